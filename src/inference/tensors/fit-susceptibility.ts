// The susceptibility tensor Δχ, and the position of the metal, from pseudocontact shifts.
import { NUCLEUS_DOUBLES } from "../../../assembly/inference/metal-layout.js";
import { isVector } from "../../model/density-map.js";
import { eachAxis, norm, subtract, type Vector3 } from "../../model/geometry.js";
import { list } from "../../observables/atom-lists.js";
import { RANK_TOLERANCE, UNKNOWNS } from "../../observables/fitted-tensor.js";
import { checkOptions, required } from "../../runtime/options.js";
import { type Task, withTask } from "../../runtime/task.js";
import { MetalLandscape, searchMetal, type Trial } from "./metal-search.js";
import { NuclearPositions, type Nuclei, shiftRows } from "./nuclear-positions.js";
import { cannotFit, checkMeasurements, describeFit, loadTensorSolver, type Measurements } from "./tensor-fit.js";
import { resampledTensors, resampler, standardDeviation, TENSOR_FIT_RULES, type TensorFit } from "./tensor-fit.js";
import { type TensorFitOptions, type TensorUncertainty, uncertaintyOf } from "./tensor-fit.js";
import { addFrames, type Ensemble } from "../weighted-frames.js";

export interface SusceptibilityOptions extends TensorFitOptions {
  /** The nucleus of each shift; or a list of nuclei whose shifts are averaged, such as a methyl group's protons. */
  readonly atoms: ArrayLike<number | ArrayLike<number>>;
  /** Holds the metal at this position, in Å. By default the position is searched for. */
  readonly metal?: Vector3;
}

/** The tensor is Δχ, in 10⁻³² m³. Shifts are in ppm. */
export interface SusceptibilityFit extends TensorFit {
  /** In Å. */
  readonly metal: Vector3;
  readonly uncertainty?: TensorUncertainty & { readonly metal: Vector3 };
}

type Settings = Measurements & Pick<SusceptibilityOptions, "metal">;

/** In Å from the nearest nucleus: no metal is closer than the first, and none gives shifts from beyond the second. */
const [TOO_NEAR, TOO_FAR] = [1.5, 100];

/** Resamplings are fitted this many at a time. */
const BATCH = 64;

function distanceToNuclei({ points }: Nuclei, [x, y, z]: Vector3): number {
  let least = Infinity;
  for (let at = 0; at < points.length; at += NUCLEUS_DOUBLES)
    least = Math.min(least, norm([points[at] - x, points[at + 1] - y, points[at + 2] - z]));
  return least;
}

const isDetermined = ({ independence }: Trial): boolean => independence > RANK_TOLERANCE;

/** Refuses a position that the shifts do not fix, and warns of one that is doubtful. */
function judge(place: string, nuclei: Nuclei, [best, second]: readonly Trial[], { onWarning }: Settings): void {
  const count = nuclei.ends.length;
  const distance = distanceToNuclei(nuclei, best.position);
  if (distance > TOO_FAR) {
    const fault = `the shifts do not locate a metal: the best fit is over ${TOO_FAR} Å from every nucleus`;
    cannotFit(place, `${fault}; check their referencing, and that they are paramagnetic minus diamagnetic shifts`);
  }
  if (!isDetermined(best)) {
    const fault = `the ${count} shifts do not fix both the tensor and the metal's position`;
    cannotFit(place, `${fault}: their nuclei are at too few places, or on a line or a plane with the metal`);
  }
  if (distance < TOO_NEAR) {
    const fault = `the best position for the metal is ${distance.toFixed(2)} Å from a nucleus`;
    onWarning?.(`${place}: ${fault}; that nucleus's shift may be misassigned`);
  }
  // Within about two standard deviations, by the variance of the residuals.
  if (second && (second.squares - best.squares) * (count - UNKNOWNS - 3) < 4 * best.squares) {
    const apart = norm(subtract(second.position, best.position));
    if (apart > 1) onWarning?.(`${place}: a position ${apart.toFixed(1)} Å away fits the shifts about as well`);
  }
}

/** Each resampling starts from the best position. */
async function resampledFits(
  task: Task,
  landscape: MetalLandscape,
  weights: Float64Array,
  start: Vector3,
  { bootstrap = 0, seed }: Settings,
): Promise<Trial[]> {
  const resample = resampler(task, weights, seed);
  const trials: Trial[] = [];
  for (let done = 0; done < bootstrap; done += BATCH) {
    const batch = Array.from({ length: Math.min(BATCH, bootstrap - done) }, resample);
    trials.push(
      ...(await landscape.refine(
        batch.map(() => start),
        batch,
      )),
    );
  }
  return trials.filter(isDetermined);
}

/** The fit, for a caller that feeds one pass over a trajectory to several sets of data. */
export async function fitNuclearPositions(positions: NuclearPositions, options: Settings): Promise<SusceptibilityFit> {
  const { place, count, frames, sampledFrom } = positions;
  const { measured, errors, metal: held } = options;
  const what = held ? "a susceptibility tensor" : "a susceptibility tensor and the metal's position";
  checkMeasurements(place, options, { count, data: "shifts", what, unknowns: held ? UNKNOWNS : UNKNOWNS + 3 });
  if (sampledFrom)
    options.onWarning?.(`${place}: the fit is to an even sample of ${frames} of the ${sampledFrom} frames`);
  const weights = Float64Array.from({ length: count }, (_, i) => 1 / (errors?.[i] ?? 1));
  const nuclei = positions.nuclei();
  const solve = await loadTensorSolver();
  return withTask(options, async (task) => {
    const landscape = new MetalLandscape(task, nuclei, measured);
    const minima = held ? [] : await searchMetal(task, positions, landscape, measured, weights);
    if (!held) judge(place, nuclei, minima, options);
    const metal = eachAxis((axis) => (held ?? minima[0].position)[axis]);
    const rows = shiftRows(place, nuclei, metal);
    const unknowns = held ? solve(rows, measured, weights) : minima[0].unknowns;
    if (!unknowns) cannotFit(place, `the ${count} nuclei lie in too few directions from the metal to fix a tensor`);
    const fit = await describeFit(rows, unknowns, measured, frames);
    const trials = held ? [] : await resampledFits(task, landscape, weights, metal, options);
    const samples = held ? await resampledTensors(task, rows, weights, options) : trials.map((trial) => trial.unknowns);
    const spread = await uncertaintyOf(place, fit, samples, options);
    const wander = (axis: number): number =>
      held ? 0 : standardDeviation(trials.map(({ position }) => position[axis]));
    return { ...fit, metal, ...(spread && { uncertainty: { ...spread, metal: eachAxis(wander) } }) };
  });
}

/**
 * The tensor Δχ and the position of the metal that best give pseudocontact shifts, in ppm, as δ = ⟨nᵀΔχn/(4πr³)⟩, for the
 * distance r and the direction n from the metal to a nucleus. It needs no starting guess. The average is over the frames,
 * which must be whole and superposed, and are read as they come.
 */
export async function fitSusceptibility(
  ensemble: Ensemble,
  options: SusceptibilityOptions,
): Promise<SusceptibilityFit> {
  const place = "fitSusceptibility";
  checkOptions(place, options, {
    ...TENSOR_FIT_RULES,
    atoms: required(list),
    metal: { expected: "three finite numbers", accepts: isVector },
  });
  const groups = Array.from(options.atoms, (atom) => (typeof atom === "number" ? [atom] : atom));
  const positions = new NuclearPositions(place, groups);
  await withTask(options, (task) => addFrames(task, place, ensemble, options.frameWeights, positions));
  return fitNuclearPositions(positions, options);
}
