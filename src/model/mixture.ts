import { MolinferError, refuse } from "../runtime/errors.js";
import { firstNotFinite, isList } from "../runtime/options.js";
import { isPositiveDefinite, type Symmetric3, type Vector3 } from "./geometry.js";

/** A weighted sum of normalised three-dimensional Gaussians: ρ(x) = Σ wₖ N(x; μₖ, Σₖ). */
export interface Mixture {
  /** One a component. Those of a fit sum to 1; those read from a file are as the file has them. */
  readonly weights: Float64Array;
  /** Three a component: x, y, z, in Å. */
  readonly means: Float64Array;
  /** Six a component: xx, xy, xz, yy, yz, zz, in Å². */
  readonly covariances: Float64Array;
  /** One a component: its noise group, from 0. This is the Beta column of PLUMED's GMM_FILE. */
  readonly groups?: Int32Array;
}

/** The total weight of a density, and its mean (Å) and covariance (Å²). */
export interface Moments {
  readonly mass: number;
  readonly mean: Vector3;
  readonly covariance: Symmetric3;
}

export const MAX_COMPONENTS = 20_000_000;

/** Tells a mixture from the other things that a function may take. It checks nothing else. */
export const isMixture = (value: unknown): value is Mixture => "covariances" in Object(value);

export function emptyMixture(count: number): Mixture {
  return {
    weights: new Float64Array(count),
    means: new Float64Array(3 * count),
    covariances: new Float64Array(6 * count),
  };
}

export const meanOf = ({ means }: Mixture, k: number): Vector3 => [means[3 * k], means[3 * k + 1], means[3 * k + 2]];

export function covarianceOf({ covariances: c }: Mixture, k: number): Symmetric3 {
  const at = 6 * k;
  return [c[at], c[at + 1], c[at + 2], c[at + 3], c[at + 4], c[at + 5]];
}

/** In Å. */
export const radiusOfGyration = ({ covariance }: Moments): number =>
  Math.sqrt(covariance[0] + covariance[3] + covariance[5]);

/** The mass, mean and covariance of a mixture as a whole. */
export function mixtureMoments(mixture: Mixture): Moments {
  const { weights, means, covariances } = mixture;
  let [mass, x, y, z] = [0, 0, 0, 0];
  for (let k = 0; k < weights.length; k++) {
    mass += weights[k];
    x += weights[k] * means[3 * k];
    y += weights[k] * means[3 * k + 1];
    z += weights[k] * means[3 * k + 2];
  }
  const mean: Vector3 = [x / mass, y / mass, z / mass];
  let [xx, xy, xz, yy, yz, zz] = [0, 0, 0, 0, 0, 0];
  for (let k = 0; k < weights.length; k++) {
    const share = weights[k] / mass;
    const dx = means[3 * k] - mean[0];
    const dy = means[3 * k + 1] - mean[1];
    const dz = means[3 * k + 2] - mean[2];
    xx += share * (covariances[6 * k] + dx * dx);
    xy += share * (covariances[6 * k + 1] + dx * dy);
    xz += share * (covariances[6 * k + 2] + dx * dz);
    yy += share * (covariances[6 * k + 3] + dy * dy);
    yz += share * (covariances[6 * k + 4] + dy * dz);
    zz += share * (covariances[6 * k + 5] + dz * dz);
  }
  return { mass, mean, covariance: [xx, xy, xz, yy, yz, zz] };
}

/** What is wrong with one component, in words that follow "component k has", or undefined. */
export function componentFault(mixture: Mixture, k: number): string | undefined {
  const weight = mixture.weights[k];
  if (!(weight >= 0 && weight < Infinity)) return `weight ${weight}; a weight must be finite and not negative`;
  const [x, y, z] = meanOf(mixture, k);
  if (!Number.isFinite(x + y + z)) return `a mean that is not finite (${x}, ${y}, ${z})`;
  const covariance = covarianceOf(mixture, k);
  if (!Number.isFinite(covariance[0] + covariance[3] + covariance[5]) || !isPositiveDefinite(covariance)) {
    return `a covariance that is not positive definite (xx xy xz yy yz zz = ${covariance.join(" ")})`;
  }
  return undefined;
}

/** Checks a mixture that a caller passed: its arrays agree, and every component is a proper Gaussian. */
export function checkMixture(place: string, mixture: Mixture): void {
  if (![mixture?.weights, mixture?.means, mixture?.covariances].every((array) => array instanceof Float64Array)) {
    refuse(place, "expected a mixture with Float64Arrays of weights, means and covariances, as readMixture gives");
  }
  const { weights, means, covariances, groups } = mixture;
  const count = weights.length;
  if (count > MAX_COMPONENTS) {
    throw new MolinferError("TOO_LARGE", `${place}: ${count} components are past the limit of ${MAX_COMPONENTS}`);
  }
  if (means.length !== 3 * count || covariances.length !== 6 * count || (groups && groups.length !== count)) {
    refuse(place, `${count} weights need ${3 * count} means, ${6 * count} covariances and, if any, ${count} groups`);
  }
  if (groups !== undefined && !(isList(groups) && firstNotFinite(groups) < 0))
    refuse(place, "groups must be an Int32Array");
  for (let k = 0; k < count; k++) {
    const fault = componentFault(mixture, k);
    if (fault) refuse(place, `component ${k} has ${fault}`);
  }
  if (!weights.some((weight) => weight > 0)) refuse(place, "the mixture has no component with any weight");
}

/** Checks a mixture to compute with. Products of its weights must neither overflow nor vanish. */
export function checkComputable(place: string, mixture: Mixture): void {
  checkMixture(place, mixture);
  const total = mixture.weights.reduce((sum, weight) => sum + weight, 0);
  if (total >= 1e-100 && total <= 1e100) return;
  const fault = `the weights sum to ${total}, outside the range from 1e-100 to 1e100`;
  throw new MolinferError("INVALID_DATA", `${place}: ${fault}; scale them to sum to 1`);
}

/** The same mixture with every length multiplied by `factor`. */
export const scaleMixture = (mixture: Mixture, factor: number): Mixture => ({
  ...mixture,
  means: mixture.means.map((value) => value * factor),
  covariances: mixture.covariances.map((value) => value * factor * factor),
});
