// What `molinfer mixture` fits, a map or a structure, and what its summary says of that.
import { correlate } from "../density/correlate.js";
import type { Fit, FitOptions } from "../density/fit-mixture.js";
import { atomMixture } from "../model/atom-model.js";
import { type DensityMap, voxelCount, voxelWidths } from "../model/density-map.js";
import { selectAtoms } from "../model/selection.js";
import { atomCount, type Structure } from "../model/structure.js";
import { readAnyInput } from "./any-input.js";
import { refuse } from "./arguments.js";
import { type AtomFlags, givenAtomFlag, leftOutNote, selectionOf } from "./atom-flags.js";
import { describeGrid, USUAL_THRESHOLD } from "./map-words.js";
import { about } from "./rewording.js";
import { rounded } from "./terminal.js";

export interface InputFlags extends AtomFlags {
  readonly threshold?: number;
  readonly downsample?: number;
  readonly trace?: boolean;
  readonly sigma?: number;
}

interface Description {
  /** For --json. */
  readonly facts: object;
  readonly rows: readonly (readonly [label: string, value: string])[];
  readonly correlation: number;
}

interface FitInput {
  readonly source: DensityMap | Structure;
  readonly options: FitOptions;
  readonly describe: (fit: Fit) => Promise<Description>;
}

function mapInput(path: string, map: DensityMap, flags: InputFlags): FitInput {
  const describe = async ({ mixture, threshold = 0, voxels = 0 }: Fit): Promise<Description> => {
    const { size, origin, placement } = map;
    const thresholdChosen = flags.threshold === undefined;

    const source = placement === "origin" ? "ORIGIN" : "start indices";
    const rule = `chosen as ${USUAL_THRESHOLD}; set it with --threshold`;
    return {
      facts: { size, voxelWidths: voxelWidths(map), origin, placement, threshold, thresholdChosen, voxels },
      rows: [
        ["map", `${path}, ${describeGrid(map)}`],
        ["placement", `first voxel at (${origin.map((x) => rounded(x)).join(", ")}) Å, from the header's ${source}`],
        ["threshold", thresholdChosen ? `${rounded(threshold)} (${rule})` : rounded(threshold)],
        ["voxels used", `${voxels} (${rounded((100 * voxels) / voxelCount(size), 3)}%)`],
      ],
      correlation: await correlate(mixture, map, { threshold }),
    };
  };
  return { source: map, options: { threshold: flags.threshold, downsample: flags.downsample }, describe };
}

function structureInput(path: string, all: Structure, flags: InputFlags): FitInput {
  const { trace, sigma } = flags;
  const structure = selectAtoms(all, { ...selectionOf(flags), trace });
  const [atomsRead, atoms, chains] = [atomCount(all), atomCount(structure), [...new Set(structure.chains)]];
  const note = trace ? " (only CA and P)" : leftOutNote(flags);
  const describe = async ({ mixture }: Fit): Promise<Description> => ({
    facts: { atomsRead, atoms, chains },
    rows: [
      ["structure", `${path}, ${atomsRead} atoms`],
      ["atoms used", `${atoms} in ${chains.length} ${chains.length === 1 ? "chain" : "chains"}${note}`],
    ],
    correlation: await correlate(mixture, atomMixture(structure, { sigma })),
  });
  return { source: structure, options: { sigma }, describe };
}

export async function readFitInput(path: string, flags: InputFlags): Promise<FitInput> {
  const given = (...names: (keyof InputFlags)[]): string | undefined =>
    names.filter((name) => flags[name] !== undefined).map((name) => `--${name}`)[0];
  const refuseFlag = (kind: string, flag: string | undefined): void => {
    if (flag) refuse(`${flag} does not apply to ${path}, which is ${kind}; leave it out`);
  };
  const input = await readAnyInput(path, flags.assembly);
  if (input.kind === "mixture") return refuse(`${path} is a mixture already; expected a map or a structure`);
  if (input.kind === "map") {
    refuseFlag("a map", givenAtomFlag(flags) ?? given("trace", "sigma"));
    return mapInput(path, input.map, flags);
  }
  refuseFlag("a structure", given("threshold", "downsample"));
  return about(path, () => structureInput(path, input.structure, flags));
}
