// NMR data of any kind against a structure, its models or a trajectory.
import type { CamshiftDatabase } from "../../formats/camshift-database.js";
import { DATASET_SHAPE } from "../../model/check-nmr-data.js";
import { isVector } from "../../model/density-map.js";
import { describeFrame, type Frame, isCoordinates } from "../../model/frame.js";
import type { MatchedDataset, MatchOptions, NmrDataset, UnmatchedRow } from "../../model/nmr-data.js";
import { matchNmrData } from "../../model/nmr-match.js";
import { atomCount, checkStructure, type Structure, takeAtoms } from "../../model/structure.js";
import { cannotCalculate } from "../../observables/nmr-rows/terms.js";
import { MolinferError, refuse } from "../../runtime/errors.js";
import { callback, checkOptions, flag, integer, oneOf, real, required, type Rule } from "../../runtime/options.js";
import { text } from "../../runtime/options.js";
import { checkShape, listOf } from "../../runtime/shape.js";
import { withTask } from "../../runtime/task.js";
import { TENSOR_FIT_RULES } from "../tensors/tensor-fit.js";
import { WEIGHTS_RULE } from "../weighted-frames.js";
import type { Average, Averaged, AverageOptions } from "./average.js";
import { type ComparedDataset, describeDataset, type NmrComparison, UNITS } from "./comparison.js";
import { rowAverage } from "./row-average.js";
import { summariseRows } from "./row-statistics.js";
import { tensorAverage } from "./tensor-average.js";

export interface CompareNmrOptions extends AverageOptions, MatchOptions {
  /** With the atoms of the structure's first model. They are read once, as they come. By default, the structure's models. */
  readonly frames?: Iterable<Frame> | AsyncIterable<Frame>;
  /** One for each frame, in any scale. By default all count alike. */
  readonly frameWeights?: ArrayLike<number>;
  /** Called with the number of frames done. */
  readonly onProgress?: (progress: { readonly frames: number }) => void;
}

/** A comparison, with what an input for a simulation needs too. */
export interface DetailedComparison {
  readonly comparison: NmrComparison;
  /** The first model. */
  readonly reference: Structure;
  /** For each of the comparison's data sets. */
  readonly details: readonly Averaged[];
}

const PLACE = "compareNmr";

const object = (expected: string, accepts: (value: object) => boolean = () => true): Rule => ({
  expected,
  accepts: (value) => typeof value === "object" && value !== null && accepts(value),
});

function checkArguments(structure: Structure, datasets: readonly NmrDataset[], options: CompareNmrOptions): void {
  const { bootstrap, seed, signal, onWarning } = TENSOR_FIT_RULES;
  checkStructure(PLACE, structure);
  if (datasets.length === 0 || !datasets.every((dataset) => Array.isArray(dataset?.rows)))
    refuse(PLACE, "expected the data sets that readNmrData gives");
  checkShape(PLACE, "datasets", datasets, listOf(DATASET_SHAPE));
  checkOptions(PLACE, options, {
    ...{ bootstrap, seed, signal, onWarning, onProgress: callback, offset: integer(), chain: text },
    ...{ frameWeights: WEIGHTS_RULE, superpose: flag, useErrors: flag, bondLengths: oneOf("effective", "actual") },
    frames: object("a list of frames, or what readTrajectory gives", (value) =>
      [Symbol.iterator, Symbol.asyncIterator].some((key) => key in value),
    ),
    camshift: object("what readCamshiftDatabase gives", (value) => (value as CamshiftDatabase).blocks instanceof Map),
    paramagnet: object("{ centre, correlationTimeNs, frequencyMHz }"),
    karplus: object("{ a, b, c, shift }"),
  });
  const { karplus, paramagnet } = options;
  const [number, positive] = [required(real()), real({ above: 0 })];
  if (karplus) checkOptions(`${PLACE}, karplus`, karplus, { a: number, b: number, c: number, shift: number });
  if (!paramagnet) return;
  const { models } = structure;
  const atom = integer({ min: 0, max: models.lastIndexOf(models[0]) });
  checkOptions(`${PLACE}, paramagnet`, paramagnet, {
    centre: required({ expected: "an atom's index, or x, y, z", accepts: (at) => atom.accepts(at) || isVector(at) }),
    correlationTimeNs: positive,
    frequencyMHz: positive,
  });
  if (!paramagnet.correlationTimeNs !== !paramagnet.frequencyMHz)
    refuse(PLACE, "give the paramagnet both correlationTimeNs and frequencyMHz, or neither");
}

/** The first model, and the positions of each that has the same atoms. A crystal's cell is no periodic box for NMR. */
function modelsOf(structure: Structure, warn?: (message: string) => void): [Structure, Frame[]] {
  const { models, names, residueNumbers, positions } = structure;
  const starts = [...models.keys()].filter((i) => models[i] !== models[i - 1]);
  const count = starts[1] ?? models.length;
  const atoms = Int32Array.from({ length: count }, (_, i) => i);
  const reference = starts.length > 1 ? takeAtoms(structure, atoms) : structure;
  const others = starts.slice(1).flatMap((start, n) => {
    const isSame = (i: number): boolean =>
      names[i] === names[start + i] && residueNumbers[i] === residueNumbers[start + i];
    if ((starts[n + 2] ?? models.length) - start === count && atoms.every(isSame))
      return { positions: positions.subarray(3 * start, 3 * (start + count)) };
    warn?.(`model ${models[start]} has other atoms than model ${models[0]}, and is left out`);
    return [];
  });
  return [reference, [{ positions: reference.positions }, ...others]];
}

/** One data set, on its way to a result or to the reason that there is none. */
class Entry {
  readonly dataset: NmrDataset;
  data: MatchedDataset | undefined;
  average: Average | undefined;
  result: Averaged | undefined;
  reason: string | undefined;

  constructor(dataset: NmrDataset) {
    this.dataset = dataset;
  }

  get unmatched(): UnmatchedRow[] {
    return [...(this.data?.unmatched ?? []), ...(this.average?.omitted ?? [])].sort((a, b) => a.row.line - b.row.line);
  }

  /** What is wrong with one data set does not stop the others. */
  async attempt(work: () => Promise<void>): Promise<void> {
    try {
      await work();
    } catch (error) {
      if (!(error instanceof MolinferError) || error.code !== "INVALID_DATA") throw error;
      const place = `${describeDataset(this.dataset)}: `;
      this.reason = error.message.startsWith(place) ? error.message.slice(place.length) : error.message;
    }
  }

  start(reference: Structure, options: CompareNmrOptions): Promise<void> {
    const { kind } = this.dataset;
    this.reason = undefined;
    return this.attempt(async () => {
      const data = (this.data = matchNmrData(reference, this.dataset, {
        offset: options.offset,
        chain: options.chain,
      }));
      const { omitted } = (this.average =
        kind === "rdc" || kind === "pcs"
          ? tensorAverage(reference, data, options)
          : await rowAverage(reference, data, options));
      if (omitted.length === data.matched.length)
        cannotCalculate(`no row can be calculated: on line ${omitted[0].row.line}, ${omitted[0].reason}`);
    });
  }
}

function checkFrame(frame: Frame, number: number, reference: Structure): void {
  if (!isCoordinates(frame?.positions)) refuse(PLACE, `${describeFrame(number)} needs a Float64Array of positions`);
  const [found, wanted] = [frame.positions.length / 3, atomCount(reference)];
  if (found === wanted) return;
  const fault = `the trajectory has ${found} atoms in ${describeFrame(number)}, and the structure has ${wanted}`;
  throw new MolinferError("INVALID_DATA", `${fault}; they must be the same atoms, in the same order`);
}

/** One pass over the frames, whose number it gives. */
async function averageAll(
  entries: readonly Entry[],
  reference: Structure,
  frames: Iterable<Frame> | AsyncIterable<Frame>,
  options: CompareNmrOptions,
): Promise<number> {
  const { frameWeights: weights, onProgress } = options;
  const largest = Array.from(weights ?? [1]).reduce((a, b) => Math.max(a, b));
  const live = (): Entry[] => entries.filter(({ reason }) => reason === undefined);
  let count = 0;
  try {
    for (const entry of entries) await entry.start(reference, options);
    if (live().length === 0) return 0;
    await withTask(options, async (task) => {
      for await (const frame of frames) {
        checkFrame(frame, count, reference);
        if (count === weights?.length) refuse(PLACE, `there are ${count} weights, and more frames`);
        const weight = (weights?.[count] ?? 1) / largest;
        for (const entry of weight > 0 ? live() : [])
          await entry.attempt(async () => entry.average?.add(frame, weight));
        count++;
        onProgress?.({ frames: count });
        await task.pause();
      }
    });
    if (count === 0) refuse(PLACE, "there are no frames");
    if (weights && count < weights.length) refuse(PLACE, `there are ${weights.length} weights for ${count} frames`);
    for (const entry of live()) await entry.attempt(async () => void (entry.result = await entry.average?.finish()));
    return count;
  } finally {
    for (const { average } of entries) average?.dispose();
  }
}

/** PREs that were given no centre take the metal of the one set of PCS, where the frames can be gone over again. */
async function relaxByMetal(
  entries: readonly Entry[],
  reference: Structure,
  models: Frame[],
  options: CompareNmrOptions,
) {
  const located = entries.filter(({ result }) => result?.tensor?.metal);
  const centre = located[0]?.result?.tensor?.metal;
  if (!centre || located.length > 1 || options.paramagnet || options.frames) return;
  const waiting = entries.filter(({ dataset }) => dataset.kind === "pre");
  await averageAll(waiting, reference, models, { ...options, paramagnet: { centre }, onProgress: undefined });
  const note = `The paramagnetic centre is the metal fitted to ${located[0].dataset.name}.`;
  for (const entry of waiting) entry.result &&= { ...entry.result, notes: [note, ...entry.result.notes] };
}

function compared(reference: Structure, { dataset, data, unmatched }: Entry, result: Averaged): ComparedDataset {
  const { name, source, kind } = dataset;
  const { tensor, factor } = result;
  const { rows, ...summary } = summariseRows(reference, dataset, result.rows);
  return {
    ...{ name, source, kind, unit: UNITS[kind], ...summary, ...(tensor && { tensor }) },
    ...(factor !== undefined && { factor }),
    ...{ offset: data?.offset ?? 0, notes: [...(data?.notes ?? []), ...result.notes], unmatched, rows },
  };
}

export async function compareInDetail(
  structure: Structure,
  datasets: readonly NmrDataset[],
  options: CompareNmrOptions,
): Promise<DetailedComparison> {
  checkArguments(structure, datasets, options);
  const [reference, models] = modelsOf(structure, options.frames ? undefined : options.onWarning);
  const entries = datasets.map((dataset) => new Entry(dataset));
  const frames = await averageAll(entries, reference, options.frames ?? models, options);
  await relaxByMetal(entries, reference, models, options);
  const skipped = entries.flatMap(({ dataset: { name, source, kind, rows }, reason, unmatched }) =>
    reason === undefined ? [] : { name, source, kind, count: rows.length, reason, unmatched },
  );
  if (skipped.length === entries.length)
    cannotCalculate(skipped.map((one) => `${describeDataset(one)}: ${one.reason}`).join(". "));
  const results = entries.flatMap((entry) => (entry.result ? compared(reference, entry, entry.result) : []));
  const details = entries.flatMap(({ result }) => result ?? []);
  return { comparison: { frames, datasets: results, skipped }, reference, details };
}

/**
 * Matches data to a structure, calculates each row as an average over its models or over other frames, and compares that
 * with the measurement. RDCs and PCS come from a fitted tensor, couplings from Karplus relations, shifts from CamShift, and
 * distances and PREs from ⟨r⁻⁶⟩. A data set that cannot be calculated is listed with the reason; it is an error if none can.
 */
export async function compareNmr(
  structure: Structure,
  datasets: NmrDataset | readonly NmrDataset[],
  options: CompareNmrOptions = {},
): Promise<NmrComparison> {
  return (await compareInDetail(structure, [datasets].flat(), options)).comparison;
}
