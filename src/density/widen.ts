// Renders spherical Gaussians that are several voxels wide: narrow ones are rendered, and the map is convolved with
// the variance that they lack. The cost of an atom then does not grow with the blur. See assembly/density/widen.ts.
import { STRIP_FLOATS } from "../../assembly/density/layout.js";
import { type DensityMap, voxelCount } from "../model/density-map.js";
import { eachAxis, type Vector3 } from "../model/geometry.js";
import type { Mixture } from "../model/mixture.js";
import { job } from "../runtime/runtime.js";
import type { Task } from "../runtime/task.js";
import { DIAGONAL, leastDeviation, mixtureBox } from "./grid.js";
import { type Grid, renderSlabs, slabDepth } from "./splats.js";

/**
 * In voxels². The sampled convolution of variances a and b is off by 2·exp(−2π²·ab/(a + b)) along each axis, which for
 * these is 2·10⁻⁵.
 */
const NARROW_VARIANCE = 0.75;
const LEAST_ADDED_VARIANCE = 2.5;

/** Past these, the narrow Gaussians and the filters each have under 3·10⁻⁵ of their weight along an axis. */
const DEVIATIONS = 4.2;

const MAX_STACK_BYTES = 2 ** 28;

export interface Widening {
  /** In voxels², along each axis. */
  readonly variances: Vector3;
  readonly radii: Vector3;
}

/** Undefined if the Gaussians are too narrow or too few for it to pay, or if the grid is not along x, y and z. */
export function planWidening(spheres: Mixture, { size, axes }: Grid): Widening | undefined {
  if (!axes.every((step, i) => step.every((part, j) => (i === j ? part > 0 : part === 0)))) return undefined;
  const least = leastDeviation(spheres);
  const variances = eachAxis((i) => (least * least) / (axes[i][i] * axes[i][i]) - NARROW_VARIANCE);
  if (Math.min(...variances) < LEAST_ADDED_VARIANCE) return undefined;
  const radii = eachAxis((i) => Math.ceil(DEVIATIONS * Math.sqrt(variances[i])));
  const [x, y, z] = eachAxis((i) => size[i] + 2 * radii[i]);
  const filtering = x * y * z * (radii[0] + radii[1] + radii[2]);
  const splatting = spheres.weights.length * voxelCount(eachAxis((i) => Math.min(size[i], 2 * radii[i])));
  const stackBytes = 4 * x * y * (2 * radii[2] + slabDepth([x, y, z]));
  return filtering < 2 * splatting && stackBytes <= MAX_STACK_BYTES ? { variances, radii } : undefined;
}

/** Takes the filters' variance out of the Gaussians, and gives the part of the grid, with its margin, that they reach. */
function narrow({ weights, means, covariances }: Mixture, grid: Grid, { variances, radii }: Widening) {
  const widths = eachAxis((i) => grid.axes[i][i]);
  for (const [i, entry] of DIAGONAL.entries()) {
    const removed = variances[i] * widths[i] * widths[i];
    for (let k = 0; k < weights.length; k++) {
      // An atom without weight may be narrower than all the others.
      if (weights[k] > 0) covariances[6 * k + entry] -= removed;
    }
  }
  const { low, high } = mixtureBox({ weights, means, covariances }, DEVIATIONS);
  const index = (position: Vector3, i: number): number =>
    Math.max(-radii[i], Math.min(grid.size[i] + radii[i] - 1, Math.round((position[i] - grid.origin[i]) / widths[i])));
  const first = eachAxis((i) => index(low, i));
  const size = eachAxis((i) => index(high, i) - first[i] + 1);
  return { first, part: { size, origin: eachAxis((i) => grid.origin[i] + first[i] * widths[i]), axes: grid.axes } };
}

/** The mixture's covariances are used up. */
export async function renderWidened(task: Task, spheres: Mixture, grid: Grid, plan: Widening): Promise<DensityMap> {
  const { arena, heap, kernels } = task;
  const { variances, radii } = plan;
  const { first, part } = narrow(spheres, grid, plan);
  const [width, height, sections] = grid.size;
  const pitch = STRIP_FLOATS * Math.ceil(width / STRIP_FLOATS);
  const widening = arena.allocate(kernels.wideningBytes());
  kernels.describeWidening(widening, pitch, height, part.size[0], part.size[1], first[0], first[1]);
  const taps = eachAxis((i) => arena.allocate(4 * (2 * radii[i] + 1)));
  for (const [i, address] of taps.entries()) kernels.gaussianTaps(address, radii[i], Math.sqrt(variances[i]));
  kernels.setWideningTaps(widening, ...taps, ...radii);
  const scratchBytes = kernels.wideningScratchBytes(widening);

  // The stack holds the 2·radius sections before `next`, and then room for new ones.
  const [radius, room, sectionBytes] = [radii[2], slabDepth(part.size), 4 * pitch * height];
  const stack = arena.allocate((2 * radius + room) * sectionBytes);
  const top = stack + 2 * radius * sectionBytes;
  heap.clear(stack, top - stack);
  const out = arena.allocate(4 * width * height * room);
  const values = new Float32Array(voxelCount(grid.size));
  let next = first[2];
  const advance = async (added: number): Promise<void> => {
    const [from, to] = [Math.max(0, next - radius), Math.min(sections, next + added - radius)];
    if (from < to) {
      const middle = top + (from - next) * sectionBytes;
      await task.run(job("widenRows", { chunks: height, scratchBytes }, widening, out, width, middle, to - from));
      heap.read(out, values.subarray(width * height * from, width * height * to));
    }
    kernels.copyBytes(stack, stack + added * sectionBytes, top - stack);
    next += added;
  };
  const rendering = { reach: 40, weightScale: 1, window: [DEVIATIONS, 0, 0], output: values } as const;
  await renderSlabs(task, spheres, part, rendering, async (slab) => {
    await task.run(job("widenSection", { chunks: slab.depth, scratchBytes }, widening, top, slab.address, slab.pitch));
    await advance(slab.depth);
  });
  heap.clear(top, Math.min(room, 2 * radius) * sectionBytes);
  for (let left = 2 * radius; left > 0; left -= room) await advance(Math.min(left, room));
  return { ...grid, values };
}
