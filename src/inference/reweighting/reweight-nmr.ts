// Reweighting by NMR data as they were read: over a structure's models or frames, or over tables of calculated values.
import { DATASET_SHAPE } from "../../model/check-nmr-data.js";
import type { Frame } from "../../model/frame.js";
import { NMR_KINDS, type NmrDataset, type NmrKind } from "../../model/nmr-data.js";
import { isStructure, type Structure } from "../../model/structure.js";
import { MolinferError, refuse } from "../../runtime/errors.js";
import { callback, checkOptions, checkValue, real } from "../../runtime/options.js";
import { checkShape, listOf, objectOf } from "../../runtime/shape.js";
import { type Frames, nmrFrameValues } from "../nmr/frame-values.js";
import { comparedTargets, tableTargets, type TargetSet } from "./nmr-targets.js";
import { compareInDetail, type CompareNmrOptions, type DetailedComparison } from "../nmr/compare-nmr.js";
import { describeDataset } from "../nmr/comparison.js";
import type { FrameValues } from "./packed-table.js";
import { checkReweightedSize, checkTableShape, type Reweighting, reweightNamed } from "./reweight.js";
import type { ReweightOptions } from "./reweight.js";
import type { ReweightingData } from "./reweighting-targets.js";

type Settings = Omit<ReweightOptions, keyof ReweightingData>;

export interface ReweightNmrOptions
  extends Settings, Omit<CompareNmrOptions, "frames" | "frameWeights" | "bootstrap" | "onProgress"> {
  /** Gives the frames from the first, each time that it is called. By default they are the structure's models. */
  readonly frames?: () => Iterable<Frame> | AsyncIterable<Frame>;
  /** An error for every row of a kind, in place of the data's own. */
  readonly errors?: Readonly<Partial<Record<NmrKind, number>>>;
}

/** Without its notes, it is what `writeReport` takes. */
export interface NmrReweighting {
  readonly reweighting: Reweighting;
  /** Of each datum. */
  readonly labels: readonly string[];
  /** Of each datum, unless they are of several kinds, which have no unit in common. */
  readonly measured?: readonly number[];
  /** What was assumed, in sentences. */
  readonly notes: readonly string[];
}

const PLACE = "reweightNmr";

export function sideBySide(tables: readonly FrameValues[]): FrameValues {
  if (tables.length === 1) return tables[0];
  const [{ frames }, count] = [tables[0], tables.reduce((sum, table) => sum + table.count, 0)];
  checkReweightedSize("reweight", frames, count);
  const values = new Float64Array(frames * count);
  for (let frame = 0, at = 0; frame < frames; frame++)
    for (const table of tables)
      for (let i = 0; i < table.count; i++) values[at++] = table.values[frame * table.count + i];
  return { frames, count, values };
}

export function modelFrames({ models, positions }: Structure): Frames {
  const count = new Set(models).size;
  const size = positions.length / count;
  return () => Array.from({ length: count }, (_, i) => ({ positions: positions.subarray(i * size, (i + 1) * size) }));
}

export const comparedSets = (
  { comparison, details }: DetailedComparison,
  errorOf: (kind: NmrKind) => number | undefined,
): TargetSet[] =>
  comparison.datasets.map((compared, i) =>
    comparedTargets(
      compared,
      details[i].rows.map(({ matched }) => matched.row),
      errorOf(compared.kind),
    ),
  );

export function describeTargets(sets: readonly TargetSet[]): Pick<NmrReweighting, "labels" | "measured"> {
  const targets = sets.flatMap((set) => set.targets);
  const isOneKind = sets.every(({ kind }) => kind === sets[0].kind);
  return {
    labels: targets.map(({ label }) => label),
    measured: isOneKind ? targets.map(({ measured }) => measured) : undefined,
  };
}

/** The sets' targets, one after another, are the table's columns. */
export function reweightTargets(
  table: FrameValues,
  sets: readonly TargetSet[],
  settings: Settings,
): Promise<Reweighting> {
  const targets = sets.flatMap((set) => set.targets);
  const [lower, upper, errors, power] = (["lower", "upper", "error", "power"] as const).map((field) =>
    targets.map((target) => target[field]),
  );
  const options = { ...settings, lower, upper, errors, power };
  return reweightNamed(table, options, (datum) => `the datum of ${targets[datum].place}`);
}

function unfit(fault: string): never {
  throw new MolinferError("INVALID_DATA", `${PLACE}: ${fault}`);
}

function checkTables(tables: readonly FrameValues[], datasets: readonly NmrDataset[]): void {
  if (datasets.length === 0 || !datasets.every((dataset) => Array.isArray(dataset?.rows)))
    refuse(PLACE, "expected the data sets that readNmrData gives");
  checkShape(PLACE, "datasets", datasets, listOf(DATASET_SHAPE));
  for (const table of tables) checkTableShape(PLACE, table);
  if (tables.length !== datasets.length)
    unfit(`each data set needs one table of calculated values; got ${datasets.length} and ${tables.length}`);
  for (const [i, { count, frames }] of tables.entries()) {
    const [name, rows] = [describeDataset(datasets[i]), datasets[i].rows.length];
    if (count !== rows) unfit(`${name} has ${rows} data, and its table has ${count} values a frame`);
    if (frames !== tables[0].frames)
      unfit(`the table of ${name} has ${frames} frames, and the first has ${tables[0].frames}`);
  }
}

/**
 * As {@link reweight}, for data sets: their bounds, errors and kinds decide what is averaged and how. With a structure,
 * each row is calculated in each frame as `compareNmr` does it, with tensors that are fitted to the prior ensemble and then
 * held. In place of the structure, give a table for each data set, as `readFrameTable` reads BME's.
 */
export async function reweightNmr(
  ensemble: Structure | FrameValues | readonly FrameValues[],
  datasets: NmrDataset | readonly NmrDataset[],
  options: ReweightNmrOptions = {},
): Promise<NmrReweighting> {
  checkShape(PLACE, "options", options, objectOf({}));
  const {
    theta,
    priorWeights,
    folds,
    seed,
    signal,
    onProgress,
    onWarning,
    frames,
    errors = {},
    ...calculation
  } = options;
  const settings = { theta, priorWeights, folds, seed, signal, onProgress, onWarning };
  const lists = [datasets].flat();
  for (const name of ["frameWeights", "bootstrap"])
    if (name in calculation) refuse(PLACE, `there is no option ${name}`);
  checkOptions<Record<string, number>>(
    `${PLACE}, errors`,
    errors,
    Object.fromEntries(NMR_KINDS.map((kind) => [kind, real({ above: 0 })])),
  );
  let table: FrameValues;
  let sets: TargetSet[];
  if (isStructure(ensemble)) {
    if (frames !== undefined) checkValue(PLACE, "frames", frames, callback);
    const common = { ...calculation, frameWeights: priorWeights, signal, onWarning };
    const prior = await compareInDetail(ensemble, lists, { ...common, frames: frames?.() });
    const { comparison } = prior;
    if (!frames && comparison.frames < new Set(ensemble.models).size) unfit("all models must have the same atoms");
    if (comparison.frames < 2)
      unfit("there is one conformation, so nothing to reweight; give a trajectory or several models");
    for (const one of comparison.skipped) onWarning?.(`${describeDataset(one)}: not used: ${one.reason}`);
    sets = comparedSets(prior, (kind) => errors[kind]);
    table = await nmrFrameValues(prior, lists, frames ?? modelFrames(ensemble), common);
  } else {
    const idle = Object.entries({ frames, ...calculation }).find(([, value]) => value !== undefined);
    if (idle) refuse(PLACE, `with tables there is no option ${idle[0]}`);
    const tables = [ensemble].flat();
    checkTables(tables, lists);
    [table, sets] = [sideBySide(tables), lists.map((dataset) => tableTargets(dataset, errors[dataset.kind]))];
  }
  const notes = sets.flatMap(({ name, notes }) => notes.map((note) => `${name}: ${note}`));
  return { reweighting: await reweightTargets(table, sets, settings), ...describeTargets(sets), notes };
}
