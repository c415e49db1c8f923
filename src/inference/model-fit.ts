// How well a model, or an ensemble's mean, fits a map: EMMI's score, and correlations.
import { correlate } from "../density/correlate.js";
import { leastDeviation } from "../density/grid.js";
import { localCorrelations } from "../density/local-correlation.js";
import { overlapsWith } from "../density/overlap.js";
import { renderMixture } from "../density/render.js";
import { type DensityMap, voxelVolume, voxelWidths } from "../model/density-map.js";
import { emptyMixture, isMixture, type Mixture, mixtureMoments } from "../model/mixture.js";
import { overlapModels } from "../observables/map-overlaps.js";
import { atomShapes } from "../observables/overlap-target.js";
import { MolinferError } from "../runtime/errors.js";
import { inNewSpace } from "../runtime/space.js";
import { type Cancellable, withTask } from "../runtime/task.js";
import { MapScorer, type MapScorerSettings } from "./map-scorer.js";
import { localTeam } from "./team.js";

/** EMMI's resolution for a σ of 1. */
export const RESOLUTION_PER_SIGMA = Math.PI * Math.SQRT2;

/** One or more placings of the same atoms, of equal weight. There is no periodic box. */
export interface Ensemble {
  /** Each must have scattering factors. */
  readonly elements: readonly string[];
  /** x, y, z of each atom, in Å. */
  readonly frames: readonly Float64Array[];
  /** In Å, in EMMI's sense. */
  readonly resolution: number;
}

export interface ScoreSettings extends Pick<MapScorerSettings, "noise" | "kT" | "sigmaMin" | "sigma"> {
  readonly cutoff: number;
  /** The model's total weight. By default the mixture's. */
  readonly mass?: number;
}

/** One evaluation samples nothing. */
export const UNSAMPLED = {
  ...{ sigmaStep: 0, moveEvery: 1, prior: 1, scale: 1, weighsSlopes: false, seed: 1, stream: 0, firstReplica: 0 },
  ...{ errors: undefined, regression: undefined, annealing: undefined, reweighting: undefined },
};

const total = (values: Float64Array): number => values.reduce((sum, value) => sum + value, 0);

/**
 * EMMI's score of the frames' mean overlaps, in kJ/mol, counted once and not once a replica. The frames take turns
 * with one neighbour list, so memory does not grow with their number.
 */
export function scoreEnsemble(
  { elements, frames, resolution }: Ensemble,
  mixture: Mixture,
  { cutoff, mass, ...noise }: ScoreSettings,
): Promise<{ score: number; overlaps: Float64Array; targets: Float64Array }> {
  return inNewSpace(async (space) => {
    const { models, targets } = await overlapModels(space, "score", { mixture, elements, resolution, cutoff, mass }, 1);
    const overlaps = new Float64Array(targets.length);
    for (const positions of frames) {
      const values = models[0].predict({ positions });
      for (let k = 0; k < overlaps.length; k++) overlaps[k] += values[k] / frames.length;
    }
    const scorer = new MapScorer(space, localTeam(1), { ...UNSAMPLED, ...noise, targets, groups: mixture.groups });
    scorer.load(0, overlaps, 0);
    scorer.evaluate(0, false);
    models[0].dispose();
    if (Number.isFinite(scorer.energy) && !scorer.fault) return { score: scorer.energy, overlaps, targets };
    const fault = scorer.fault ?? "the score is not finite";
    throw new MolinferError("INVALID_DATA", `score: ${fault}; check the mixture's weights`);
  });
}

/** The frames' mean density as EMMI has it, one Gaussian an atom, with weights that sum to 1. */
export function ensembleDensity({ elements, frames, resolution }: Ensemble): Mixture {
  const density = emptyMixture(frames.length * elements.length);
  for (const [f, positions] of frames.entries()) density.means.set(positions, f * positions.length);
  for (const [element, { weight, variance }] of atomShapes({ elements, resolution, angstrom: 1, mass: 1 })) {
    for (let k = 0; k < density.weights.length; k++) {
      if (elements[k % elements.length] !== element) continue;
      density.weights[k] = weight / frames.length;
      density.covariances[6 * k] = density.covariances[6 * k + 3] = density.covariances[6 * k + 5] = variance;
    }
  }
  return density;
}

export interface Correlations {
  /** As `correlate` defines it, for a map and for a mixture. */
  readonly overall: number;
  /** For each group, as `localCorrelations` gives them, and the radius of those in Å. */
  readonly local: readonly (number | undefined)[];
  readonly radius: number;
}

/** The least radius, in Å, takes in an atom's flanks; in voxels, enough of them for a lone ion. */
const RADIUS = { sigmas: 2.5, least: 2, voxels: 1.5 };

/** The model's overlap with itself is summed on its grid: pair by pair it would cost the square of the frames. */
async function correlateRendered(
  density: Mixture,
  rendered: DensityMap,
  target: Mixture,
  options: Cancellable,
): Promise<number> {
  let squares = 0;
  for (let at = 0; at < rendered.values.length; at++) squares += rendered.values[at] * rendered.values[at];
  const overlap = async (other: Mixture) => total(await withTask(options, (task) => overlapsWith(task, target, other)));
  return Math.min(1, (await overlap(density)) / Math.sqrt(squares * voxelVolume(rendered) * (await overlap(target))));
}

/** Of the ensemble's density with a map or a mixture: as a whole, and around each group of atoms. */
export async function correlateEnsemble(
  ensemble: Ensemble,
  target: DensityMap | Mixture,
  groups: readonly (readonly number[])[],
  options: Cancellable = {},
): Promise<Correlations> {
  const density = ensembleDensity(ensemble);
  const sigma = ensemble.resolution / RESOLUTION_PER_SIGMA;
  const grid = isMixture(target) ? { voxelWidth: leastDeviation(density) } : { like: target };
  const rendered = await renderMixture(density, { ...grid, ...options });
  const radius = Math.max(RADIUS.sigmas * sigma, RADIUS.least, RADIUS.voxels * Math.max(...voxelWidths(rendered)));
  const around = (map: DensityMap) => localCorrelations(rendered, map, ensemble.frames, groups, radius);
  if (!isMixture(target)) return { overall: await correlate(density, target, options), local: around(target), radius };
  const { mass } = mixtureMoments(target);
  const unit = { ...target, weights: target.weights.map((weight) => weight / mass) };
  const overall = await correlateRendered(density, rendered, unit, options);
  return { overall, local: around(await renderMixture(unit, { like: rendered, ...options })), radius };
}
