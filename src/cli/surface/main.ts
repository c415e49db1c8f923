// `molinfer surface`: the work.
import { leastDeviation, mixtureBox } from "../../density/grid.js";
import { renderMixture } from "../../density/render.js";
import { simulateMap } from "../../density/simulate.js";
import { formatsTaking, type MeshFormat, meshFormatOf, meshPieces } from "../../formats/mesh.js";
import type { Colour } from "../../model/colour.js";
import { type DensityMap, voxelWidths } from "../../model/density-map.js";
import { subtract } from "../../model/geometry.js";
import { measureMesh, type Mesh } from "../../model/mesh.js";
import type { Mixture } from "../../model/mixture.js";
import { selectAtoms } from "../../model/selection.js";
import { now } from "../../runtime/clock.js";
import { ellipsoidMesh } from "../../surface/ellipsoid-mesh.js";
import { coverOf } from "../../surface/ellipsoids.js";
import { contourLevel } from "../../surface/level.js";
import { type AnyInput, readAnyInput } from "../any-input.js";
import { commandRemark, refuse } from "../arguments.js";
import { type AtomFlags, givenAtomFlag, leftOutNote, selectionOf } from "../atom-flags.js";
import { checkOutputs } from "../check-outputs.js";
import { contour } from "../contour.js";
import { describeGrid, USUAL_THRESHOLD } from "../map-words.js";
import { about } from "../rewording.js";
import { print, printSummary, printWarning, rounded } from "../terminal.js";
import { writeWhole } from "../write-files.js";

interface Flags extends AtomFlags {
  readonly output: string;
  readonly level?: number;
  readonly sd?: number;
  readonly voxels?: number;
  readonly volume?: number;
  readonly cover?: number;
  readonly ellipsoids?: boolean;
  readonly sigma?: number;
  readonly voxelWidth?: number;
  readonly wire?: boolean;
  readonly colour?: Colour;
  readonly opacity?: number;
  readonly format?: MeshFormat;
  readonly json?: boolean;
}

/** A mesh, with what to say of its making: fields for --json, and rows for a reader. */
interface Surface {
  readonly mesh: Mesh;
  readonly fields: object;
  readonly rows: [string, string][];
}

const DEFAULT_COVER = 0.9;
const DEFAULT_SIGMA = 2;

/** The voxels along the longest side of a mixture's grid, unless the user gives their width. */
const [FEWEST_VOXELS, MOST_VOXELS] = [128, 400];

function checkFlagsSuit(path: string, { kind }: AnyInput, flags: Flags): void {
  const atomFlag = givenAtomFlag(flags);
  const uses: [string | undefined, unknown, string[]][] = [
    ["--ellipsoids", flags.ellipsoids, ["mixture"]],
    ["--sigma", flags.sigma, ["structure"]],
    [atomFlag, atomFlag, ["structure"]],
    ["--voxel-width", flags.voxelWidth, ["mixture", "structure"]],
  ];
  for (const [flag, value, kinds] of uses) {
    if (value === undefined || kinds.includes(kind)) continue;
    refuse(`${flag} is for a ${kinds.join(" or a ")}, and ${path} is a ${kind}`);
  }
}

function widthFor(mixture: Mixture): number {
  const { low, high } = mixtureBox(mixture, 5);
  const [side, deviation] = [Math.max(...subtract(high, low)), leastDeviation(mixture)];
  const width = Number(Math.max(side / MOST_VOXELS, Math.min(side / FEWEST_VOXELS, deviation / 2)).toPrecision(2));
  if (width > 2 * deviation) printWarning(`voxels of ${width} Å may miss the narrowest Gaussians; lower --voxel-width`);
  return width;
}

async function densityOf(input: AnyInput, flags: Flags): Promise<DensityMap> {
  const { voxelWidth, sigma = DEFAULT_SIGMA } = flags;
  if (input.kind === "map") return input.map;
  if (input.kind === "mixture")
    return renderMixture(input.mixture, { voxelWidth: voxelWidth ?? widthFor(input.mixture) });
  return simulateMap(selectAtoms(input.structure, selectionOf(flags)), { sigma, voxelWidth: voxelWidth ?? sigma / 2 });
}

/** The level, how it came about, and whether we chose it. */
async function chooseLevel(map: DensityMap, isRendered: boolean, flags: Flags): Promise<[number, string, boolean]> {
  const { level, sd, voxels, volume } = flags;
  if (level !== undefined) return [level, "as given", false];
  if (sd !== undefined) return [await contourLevel(map, { deviations: sd }), `the mean + ${sd} SD`, false];
  if (voxels) return [await contourLevel(map, { voxels }), `that of ${voxels} voxels`, false];
  if (volume) return [await contourLevel(map, { volume }), `that of ${volume} Å³ of voxels`, false];
  // A rendering's mean and SD depend on its box, which the user did not choose.
  const cover = flags.cover ?? (isRendered ? DEFAULT_COVER : undefined);
  const rule = cover ? `encloses ${rounded(100 * cover)}% of the density` : USUAL_THRESHOLD;
  return [await contourLevel(map, { cover }), rule, flags.cover === undefined];
}

async function contoured(path: string, input: AnyInput, flags: Flags): Promise<Surface> {
  const map = await about(path, densityOf(input, flags));
  const [level, rule, levelChosen] = await about(path, chooseLevel(map, input.kind !== "map", flags));
  const { mesh } = await contour(path, map, level, "--level");
  const sigma = input.kind === "structure" ? (flags.sigma ?? DEFAULT_SIGMA) : undefined;
  const grid = describeGrid(map);
  const advice = levelChosen ? "; set it with --level, --sd, --voxels, --volume or --cover" : "";
  return {
    mesh,
    fields: { size: map.size, voxelWidths: voxelWidths(map), sigma, level, levelChosen },
    rows: [
      ["grid", sigma ? `${grid}, of atoms blurred by σ = ${sigma} Å${leftOutNote(flags)}` : grid],
      ["level", `${rounded(level)} (${rule}${advice})`],
    ],
  };
}

async function asEllipsoids(path: string, mixture: Mixture, { cover, colour }: Flags): Promise<Surface> {
  if (cover === 1) refuse("no ellipsoid holds all of a Gaussian; give --cover a share under 1");
  const mesh = await about(path, ellipsoidMesh(mixture, { cover, colourBy: colour ? undefined : "weight" }));
  const [ellipsoids, share] = [mixture.weights.length, coverOf({ cover })];
  const words = `${ellipsoids}, each holding ${rounded(100 * share, 3)}% of its Gaussian; overlaps count twice below`;
  return { mesh, fields: { ellipsoids, cover: share }, rows: [["ellipsoids", words]] };
}

export async function runSurface(path: string, flags: Flags): Promise<void> {
  const { output, wire, colour, opacity, format = meshFormatOf(output, "--format") } = flags;
  for (const name of ["wire", "colour", "opacity"] as const) {
    const formats = formatsTaking(name);
    if (flags[name] !== undefined && !formats.includes(format))
      refuse(`--${name} is for ${formats.join(" and ")}, not ${format}`);
  }
  checkOutputs([path], [output]);
  const input = await readAnyInput(path, flags.assembly);
  checkFlagsSuit(path, input, flags);
  const { mesh, fields, rows } = await (flags.ellipsoids && input.kind === "mixture"
    ? asEllipsoids(path, input.mixture, flags)
    : contoured(path, input, flags));

  const remarks = formatsTaking("remarks").includes(format) ? [commandRemark()] : undefined;
  writeWhole(output, meshPieces(mesh, { format, wire, colour, opacity, remarks }, output));
  const { volume, area } = measureMesh(mesh);
  const [vertices, triangles] = [mesh.positions.length / 3, mesh.triangles.length / 3];
  const seconds = now() / 1000;
  const summary = {
    input: path,
    kind: input.kind,
    ...fields,
    vertices,
    triangles,
    volume,
    area,
    output,
    format,
    seconds,
  };
  if (flags.json) return print(JSON.stringify(summary));
  printSummary([
    [input.kind, path],
    ...rows,
    ["mesh", `${vertices} vertices, ${triangles} triangles`],
    ["volume", `${rounded(volume)} Å³`],
    ["area", `${rounded(area)} Å²`],
    ["written", `${output} (${format})`],
    ["time", `${seconds.toFixed(2)} s`],
  ]);
}
