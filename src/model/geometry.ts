export type Vector3 = readonly [x: number, y: number, z: number];

/** Three vectors: the rows of a matrix, or the edges of a cell. */
export type Matrix3 = readonly [Vector3, Vector3, Vector3];

/** The upper triangle of a symmetric 3×3 matrix, by rows. */
export type Symmetric3 = readonly [xx: number, xy: number, xz: number, yy: number, yz: number, zz: number];

export const eachAxis = (value: (axis: number) => number): Vector3 => [value(0), value(1), value(2)];

/** Of positions with three numbers a point. */
export const pointAt = (positions: ArrayLike<number>, i: number): Vector3 => [
  positions[3 * i],
  positions[3 * i + 1],
  positions[3 * i + 2],
];

export const add = (a: Vector3, b: Vector3): Vector3 => [a[0] + b[0], a[1] + b[1], a[2] + b[2]];
export const subtract = (a: Vector3, b: Vector3): Vector3 => [a[0] - b[0], a[1] - b[1], a[2] - b[2]];
export const scale = (a: Vector3, factor: number): Vector3 => [a[0] * factor, a[1] * factor, a[2] * factor];
export const dot = (a: Vector3, b: Vector3): number => a[0] * b[0] + a[1] * b[1] + a[2] * b[2];
export const norm = (a: Vector3): number => Math.sqrt(dot(a, a));

export const cross = (a: Vector3, b: Vector3): Vector3 => [
  a[1] * b[2] - a[2] * b[1],
  a[2] * b[0] - a[0] * b[2],
  a[0] * b[1] - a[1] * b[0],
];

export const determinant = ([a, b, c]: Matrix3): number => dot(a, cross(b, c));

/** Σ weightsᵢ · rowsᵢ, such as the displacement of fractional coordinates in a cell. */
export const combine = (rows: Matrix3, weights: Vector3): Vector3 =>
  add(add(scale(rows[0], weights[0]), scale(rows[1], weights[1])), scale(rows[2], weights[2]));

/** The vectors whose dot product with a displacement gives its weights in {@link combine}. */
export function reciprocal(rows: Matrix3): Matrix3 {
  const [a, b, c] = rows;
  const factor = 1 / determinant(rows);
  return [scale(cross(b, c), factor), scale(cross(c, a), factor), scale(cross(a, b), factor)];
}

export const expand = ([xx, xy, xz, yy, yz, zz]: Symmetric3): Matrix3 => [
  [xx, xy, xz],
  [xy, yy, yz],
  [xz, yz, zz],
];

export const addSymmetric = (a: Symmetric3, b: Symmetric3): Symmetric3 => [
  a[0] + b[0],
  a[1] + b[1],
  a[2] + b[2],
  a[3] + b[3],
  a[4] + b[4],
  a[5] + b[5],
];

export const isotropic = (variance: number): Symmetric3 => [variance, 0, 0, variance, 0, variance];

/** By elimination: cofactors would lose twice as many digits of a needle's covariance. `xx` must not be zero. */
export function symmetricDeterminant([xx, xy, xz, yy, yz, zz]: Symmetric3): number {
  const mixed = xx * yz - xy * xz;
  return ((xx * yy - xy * xy) * (xx * zz - xz * xz) - mixed * mixed) / xx;
}

/** Sylvester's criterion. NaN fails it. */
export function isPositiveDefinite(matrix: Symmetric3): boolean {
  const [xx, xy, , yy] = matrix;
  return xx > 0 && xx * yy - xy * xy > 0 && symmetricDeterminant(matrix) > 0;
}
