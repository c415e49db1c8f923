// `molinfer refine`: the work.
import { structurePieces } from "../../formats/structure-write.js";
import type { DensityMap } from "../../model/density-map.js";
import { isMixture, type Mixture } from "../../model/mixture.js";
import { atomCount, type Structure } from "../../model/structure.js";
import { looksTenTimesTooLarge, TEN_TIMES_TOO_LARGE } from "../../observables/map-units.js";
import type { RefineOptions } from "../../refinement/options.js";
import { type ModelQuality, refine, type Refinement } from "../../refinement/refine.js";
import { now } from "../../runtime/clock.js";
import { MolinferError } from "../../runtime/errors.js";
import { MODEL_FIRST, readAnyInput, readModel } from "../any-input.js";
import { commandRemark, refuse, startWorkers } from "../arguments.js";
import { checkOutputs } from "../check-outputs.js";
import { describeGrid } from "../map-words.js";
import { withProgressBar } from "../progress-bar.js";
import { about } from "../rewording.js";
import { print, printSummary, printWarning, rounded } from "../terminal.js";
import { writeWhole } from "../write-files.js";

type Setting = "resolution" | "replicas" | "steps" | "seed" | "weight" | "networkCutoff" | "networkStiffness";

interface Flags extends Pick<RefineOptions, Setting | "rigid" | "flexible"> {
  readonly output: string;
  readonly assembly?: string;
  readonly json?: boolean;
  readonly threads?: string;
}

const STAGES = { rigid: "rigid-body fit", flexible: "flexible fit", ensemble: "sampling the ensemble" };

async function readTarget(path: string, model: Structure): Promise<DensityMap | Mixture> {
  const input = await readAnyInput(path);
  if (input.kind === "structure") refuse(`${path} is a structure; ${MODEL_FIRST}`);
  if (input.kind === "map") return input.map;
  if (input.isPlumeds && looksTenTimesTooLarge(input.mixture, model.positions, Array.from(model.names.keys())))
    throw new MolinferError("INVALID_DATA", `${path} ${TEN_TIMES_TOO_LARGE}`);
  return input.mixture;
}

function resultRows(result: Refinement, models: number, { rigid, flexible, resolution }: Flags): [string, string][] {
  const { before, after, fittedResolution } = result;
  const change = (key: keyof ModelQuality, digits: number, unit = ""): string =>
    `${before[key].toFixed(digits)} → ${after[key].toFixed(digits)}${unit}`;
  const length = (value: number): string => `${value.toFixed(2)} Å`;
  const ifBoth = (words: string): string => (rigid && flexible ? ` (${words})` : "");
  const fitted = fittedResolution ? `; the model matches the map best at ${rounded(fittedResolution, 3)} Å` : "";
  const rows: [string, string][] = [
    ["resolution", `${resolution} Å${fitted}`],
    ["correlation", change("correlation", 4) + ifBoth(`${result.rigid.correlation.toFixed(4)} after the rigid fit`)],
    ["RMSD", `${length(result.rmsd)} from the input${ifBoth(`${length(result.flexibleRmsd)} from the rigid fit`)}`],
    ["spread", `${length(result.spread)} about the mean of ${models} models`],
    ["bond RMSD", change("bondRmsd", 3, " Å")],
    ["angle RMSD", change("angleRmsd", 2, "°")],
    ["broken bonds", change("brokenBonds", 0)],
    ["inverted centres", change("invertedCentres", 0)],
    ["clashes", change("clashes", 0)],
  ];
  return rows.filter(([label]) => label !== "spread" || models > 1);
}

export async function runRefine(modelPath: string, mapPath: string, flags: Flags): Promise<void> {
  const { output, assembly, json, threads, ...settings } = flags;
  checkOutputs([modelPath, mapPath], [output]);
  await startWorkers();
  const model = await readModel(modelPath, { alternates: "all", assembly });
  // What the output's format cannot hold is refused before the work.
  for (const pieces = structurePieces(model, {}, output, output); !pieces.next().done;);
  const target = await readTarget(mapPath, model);
  const result = await withProgressBar((bar) => {
    const onProgress: RefineOptions["onProgress"] =
      bar && (({ fraction, stage }) => bar.update(fraction, STAGES[stage]));
    return about(modelPath, refine(model, target, { ...settings, onProgress, onWarning: printWarning }));
  });
  const { structure, ...figures } = result;
  const remarks = [commandRemark()];
  writeWhole(output, structurePieces(structure, { remarks }, output, output));
  const models = new Set(structure.models).size;
  const [atoms, seconds] = [atomCount(structure) / models, now() / 1000];
  const summary = { model: modelPath, map: mapPath, atoms, models, resolution: flags.resolution, ...figures };
  if (json) return print(JSON.stringify({ ...summary, output, seconds }));
  printSummary([
    ["model", `${modelPath}, ${atoms} atoms`],
    isMixture(target)
      ? ["mixture", `${mapPath}, ${target.weights.length} components`]
      : ["map", `${mapPath}, ${describeGrid(target)}`],
    ...resultRows(result, models, flags),
    ["written", output],
    ["time", `${seconds.toFixed(2)} s`],
  ]);
}
