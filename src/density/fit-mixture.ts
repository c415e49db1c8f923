import { GAUSSIAN_DOUBLES } from "../../assembly/density/layout.js";
import { arePoints, ATOM_RULES, atomGaussians, type AtomOptions, properGaussians } from "../model/atom-model.js";
import { checkMap, type DensityMap } from "../model/density-map.js";
import { addSymmetric } from "../model/geometry.js";
import {
  checkComputable,
  covarianceOf,
  isMixture,
  type Mixture,
  mixtureMoments,
  type Moments,
  radiusOfGyration,
} from "../model/mixture.js";
import { withoutDuplicates, withoutEmpty } from "../model/prune.js";
import { atomCount, checkStructure, isStructure, type Structure } from "../model/structure.js";
import { MolinferError } from "../runtime/errors.js";
import { abortSignal, callback, checkOptions, flag, integer, real, type Rule } from "../runtime/options.js";
import { type Cancellable, type Task, withTask } from "../runtime/task.js";
import { measureForeground } from "./cells.js";
import { correlate } from "./correlate.js";
import { poolVoxels, VOXEL_RULES, voxelCovariance, type VoxelOptions, voxelSpread } from "./downsample.js";
import type { Outcome } from "./em-run.js";
import { fitEqualSpheres } from "./equal-spheres.js";
import { checkReach, checkResolved, leastVariance, reachOf, resolvableVariance } from "./fit-range.js";
import { fitMilliseconds, fitSamples, SEARCH_MS, type Stage } from "./fit-samples.js";
import { fitByGrowth, isGrown } from "./growth.js";
import { mixtureRecords, type Records, voxelRecords } from "./samples.js";
import { fitToTarget, type Target } from "./target-count.js";
import { packGaussians, unpackGaussians } from "./transfer.js";

export const MAX_FIT_COMPONENTS = 100_000;

export interface FitOptions extends VoxelOptions, AtomOptions, Cancellable {
  /** The number of Gaussians. It may be left out only with `targetCorrelation`, or when `start` is a mixture. */
  readonly components?: number;
  /**
   * In place of `components`: use about the fewest Gaussians whose {@link correlate} with the input is at least this,
   * above 0 and under 1. A map is taken at the fit's threshold. If no count reaches it, the code is INVALID_DATA.
   */
  readonly targetCorrelation?: number;
  /** The same seed gives the same bits, on any number of threads and in any runtime. Default 1. */
  readonly seed?: number;
  /**
   * Where the fit begins: k-means (the default) or means drawn at random, from either of which it searches among
   * local maxima; or a mixture, from which it climbs to the nearest.
   */
  readonly start?: "kmeans" | "random" | Mixture;
  /** The least number of independent starts. The search makes more when they are cheap. */
  readonly starts?: number;
  /** Scales how long the search among local maxima goes on. Default 1; with 0 there is none. */
  readonly effort?: number;
  /** The most iterations of any one climb. Default 10,000; with 0 the result is the start. */
  readonly maxIterations?: number;
  /**
   * The fit has converged when an EM step would change the components by less than this (the root mean square, in Å
   * and Å²), or when the likelihood has all but stopped rising, by a bound in proportion to it. Default 0.001.
   */
  readonly tolerance?: number;
  /** Fit equal spheres: every component has the same weight, and this variance along each axis, in Å². */
  readonly commonVariance?: number;
  /** Keep components that end with no weight. Default false. */
  readonly keepEmpty?: boolean;
  /** Keep components that end identical, to a millionth of their widths, instead of merging them. Default false. */
  readonly keepDuplicates?: boolean;
  readonly onProgress?: (progress: FitProgress) => void;
}

export interface FitProgress {
  /** A fit searches among local maxima on thinned inputs, then refines the best on the inputs themselves. */
  readonly stage: "search" | "refine";
  /** An estimate of how much of the whole fit is done. It rises from 0 to 1. */
  readonly fraction: number;
  /** Counted from 1 within a climb. */
  readonly iteration: number;
  /** In the search this is an estimate, from the thinned inputs. */
  readonly logLikelihood: number;
  /** What {@link FitOptions.tolerance} is compared with. */
  readonly change: number;
  /** The best so far, which has fewer components while a fit grows. A copy is made each time that it is read. */
  readonly mixture: Mixture;
}

export interface Fit {
  /** Its weights sum to 1, and as a whole it has the mean and covariance of the input. */
  readonly mixture: Mixture;
  /** Σᵢ wᵢ ln Σₖ πₖ N(xᵢ; μₖ, Σₖ) exp(−½ tr(Σₖ⁻¹Sᵢ)), over inputs of weight w, centre x and covariance S. */
  readonly logLikelihood: number;
  /** The iterations of the last climb, on the inputs themselves. */
  readonly iterations: number;
  /** False if `maxIterations` ended that climb. */
  readonly converged: boolean;
  /** The number of inputs: foreground voxels, cubes of them, atoms, or the components of a mixture. */
  readonly inputs: number;
  /** For a map, the threshold that was given or chosen. */
  readonly threshold?: number;
  /** For a map, the number of voxels that reach it. */
  readonly voxels?: number;
  /** With `targetCorrelation`, the correlation that was reached. */
  readonly correlation?: number;
}

export const TARGET_RULE: Rule = {
  expected: "a number above 0 and under 1",
  accepts: (value) => typeof value === "number" && value > 0 && value < 1,
};

const RULES: Record<keyof FitOptions, Rule> = {
  ...VOXEL_RULES,
  ...ATOM_RULES,
  components: integer({ min: 1 }),
  targetCorrelation: TARGET_RULE,
  seed: integer(),
  start: {
    expected: "kmeans, random or a mixture",
    accepts: (value) => value === "kmeans" || value === "random" || (typeof value === "object" && value !== null),
  },
  starts: integer({ min: 1, max: 100_000 }),
  effort: real({ min: 0, max: 1000 }),
  maxIterations: integer({ min: 0, max: 2 ** 31 - 1 }),
  tolerance: real({ min: 0 }),
  commonVariance: real({ min: 1e-7, max: 1e12 }),
  keepEmpty: flag,
  keepDuplicates: flag,
  onProgress: callback,
  signal: abortSignal,
};

/** What a fit is made to. */
export interface FitInput {
  readonly records: Records;
  /** Of the inputs as a whole, with weights in their own units. */
  readonly moments: Moments;
  readonly varianceFloor: number;
  /** About how far the inputs lie from their mean, in Å. */
  readonly reach: number;
  /** What the inputs are called in a message. */
  readonly noun: string;
  readonly ofMap?: Pick<Fit, "threshold" | "voxels">;
}

/** No component is ever narrower than the narrowest input. The floor only keeps trial steps from going there. */
export async function mixtureInput(task: Task, mixture: Mixture, floor?: number): Promise<FitInput> {
  const moments = mixtureMoments(mixture);
  let varianceFloor = floor ?? Infinity;
  for (let k = 0; floor === undefined && k < mixture.weights.length; k++) {
    varianceFloor = Math.min(varianceFloor, leastVariance(covarianceOf(mixture, k)));
  }
  const records = await mixtureRecords(task, mixture, moments.mean, moments.mass);
  return { records, moments, varianceFloor, reach: reachOf(mixture, moments.mean), noun: "input Gaussians" };
}

/** On points the likelihood has no maximum, so a component may not be narrower than 0.1 Å. */
const POINT_VARIANCE_FLOOR = 0.01;

async function atomInput(task: Task, structure: Structure, options: FitOptions): Promise<FitInput> {
  task.runtime.expectWork(fitMilliseconds(atomCount(structure), options.components ?? 1));
  const atoms = atomGaussians("fitMixture", structure, options);
  return { ...(await mixtureInput(task, atoms, arePoints(options) ? POINT_VARIANCE_FLOOR : undefined)), noun: "atoms" };
}

async function mapInput(task: Task, map: DensityMap, options: FitOptions): Promise<FitInput> {
  const foreground = await measureForeground(task, "fitMixture", map, options.threshold);
  const { threshold, mass, voxels } = foreground;
  task.runtime.expectWork(fitMilliseconds(voxels, options.components ?? 1));
  const ofMap = { threshold, voxels };
  const common = voxelCovariance(map, options);
  // On points the likelihood has no maximum, so there a component may not be narrower than a voxel.
  const [xx, , , yy, , zz] = voxelSpread(map);
  const varianceFloor = common[0] > 0 ? leastVariance(common) : Math.min(xx, yy, zz);
  if ((options.downsample ?? 1) === 1) {
    const records = await voxelRecords(task, map, foreground, common);
    const reach = radiusOfGyration({ ...foreground, covariance: addSymmetric(foreground.covariance, common) });
    return { records, moments: foreground, varianceFloor, reach, ofMap, noun: "voxels that reach the threshold" };
  }
  const input = await mixtureInput(task, await poolVoxels(task, map, foreground, options), varianceFloor);
  return { ...input, moments: { ...input.moments, mass }, ofMap, noun: "down-sampled Gaussians" };
}

function refuse(fault: string): never {
  throw new MolinferError("INVALID_ARGUMENT", `fitMixture: ${fault}`);
}

/** The count that a fit begins with, which with a target is 1. */
function countComponents({ components, start, targetCorrelation, commonVariance, maxIterations }: FitOptions): number {
  if (targetCorrelation !== undefined) {
    if (components !== undefined) refuse("give either components or targetCorrelation, not both");
    if (typeof start === "object") refuse("a start fixes the count, so it cannot go with targetCorrelation");
    if (commonVariance !== undefined) refuse("equal spheres need components, not targetCorrelation");
    if (maxIterations === 0) refuse("targetCorrelation needs maxIterations of at least 1");
    return 1;
  }
  if (typeof start === "object") checkComputable("fitMixture, start", start);
  const count = typeof start === "object" ? start.weights.length : components;
  if (count === undefined) return refuse("give the number of Gaussians as components, or a targetCorrelation");
  if (count !== (components ?? count)) refuse(`components is ${components}, but the start has ${count}; leave it out`);
  if (count > MAX_FIT_COMPONENTS) {
    const remedy = "ask for fewer, or down-sample the map into Gaussians without fitting";
    throw new MolinferError(
      "TOO_LARGE",
      `fitMixture: ${count} components are past the limit of ${MAX_FIT_COMPONENTS}; ${remedy}`,
    );
  }
  return count;
}

type Source = DensityMap | Structure | Mixture;

/** A mixture's correlation with what it was fitted to. */
function correlationWith(source: Source, input: FitInput, options: FitOptions): (mixture: Mixture) => Promise<number> {
  const other = isStructure(source) ? properGaussians("fitMixture", source, options) : source;
  return (mixture) => correlate(mixture, other, { threshold: input.ofMap?.threshold, signal: options.signal });
}

async function fitInput(
  task: Task,
  source: Source,
  input: FitInput,
  components: number,
  options: FitOptions,
): Promise<Fit> {
  const { records, moments, reach, noun, ofMap } = input;
  const {
    seed = 1,
    start = "kmeans",
    starts = 1,
    effort = 1,
    maxIterations = 10_000,
    tolerance = 1e-3,
    onProgress,
  } = options;
  if (components > records.count) {
    const fault = `${components} components are more than the ${records.count} ${noun}`;
    throw new MolinferError("INVALID_DATA", `fitMixture: ${fault}; ask for at most ${records.count}`);
  }
  checkReach("the input", reach);
  if (typeof start === "object") checkReach("the start", reachOf(start, records.centre));
  const varianceFloor = Math.max(input.varianceFloor || 0, resolvableVariance(reach));
  const pack = (mixture: Mixture): Float64Array =>
    packGaussians(
      new Float64Array(components * GAUSSIAN_DOUBLES),
      mixture,
      records.centre,
      1 / mixtureMoments(mixture).mass,
    );
  const report = (stage: Stage, fraction: number, { iterations, logLikelihood, change, gaussians }: Outcome): void =>
    onProgress?.({
      stage,
      fraction,
      iteration: iterations,
      logLikelihood: logLikelihood * moments.mass,
      change,
      get mixture() {
        return unpackGaussians(gaussians, records.centre);
      },
    });
  const totalVariance = moments.covariance[0] + moments.covariance[3] + moments.covariance[5];
  const settings = {
    components,
    varianceFloor,
    totalVariance,
    seed,
    starts,
    effort,
    searchMs: isStructure(source) ? SEARCH_MS.atoms : SEARCH_MS.map,
    maxIterations,
    tolerance,
  };
  const started = { ...settings, start: typeof start === "object" ? pack(start) : start };
  const finished = (gaussians: Float64Array): Mixture => {
    let mixture = unpackGaussians(gaussians, records.centre);
    if (!options.keepEmpty) mixture = withoutEmpty(mixture);
    if (varianceFloor !== input.varianceFloor) checkResolved(mixture, reach);
    return options.keepDuplicates ? mixture : withoutDuplicates(mixture);
  };
  const climb = (): Promise<Outcome & Pick<Fit, "correlation">> => {
    const { commonVariance, targetCorrelation } = options;
    if (commonVariance) return fitEqualSpheres(task, records, started, commonVariance, onProgress && report);
    if (!targetCorrelation)
      return (isGrown(started) ? fitByGrowth : fitSamples)(task, records, started, onProgress && report);
    const correlationOf = correlationWith(source, input, options);
    const target: Target = {
      correlation: targetCorrelation,
      mostComponents: Math.min(records.count, MAX_FIT_COMPONENTS),
      measure: ({ gaussians }) => correlationOf(finished(gaussians)),
    };
    return fitToTarget(task, records, started, target, onProgress && report);
  };
  const { gaussians, logLikelihood, iterations, converged, correlation } = await climb();
  return {
    mixture: finished(gaussians),
    logLikelihood: logLikelihood * moments.mass,
    iterations,
    converged,
    inputs: records.count,
    ...ofMap,
    ...(correlation === undefined ? {} : { correlation }),
  };
}

function refuseOptionsFor(kind: string, rules: object, options: FitOptions): void {
  const name = Object.keys(rules).find((key) => options[key as keyof FitOptions] !== undefined);
  if (name) refuse(`${name} applies to ${kind} only; leave it out`);
}

/**
 * Fits a Gaussian mixture to a map, to all the atoms of a structure, or to a mixture with more components, by
 * Gaussian-input expectation maximisation (Kawabata, J. Struct. Biol. 203, 1, 2018). Means are in Å and covariances
 * in Å².
 */
export async function fitMixture(source: DensityMap | Structure | Mixture, options: FitOptions): Promise<Fit> {
  if (isMixture(source)) checkComputable("fitMixture", source);
  else if (isStructure(source)) checkStructure("fitMixture", source);
  else checkMap("fitMixture", source);
  checkOptions("fitMixture", options, RULES);
  if (isMixture(source) || isStructure(source)) refuseOptionsFor("a map", VOXEL_RULES, options);
  if (!isStructure(source)) refuseOptionsFor("a structure", ATOM_RULES, options);
  const components = countComponents(options);
  return withTask(options, async (task) => {
    const input = isMixture(source)
      ? mixtureInput(task, source)
      : isStructure(source)
        ? atomInput(task, source, options)
        : mapInput(task, source, options);
    return fitInput(task, source, await input, components, options);
  });
}
