import * as At from "../../assembly/inference/layout.js";
import type { Frame, Gradient } from "../model/frame.js";
import { finiteNumbers } from "../observables/atom-lists.js";
import type { ForwardModel } from "../observables/forward-model.js";
import { MolinferError, refuse } from "../runtime/errors.js";
import { checkOptions, integer } from "../runtime/options.js";
import { inNewSpace, Resource, type Space } from "../runtime/space.js";
import { type MetainferenceOptions, settingsOf } from "./metainference-options.js";
import { Scorer } from "./scorer.js";
import { isGeneric } from "./scorer-settings.js";
import { localTeam } from "./team.js";

export interface ScoreOptions {
  /** With `reweight`: each replica's bias, in kJ/mol. */
  readonly biases?: ArrayLike<number>;
  /** With `selections`: the history to use, from 0. */
  readonly selection?: number;
}

/** The next evaluation reuses the object and its arrays. */
export interface Score {
  /** Summed over the replicas, in kJ/mol. */
  readonly energy: number;
  /** For each replica, the energy's derivatives by its values. */
  readonly byValue: readonly Float64Array[];
  /** With `reweight`, its derivative by each replica's bias. */
  readonly byBias: Float64Array;
}

/** A copy of a scorer's variables, as of its last evaluation. */
export interface MetainferenceState {
  /** The weighted mean of each datum over the replicas, and its error: one, or one a datum. */
  readonly mean: Float64Array;
  readonly sigmaMean: Float64Array;
  readonly scale: number;
  readonly offset: number;
  /** The share of the moves of scale and offset that were accepted. */
  readonly scaleAcceptance: number;
  readonly effectiveReplicas: number;
  readonly replicas: readonly {
    readonly weight: number;
    readonly sigma: Float64Array;
    readonly sigmaAcceptance: number;
    /** For the generic models. */
    readonly trueValues?: Float64Array;
  }[];
}

/** Each evaluation first makes its Monte Carlo moves. They are synchronous, and allocate no arrays. */
export interface Metainference {
  /** Scores each replica's predicted values. */
  score(values: readonly ArrayLike<number>[], options?: ScoreOptions): Score;
  /** Scores each replica's frame through the forward model, and adds the derivatives to its gradient if one is given. */
  evaluate(frames: readonly Frame[], gradients?: readonly Gradient[], options?: ScoreOptions): Score;
  state(): MetainferenceState;
  /** Frees its memory, but not that of the forward model. Any later use is an error. */
  dispose(): void;
}

const fail = (fault: string): never => refuse("metainference", fault);
const NO_OPTIONS: ScoreOptions = {};
const SCORE_RULES = { biases: finiteNumbers, selection: integer({ min: 0 }) };

/** Whether these are an object of known options. Unlike checkOptions, it allocates nothing. */
function isPlain(options: ScoreOptions): boolean {
  for (const name in options) if (!(name in SCORE_RULES)) return false;
  return typeof options === "object" && options !== null;
}

class PublicScorer extends Resource implements Metainference {
  private readonly scorer: Scorer;
  private readonly models: readonly ForwardModel[];
  private readonly result: { energy: number; byValue: Float64Array[]; byBias: Float64Array };
  /** For each replica, whether a later one uses its model too. */
  private readonly overwritten: readonly boolean[];
  private readonly copy: Float64Array;
  private evaluations = 0;

  constructor(space: Space, scorer: Scorer, models: readonly ForwardModel[]) {
    super(space);
    const { count, team } = scorer;
    this.scorer = scorer;
    this.models = models;
    this.overwritten = models.map((model, r) => models.lastIndexOf(model) > r);
    this.copy = new Float64Array(count);
    this.result = {
      energy: 0,
      byValue: Array.from({ length: team.size }, () => new Float64Array(count)),
      byBias: new Float64Array(team.size),
    };
  }

  score(values: readonly ArrayLike<number>[], options = NO_OPTIONS): Score {
    this.check("list of values", values, options);
    for (let r = 0; r < values.length; r++) this.load(r, values[r], options);
    return this.finish(options);
  }

  evaluate(frames: readonly Frame[], gradients?: readonly Gradient[], options = NO_OPTIONS): Score {
    const { models } = this;
    this.check("frame", frames, options);
    if (models.length === 0) fail("evaluate needs the option model; without one, call score");
    if (gradients && gradients.length !== frames.length)
      fail(`expected a gradient for each of ${frames.length} replicas`);
    for (let r = 0; r < frames.length; r++) this.load(r, models[r].predict(frames[r]), options);
    const score = this.finish(options);
    for (let r = frames.length - 1; gradients && r >= 0; r--) {
      // A model that a later replica has used remembers that one's frame.
      if (this.overwritten[r]) models[r].predict(frames[r]);
      models[r].pullback(score.byValue[r], gradients[r]);
    }
    return score;
  }

  state(): MetainferenceState {
    this.checkAlive("metainference");
    const { scorer } = this;
    const { shared, own } = scorer.state;
    return {
      mean: shared.column(0, At.MEAN).slice(),
      sigmaMean: shared.column(0, At.VARIANCE).slice(0, scorer.sigmas).map(Math.sqrt),
      scale: scorer.scalar(At.SHARED_SCALE + At.NUISANCE_VALUE),
      offset: scorer.scalar(At.SHARED_OFFSET + At.NUISANCE_VALUE),
      scaleAcceptance: scorer.acceptance(),
      effectiveReplicas: scorer.weights.effective,
      replicas: Array.from(scorer.weights.weights.view, (weight, r) => ({
        weight,
        sigma: own.column(r, At.SIGMA).slice(0, scorer.sigmas),
        sigmaAcceptance: scorer.acceptance(r),
        ...(isGeneric(scorer.settings.noise) && { trueValues: own.column(r, At.TILDE).slice() }),
      })),
    };
  }

  private check(what: string, inputs: readonly unknown[], options: ScoreOptions): void {
    this.checkAlive("metainference");
    if (!isPlain(options)) checkOptions("metainference", options, SCORE_RULES);
    const { biases, selection = 0 } = options;
    const { team, settings } = this.scorer;
    if (!Array.isArray(inputs) || inputs.length !== team.size)
      fail(`expected an array with a ${what} for each of ${team.size} replicas`);
    if (settings.reweights ? biases?.length !== team.size : biases)
      fail("give biases, one for each replica, if and only if reweight is set");
    if (!Number.isInteger(selection) || selection < 0 || selection >= settings.selections) {
      fail(`selection must be a whole number under ${settings.selections}; got ${selection}`);
    }
  }

  private load(replica: number, values: ArrayLike<number>, { biases }: ScoreOptions): void {
    const { copy } = this;
    const bias = biases ? biases[replica] : 0;
    if (values?.length !== copy.length)
      fail(`replica ${replica} has ${values?.length} values, for ${copy.length} measurements`);
    if (!Number.isFinite(bias)) fail(`the bias of replica ${replica} is ${bias}`);
    for (let i = 0; i < copy.length; i++) {
      if (!Number.isFinite(values[i])) fail(`value ${i} of replica ${replica} is ${values[i]}`);
      copy[i] = values[i];
    }
    this.scorer.load(replica, copy, bias);
  }

  private finish({ selection = 0 }: ScoreOptions): Score {
    const { scorer, result } = this;
    const correction = scorer.weights.slopeCorrection(selection);
    scorer.evaluate(this.evaluations++, selection, false);
    if (!Number.isFinite(scorer.energy))
      throw new MolinferError("INVALID_DATA", `metainference: the energy is not finite: ${scorer.fault}`);
    result.energy = scorer.energy;
    for (let r = 0; r < result.byValue.length; r++) {
      scorer.pullback(r, 1, result.byValue[r]);
      if (scorer.settings.reweights) result.byBias[r] = correction * scorer.byBias(r);
    }
    return result;
  }
}

function modelsOf({ model, measured, replicas = 1 }: MetainferenceOptions): ForwardModel[] {
  if (!model) return [];
  const models = Array.isArray(model)
    ? [...(model as ForwardModel[])]
    : new Array<ForwardModel>(replicas).fill(model as ForwardModel);
  if (models.length !== replicas) fail(`there are ${models.length} models for ${replicas} replicas`);
  for (const one of models) {
    if (typeof one?.predict !== "function" || typeof one.pullback !== "function")
      fail("a model needs count, predict and pullback");
    if (one.count !== measured.length) fail(`the model gives ${one.count} values, for ${measured.length} measurements`);
  }
  return models;
}

/**
 * A Bayesian score of an ensemble of replicas against noisy, ensemble-averaged measurements, which samples the errors
 * as it goes (Bonomi, Camilloni, Cavalli and Vendruscolo, Sci. Adv. 2, e1501177, 2016).
 */
export async function metainference(options: MetainferenceOptions): Promise<Metainference> {
  const settings = settingsOf(options);
  const models = modelsOf(options);
  return inNewSpace(
    (space) => new PublicScorer(space, new Scorer(space, localTeam(settings.sigmas.length), settings), models),
  );
}
