// EMMI's data for a refinement: a mixture of equal Gaussians on a lattice, and their overlaps with the map itself.
//
// A fitted mixture has lost the density under its threshold, and would shrink the model. The overlap of a Gaussian with
// the map is just the blurred map at its centre, so a perfect model is an exact minimum, and empty space counts as data.
import { blurMap } from "../density/blur.js";
import { DIAGONAL } from "../density/grid.js";
import { RESOLUTION_PER_SIGMA } from "../inference/model-fit.js";
import { type DensityMap, voxelPosition, voxelWidths } from "../model/density-map.js";
import { eachAxis, scale } from "../model/geometry.js";
import { emptyMixture, type Mixture } from "../model/mixture.js";
import { Recipe, KernelModel } from "../observables/forward-model.js";
import { OverlapModel } from "../observables/overlap-model.js";
import { overlapTarget } from "../observables/overlap-target.js";
import type { Cancellable } from "../runtime/task.js";
import type { Space } from "../runtime/space.js";
import { indexer } from "./region.js";

/** The atoms that make the density. One that is listed twice counts twice. */
export interface Scatterers {
  readonly atoms: Int32Array;
  readonly elements: readonly string[];
}

/** The map, blurred and sampled as coarsely as that allows. */
export interface Lattice extends DensityMap {
  /** The σ of its Gaussians, in Å. */
  readonly blur: number;
}

export interface Probes {
  readonly mixture: Mixture;
  readonly targets: Float64Array;
}

/** In units of the σ of an atom and a probe together. */
const SPACING = 1.6;
/** In steps of the lattice: probes reach this far from the node nearest to an atom. */
const SHELL = 2;
/** A node is dense above this share of the density in the model. */
const DENSE = 0.5;
/** A map is crowded with this many dense nodes clear of the model for each node in it. */
const CROWDED = 0.2;
/** Foreign density reaches the root of this many steps. A model is buried if under this share of it is clear of that. */
const CONTESTED = 2;
const LEAST_LEFT = 0.2;
/** The share of an overlap that a list leaves out. Atoms may then move by about σ before the list matters. */
const CUTOFF = 1e-3;

/** For a map whose atoms have this `sigma`, seen at a larger σ of `level`. */
export async function latticeOf(map: DensityMap, sigma: number, level: number, options: Cancellable): Promise<Lattice> {
  const widths = voxelWidths(map);
  const strides = eachAxis((axis) => Math.max(1, Math.round((SPACING * level) / widths[axis])));
  const wanted = Math.min(Math.sqrt(level * level - sigma * sigma), 100 * Math.min(...widths));
  // Voxels cannot be blurred by much less than their width, and then are probes as they stand.
  const isBlurred = wanted > 0.55 * Math.max(...widths);
  const blur = isBlurred ? wanted : 0.1 * sigma;
  const { values: fine } = isBlurred ? await blurMap(map, { sigma: blur, signal: options.signal }) : map;
  const size = eachAxis((axis) => Math.ceil(map.size[axis] / strides[axis]));
  const values = new Float32Array(size[0] * size[1] * size[2]);
  for (let k = 0, at = 0; k < map.size[2]; k += strides[2])
    for (let j = 0; j < map.size[1]; j += strides[1])
      for (let i = 0; i < map.size[0]; i += strides[0]) values[at++] = fine[i + map.size[0] * (j + map.size[1] * k)];
  const [a, b, c] = map.axes.map((step, axis) => scale(step, strides[axis]));
  return { size, origin: map.origin, axes: [a, b, c], values, blur };
}

/** With the slow changes taken out, a map is matched by its edges, and its bulk attracts nothing. */
export async function edgesOf(lattice: Lattice, level: number, { signal }: Cancellable): Promise<Lattice> {
  const smooth = await blurMap(lattice, { sigma: Math.min(level, 100 * Math.min(...voxelWidths(lattice))), signal });
  return { ...lattice, values: lattice.values.map((value, at) => value - smooth.values[at]) };
}

/** The nodes that are nearest to some atom. */
function nodesOf(lattice: Lattice, frames: readonly Float64Array[], atoms: Int32Array): Set<number> {
  const [width, height, depth] = lattice.size;
  const nodes = new Set<number>();
  const indexOf = indexer(lattice);
  for (const positions of frames) {
    for (const atom of atoms) {
      const index = indexOf([positions[3 * atom], positions[3 * atom + 1], positions[3 * atom + 2]]);
      const [x, y, z] = [Math.round(index[0]), Math.round(index[1]), Math.round(index[2])];
      if (x >= 0 && y >= 0 && z >= 0 && x < width && y < height && z < depth) nodes.add(x + width * (y + height * z));
    }
  }
  return nodes;
}

/** Adds all that are within the root of `square` steps. */
function widen({ size: [width, height, depth] }: Lattice, nodes: Iterable<number>, square: number): Set<number> {
  const reach = Math.floor(Math.sqrt(square));
  const wider = new Set<number>();
  for (const at of nodes) {
    const [x, y, z] = [at % width, Math.floor(at / width) % height, Math.floor(at / (width * height))];
    for (let k = Math.max(0, z - reach); k <= Math.min(depth - 1, z + reach); k++)
      for (let j = Math.max(0, y - reach); j <= Math.min(height - 1, y + reach); j++)
        for (let i = Math.max(0, x - reach); i <= Math.min(width - 1, x + reach); i++)
          if ((i - x) ** 2 + (j - y) ** 2 + (k - z) ** 2 <= square) wider.add(i + width * (j + height * k));
  }
  return wider;
}

function denseLevel({ values }: Lattice, own: Set<number>): number {
  let [sum, squares] = [0, 0];
  for (const at of own) {
    sum += Math.abs(values[at]);
    squares += values[at] * values[at];
  }
  return (DENSE * squares) / sum;
}

/** Whether the map holds much more than the model. The lattice must be coarse enough for a molecule to fill its nodes. */
export function isCrowded(lattice: Lattice, frames: readonly Float64Array[], { atoms }: Scatterers): boolean {
  const own = nodesOf(lattice, frames, atoms);
  const least = denseLevel(lattice, own);
  const flanks = widen(lattice, own, CONTESTED);
  const foreign = lattice.values.reduce((count, value, at) => count + Number(value > least && !flanks.has(at)), 0);
  return foreign > CROWDED * own.size;
}

/** Without those that other molecules' density reaches, unless the model is so buried that few would be left. */
function uncontested(lattice: Lattice, own: Set<number>, near: readonly number[]): number[] {
  const least = denseLevel(lattice, own);
  const foreign = near.filter((at) => lattice.values[at] > least && !own.has(at));
  const contested = widen(lattice, foreign, CONTESTED);
  const isBuried = [...own].filter((at) => !contested.has(at)).length < LEAST_LEFT * own.size;
  return near.filter((at) => !contested.has(at) || (isBuried && own.has(at)));
}

/** An even sample of at most this many. */
export const thinned = <Item>(items: ArrayLike<Item>, most: number): Item[] => {
  const count = Math.min(most, items.length);
  return Array.from({ length: count }, (_, n) => items[Math.floor((n * items.length) / count)]);
};

/** The probes in and around a model, if there are any. The rest of the map is not the model's to explain. */
export function probesNear(
  lattice: Lattice,
  frames: readonly Float64Array[],
  { atoms }: Scatterers,
  { most = Infinity, crowded = false } = {},
): Probes | undefined {
  const own = nodesOf(lattice, frames, atoms);
  const near = [...widen(lattice, own, SHELL * SHELL)].sort((a, b) => a - b);
  const nodes = thinned(crowded ? uncontested(lattice, own, near) : near, most);
  if (nodes.length === 0) return undefined;
  const [width, height] = lattice.size;
  const mixture = emptyMixture(nodes.length);
  mixture.weights.fill(1);
  for (const [k, at] of nodes.entries()) {
    const index = [at % width, Math.floor(at / width) % height, Math.floor(at / (width * height))] as const;
    mixture.means.set(voxelPosition(lattice, index), 3 * k);
    for (const entry of DIAGONAL) mixture.covariances[6 * k + entry] = lattice.blur * lattice.blur;
  }
  return { mixture, targets: Float64Array.from(nodes, (at) => lattice.values[at]) };
}

/**
 * A model of the overlaps for each frame, and their mean. Each keeps the neighbour lists of its frame for good, so that
 * it is smooth along a line search. They live as long as `space`.
 */
export async function overlapsAt(
  space: Space,
  { mixture }: Probes,
  { atoms, elements }: Scatterers,
  sigma: number,
  frames: readonly Float64Array[],
): Promise<{ models: KernelModel[]; mean: Float64Array }> {
  const resolution = RESOLUTION_PER_SIGMA * sigma;
  const target = await overlapTarget(space, { mixture, elements, resolution, angstrom: 1, mass: atoms.length });
  const lists = { cutoff: CUTOFF, stride: Infinity, keepsTies: true };
  const mean = new Float64Array(target.count);
  const models = frames.map((positions) => {
    const model = new KernelModel(space, new Recipe("refine", new OverlapModel(space, target, lists), atoms));
    const values = model.predict({ positions });
    for (let k = 0; k < mean.length; k++) mean[k] += values[k] / frames.length;
    return model;
  });
  return { models, mean };
}
