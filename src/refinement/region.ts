// The part of a map that a model can reach, on a rectangular grid, with the solvent at zero.
import { type Box, DIAGONAL } from "../density/grid.js";
import { renderMixture } from "../density/render.js";
import { measureMap } from "../density/statistics.js";
import { median } from "../inference/map-scorer.js";
import { checkGridSize, type DensityMap, voxelCount, voxelPosition, voxelWidths } from "../model/density-map.js";
import { dot, eachAxis, type Matrix3, reciprocal, subtract, type Vector3 } from "../model/geometry.js";
import { type Mixture, mixtureMoments } from "../model/mixture.js";
import type { Cancellable, Task } from "../runtime/task.js";

export function boxAround(positions: Float64Array, margin: number): Box {
  const [low, high] = [Infinity, -Infinity].map((start) => [start, start, start]);
  for (let at = 0; at < positions.length; at++) {
    low[at % 3] = Math.min(low[at % 3], positions[at]);
    high[at % 3] = Math.max(high[at % 3], positions[at]);
  }
  return { low: eachAxis((axis) => low[axis] - margin), high: eachAxis((axis) => high[axis] + margin) };
}

const corners = ({ low, high }: Box): Vector3[] =>
  Array.from({ length: 8 }, (_, n) => eachAxis((axis) => ((n >> axis) & 1 ? high : low)[axis]));

const boundsOf = (points: readonly Vector3[]): Box => boxAround(Float64Array.from(points.flat()), 0);

function cubicGrid({ low, high }: Box, width: number): Omit<DensityMap, "values"> {
  const size = eachAxis((axis) => 1 + Math.floor((high[axis] - low[axis]) / width));
  checkGridSize("refine", size, "check the resolution, and remove any atoms that lie far from the rest");
  const axes: Matrix3 = [
    [width, 0, 0],
    [0, width, 0],
    [0, 0, width],
  ];
  return { size, origin: low, axes };
}

/** Takes a position to its fractional indices. */
export function indexer({ axes, origin }: Omit<DensityMap, "values">): (position: Vector3) => Vector3 {
  const inverse = reciprocal(axes);
  return (position) => {
    const offset = subtract(position, origin);
    return [dot(inverse[0], offset), dot(inverse[1], offset), dot(inverse[2], offset)];
  };
}

/** Most of a map is solvent. */
function solventLevel({ values }: DensityMap): number {
  const count = Math.min(values.length, 10_007);
  return median(Float64Array.from({ length: count }, (_, n) => values[Math.floor((n * values.length) / count)]));
}

async function crop(task: Task, map: DensityMap, box: Box, solvent: number): Promise<DensityMap | undefined> {
  const { low, high } = boundsOf(corners(box).map(indexer(map)));
  const first = eachAxis((axis) => Math.max(0, Math.floor(low[axis])));
  const size = eachAxis((axis) => Math.min(map.size[axis], Math.ceil(high[axis]) + 1) - first[axis]);
  if (Math.min(...size) < 1) return undefined;
  const values = new Float32Array(voxelCount(size));
  for (let k = 0, to = 0; k < size[2]; k++) {
    for (let j = 0; j < size[1]; j++) {
      const from = first[0] + map.size[0] * (first[1] + j + map.size[1] * (first[2] + k));
      for (let i = 0; i < size[0]; i++) values[to++] = map.values[from + i] - solvent;
    }
    await task.pause();
  }
  return { size, origin: voxelPosition(map, first), axes: map.axes, values };
}

/** Trilinear, and zero outside the map. */
export function interpolate({ size, values }: DensityMap, index: Vector3): number {
  let sum = 0;
  for (let corner = 0; corner < 8; corner++) {
    let [weight, at] = [1, 0];
    for (let axis = 2; axis >= 0; axis--) {
      const node = Math.floor(index[axis]) + ((corner >> axis) & 1);
      weight *= node >= 0 && node < size[axis] ? 1 - Math.abs(index[axis] - node) : 0;
      at = at * size[axis] + node;
    }
    if (weight > 0) sum += weight * values[at];
  }
  return sum;
}

async function straighten(task: Task, map: DensityMap): Promise<DensityMap> {
  const last = eachAxis((axis) => map.size[axis] - 1);
  const box = boundsOf(corners({ low: [0, 0, 0], high: last }).map((index) => voxelPosition(map, index)));
  const grid = cubicGrid(box, Math.min(...voxelWidths(map)));
  const values = new Float32Array(voxelCount(grid.size));
  const indexOf = indexer(map);
  for (let k = 0, at = 0; k < grid.size[2]; k++) {
    for (let j = 0; j < grid.size[1]; j++)
      for (let i = 0; i < grid.size[0]; i++) values[at++] = interpolate(map, indexOf(voxelPosition(grid, [i, j, k])));
    await task.pause();
  }
  return { ...grid, values };
}

/** Undefined if the box misses the map. */
export async function regionOfMap(task: Task, map: DensityMap, box: Box): Promise<DensityMap | undefined> {
  await measureMap(task, "refine", map);
  const region = await crop(task, map, box, solventLevel(map));
  const [widths, { axes }] = [voxelWidths(map), map];
  const isSkewed = axes.some((a, i) => Math.abs(dot(a, axes[(i + 1) % 3])) > 1e-5 * widths[i] * widths[(i + 1) % 3]);
  return region && isSkewed ? straighten(task, region) : region;
}

/** Its components are widened by half a voxel, so that none slips between voxels. */
export function regionOfMixture(mixture: Mixture, box: Box, width: number, options: Cancellable): Promise<DensityMap> {
  const { mass } = mixtureMoments(mixture);
  const covariances = mixture.covariances.slice();
  for (let at = 0; at < covariances.length; at += 6)
    for (const entry of DIAGONAL) covariances[at + entry] += (width * width) / 4;
  const widened = { means: mixture.means, covariances, weights: mixture.weights.map((weight) => weight / mass) };
  const { origin, size } = cubicGrid(box, width);
  return renderMixture(widened, { origin, size, voxelWidth: width, signal: options.signal });
}
