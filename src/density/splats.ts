// Renders a mixture slab by slab: see assembly/density/render.ts.
import { BAND_ROWS, GAUSSIAN_BYTES, SLAB_SECTIONS, SPLAT_BYTES } from "../../assembly/density/layout.js";
import type { DensityMap } from "../model/density-map.js";
import { reciprocal } from "../model/geometry.js";
import type { Mixture } from "../model/mixture.js";
import { job } from "../runtime/runtime.js";
import type { Task } from "../runtime/task.js";
import { forEachPart, uploadGrid } from "./transfer.js";

export type Grid = Pick<DensityMap, "size" | "origin" | "axes">;

/** Sections in wasm memory. Their rows are `pitch` floats apart. */
export interface RenderedSlab {
  readonly address: number;
  readonly pitch: number;
  readonly firstSection: number;
  readonly depth: number;
}

export interface Rendering {
  /** A Gaussian is left out where it is under 2^−reach of its peak. */
  readonly reach: number;
  readonly weightScale: number;
  /** Also leave it out past so many standard deviations along an axis, plus so many voxels on either side. */
  readonly window?: readonly [deviations: number, before: number, after: number];
  /** A new array that the caller will fill. Its pages are claimed from the system while the workers render. */
  readonly output?: Float32Array;
}

const PAGE_WORDS = 1024;

/** Writes to each page between two shares of an array, and changes nothing. A first write costs more than a pageful. */
function claimPages({ buffer, byteOffset, length }: Float32Array, from: number, to: number): void {
  const words = new Int32Array(buffer, byteOffset, length);
  for (let at = Math.floor(from * length); at < to * length; at += PAGE_WORDS) Atomics.or(words, at, 0);
}

/** The sections in a slab: enough to spread the cost of setting up a splat, few enough to bound memory. */
export const slabDepth = ([width, height, depth]: Grid["size"]): number =>
  Math.min(depth, SLAB_SECTIONS, Math.ceil(2 ** 22 / (width * height)));

export async function renderSlabs(
  task: Task,
  mixture: Mixture,
  grid: Grid,
  { reach, weightScale, window, output }: Rendering,
  visit: (slab: RenderedSlab) => void | Promise<void>,
): Promise<void> {
  const { arena, kernels } = task;
  const count = mixture.weights.length;
  const splats = arena.allocate(count * SPLAT_BYTES);
  const inverse = uploadGrid(task, grid.origin, reciprocal(grid.axes));
  const work = arena.allocate(GAUSSIAN_BYTES);
  const [deviations, before, after] = window ?? [Math.sqrt(2 * Math.LN2 * reach), 0, 0];
  await forEachPart(task, mixture, { weightScale }, (gaussians, first, length) =>
    kernels.makeSplats(splats + first * SPLAT_BYTES, gaussians, length, inverse, deviations, before, after, work),
  );
  const [width, height, sections] = grid.size;
  const pitch = 4 * Math.ceil(width / 4);
  const depth = slabDepth(grid.size);
  const address = arena.allocate(4 * pitch * height * depth);
  const slab = arena.allocate(kernels.slabBytes());
  kernels.describeSlab(slab, address, pitch, height, splats, arena.allocate(4 * count), reach);
  const shape = { chunks: Math.ceil(height / BAND_ROWS), scratchBytes: kernels.renderScratchBytes(pitch) };
  for (let z = 0; z < sections; z += depth) {
    const end = Math.min(z + depth, sections);
    kernels.moveSlab(slab, count, z, end);
    await task.run(job("renderBand", shape, slab), output && (() => claimPages(output, z / sections, end / sections)));
    await visit({ address, pitch, firstSection: z, depth: end - z });
  }
}
