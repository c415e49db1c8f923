// Contour levels. Those that depend on the order of the voxels come from a radix selection: two passes, and no copy.
import { defaultThreshold, measureMap } from "../density/statistics.js";
import { checkMap, type DensityMap, voxelVolume } from "../model/density-map.js";
import { MolinferError } from "../runtime/errors.js";
import { abortSignal, checkOptions, integer, real } from "../runtime/options.js";
import { type Cancellable, type Task, withTask } from "../runtime/task.js";

/** Give at most one. With none, the level is the mean plus three standard deviations, but at most half the maximum. */
export interface LevelOptions extends Cancellable {
  /** This many standard deviations above the mean. */
  readonly deviations?: number;
  /** This many voxels reach the level, or more if others have the same value as the last. */
  readonly voxels?: number;
  /** As `voxels`, with the count that comes nearest to this volume, in Å³. */
  readonly volume?: number;
  /** The voxels that reach the level hold this share, above 0 and up to 1, of the positive density. */
  readonly cover?: number;
}

export const LEVEL_RULES = {
  deviations: real({ min: -1e9, max: 1e9 }),
  voxels: integer({ min: 1 }),
  volume: real({ above: 0 }),
  cover: real({ above: 0, max: 1 }),
};

const BINS = 1 << 16;
const SLICE_VOXELS = 1 << 20;

/** Turns a float32's bits into an unsigned number that sorts as the float does. */
const keyOf = (bits: number): number => bits ^ ((bits >> 31) | (1 << 31));

function valueOf(high: number, low: number): number {
  const key = (high << 16) | low;
  return new Float32Array(Int32Array.of(key < 0 ? key ^ (1 << 31) : ~key).buffer)[0];
}

/** Adds each voxel to the bin of its key's high half or, given that half, to the bin of its low one. */
function tally(bins: Float64Array, values: Float32Array, byMass: boolean, high: number): void {
  const bits = new Int32Array(values.buffer, values.byteOffset, values.length);
  for (let i = 0; i < bits.length; i++) {
    const key = keyOf(bits[i]);
    if (high >= 0 && key >>> 16 !== high) continue;
    bins[high < 0 ? key >>> 16 : key & (BINS - 1)] += byMass ? Math.max(values[i], 0) : 1;
  }
}

async function histogram(task: Task, values: Float32Array, byMass: boolean, high = -1): Promise<Float64Array> {
  const bins = new Float64Array(BINS);
  for (let first = 0; first < values.length; first += SLICE_VOXELS) {
    tally(bins, values.subarray(first, first + SLICE_VOXELS), byMass, high);
    await task.pause();
  }
  return bins;
}

/** The bin in which the sum from the top reaches the target, or else the last with anything in it; and the sum above. */
function descend(bins: Float64Array, target: number): [bin: number, above: number] {
  let found: [number, number] = [0, 0];
  for (let bin = BINS - 1, sum = 0; bin >= 0 && sum < target; sum += bins[bin--]) {
    if (bins[bin] > 0) found = [bin, sum];
  }
  return found;
}

/** Gives the value of the voxel with which the sum over the densest reaches a target: a count, or else a mass. */
async function selector(task: Task, values: Float32Array, byMass: boolean) {
  const coarse = await histogram(task, values, byMass);
  const fine = new Map<number, Float64Array>();
  return {
    total: coarse.reduce((sum, part) => sum + part),
    async select(target: number): Promise<number> {
      const [high, above] = descend(coarse, target);
      const bins = fine.get(high) ?? (await histogram(task, values, byMass, high));
      fine.set(high, bins);
      return valueOf(high, descend(bins, target - above)[0]);
    },
  };
}

/** Halfway between the last voxel inside and the first outside, as in gmconvert. */
async function levelByCount(task: Task, values: Float32Array, count: number): Promise<number> {
  const { select } = await selector(task, values, false);
  return ((await select(count)) + (await select(count + 1))) / 2;
}

async function levelByMass(task: Task, values: Float32Array, share: number): Promise<number> {
  const { total, select } = await selector(task, values, true);
  // All of it takes every positive voxel, even those too faint to change the sum.
  return select(share === 1 ? Infinity : Math.max(share * total, Number.MIN_VALUE));
}

function refuse(code: "INVALID_ARGUMENT" | "INVALID_DATA", fault: string): never {
  throw new MolinferError(code, `contourLevel: ${fault}`);
}

function countOf(map: DensityMap, { voxels, volume = 0 }: LevelOptions): number {
  const [all, each] = [map.values.length, voxelVolume(map)];
  const count = voxels ?? Math.max(1, Math.round(volume / each));
  if (count <= all) return count;
  const [asked, held] = voxels ? [`${voxels} voxels`, all] : [`${volume} Å³`, Math.round(all * each)];
  return refuse("INVALID_DATA", `${asked} are more than the whole map's ${held}; ask for less`);
}

/** A level for {@link isosurface}, in the units of the map's values. It takes time linear in the number of voxels. */
export async function contourLevel(map: DensityMap, options: LevelOptions = {}): Promise<number> {
  checkMap("contourLevel", map);
  checkOptions("contourLevel", options, { ...LEVEL_RULES, signal: abortSignal });
  const given = Object.keys(LEVEL_RULES).filter((name) => options[name as keyof LevelOptions] !== undefined);
  if (given.length > 1) refuse("INVALID_ARGUMENT", `${given.join(" and ")} each set the level; give one`);
  const { deviations, cover } = options;
  return withTask(options, async (task) => {
    const statistics = await measureMap(task, "contourLevel", map);
    if (given.length === 0) return defaultThreshold(statistics);
    if (deviations !== undefined) return statistics.mean + deviations * statistics.standardDeviation;
    if (cover === undefined) return levelByCount(task, map.values, countOf(map, options));
    if (statistics.max <= 0) refuse("INVALID_DATA", "the map has no positive density; choose the level another way");
    return levelByMass(task, map.values, cover);
  });
}
