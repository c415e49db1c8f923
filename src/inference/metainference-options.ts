// The options of `metainference`, and their checks.
import { finiteNumbers, list } from "../observables/atom-lists.js";
import type { ForwardModel } from "../observables/forward-model.js";
import { refuse } from "../runtime/errors.js";
import { checkOptions, flag, integer, object, oneOf, real, required, type Rule } from "../runtime/options.js";
import * as Settings from "./scorer-settings.js";
import { MAX_REPLICAS } from "./team.js";

/** One number for all, or one for each sigma. */
export type PerSigma = number | ArrayLike<number>;

export interface SigmaOptions {
  /** Default 1, or the bound nearest to it. */
  readonly initial?: PerSigma;
  /** Default 0. */
  readonly min?: PerSigma;
  /** Default 10. */
  readonly max?: PerSigma;
  /** The standard deviation of a move: by default 5% of the range. With 0, sigma is fixed. */
  readonly step?: PerSigma;
}

/** A flat prior between `min` and `max`; or, with neither, a Gaussian one about `initial`, as wide as `step`. */
export interface NuisanceOptions {
  /** By default 1 for a scale and 0 for an offset. */
  readonly initial?: number;
  readonly min?: number;
  readonly max?: number;
  /** The standard deviation of a move: for a flat prior, by default 5% of the range. */
  readonly step?: number;
}

export interface MetainferenceOptions {
  readonly measured: ArrayLike<number>;
  /** In kJ/mol: 2.494 at 300 K. */
  readonly kT: number;
  /** For `evaluate`: one model for all replicas, or one each, which saves a second prediction. */
  readonly model?: ForwardModel | readonly ForwardModel[];
  /** Default 1. */
  readonly replicas?: number;
  /**
   * Gaussian or long-tailed ("outliers") noise, with one sigma for all data or, with "m", one each. "generic" and
   * "lognormal" sample each datum's true value too. Default "mgauss".
   */
  readonly noise?: Settings.NoiseModel;
  readonly sigma?: SigmaOptions;
  /** The error of the mean over replicas. It is needed unless it is estimated, and is then the first value. */
  readonly sigmaMean?: PerSigma;
  /** Take that error to be the largest standard error of the mean over the last `averaging` evaluations, or over all. */
  readonly estimateSigmaMean?: boolean;
  /** At this evaluation, from 0, set sigma's upper bound to the largest error of one replica seen so far. */
  readonly boundSigmaAt?: number;
  /** The evaluations that the error of the mean and the replicas' biases look back over. */
  readonly averaging?: number;
  /** Sample a factor on all values, or an offset to them. */
  readonly scale?: NuisanceOptions;
  readonly offset?: NuisanceOptions;
  /** Instead, fit the factor by least squares every this many evaluations. */
  readonly regressScaleEvery?: number;
  /** For the generic models: the width of a move of the true values, in errors of the mean. Default 0.1. */
  readonly trueValueStep?: number;
  /** Weigh each replica by exp(bias/kT), with the biases given to each evaluation. */
  readonly reweight?: boolean;
  /** Monte Carlo steps in an evaluation. Default 1. */
  readonly moves?: number;
  /** Move this many sigmas at a time, drawn at random. With many data, a move of all is rarely accepted. */
  readonly sigmasPerMove?: number;
  /** Keep this many separate histories of errors and biases, of which each evaluation selects one. Default 1. */
  readonly selections?: number;
  /** Default 1. */
  readonly seed?: number;
}

const count = integer({ min: 1, max: 2 ** 31 - 1 });
/** Its square must be finite. */
const notNegative = real({ min: 0, max: 1e150 });

const perSigma: Rule = {
  expected: "a number that is not negative, or a list of them",
  accepts: (value) => (list.accepts(value) ? Array.from(value as unknown[]) : [value]).every(notNegative.accepts),
};

const RULES: Record<keyof MetainferenceOptions, Rule> = {
  measured: required({ ...finiteNumbers, accepts: (value) => list.accepts(value) && finiteNumbers.accepts(value) }),
  kT: required(real({ above: 0 })),
  model: object,
  replicas: integer({ min: 1, max: MAX_REPLICAS }),
  noise: oneOf(...Settings.NOISE_MODELS),
  sigma: object,
  sigmaMean: perSigma,
  estimateSigmaMean: flag,
  boundSigmaAt: count,
  averaging: count,
  scale: object,
  offset: object,
  regressScaleEvery: count,
  trueValueStep: notNegative,
  reweight: flag,
  moves: integer({ min: 0, max: Settings.MAX_MOVES }),
  sigmasPerMove: count,
  selections: count,
  seed: integer(),
};

const fail = (fault: string): never => refuse("metainference", fault);

function nuisanceOf(name: string, options: NuisanceOptions | undefined, usual: number): Settings.Nuisance | undefined {
  if (!options) return undefined;
  checkOptions(`metainference, ${name}`, options, { initial: real(), min: real(), max: real(), step: notNegative });
  const { initial = usual, min, max, step } = options;
  if (min === undefined && max === undefined) {
    return {
      initial,
      step: step ?? fail(`${name} needs min and max, or the width of its Gaussian prior as step`),
      bounds: undefined,
    };
  }
  if (min === undefined || max === undefined || !(min <= initial && initial <= max)) {
    return fail(`${name} needs min ≤ initial ≤ max; got ${min}, ${initial} and ${max}`);
  }
  return { initial, step: step ?? Settings.DEFAULT_STEP * (max - min), bounds: [min, max] };
}

function checkCombination(options: MetainferenceOptions): void {
  const { noise = "mgauss", replicas = 1, estimateSigmaMean, boundSigmaAt, averaging = 0 } = options;
  if (options.sigmaMean === undefined && !estimateSigmaMean) fail("give sigmaMean, or set estimateSigmaMean");
  if (replicas < 2 && (options.reweight || estimateSigmaMean))
    fail("reweight and estimateSigmaMean need two or more replicas");
  if (boundSigmaAt !== undefined && !(estimateSigmaMean && boundSigmaAt > averaging)) {
    fail("boundSigmaAt needs estimateSigmaMean, and must be above averaging");
  }
  if (averaging && !estimateSigmaMean && !options.reweight) fail("averaging needs estimateSigmaMean or reweight");
  if (options.regressScaleEvery && (options.scale ?? options.offset))
    fail("regressScaleEvery goes with neither scale nor offset");
  if (options.trueValueStep !== undefined && !Settings.isGeneric(noise))
    fail("trueValueStep is for generic and lognormal noise");
  if (noise === "lognormal" && options.offset) fail("lognormal noise has no offset");
}

function listOf(name: string, given: PerSigma, sigmas: number): number[] {
  const entries = typeof given === "number" ? [given] : Array.from(given);
  return [1, sigmas].includes(entries.length)
    ? entries
    : fail(`${name} has ${entries.length} entries, for ${sigmas} sigma${sigmas > 1 ? "s" : ""}`);
}

function sigmaOf(options: SigmaOptions, sigmas: number): Settings.SigmaSettings {
  checkOptions("metainference, sigma", options, { initial: perSigma, min: perSigma, max: perSigma, step: perSigma });
  const min = listOf("sigma.min", options.min ?? 0, sigmas);
  const max = listOf("sigma.max", options.max ?? 10, sigmas);
  const nearestToOne = (_: unknown, i: number) => Math.min(Math.max(1, Settings.entry(min, i)), Settings.entry(max, i));
  const sigma = {
    initial: listOf("sigma.initial", options.initial ?? Array.from({ length: sigmas }, nearestToOne), sigmas),
    min,
    max,
    step: options.step === undefined ? undefined : listOf("sigma.step", options.step, sigmas),
  };
  const fault = Settings.sigmaRangeFault(sigma, ["sigma.min", "sigma.max"]);
  if (fault) fail(fault);
  const stray = Settings.straySigma(sigma);
  return stray ? fail(`sigma.initial ${stray}`) : sigma;
}

export function settingsOf(options: MetainferenceOptions): Settings.ScorerSettings {
  checkOptions("metainference", options, RULES);
  checkCombination(options);
  const { noise = "mgauss", replicas = 1, sigma = {} } = options;
  const measured = Array.from(options.measured);
  const sigmas = Settings.hasOneSigma(noise) ? 1 : measured.length;
  const fault = Settings.measuredFault(noise, measured);
  if (fault) fail(fault);
  return {
    measured,
    kT: options.kT,
    noise,
    sigmas: new Array<Settings.SigmaSettings>(replicas).fill(sigmaOf(sigma, sigmas)),
    sigmaMean: listOf("sigmaMean", options.sigmaMean ?? Settings.DEFAULT_SIGMA_MEAN, sigmas),
    estimatesSigmaMean: options.estimateSigmaMean ?? false,
    boundAt: options.boundSigmaAt,
    averaging: options.averaging,
    scale: nuisanceOf("scale", options.scale, 1),
    offset: nuisanceOf("offset", options.offset, 0),
    regressEvery: options.regressScaleEvery,
    tildeStep: options.trueValueStep ?? 0.1,
    reweights: options.reweight ?? false,
    moves: options.moves ?? 1,
    moveEvery: 1,
    chunk: options.sigmasPerMove,
    selections: options.selections ?? 1,
    seed: options.seed ?? 1,
    stream: 0,
  };
}
