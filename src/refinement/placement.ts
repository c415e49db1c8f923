// Whether a model and a map belong together, and which part of the map matters.
import { type DensityMap, voxelPosition } from "../model/density-map.js";
import { eachAxis, type Vector3 } from "../model/geometry.js";
import { isMixture, type Mixture, mixtureMoments } from "../model/mixture.js";
import { MolinferError } from "../runtime/errors.js";
import type { Cancellable, Task } from "../runtime/task.js";
import { calibrator, type Placed } from "./calibration.js";
import { boxAround, indexer, interpolate, regionOfMap, regionOfMixture } from "./region.js";
import { extentOf } from "./rigid-fit.js";

type Target = DensityMap | Mixture;

/** How far from the model the map matters: in Å, in radii of gyration, and in the atoms' σ. */
const MARGIN = { least: 15, radii: 0.75, sigmas: 6 };

/** The voxels that a mixture is drawn on, in units of the atoms' σ. */
const VOXEL = 0.8;

function outside(target: Target, points: Float64Array): string {
  const show = (point: Vector3): string => `(${point.map((x) => Number(x.toFixed(1))).join(", ")}) Å`;
  const middle = (map: DensityMap): Vector3 =>
    voxelPosition(
      map,
      eachAxis((axis) => (map.size[axis] - 1) / 2),
    );
  const centre = isMixture(target) ? mixtureMoments(target).mean : middle(target);
  return (
    `outside the map's density: its centre is at ${show(extentOf(points).centre)} and the map's at ${show(centre)}; ` +
    "place the model roughly first, or correct the map's origin"
  );
}

function refuseOutside(target: Target, points: Float64Array): never {
  throw new MolinferError("INVALID_DATA", `refine: the model lies ${outside(target, points)}`);
}

export async function reachableRegion(
  task: Task,
  target: Target,
  points: Float64Array,
  sigma: number,
  options: Cancellable,
): Promise<DensityMap> {
  const box = boxAround(points, Math.max(MARGIN.least, MARGIN.radii * extentOf(points).radius, MARGIN.sigmas * sigma));
  const region = isMixture(target)
    ? await regionOfMixture(target, box, VOXEL * sigma, options)
    : await regionOfMap(task, target, box);
  return region ?? refuseOutside(target, points);
}

/** An atom is in density above this share of the region's typical density, and at least this share of atoms must be. */
const DENSE = 0.1;
const LEAST_INSIDE = 0.05;
/** A rigid fit to noise stays under a correlation of least + chance/√probes, and a small model in its place passes most. */
const POOR_MATCH = { least: 0.35, chance: 3, most: 0.75 };

function shareInside(region: DensityMap, points: Float64Array): number {
  const { values } = region;
  let [sum, squares, inside] = [0, 0, 0];
  for (let at = 0; at < values.length; at++) {
    const value = Math.max(0, values[at]);
    sum += value;
    squares += value * value;
  }
  const indexOf = indexer(region);
  for (let at = 0; at < points.length; at += 3)
    if (interpolate(region, indexOf([points[at], points[at + 1], points[at + 2]])) > (DENSE * squares) / sum) inside++;
  return (3 * inside) / points.length;
}

/** After the rigid fit, which took `given` to `placed`. */
export function checkInDensity(target: Target, region: DensityMap, given: Float64Array, placed: Float64Array): void {
  if (shareInside(region, placed) < LEAST_INSIDE) refuseOutside(target, given);
}

/** Whether the model, once placed, correlates with the density around it no better than it could with noise. */
export async function matchesPoorly(placed: Placed, sigma: number): Promise<boolean> {
  const { correlation, count } = await calibrator({ ...placed, crowded: false })(sigma);
  return correlation < Math.min(POOR_MATCH.most, POOR_MATCH.least + POOR_MATCH.chance / Math.sqrt(count));
}

export const WARNINGS = {
  poor:
    "the model matches the density around it poorly, so the result may be fitted to noise; " +
    "check that it starts near its place, and the map's origin, voxel size and hand",
  crowded:
    "the map holds much more than the model, so the fit leaves out where the two meet; " +
    "if you can, refine the whole complex or mask the map",
};
