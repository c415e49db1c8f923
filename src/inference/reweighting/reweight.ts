// Bayesian maximum-entropy weights for the frames of an ensemble.
import { LARGEST_ENTRY } from "../../../assembly/inference/frame-table-layout.js";
import { describeFrame, isCoordinates } from "../../model/frame.js";
import { finiteNumbers, list } from "../../observables/atom-lists.js";
import { MAX_TABLE_VALUES } from "../../observables/predict-frames.js";
import { MolinferError, refuse } from "../../runtime/errors.js";
import { abortSignal, callback, checkOptions, integer, real, required, type Rule } from "../../runtime/options.js";
import { type Cancellable, withTask } from "../../runtime/task.js";
import { EntropyDual, variancesOf } from "./entropy-dual.js";
import { type FrameValues, PackedTable, pitchOf } from "./packed-table.js";
import { excess, type ReweightingData, targetsOf } from "./reweighting-targets.js";
import { bestPoint, reducedChiSquared, type Scan, scanTheta, type ThetaPoint } from "./theta-scan.js";
import { WEIGHTS_RULE } from "../weighted-frames.js";

export interface ReweightProgress {
  readonly stage: "scan" | "fit";
  readonly theta: number;
  /** Of the whole call, roughly: a scan may end early. */
  readonly fraction: number;
}

export interface ReweightOptions extends ReweightingData, Cancellable {
  /**
   * The confidence in the prior weights: the larger, the less they change. From a list, cross-validation chooses. By default
   * it chooses from a scan that suits the data.
   */
  readonly theta?: number | readonly number[];
  /** One for each frame, in any scale. Default: all alike. */
  readonly priorWeights?: ArrayLike<number>;
  /** Into how many parts cross-validation deals the data. Default 5, or the number of data if that is less. */
  readonly folds?: number;
  /** Of that dealing. Default 1. */
  readonly seed?: number;
  readonly onProgress?: (progress: ReweightProgress) => void;
  readonly onWarning?: (message: string) => void;
}

/** How an ensemble agrees with the data under one set of weights. */
export interface EnsembleAgreement {
  /** Reduced: the mean of the squared residuals. */
  readonly chiSquared: number;
  /** exp(−Σ w·ln(w/w⁰)), which is 1 for the prior weights w⁰. */
  readonly effectiveFraction: number;
  /** Kish's effective sample size, 1/Σw². */
  readonly effectiveFrames: number;
  /** For each datum, in its own unit: ⟨x⟩, or with a power ⟨x⁻ᵖ⟩^(−1/p). */
  readonly averages: Float64Array;
  /** By how many errors each average is above its value or upper bound; negative if it is below, and 0 between bounds. */
  readonly residuals: Float64Array;
}

export interface Reweighting {
  /** One for each frame. Their sum is 1. */
  readonly weights: Float64Array;
  /** As given, or as chosen. */
  readonly theta: number;
  readonly before: EnsembleAgreement;
  readonly after: EnsembleAgreement;
  /** From the greatest θ to the least. It is empty if one θ was given. */
  readonly scan: readonly ThetaPoint[];
  readonly iterations: number;
  readonly converged: boolean;
}

export const MAX_REWEIGHTED_FRAMES = 2 ** 24;
export const MAX_REWEIGHTED_DATA = 2 ** 20;
const [MAX_THETAS, MAX_FOLDS] = [200, 100];

/** In errors. */
const TOLERANCE = 1e-6;

export const THETA_RULE = real({ min: 1e-9, max: 1e30 });
export const FOLDS_RULE = integer({ min: 2, max: MAX_FOLDS });

const isListOf = (value: unknown, accepts: Rule["accepts"]): boolean =>
  list.accepts(value) && Array.from(value as ArrayLike<unknown>).every(accepts);

const oneOrEach = ({ expected, accepts }: Rule): Rule => ({
  expected: `${expected}, or a list of those`,
  accepts: (value) => accepts(value) || isListOf(value, accepts),
});

const BOUNDS_RULE: Rule = {
  expected: "a list of numbers, which may be infinite",
  accepts: (value) => isListOf(value, (bound) => typeof bound === "number" && !Number.isNaN(bound)),
};

const RULES: Record<keyof ReweightOptions, Rule> = {
  measured: finiteNumbers,
  lower: BOUNDS_RULE,
  upper: BOUNDS_RULE,
  errors: required(oneOrEach(real({ above: 0 }))),
  power: oneOrEach(real({ min: 0, max: 12 })),
  theta: {
    expected: `${THETA_RULE.expected}, or a list of at most ${MAX_THETAS} of those`,
    accepts: (value) => oneOrEach(THETA_RULE).accepts(value) && [value].flat().length <= MAX_THETAS,
  },
  priorWeights: WEIGHTS_RULE,
  folds: FOLDS_RULE,
  seed: integer(),
  onProgress: callback,
  onWarning: callback,
  signal: abortSignal,
};

export function checkReweightedSize(place: string, frames: number, count: number): void {
  if (frames <= MAX_REWEIGHTED_FRAMES && count <= MAX_REWEIGHTED_DATA && frames * pitchOf(count) <= MAX_TABLE_VALUES)
    return;
  const limits = `${MAX_REWEIGHTED_FRAMES} frames, ${MAX_REWEIGHTED_DATA} data and ${MAX_TABLE_VALUES} values`;
  throw new MolinferError(
    "TOO_LARGE",
    `${place}: ${frames} frames of ${count} data are past the limits of ${limits}; take fewer`,
  );
}

export function checkTableShape(place: string, table: FrameValues): void {
  const size = integer({ min: 1 });
  if (!size.accepts(table?.frames) || !size.accepts(table.count) || !isCoordinates(table.values))
    refuse(place, "expected a table with frames, count and values, as predictFrames gives, that is not empty");
  const { frames, count, values } = table;
  checkReweightedSize(place, frames, count);
  if (values.length !== frames * count)
    refuse(place, `the table has ${values.length} values, for ${frames} frames of ${count}`);
}

function checkTable(table: FrameValues, { theta, folds, priorWeights }: ReweightOptions): void {
  checkTableShape("reweight", table);
  const { frames, count } = table;
  if (priorWeights && priorWeights.length !== frames)
    refuse("reweight", `there are ${priorWeights.length} prior weights, for ${frames} frames`);
  if (typeof theta === "number" && folds !== undefined)
    refuse("reweight", "folds are for a scan, and one theta was given");
  if (typeof theta !== "number" && count < (folds ?? 2))
    refuse(
      "reweight",
      `too few data, ${count}, to choose theta by cross-validation in ${folds ?? 2} folds; give theta`,
    );
}

function normalised(weights: Float64Array): Float64Array {
  const largest = weights.reduce((a, b) => Math.max(a, b));
  const total = weights.reduce((sum, weight) => sum + weight / largest, 0);
  return weights.map((weight) => weight / largest / total);
}

function agreementOf(table: PackedTable, dual: EntropyDual, weights: Float64Array): EnsembleAgreement {
  const { targets, task } = table;
  const { averages } = dual.current;
  return {
    chiSquared: reducedChiSquared(targets, averages),
    effectiveFraction: dual.iterations ? task.kernels.exp(-dual.divergence) : 1,
    effectiveFrames: 1 / weights.reduce((sum, weight) => sum + weight * weight, 0),
    averages: table.restore(averages),
    // A negative power turns the order of values round.
    residuals: averages.map((average, i) =>
      targets[i].power ? 0 - excess(targets[i], average) : excess(targets[i], average),
    ),
  };
}

function warnOfDoubts(
  { before, after, scan, theta, converged, weights }: Reweighting,
  warn: (message: string) => void,
): void {
  const why =
    before.chiSquared < 1 ? "they already fit the data within the errors" : "the data may be too few, or unrelated";
  if (!converged) warn(`the weights had not converged at theta = ${theta}; a larger theta is easier`);
  if (weights.length === 1) warn("there is only one frame, so there is nothing to reweight");
  else if (scan.length > 0 && before.chiSquared > 0 && bestPoint(scan).validationChiSquared > 0.99 * before.chiSquared)
    warn(`no theta predicts held-out data better than the prior weights do: ${why}`);
  if (after.effectiveFrames < Math.min(10, before.effectiveFrames / 10))
    warn(`about ${after.effectiveFrames.toFixed(1)} frames carry the weight; raise theta, or sample more widely`);
}

/** `reweight`, for a caller that has names for the data. */
export async function reweightNamed(
  values: FrameValues,
  options: ReweightOptions,
  describe: (datum: number) => string,
): Promise<Reweighting> {
  checkOptions("reweight", options, RULES);
  checkTable(values, options);
  const { frames, count } = values;
  const { priorWeights, onProgress, onWarning, seed = 1, folds = Math.min(5, count) } = options;
  return withTask(options, async (task) => {
    const table = new PackedTable(task, values, targetsOf("reweight", task.kernels, options, count, describe));
    task.runtime.expectWork((frames * count) / 1e5);
    await table.fill(values, (frame, datum) => `reweight: in ${describeFrame(frame)}, ${describe(datum)}`);
    const priors = priorWeights && normalised(Float64Array.from(priorWeights));
    const prior = table.logitsOf(priors);
    const weighing = await table.weigh(prior, new Float64Array(count), prior);
    const variances = await variancesOf(table, prior, weighing);
    const start: Scan["start"] = (targets) => new EntropyDual(table, targets, prior, weighing, variances);
    const dual = start(table.targets);
    const before = agreementOf(table, dual, priors ?? new Float64Array(frames).fill(1 / frames));
    const wild = before.residuals.findIndex((residual) => !(Math.abs(residual) <= LARGEST_ENTRY));
    if (wild >= 0) {
      const fault = `${describe(wild)} is over ${LARGEST_ENTRY.toExponential()} errors from its average; check the units`;
      throw new MolinferError("INVALID_DATA", `reweight: ${fault}`);
    }
    // A large θ gives λ = residual/θ, so this one moves the logarithm of a weight by less than 1.
    const ceiling = before.residuals.reduce(
      (sum, residual, i) => sum + Math.abs(residual) * Math.sqrt(variances[i]),
      0,
    );
    const scan =
      typeof options.theta === "number"
        ? []
        : await scanTheta(table, {
            ...{ thetas: options.theta && Array.from(options.theta), folds, seed, start, ceiling },
            onIteration: (theta, fraction) => onProgress?.({ stage: "scan", theta, fraction: 0.9 * fraction }),
            onUnconverged: (theta) => onWarning?.(`the scan had not converged at theta = ${theta}`),
          });
    const theta = typeof options.theta === "number" ? options.theta : bestPoint(scan).theta;
    const report = (done: number): void =>
      onProgress?.({ stage: "fit", theta, fraction: scan.length ? 0.9 + 0.1 * done : done });
    const converged = await dual.minimise(theta, TOLERANCE, () => report(dual.iterations / (dual.iterations + 50)));
    report(1);
    const { logSum } = dual.current;
    const weights = normalised(dual.logits.view.slice(0, frames).map((logit) => task.kernels.exp(logit - logSum)));
    const result = {
      weights,
      theta,
      before,
      after: agreementOf(table, dual, weights),
      scan,
      iterations: dual.iterations,
      converged,
    };
    if (onWarning) warnOfDoubts(result, onWarning);
    return result;
  });
}

/**
 * The weights w of an ensemble's frames that minimise χ²/2 + θ·Σ w·ln(w/w⁰): those closest to the prior weights w⁰ that
 * bring the averages of the table near the data. This is the Bayesian/maximum-entropy method of Bottaro, Bengtsen and
 * Lindorff-Larsen, Methods Mol. Biol. 2112, 219 (2020), with their θ.
 */
export function reweight(table: FrameValues, options: ReweightOptions): Promise<Reweighting> {
  return reweightNamed(table, options, (datum) => `datum ${datum}`);
}
