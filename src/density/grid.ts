// Lays a grid over a box, as the options of a rendering say.
import { checkGridSize, checkMap, type DensityMap } from "../model/density-map.js";
import { eachAxis, type Vector3 } from "../model/geometry.js";
import type { Mixture } from "../model/mixture.js";
import { MolinferError } from "../runtime/errors.js";
import { integer, real, type Rule } from "../runtime/options.js";
import type { Grid } from "./splats.js";

export interface GridOptions {
  /** The edge of a voxel, in Å. The default is the least standard deviation of any Gaussian along an axis. */
  readonly voxelWidth?: number;
  /** The centre of voxel (0, 0, 0), in Å. Without `size`, the grid runs from here to the far side of the density. */
  readonly origin?: Vector3;
  /** The number of voxels along x, y and z. Without `origin`, the grid is centred on the density. */
  readonly size?: Vector3;
  /** A map whose grid to use, in place of the other three. */
  readonly like?: DensityMap;
}

export const triple = (each: Rule): Rule => ({
  expected: `three numbers, each ${each.expected}`,
  accepts: (value) => Array.isArray(value) && value.length === 3 && [...(value as unknown[])].every(each.accepts),
});

export const WIDTH_RULE = real({ min: 1e-6, max: 1e6 });

export const GRID_RULES: Record<keyof GridOptions, Rule> = {
  voxelWidth: WIDTH_RULE,
  origin: triple(real({ min: -1e9, max: 1e9 })),
  size: triple(integer({ min: 1 })),
  like: { expected: "a map", accepts: (value) => typeof value === "object" && value !== null },
};

/** Opposite corners, in Å. */
export interface Box {
  readonly low: Vector3;
  readonly high: Vector3;
}

/** Where xx, yy and zz are in a covariance. */
export const DIAGONAL = [0, 3, 5] as const;

/** The box that holds every Gaussian with any weight, out to this many standard deviations. */
export function mixtureBox({ weights, means, covariances }: Mixture, deviations: number): Box {
  const low: [number, number, number] = [Infinity, Infinity, Infinity];
  const high: [number, number, number] = [-Infinity, -Infinity, -Infinity];
  for (let k = 0; k < weights.length; k++) {
    if (weights[k] === 0) continue;
    for (let axis = 0; axis < 3; axis++) {
      const margin = deviations * Math.sqrt(covariances[6 * k + DIAGONAL[axis]]);
      low[axis] = Math.min(low[axis], means[3 * k + axis] - margin);
      high[axis] = Math.max(high[axis], means[3 * k + axis] + margin);
    }
  }
  return { low, high };
}

export function leastDeviation({ weights, covariances }: Mixture): number {
  let least = Infinity;
  for (let k = 0; k < weights.length; k++) {
    if (weights[k] > 0) least = Math.min(least, covariances[6 * k], covariances[6 * k + 3], covariances[6 * k + 5]);
  }
  return Math.sqrt(least);
}

/** A grid of cubes from the box's low corner to within a voxel of its high one, unless `origin` or `size` is given. */
export function gridOver(
  place: string,
  { low, high }: Box,
  width: number,
  given: Pick<GridOptions, "origin" | "size"> = {},
): Grid {
  const size = given.size ?? eachAxis((i) => Math.max(1, Math.ceil((high[i] - (given.origin ?? low)[i]) / width)));
  const origin = given.origin ?? (given.size ? eachAxis((i) => (low[i] + high[i] - (size[i] - 1) * width) / 2) : low);
  checkGridSize(place, size, "use wider voxels, or fewer");
  // prettier-ignore
  return { size: [...size], origin: [...origin], axes: [[width, 0, 0], [0, width, 0], [0, 0, width]] };
}

/** Beyond this, a Gaussian has under 10⁻⁶ of its weight along an axis. */
const MARGIN_DEVIATIONS = 5;

/** By default voxels lie at multiples of their width, so that two renderings with one width share a lattice. */
export function chooseGrid(place: string, mixture: Mixture, { like, voxelWidth, origin, size }: GridOptions): Grid {
  if (like) {
    if (voxelWidth ?? origin ?? size) {
      const fault = "like gives the whole grid; leave out voxelWidth, origin and size";
      throw new MolinferError("INVALID_ARGUMENT", `${place}: ${fault}`);
    }
    checkMap(place, like);
    return { size: like.size, origin: like.origin, axes: like.axes };
  }
  const width = voxelWidth ?? leastDeviation(mixture);
  const { low, high } = mixtureBox(mixture, MARGIN_DEVIATIONS);
  const snapped = {
    low: eachAxis((i) => width * Math.floor(low[i] / width)),
    high: eachAxis((i) => high[i] + width),
  };
  return gridOver(place, size ? { low, high } : snapped, width, { origin, size });
}
