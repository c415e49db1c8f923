// EMMI in plain float64, over all pairs, and seeded cases to hold the kernels to it. Lengths are in Å, overlaps in nm⁻³.
import { SCATTERING } from "../../src/observables/scattering.js";
import { randomFrom, randomGaussians } from "./densities.js";
import { AXES, diagonal, logDensity, overlap, plus, sum, toMixture } from "./twins-gaussian.js";
import { meanOf } from "./twins-metainference.js";
import { range, shortestImage } from "./twins-observables.js";

const PER_CUBIC_NM = 1000;
const TABLE_STEP = 15 / 999999;

/** Atoms and components that are scattered over one cube. Nothing is there that a call of the library refuses. */
export function randomCase(seed, { atoms = 30, components = 7, extent = 5, kinds = ["C", "N", "O", "S", "P"] } = {}) {
  const random = randomFrom(seed + 1);
  const gaussians = randomGaussians(seed, components, { extent, width: 1.5 });
  const positions = Float64Array.from({ length: 3 * atoms }, () => random(-extent, extent));
  const elements = range(atoms, () => kinds[Math.floor(random(0, kinds.length))]);
  const shaken = (by = 0.7) => positions.map((x) => x + random(-by, by));
  return { gaussians, positions, shaken, options: { mixture: toMixture(gaussians), elements, resolution: 5 } };
}

/** A row for each component, with the overlap of each atom: `peak`·exp(−`exponent`). */
function allPairs(gaussians, { elements, resolution, atoms = [...elements.keys()], mass }, { positions, box }) {
  const factors = atoms.map((atom) => SCATTERING[elements[atom]]);
  const blur = Math.max(0, resolution ** 2 - sum(factors.map(([, b]) => b)) / atoms.length);
  const unit = (PER_CUBIC_NM * (mass ?? sum(gaussians.map((g) => g.weight)))) / sum(factors.map(([a]) => a));
  const edges = box && AXES.map((row) => [...box.slice(3 * row, 3 * row + 3)]);
  return gaussians.map(({ weight, mean, covariance }) => {
    const widened = (b) => plus(covariance, diagonal((b + blur) / (2 * Math.PI ** 2)));
    const logs = new Map(
      [...new Set(factors)].map((kind) => [
        kind,
        logDensity({ weight: weight * kind[0] * unit, mean: [0, 0, 0], covariance: widened(kind[1]) }),
      ]),
    );
    return atoms.map((atom, slot) => {
      const log = logs.get(factors[slot]);
      const apart = AXES.map((axis) => positions[3 * atom + axis] - mean[axis]);
      return { peak: Math.exp(log([0, 0, 0])), exponent: log([0, 0, 0]) - log(shortestImage(apart, edges)) };
    });
  });
}

/** The slots of the atoms in one component's list. */
function listed(pairs, cutoff) {
  const near = pairs
    .map(({ peak, exponent }, slot) => ({ slot, peak, entry: Math.round(exponent / TABLE_STEP) }))
    .filter(({ entry }) => entry < 1e6)
    .map(({ slot, peak, entry }) => ({ slot, size: peak * Math.exp(-entry * TABLE_STEP) }));
  if (cutoff === 0) return near.map(({ slot }) => slot);
  const sizes = near.map(({ size }) => size).sort((a, b) => a - b);
  let allowance = cutoff * sum(sizes);
  const largestDropped = sizes.filter((size) => (allowance -= size) > 0).at(-1) ?? 0;
  // Of equal overlaps, the last atom's stays.
  return [...new Map(near.filter(({ size }) => size > largestDropped).map(({ size, slot }) => [size, slot])).values()];
}

/** The overlaps of a frame, with the lists of `listFrame`. A cutoff of null takes every atom. */
export function twinOverlaps(gaussians, options, frame, listFrame = frame) {
  const { cutoff = 0.01 } = options;
  const now = allPairs(gaussians, options, frame);
  const then = listFrame === frame ? now : allPairs(gaussians, options, listFrame);
  return now.map((pairs, k) => {
    const kept = cutoff === null ? pairs : listed(then[k], cutoff).map((slot) => pairs[slot]);
    return sum(kept.map(({ peak, exponent }) => peak * Math.exp(-exponent)));
  });
}

export const twinTargets = (gaussians) =>
  gaussians.map((one) => PER_CUBIC_NM * sum(gaussians.map((other) => overlap(one, other))));

function middle(values) {
  const sorted = values.toSorted((a, b) => a - b);
  return (sorted[Math.floor((sorted.length - 1) / 2)] + sorted[Math.floor(sorted.length / 2)]) / 2;
}

/** Each noise group's components, its median target, and its error's bounds and first value. */
export function twinGroups({ targets, groups, errors, sigma: shares = {} }) {
  const { min: sigmaMin = 0.05, initial: sigma = 0.2, step: sigmaStep = 0.05 } = shares;
  const numbers = Array.from(targets, (_, k) => groups?.[k] ?? 0);
  return [...new Set(numbers)]
    .sort((a, b) => a - b)
    .map((number) => {
      const members = [...numbers.keys()].filter((k) => numbers[k] === number);
      const typical = middle(members.map((k) => targets[k]));
      const min = Math.hypot(middle(members.map((k) => errors?.[k] ?? 0)), sigmaMin * typical);
      const max = (10 + sigmaStep) * typical + min;
      return { members, typical, min, max, first: Math.max(min, Math.min(max, sigma * typical)) };
    });
}

/** erf(x)/x, by a series of positive terms. */
function erfOver(x) {
  if (Math.abs(x) > 6) return 1 / Math.abs(x);
  let total = 0;
  for (let n = 0, term = 1; term > 1e-18 * total; term *= (2 * x * x) / (2 * ++n + 1)) total += term;
  return (2 / Math.sqrt(Math.PI)) * Math.exp(-x * x) * total;
}

const MISFITS = {
  gauss: (x) => x * x,
  outliers: (x) => Math.log1p(x * x),
  marginal: (x, sigma) => -Math.log(erfOver(x) / (2 * Math.SQRT2 * sigma)),
};

export const MAP_NOISES = Object.keys(MISFITS);

/** In kT, of one replica's error in one group. */
export function groupEnergy({ noise = "marginal", targets, scale = 1, prior = 1 }, { members }, mean, sigma) {
  const misfits = members.map((k) => MISFITS[noise]((scale * mean[k] - targets[k]) / (Math.SQRT2 * sigma), sigma));
  return sum(misfits) + (noise === "marginal" ? 0 : (members.length + prior) * Math.log(sigma));
}

/** The score of each replica's overlaps, summed over the replicas. By default weights are equal, and errors the first. */
export function twinScore(settings, overlaps, { weights = overlaps.map(() => 1 / overlaps.length), sigmas } = {}) {
  const { noise = "marginal", kT } = settings;
  const [groups, mean] = [twinGroups(settings), meanOf(overlaps, weights)];
  const sigmaOf = (r, g) => sigmas?.[r][g] ?? (noise === "marginal" ? groups[g].min : groups[g].first);
  return kT * sum(overlaps.flatMap((_, r) => groups.map((one, g) => groupEnergy(settings, one, mean, sigmaOf(r, g)))));
}
