// What the fits of alignment and susceptibility tensors share: options, linear least squares and the bootstrap.
import { eachAxis, type Symmetric3 } from "../../model/geometry.js";
import { loadPrincipalAxes } from "../../model/principal-axes.js";
import { checkLength, finiteNumbers } from "../../observables/atom-lists.js";
import { RANK_TOLERANCE, UNKNOWNS } from "../../observables/fitted-tensor.js";
import { MolinferError } from "../../runtime/errors.js";
import { abortSignal, callback, integer, required, type Rule } from "../../runtime/options.js";
import type { Cancellable, Task } from "../../runtime/task.js";
import { randomIndices } from "../random-stream.js";
import { orient, type OrientedTensor, tensorOf, type TensorParameters } from "./tensor-axes.js";
import { WEIGHTS_RULE } from "../weighted-frames.js";

/** What a fit needs beside the frames. */
export interface Measurements extends Cancellable {
  readonly measured: ArrayLike<number>;
  /** The standard error of each measurement. Residuals are divided by them. */
  readonly errors?: ArrayLike<number>;
  /** How often the data are resampled to find the `uncertainty`; 200 is usual. Default 0. */
  readonly bootstrap?: number;
  /** Of the resampling. Default 1. */
  readonly seed?: number;
  readonly onWarning?: (message: string) => void;
}

export interface TensorFitOptions extends Measurements {
  /** One for each frame, in any scale. Default: all alike. */
  readonly frameWeights?: ArrayLike<number>;
}

/** Standard deviations over the resampled data. */
export interface TensorUncertainty extends TensorParameters {
  /** How many resamplings could be fitted. */
  readonly samples: number;
}

export interface TensorFit extends OrientedTensor {
  /** In the frame of the coordinates: xx, xy, xz, yy, yz, zz. */
  readonly tensor: Symmetric3;
  /** The ensemble's average for each datum. */
  readonly calculated: Float64Array;
  /** √(Σ(measured − calculated)² / Σ measured²), unweighted. */
  readonly q: number;
  readonly rmsd: number;
  /** How many frames were fitted. */
  readonly frames: number;
  readonly uncertainty?: TensorUncertainty;
}

export const MAX_BOOTSTRAP = 100_000;
export const MAX_FITTED_DATA = 100_000;

/** Squares of such numbers, and of their ratios, stay finite. */
const [SMALLEST, LARGEST] = [1e-30, 1e30];

const numbersThat = (expected: string, accepts: (value: number) => boolean): Rule => ({
  expected,
  accepts: (value) => finiteNumbers.accepts(value) && Array.from(value as ArrayLike<number>).every(accepts),
});

export const TENSOR_FIT_RULES: Record<keyof TensorFitOptions, Rule> = {
  measured: required(numbersThat(`a list of numbers within ±${LARGEST}`, (value) => Math.abs(value) <= LARGEST)),
  errors: numbersThat("a list of positive numbers", (error) => error >= SMALLEST && error <= LARGEST),
  frameWeights: WEIGHTS_RULE,
  bootstrap: integer({ min: 0, max: MAX_BOOTSTRAP }),
  seed: integer(),
  onWarning: callback,
  signal: abortSignal,
};

export function cannotFit(place: string, fault: string): never {
  throw new MolinferError("INVALID_DATA", `${place}: ${fault}`);
}

/** `what` has this many unknowns, and there are `count` of the `data`. */
export function checkMeasurements(
  place: string,
  { measured, errors, onWarning }: Measurements,
  { count, data, what, unknowns }: { count: number; data: string; what: string; unknowns: number },
): void {
  checkLength(place, "measured", measured, count);
  checkLength(place, "errors", errors, count);
  if (count > MAX_FITTED_DATA)
    throw new MolinferError("TOO_LARGE", `${place}: there are ${count} ${data}, and the limit is ${MAX_FITTED_DATA}`);
  if (count < unknowns)
    cannotFit(place, `too few data: fitting ${what} needs at least ${unknowns} ${data}, and has ${count}`);
  if (Array.from(measured).every((value) => Math.abs(value) < SMALLEST))
    cannotFit(place, `all ${count} ${data} are 0, so they fix no tensor`);
  if (count < 2 * unknowns)
    onWarning?.(`${place}: ${count} ${data} are few for ${unknowns} parameters, so a good fit proves little`);
}

/** Five numbers a row, times the unknowns of a tensor. */
export function applyRows(rows: Float64Array, unknowns: readonly number[], out: Float64Array): Float64Array {
  for (let i = 0; i < out.length; i++) {
    out[i] = 0;
    for (let k = 0; k < UNKNOWNS; k++) out[i] += rows[UNKNOWNS * i + k] * unknowns[k];
  }
  return out;
}

/** Gives the unknowns that minimise Σ (weight·residual)², or nothing if the rows do not fix them. */
type Solver = (rows: Float64Array, measured: ArrayLike<number>, weights: Float64Array) => number[] | undefined;

export async function loadTensorSolver(): Promise<Solver> {
  const { Matrix, SingularValueDecomposition } = await import("ml-matrix");
  return (rows, measured, weights) => {
    const normal = new Float64Array(UNKNOWNS * UNKNOWNS);
    const right = new Float64Array(UNKNOWNS);
    for (let i = 0; i < weights.length; i++) {
      for (let j = 0; j < UNKNOWNS; j++) {
        const weighted = weights[i] * weights[i] * rows[UNKNOWNS * i + j];
        right[j] += weighted * measured[i];
        for (let k = 0; k < UNKNOWNS; k++) normal[UNKNOWNS * j + k] += weighted * rows[UNKNOWNS * i + k];
      }
    }
    if (!normal.every(Number.isFinite)) return undefined;
    const decomposition = new SingularValueDecomposition(Matrix.from1DArray(UNKNOWNS, UNKNOWNS, normal));
    if (!(decomposition.condition < 1 / RANK_TOLERANCE)) return undefined;
    return decomposition.solve(Matrix.columnVector([...right])).to1DArray();
  };
}

export async function describeFit(
  rows: Float64Array,
  unknowns: readonly number[],
  measured: ArrayLike<number>,
  frames: number,
): Promise<Omit<TensorFit, "uncertainty">> {
  const tensor = tensorOf(unknowns);
  const calculated = applyRows(rows, unknowns, new Float64Array(measured.length));
  const squares = calculated.reduce((sum, value, i) => sum + (value - measured[i]) * (value - measured[i]), 0);
  const total = Array.from(measured).reduce((sum, value) => sum + value * value, 0);
  const oriented = orient((await loadPrincipalAxes())(tensor));
  const [q, rmsd] = [Math.sqrt(squares / total), Math.sqrt(squares / measured.length)];
  return { tensor, ...oriented, calculated, q, rmsd, frames };
}

/** Each call gives the weights of data drawn with replacement: a datum drawn n times has √n of its own. */
export function resampler(task: Task, weights: Float64Array, seed = 1): () => Float64Array {
  const draw = randomIndices(task, seed);
  return () => {
    const times = new Float64Array(weights.length);
    for (let i = 0; i < times.length; i++) times[draw(times.length)]++;
    return times.map((drawn, i) => Math.sqrt(drawn) * weights[i]);
  };
}

/** The unknowns of each resampling that fixes them. */
export async function resampledTensors(
  task: Task,
  rows: Float64Array,
  weights: Float64Array,
  { measured, bootstrap = 0, seed }: Measurements,
): Promise<number[][]> {
  const solve = await loadTensorSolver();
  const resample = resampler(task, weights, seed);
  const samples: number[][] = [];
  for (let n = 0; n < bootstrap; n++) {
    const sample = solve(rows, measured, resample());
    if (sample) samples.push(sample);
    await task.pause();
  }
  return samples;
}

export function standardDeviation(values: readonly number[]): number {
  const mean = values.reduce((sum, value) => sum + value, 0) / values.length;
  return Math.sqrt(values.reduce((sum, value) => sum + (value - mean) * (value - mean), 0) / (values.length - 1));
}

/** From the unknowns of those resamplings that could be fitted. If they are the lesser part, it warns instead. */
export async function uncertaintyOf(
  place: string,
  fit: TensorFit,
  samples: readonly (readonly number[])[],
  { bootstrap = 0, onWarning }: Measurements,
): Promise<TensorUncertainty | undefined> {
  if (bootstrap === 0) return undefined;
  if (samples.length < Math.max(2, bootstrap / 2)) {
    onWarning?.(`${place}: ${samples.length} of ${bootstrap} resamplings could be fitted, too few to give errors`);
    return undefined;
  }
  const principalAxes = await loadPrincipalAxes();
  const tensors = samples.map((unknowns) => orient(principalAxes(tensorOf(unknowns)), fit.axes));
  const wrapped = (angle: number): number => angle - 2 * Math.PI * Math.round(angle / (2 * Math.PI));
  return {
    axial: standardDeviation(tensors.map(({ axial }) => axial)),
    rhombic: standardDeviation(tensors.map(({ rhombic }) => rhombic)),
    eulerAngles: eachAxis((i) => standardDeviation(tensors.map((t) => wrapped(t.eulerAngles[i] - fit.eulerAngles[i])))),
    samples: samples.length,
  };
}
