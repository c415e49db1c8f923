import { MolinferError } from "../runtime/errors.js";
import { combine, determinant, dot, eachAxis, type Matrix3, reciprocal, subtract, type Vector3 } from "./geometry.js";

/** The three edges of a periodic box: as vectors, or as their nine numbers in a row. All zero is no box. */
export type Box = Matrix3 | ArrayLike<number>;

/** Atoms at one moment. A Structure is a frame too. */
export interface Frame {
  /** Three an atom: x, y, z. */
  readonly positions: Float64Array | Float32Array;
  /** With a box, the vector between two atoms is that to the nearest image. */
  readonly box?: Box;
}

/** The derivatives of a score, which forward models add to. */
export interface Gradient {
  /** Three an atom: the derivative by x, y, z. The force is its negative. */
  readonly positions: Float64Array;
  /** Nine numbers, by rows: Σ r ⊗ ∂score/∂r, the derivative by a strain of the atoms and the box together. */
  readonly virial?: Float64Array;
}

export const isCoordinates = (value: unknown): value is Frame["positions"] =>
  value instanceof Float64Array || value instanceof Float32Array;

/** Entry `index` of a box's nine numbers; NaN if it is no box. */
export function boxEntry(box: Box, index: number): number {
  const entry: unknown =
    box.length === 9 ? box[index] : box.length === 3 ? (box as Matrix3)[(index / 3) | 0]?.[index % 3] : NaN;
  return typeof entry === "number" ? entry : NaN;
}

export function boxEdges(box: Box): Matrix3 {
  const edge = (i: number): Vector3 => eachAxis((axis) => boxEntry(box, 3 * i + axis));
  return [edge(0), edge(1), edge(2)];
}

/** For steps that are far shorter than the box is wide, so that rounding finds the nearest image in a box of any shape. */
export function nearestImageIn({ box }: Frame): (step: Vector3) => Vector3 {
  const edges = box && boxEdges(box);
  if (!edges || !(Math.abs(determinant(edges)) > 0)) return (step) => step;
  const [a, b, c] = reciprocal(edges);
  return (step) =>
    subtract(step, combine(edges, [Math.round(dot(a, step)), Math.round(dot(b, step)), Math.round(dot(c, step))]));
}

export function refuseBox(place: string, box: Box): never {
  const numbers = Array.from({ length: 9 }, (_, i) => boxEntry(box, i));
  const fault = numbers.every(Number.isFinite)
    ? `the box (${numbers.join(" ")}) encloses no volume; leave it out if there is none`
    : "a box must be three vectors, or nine finite numbers";
  throw new MolinferError("INVALID_ARGUMENT", `${place}: ${fault}`);
}

/** Messages count frames from 1, as the readers' do. The index is for a caller that holds them in a list. */
export const describeFrame = (index: number): string => `frame ${index + 1} (index ${index})`;
