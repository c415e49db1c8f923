// How well a map, cut at each of many thresholds, matches a mask.
import { type DensityMap, voxelPosition, voxelVolume, voxelWidths } from "../model/density-map.js";
import { dot, eachAxis, subtract } from "../model/geometry.js";

export interface Cut {
  readonly threshold: number;
  /** The threshold, in steps of the map's maximum over the number of bins. */
  readonly bin: number;
  /** The voxels between this threshold and the next bin's. */
  readonly count: number;
  /** Matthews's, between the voxels that reach the threshold and the mask. */
  readonly correlation: number;
  /** Of those voxels, in Å³. */
  readonly volume: number;
  /** Their radius of gyration as solid voxels, weighted by density, in Å. */
  readonly radius: number;
}

/** What is summed over the voxels of a bin. */
const [COUNT, MASKED, MASS, X, Y, Z, SQUARES, FIELDS] = [0, 1, 2, 3, 4, 5, 6, 7];

function sumBins(map: DensityMap, mask: DensityMap, bins: number, step: number): Float64Array {
  const sums = new Float64Array(FIELDS * bins);
  const [width, height] = map.size;
  const middle = voxelPosition(
    map,
    eachAxis((axis) => map.size[axis] / 2),
  );
  for (const [n, value] of map.values.entries()) {
    const at = FIELDS * (value > 0 ? Math.min(bins - 1, Math.floor(value / step)) : 0);
    sums[at + COUNT]++;
    sums[at + MASKED] += mask.values[n];
    if (at === 0) continue;
    const index = [n % width, Math.floor(n / width) % height, Math.floor(n / (width * height))] as const;
    const offset = subtract(voxelPosition(map, index), middle);
    sums[at + MASS] += value;
    for (const field of [X, Y, Z]) sums[at + field] += value * offset[field - X];
    sums[at + SQUARES] += value * dot(offset, offset);
  }
  return sums;
}

/** A cut at each positive threshold whose bin has a voxel, lowest first. The mask is 0 or 1, on the map's grid. */
export function scanThresholds(map: DensityMap, mask: DensityMap, bins: number): Cut[] {
  const step = map.values.reduce((a, b) => Math.max(a, b), 0) / bins;
  const sums = sumBins(map, mask, bins, step);
  const [all, inMask] = [map.values.length, mask.values.reduce((a, b) => a + b, 0)];
  const ownSquare = dot(voxelWidths(map), voxelWidths(map)) / 12;
  const above = new Float64Array(FIELDS);
  const cuts: Cut[] = [];
  for (let bin = bins - 1; bin > 0; bin--) {
    const count = sums[FIELDS * bin + COUNT];
    if (count === 0) continue;
    for (let field = 0; field < FIELDS; field++) above[field] += sums[FIELDS * bin + field];
    const spread = Math.sqrt(above[COUNT] * (all - above[COUNT]) * inMask * (all - inMask));
    const mean = eachAxis((axis) => above[X + axis] / above[MASS]);
    cuts.push({
      threshold: bin * step,
      bin,
      count,
      correlation: spread > 0 ? (all * above[MASKED] - above[COUNT] * inMask) / spread : 0,
      volume: above[COUNT] * voxelVolume(map),
      radius: Math.sqrt(above[SQUARES] / above[MASS] - dot(mean, mean) + ownSquare),
    });
  }
  return cuts.reverse();
}
