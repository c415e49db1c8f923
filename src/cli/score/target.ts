// What `molinfer score` compares a model with: a mixture, or a map and the mixture that is fitted to it.
import { measureForeground } from "../../density/cells.js";
import { correlate } from "../../density/correlate.js";
import { fitMixture } from "../../density/fit-mixture.js";
import { type DensityMap, voxelVolume } from "../../model/density-map.js";
import { checkComputable, type Mixture } from "../../model/mixture.js";
import { withTask } from "../../runtime/task.js";
import { MODEL_FIRST, readAnyInput } from "../any-input.js";
import { refuse } from "../arguments.js";
import { describeGrid, USUAL_THRESHOLD } from "../map-words.js";
import { withProgressBar } from "../progress-bar.js";
import { about } from "../rewording.js";
import { printWarning, rounded } from "../terminal.js";

export interface TargetFlags {
  readonly resolution: number;
  readonly threshold?: number;
  readonly components?: number;
  readonly saveMixture?: string;
}

export interface Target {
  readonly mixture: Mixture;
  readonly map?: DensityMap;
  /** Whether the mixture was read from a file that is meant to be in nm. */
  readonly isPlumeds: boolean;
  /** For --json, and for a reader. */
  readonly fields: object;
  readonly rows: [string, string][];
}

/** Limits on a count that we choose: a Gaussian has ten parameters, and a first look should take seconds. */
const VOXELS_PER_COMPONENT = 20;
const MOST_COMPONENTS = 2000;

/** One for each cube of half the resolution, which is what a map of that resolution can tell apart. */
function chooseCount(map: DensityMap, voxels: number, resolution: number): number {
  const cubes = (8 * voxels * voxelVolume(map)) / (resolution * resolution * resolution);
  return Math.ceil(Math.min(cubes, voxels / VOXELS_PER_COMPONENT, MOST_COMPONENTS));
}

async function fitted(path: string, map: DensityMap, flags: TargetFlags): Promise<Target> {
  const { threshold, voxels } = await withTask({}, (task) => measureForeground(task, "score", map, flags.threshold));
  const components = flags.components ?? chooseCount(map, voxels, flags.resolution);
  const { mixture, converged, iterations } = await withProgressBar((bar) =>
    fitMixture(map, {
      ...{ components, threshold, effort: 0 },
      onProgress: bar && (({ fraction }) => bar.update(fraction, "fitting")),
    }),
  );
  if (!converged) printWarning(`the mixture's fit had not converged after ${iterations} iterations`);
  const mixtureCorrelation = await correlate(mixture, map, { threshold });
  const [thresholdChosen, componentsChosen] = [flags.threshold === undefined, flags.components === undefined];
  const rule = thresholdChosen ? ` (${USUAL_THRESHOLD}; set it with --threshold)` : "";
  const count = `${mixture.weights.length} components${componentsChosen ? " (set it with --components)" : ""}`;
  return {
    ...{ mixture, map, isPlumeds: false },
    fields: { kind: "map", threshold, thresholdChosen, voxels, componentsChosen, mixtureCorrelation },
    rows: [
      ["map", `${path}, ${describeGrid(map)}`],
      ["threshold", `${rounded(threshold)}${rule}`],
      ["mixture", `${count}, with a correlation of ${mixtureCorrelation.toFixed(4)} to the map`],
    ],
  };
}

export async function readTarget(path: string, flags: TargetFlags): Promise<Target> {
  const input = await readAnyInput(path);
  if (input.kind === "map") return about(path, fitted(path, input.map, flags));
  if (input.kind === "structure") refuse(`${path} is a structure; ${MODEL_FIRST}`);
  const ofMaps = { threshold: flags.threshold, components: flags.components, "save-mixture": flags.saveMixture };
  for (const [flag, value] of Object.entries(ofMaps))
    if (value !== undefined) refuse(`--${flag} is for a map, and ${path} is a mixture`);
  const { mixture, isPlumeds } = input;
  checkComputable(path, mixture);
  const rows: Target["rows"] = [["mixture", `${path}, ${mixture.weights.length} components`]];
  return { mixture, isPlumeds, fields: { kind: "mixture" }, rows };
}
