// V2S and G2S.
import { downsampleMap } from "../../../density/downsample.js";
import type { Piece } from "../../../formats/ascii.js";
import { exponential, fixed, pdbColumn } from "../../../formats/decimal.js";
import { meshPieces } from "../../../formats/mesh.js";
import { encodeHybrid36 } from "../../../formats/pdb-numbering.js";
import type { DensityMap } from "../../../model/density-map.js";
import { measureMesh, type Mesh } from "../../../model/mesh.js";
import { inGridPlanes } from "../../../model/mesh-graph.js";
import { meanOf, type Mixture, radiusOfGyration } from "../../../model/mixture.js";
import { contourLevel } from "../../../surface/level.js";
import { contour } from "../../contour.js";
import { about } from "../../rewording.js";
import { print } from "../../terminal.js";
import { writeWhole } from "../../write-files.js";
import { renderMixtureOption } from "../atoms/grid.js";
import type { Call } from "../call.js";
import { printRadii, readMapInput, readMapOption, survey } from "../map-input.js";

/** Scripts pass gmconvert's own defaults, -1000 and -1, to leave an option unset. */
async function chooseLevel(call: Call, map: DensityMap): Promise<number> {
  const level = call.get("mcth") ?? -Infinity;
  if (level >= -100) return level;
  const volume = call.get("mcvo") ?? 0;
  if (volume > 0) return contourLevel(map, { volume });
  const voxels = call.get("mcnv") ?? 0;
  return contourLevel(map, voxels > 0 ? { voxels } : { deviations: call.get("mcsd") });
}

/** The mixture's centres, to follow the wire in -opdb. */
function* centreLines(mixture: Mixture, chain: string, firstSerial: number): Generator<string> {
  yield `REMARK NGAUSS ${mixture.weights.length}\n`;
  for (const [k, weight] of mixture.weights.entries()) {
    const serial = encodeHybrid36(firstSerial + k, 5) ?? "*****";
    const position = meanOf(mixture, k).map((x) => pdbColumn(x, 8));
    const residue = `CEN ${chain}${encodeHybrid36(k + 1, 4) ?? "****"}`;
    yield `HETATM${serial}  CEN ${residue}    ${position.join("")}${pdbColumn(weight, 6).repeat(2)}\n`;
  }
  yield "TER\n";
}

function* inTurn(...parts: Iterable<Piece>[]): Generator<Piece> {
  for (const part of parts) yield* part;
}

function writeOutputs(call: Call, mesh: Mesh, map: DensityMap, remarks: string[], mixture?: Mixture): void {
  const [pdb, obj, vrml] = [call.get("opdb"), call.get("oobj"), call.get("owrl")];
  const wire = vrml !== undefined && call.get("mcSW") === "W";
  const edges = pdb || wire ? inGridPlanes(mesh, map) : undefined;
  if (pdb) {
    const [chain, firstSerial] = [call.get("mcch"), call.get("mcofan") + 1];
    const centres = mixture ? centreLines(mixture, chain, firstSerial + mesh.positions.length / 3) : [];
    writeWhole(pdb, inTurn(meshPieces(mesh, { format: "pdb", remarks, chain, firstSerial }, pdb, edges), centres));
  }
  if (obj) writeWhole(obj, meshPieces(mesh, { format: "obj", normals: false }, obj));
  if (vrml) {
    const style = { ...call.get("mcRGBT"), wire, normals: false, remarks };
    writeWhole(vrml, meshPieces(mesh, { format: "vrml", ...style }, vrml, edges));
  }
}

/** For a mixture, gmconvert also reports the radius of gyration of the density inside. */
async function saveSurface(call: Call, path: string, map: DensityMap, mixture?: Mixture): Promise<void> {
  const asked = await about(path, chooseLevel(call, map));
  print(`MC_THRESHOLD_DENSITY ${exponential(asked)}`);
  const { mesh, level } = await contour(path, map, asked, "-mcth");
  const { volume, area } = measureMesh(mesh);
  const inside = mixture && (await survey({ path, map, threshold: Math.max(level, 0) }));
  const radius = inside ? ` Rg ${fixed(radiusOfGyration({ ...inside, covariance: inside.boxCovariance }), 2)} (A)` : "";
  const measures = `Surface_Model: Volume ${fixed(volume, 2)} (A^3) Area ${fixed(area, 2)} (A^2)${radius}`;
  print(`#${measures}`, `#Nvertex ${mesh.positions.length / 3}`);
  writeOutputs(call, mesh, map, [`COMMAND ${call.line}`, measures], mixture);
}

/** Unlike V2G, this mode zeroes no voxel unless -zth says so. */
async function readPreparedMap(call: Call): Promise<DensityMap> {
  const isThresholded = (call.get("zth") ?? call.get("cutoff") ?? -1) >= 0;
  const { map, threshold } = isThresholded ? await readMapInput(call) : { map: await readMapOption(call) };
  if (threshold !== undefined) {
    const { values } = map;
    for (let i = 0; i < values.length; i++) if (values[i] < threshold) values[i] = 0;
  }
  if (!call.has("dsfact") && !call.has("maxsize")) return map;
  const factor = (await import("../map-to-mixture.js")).downsamplingFactor(call, map);
  return factor > 1 ? about(call.need("imap"), downsampleMap(map, { factor, threshold: 0 })) : map;
}

export async function mapToSurface(call: Call): Promise<void> {
  const [path, map] = [call.need("imap"), await readPreparedMap(call)];
  if (map.values.some((value) => value > 1e-37)) printRadii(await survey({ path, map, threshold: 0 }));
  await saveSurface(call, path, map);
}

export async function mixtureToSurface(call: Call): Promise<void> {
  const { mixture, map } = await renderMixtureOption(call);
  await saveSurface(call, call.need("igmm"), map, mixture);
}
