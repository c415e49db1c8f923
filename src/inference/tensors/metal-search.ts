// The global search for the position of a metal: grids, and then refinement of their best local minima.
import * as Layout from "../../../assembly/inference/metal-layout.js";
import { eachAxis, type Vector3 } from "../../model/geometry.js";
import { UNKNOWNS } from "../../observables/fitted-tensor.js";
import { SHIFT_FACTOR } from "../../observables/nmr-constants.js";
import { type Job, job } from "../../runtime/runtime.js";
import { Doubles } from "../../runtime/space.js";
import type { Task } from "../../runtime/task.js";
import type { NuclearPositions, Nuclei } from "./nuclear-positions.js";

/** In Å: how far beyond the nuclei the coarse grid reaches, and its spacing unless that makes too many points. */
const [MARGIN, SPACING] = [10, 6];
const MAX_GRID_POINTS = 50_000;

/** In Å. Minima are narrowest near the nuclei with the largest shifts, so a fine grid surrounds the first of them. */
const [FINE_REACH, FINE_SPACING] = [6, 2];

/** Fewer data than this leave more minima, and get grids that are finer by as much as they are cheaper. */
const AMPLE_DATA = 100;

/** How many minima of each grid are refined, and how many of the results on all frames. */
const [STARTS, FINALISTS] = [8, 4];

/** The grids see a sample of the frames with about this many positions. */
const SCANNED_POSITIONS = 2000;

/** Refinement ends after so many iterations, or at a step this short, in Å. */
interface Effort {
  readonly iterations: number;
  readonly step: number;
}

const ROUGH: Effort = { iterations: 20, step: 0.01 };
const FULL: Effort = { iterations: 300, step: 1e-8 };

export interface Trial {
  readonly position: Vector3;
  /** The weighted sum of squared residuals. */
  readonly squares: number;
  /** Of Δχ. */
  readonly unknowns: number[];
  /** 0 if a change of some parameter can be undone by the others, and 1 at most. */
  readonly independence: number;
}

interface Grid {
  readonly origin: Vector3;
  readonly spacing: number;
  /** The first is even. */
  readonly size: Vector3;
}

/** The sum of squared residuals as a function of the metal's position, with the tensor fitted at each. */
export class MetalLandscape {
  private readonly task: Task;
  private readonly count: number;
  private readonly data: [nuclei: number, ends: number, measured: number];

  constructor(task: Task, { points, ends }: Nuclei, measured: ArrayLike<number>) {
    this.task = task;
    this.count = ends.length;
    this.data = [task.arena.copy(points), task.arena.copy(ends), new Doubles(task, measured).address];
  }

  /** Its values on a grid, x fastest. */
  scan({ origin, spacing, size: [width, height, depth] }: Grid, weights: Float64Array): Promise<Float64Array> {
    const { task, count, data } = this;
    const blocks = [weights, [...origin, spacing], width * height * depth].map(
      (contents) => new Doubles(task, contents),
    );
    const [factors, grid, squares] = blocks.map(({ address }) => address);
    const shape = { chunks: height * depth, scratchBytes: task.kernels.metalScratchBytes(count) };
    return this.run(job("scanMetal", shape, ...data, factors, count, grid, width, height, squares), blocks);
  }

  /** The minimum downhill of each start. There is one list of weights for all starts, or one for each. */
  async refine(
    starts: readonly Vector3[],
    weights: readonly Float64Array[],
    { iterations, step } = FULL,
  ): Promise<Trial[]> {
    const { task, count, data } = this;
    const chunks = Math.ceil(starts.length / 2);
    const pitch = weights.length > 1 ? count : 0;
    const factors = new Doubles(task, pitch ? 2 * chunks * count : count);
    const trials = new Doubles(task, 2 * chunks * Layout.TRIAL_DOUBLES);
    for (let i = 0; i < 2 * chunks; i++) {
      trials.view.set(starts[i] ?? starts[i - 1], i * Layout.TRIAL_DOUBLES + Layout.TRIAL_POSITION);
      factors.view.set(weights[Math.min(i, weights.length - 1)], i * pitch);
    }
    const shape = { chunks, scratchBytes: task.kernels.metalScratchBytes(count) };
    const refinement = job(
      "refineMetal",
      shape,
      ...data,
      factors.address,
      count,
      pitch,
      trials.address,
      iterations,
      step,
    );
    const found = await this.run(refinement, [factors, trials]);
    return starts.map((_, i) => {
      const trial = found.subarray(i * Layout.TRIAL_DOUBLES);
      return {
        position: eachAxis((axis) => trial[Layout.TRIAL_POSITION + axis]),
        squares: trial[Layout.TRIAL_SQUARES],
        unknowns: Array.from({ length: UNKNOWNS }, (_, k) => trial[Layout.TRIAL_TENSOR + k] / SHIFT_FACTOR),
        independence: trial[Layout.TRIAL_INDEPENDENCE],
      };
    });
  }

  /** Frees the blocks, and returns a copy of the last. */
  private async run(work: Job, blocks: readonly Doubles[]): Promise<Float64Array> {
    await this.task.run(work);
    const result = blocks[blocks.length - 1].view.slice();
    for (const { address } of blocks) this.task.arena.free(address);
    return result;
  }
}

function gridOver(low: Vector3, high: Vector3, finest: number): Grid {
  const sizeAt = (spacing: number): Vector3 => eachAxis((i) => 2 * Math.ceil(((high[i] - low[i]) / spacing + 1) / 2));
  let spacing = finest;
  while (sizeAt(spacing).reduce((a, b) => a * b) > MAX_GRID_POINTS) spacing *= 1.05;
  const size = sizeAt(spacing);
  return { origin: eachAxis((i) => (low[i] + high[i] - spacing * (size[i] - 1)) / 2), spacing, size };
}

function coarseGrid({ points }: Nuclei, fineness: number): Grid {
  const along = (axis: number): Float64Array => points.filter((_, i) => i % Layout.NUCLEUS_DOUBLES === axis);
  const low = eachAxis((axis) => along(axis).reduce((a, b) => Math.min(a, b)) - MARGIN);
  const high = eachAxis((axis) => along(axis).reduce((a, b) => Math.max(a, b)) + MARGIN);
  return gridOver(low, high, SPACING / fineness);
}

function fineGrid({ points, ends }: Nuclei, sizes: Float64Array, fineness: number): Grid {
  const largest = sizes.reduce((best, size, i) => (size > sizes[best] ? i : best), 0);
  const centre = points.subarray(Layout.NUCLEUS_DOUBLES * (ends[largest] - 1));
  const [low, high] = [-FINE_REACH, FINE_REACH].map((reach) => eachAxis((axis) => centre[axis] + reach));
  return gridOver(low, high, FINE_SPACING / fineness);
}

/** The lowest of the points that are below their six neighbours. */
function lowestMinima({ origin, spacing, size }: Grid, values: Float64Array): Vector3[] {
  const strides = [1, size[0], size[0] * size[1]];
  const along = (index: number, axis: number): number => Math.floor(index / strides[axis]) % size[axis];
  const minima: number[] = [];
  for (let index = 0; index < values.length; index++) {
    let lowest = true;
    for (let axis = 0; axis < 3 && lowest; axis++) {
      const at = along(index, axis);
      if (at > 0 && values[index - strides[axis]] < values[index]) lowest = false;
      if (at < size[axis] - 1 && values[index + strides[axis]] < values[index]) lowest = false;
    }
    if (lowest) minima.push(index);
  }
  minima.sort((a, b) => values[a] - values[b]);
  return minima.slice(0, STARTS).map((index) => eachAxis((axis) => origin[axis] + spacing * along(index, axis)));
}

/** From the best on, without those that ended where a better one did. */
function distinct(trials: readonly Trial[]): Trial[] {
  const sorted = [...trials].sort((a, b) => a.squares - b.squares);
  const same = (a: Trial, b: Trial): boolean => a.position.every((x, axis) => Math.abs(x - b.position[axis]) < 0.05);
  return sorted.filter((trial, i) => !sorted.slice(0, i).some((better) => same(trial, better)));
}

const positionsOf = (trials: readonly Trial[]): Vector3[] => trials.map(({ position }) => position);

/** The best minima of `landscape`, which has all the frames of `positions`, from the lowest on. */
export async function searchMetal(
  task: Task,
  positions: NuclearPositions,
  landscape: MetalLandscape,
  measured: ArrayLike<number>,
  weights: Float64Array,
): Promise<Trial[]> {
  const sample = positions.nuclei(Math.ceil(SCANNED_POSITIONS / positions.count));
  const rough = new MetalLandscape(task, sample, measured);
  // A few nuclei near the metal can outweigh all others, and leave a minimum narrower than any grid. With residuals
  // taken relative to the shifts, the distant nuclei show the way to it.
  const sizes = weights.map((weight, i) => weight * Math.abs(measured[i]));
  const ascending = sizes.filter((size) => size > 0).sort();
  const typical = ascending[ascending.length >> 1];
  const relative = weights.map((weight, i) => weight / (sizes[i] + typical));
  const minimaOf = async (grid: Grid, factors: Float64Array) => lowestMinima(grid, await rough.scan(grid, factors));
  const fineness = task.kernels.pow(Math.max(1, AMPLE_DATA / positions.count), 1 / 3);
  const broad = await minimaOf(coarseGrid(sample, fineness), relative);
  const narrow = await minimaOf(fineGrid(sample, sizes, fineness), weights);
  const guided = positionsOf(distinct(await rough.refine([...broad, ...narrow], [relative], ROUGH)));
  const candidates = distinct(await rough.refine([...guided, ...broad, ...narrow], [weights], ROUGH));
  return distinct(await landscape.refine(positionsOf(candidates.slice(0, FINALISTS)), [weights]));
}
