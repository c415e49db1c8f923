// EMMI, for the library.
import type { Frame, Gradient } from "../model/frame.js";
import { checkLength, finiteNumbers } from "../observables/atom-lists.js";
import type { ForwardModel } from "../observables/forward-model.js";
import { type MapOverlapsOptions, OVERLAP_RULES, overlapModels } from "../observables/map-overlaps.js";
import { MolinferError, refuse } from "../runtime/errors.js";
import { checkOptions, flag, integer, object, oneOf, real, required, type Rule } from "../runtime/options.js";
import { inNewSpace, Resource, type Space } from "../runtime/space.js";
import { type MapNoise, MapScorer, type MapScorerSettings } from "./map-scorer.js";
import type { Score, ScoreOptions } from "./metainference.js";
import { localTeam, MAX_REPLICAS } from "./team.js";

export interface EmmiOptions extends MapOverlapsOptions {
  /** In kJ/mol: 2.494 at 300 K. */
  readonly kT: number;
  /** Their mean overlaps are scored. Default 1. */
  readonly replicas?: number;
  /** "marginal", the default, integrates the error out. The others sample one for each of the mixture's groups. */
  readonly noise?: MapNoise;
  /**
   * The error, in shares of a group's median target: its first value (default 0.2), its least (0.05) and its largest
   * move (0.05). Marginal noise takes only `min`.
   */
  readonly sigma?: { readonly initial?: number; readonly min?: number; readonly step?: number };
  /** Move an error after every this many evaluations. Default 1. */
  readonly moveEvery?: number;
  /** The power of 1/σ in an error's prior. Default 1. */
  readonly prior?: number;
  /** For each component, in nm⁻³: its target in place of its overlap with the mixture, and that target's error. */
  readonly targets?: ArrayLike<number>;
  readonly errors?: ArrayLike<number>;
  /** The factor on the model's overlaps. Default 1. */
  readonly scale?: number;
  /** Fit the scale every so many evaluations, between bounds, by moves of up to `step`. */
  readonly regression?: { readonly every: number; readonly min: number; readonly max: number; readonly step: number };
  /** Divide the score by 1, a rising number, `factor` and a falling number, each for `steps` evaluations. */
  readonly annealing?: { readonly steps: number; readonly factor: number };
  /** Weigh each replica by exp(bias/kT), with its bias averaged over `averaging` evaluations (default 1). */
  readonly reweight?: boolean;
  readonly averaging?: number;
  /** Default 1. */
  readonly seed?: number;
}

/** A copy of the scorer's variables, as of its last evaluation. Overlaps and errors are in nm⁻³. */
export interface EmmiState {
  /** For each component: the replicas' weighted mean overlap, before the scale, and its target. */
  readonly mean: Float64Array;
  readonly targets: Float64Array;
  readonly scale: number;
  readonly effectiveReplicas: number;
  /** `sigma` has the error of each group, in the order of their numbers. */
  readonly replicas: readonly {
    readonly weight: number;
    readonly sigma: Float64Array;
    readonly sigmaAcceptance: number;
  }[];
}

export interface Emmi {
  /** Scores each replica's frame, adds the derivatives to its gradient if one is given, and then moves the errors. */
  evaluate(frames: readonly Frame[], gradients?: readonly Gradient[], options?: Pick<ScoreOptions, "biases">): Score;
  state(): EmmiState;
  /** Frees its memory. Any later use is an error. */
  dispose(): void;
}

const positive = real({ above: 0 });
const notNegative = real({ min: 0 });
const count = integer({ min: 1 });

const RULES: Record<keyof EmmiOptions, Rule> = {
  ...OVERLAP_RULES,
  kT: required(positive),
  replicas: integer({ min: 1, max: MAX_REPLICAS }),
  noise: oneOf("gauss", "outliers", "marginal"),
  sigma: object,
  moveEvery: count,
  prior: real(),
  targets: finiteNumbers,
  errors: finiteNumbers,
  scale: positive,
  regression: object,
  annealing: object,
  reweight: flag,
  averaging: count,
  seed: integer(),
};

const fail = (fault: string): never => refuse("emmi", fault);

function checkTogether(options: EmmiOptions): void {
  const { noise = "marginal", sigma = {}, moveEvery, prior, regression, annealing, reweight, averaging } = options;
  checkOptions("emmi, sigma", sigma, { initial: positive, min: notNegative, step: notNegative });
  const sampling = { "sigma.initial": sigma.initial, "sigma.step": sigma.step, moveEvery, prior };
  const idle = Object.entries(sampling).find(([, value]) => value !== undefined)?.[0];
  if (noise === "marginal" && idle) fail(`${idle} does not go with marginal noise, which samples no error`);
  if (averaging && !reweight) fail("averaging needs reweight");
  if (annealing)
    checkOptions("emmi, annealing", annealing, { steps: required(count), factor: required(real({ above: 1 })) });
  if (!regression) return;
  const rules = { every: required(count), min: required(notNegative), step: required(positive) };
  checkOptions("emmi, regression", regression, { ...rules, max: required(real({ above: regression.min })) });
}

function settingsOf(options: EmmiOptions, ownTargets: Float64Array): MapScorerSettings {
  const { noise = "marginal", moveEvery = 1, prior = 1 } = options;
  const { initial: sigma = 0.2, min: sigmaMin = 0.05, step: sigmaStep = 0.05 } = options.sigma ?? {};
  const { kT, errors, targets = ownTargets, scale = 1, regression, annealing, averaging = 1, seed = 1 } = options;
  checkLength("emmi", "targets", targets, ownTargets.length);
  checkLength("emmi", "errors", errors, ownTargets.length);
  const negative = Array.from(errors ?? []).findIndex((error) => error < 0);
  if (negative >= 0) fail(`errors[${negative}] is negative`);
  return {
    ...{ noise, sigmaMin, sigma, sigmaStep, moveEvery, prior, kT, errors, scale, regression, annealing, seed },
    targets: Float64Array.from(targets),
    groups: options.mixture.groups,
    reweighting: options.reweight ? averaging : undefined,
    weighsSlopes: false,
    stream: 0,
    firstReplica: 0,
  };
}

class PublicEmmi extends Resource implements Emmi {
  private readonly scorer: MapScorer;
  private readonly models: readonly ForwardModel[];
  private readonly result: { energy: number; byValue: Float64Array[]; byBias: Float64Array };
  private evaluations = 0;

  constructor(space: Space, scorer: MapScorer, models: readonly ForwardModel[]) {
    super(space);
    this.scorer = scorer;
    this.models = models;
    this.result = {
      energy: 0,
      byValue: models.map((model) => new Float64Array(model.count)),
      byBias: new Float64Array(models.length),
    };
  }

  evaluate(frames: readonly Frame[], gradients?: readonly Gradient[], options?: Pick<ScoreOptions, "biases">): Score {
    const { scorer, models, result } = this;
    const biases = options?.biases;
    this.check(frames, gradients, biases);
    for (let r = 0; r < models.length; r++) scorer.load(r, models[r].predict(frames[r]), biases ? biases[r] : 0);
    const correction = scorer.weights.slopeCorrection(0);
    scorer.evaluate(this.evaluations, false);
    if (!Number.isFinite(scorer.energy))
      throw new MolinferError(
        "INVALID_DATA",
        "emmi: the score is not finite; check the mixture's weights and sigma.min",
      );
    result.energy = scorer.energy;
    for (let r = 0; r < models.length; r++) {
      scorer.pullback(r, 1, result.byValue[r]);
      if (biases) result.byBias[r] = correction * scorer.byBias(r);
      if (gradients) models[r].pullback(result.byValue[r], gradients[r]);
    }
    scorer.move(this.evaluations++);
    return result;
  }

  state(): EmmiState {
    this.checkAlive("emmi");
    const { scorer } = this;
    return {
      mean: scorer.mean.slice(),
      targets: scorer.settings.targets.slice(),
      scale: scorer.scale,
      effectiveReplicas: scorer.weights.effective,
      replicas: scorer.own.map(({ sigmas }, r) => ({
        weight: scorer.weights.weights.view[r],
        sigma: sigmas.slice(),
        sigmaAcceptance: scorer.acceptance(r),
      })),
    };
  }

  private check(
    frames: readonly Frame[],
    gradients: readonly Gradient[] | undefined,
    biases: ArrayLike<number> | undefined,
  ): void {
    this.checkAlive("emmi");
    const replicas = this.models.length;
    if (!Array.isArray(frames) || frames.length !== replicas)
      fail(`expected an array with a frame for each of ${replicas} replicas`);
    if (gradients && gradients.length !== replicas) fail(`expected a gradient for each of ${replicas} replicas`);
    if (this.scorer.settings.reweighting ? biases?.length !== replicas : biases)
      fail("give biases, one for each replica, if and only if reweight is set");
    for (let r = 0; biases && r < replicas; r++)
      if (!Number.isFinite(biases[r])) fail(`the bias of replica ${r} is ${biases[r]}`);
  }
}

/**
 * The Bayesian score of a model, or of an ensemble's mean, against a cryo-EM map (Bonomi, Pellarin and Vendruscolo,
 * Biophys. J. 114, 1604, 2018).
 */
export async function emmi(options: EmmiOptions): Promise<Emmi> {
  checkOptions("emmi", options, RULES);
  checkTogether(options);
  return inNewSpace(async (space) => {
    const { models, targets } = await overlapModels(space, "emmi", options, options.replicas ?? 1);
    const scorer = new MapScorer(space, localTeam(models.length), settingsOf(options, targets));
    if (scorer.fault) fail(`${scorer.fault}; raise sigma.min, and check the targets`);
    return new PublicEmmi(space, scorer, models);
  });
}
