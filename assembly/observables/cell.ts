// A periodic cell, and the shortest image of a vector in it.
//
// The edges are first reduced (Minkowski; Semaev, CaLC 2001) to the shortest that give the same lattice. A vector
// under half the shortest of them is its own image. Any other is rounded into the cell, and in a skewed cell then walks
// to a neighbouring image for as long as one is shorter.
import { dot3, mul, splat, sub } from "../simd/f64x2";
import { addressOf, element } from "../simd/memory";

@unmanaged
export class Triple {
  x: f64;
  y: f64;
  z: f64;
}

/** Two vectors, a lane each. */
@unmanaged
export class Vectors {
  x: v128;
  y: v128;
  z: v128;
}

/** Three Triples of edges as given, three of reduced edges and three of their reciprocals come before this. */
@unmanaged
class Limits {
  /** The square of half the shortest edge; infinite if there is no box. */
  safe: f64;
  skewed: bool;
}

const REDUCED = 3;
const RECIPROCAL = 6;
const TRIPLES = 9;

export function cellBytes(): usize {
  return TRIPLES * offsetof<Triple>() + 16;
}

/** @inline */
function limitsOf(cell: usize): Limits {
  return changetype<Limits>(addressOf(element<Triple>(cell, TRIPLES)));
}

/** @inline */
export function safeSquare(cell: usize): f64 {
  return limitsOf(cell).safe;
}

/** The vector whose product with a position counts reduced edges along `axis`. Only a box has one. @inline */
export function reciprocalEdge(cell: usize, axis: i32): Triple {
  return element<Triple>(cell, RECIPROCAL + axis);
}

/** @inline */
export function dot(a: Triple, b: Triple): f64 {
  return a.x * b.x + a.y * b.y + a.z * b.z;
}

/** @inline */
export function squaredDistance(a: Triple, b: Triple): f64 {
  return (a.x - b.x) * (a.x - b.x) + (a.y - b.y) * (a.y - b.y) + (a.z - b.z) * (a.z - b.z);
}

/** Takes i·b + j·c from a if that shortens it. */
function shorten(a: Triple, i: f64, b: Triple, j: f64, c: Triple): bool {
  const x = a.x - i * b.x - j * c.x;
  const y = a.y - i * b.y - j * c.y;
  const z = a.z - i * b.z - j * c.z;
  if (!(x * x + y * y + z * z < (1 - 1e-12) * dot(a, a))) return false;
  a.x = x;
  a.y = y;
  a.z = z;
  return true;
}

function reduceEdges(edges: usize): void {
  for (let turn = 0, calm = 0; calm < 3 && turn < 3000; turn++) {
    const a = element<Triple>(edges, turn % 3);
    const b = element<Triple>(edges, (turn + 1) % 3);
    const c = element<Triple>(edges, (turn + 2) % 3);
    let changed = i32(shorten(a, nearest(dot(a, b) / dot(b, b)), b, 0, c));
    changed |= i32(shorten(a, 0, b, nearest(dot(a, c) / dot(c, c)), c));
    for (let signs = 0; signs < 4; signs++) changed |= i32(shorten(a, signs & 1 ? 1 : -1, b, signs & 2 ? 1 : -1, c));
    calm = changed ? 0 : calm + 1;
  }
}

/** Sets `normal` to the reciprocal of one of three edges. Returns their volume. */
export function setReciprocal(normal: Triple, edges: usize, index: i32): f64 {
  const b = element<Triple>(edges, (index + 1) % 3);
  const c = element<Triple>(edges, (index + 2) % 3);
  normal.x = b.y * c.z - b.z * c.y;
  normal.y = b.z * c.x - b.x * c.z;
  normal.z = b.x * c.y - b.y * c.x;
  const volume = dot(element<Triple>(edges, index), normal);
  normal.x /= volume;
  normal.y /= volume;
  normal.z /= volume;
  return volume;
}

/** Derives the rest of a cell from its edges. Returns false if they enclose no volume and are not all zero. */
export function prepareCell(cell: usize): bool {
  const limits = limitsOf(cell);
  let sum: f64 = 0;
  let product: f64 = 1;
  for (let i = 0; i < 3; i++) {
    const edge = element<Triple>(cell, i);
    sum += dot(edge, edge);
    product *= dot(edge, edge);
  }
  limits.safe = Infinity;
  if (sum == 0) return true;
  const reduced = addressOf(element<Triple>(cell, REDUCED));
  memory.copy(reduced, cell, 3 * offsetof<Triple>());
  reduceEdges(reduced);
  let shortest = Infinity;
  limits.skewed = false;
  for (let i = 0; i < 3; i++) {
    const a = element<Triple>(reduced, i);
    const b = element<Triple>(reduced, (i + 1) % 3);
    const volume = setReciprocal(element<Triple>(cell, RECIPROCAL + i), reduced, i);
    if (!(volume * volume > 1e-20 * product) || !isFinite(volume)) return false;
    shortest = min(shortest, dot(a, a));
    if (dot(a, b) != 0) limits.skewed = true;
  }
  limits.safe = 0.25 * shortest;
  return true;
}

/** @inline */
function roundedShare(cell: usize, axis: i32, v: Vectors): v128 {
  const normal = element<Triple>(cell, RECIPROCAL + axis);
  return f64x2.nearest(dot3(v.x, v.y, v.z, splat(normal.x), splat(normal.y), splat(normal.z)));
}

/** Replaces each vector by the shortest of itself and its 26 neighbouring images. Returns whether one changed. */
function stepToNearer(cell: usize, v: Vectors): bool {
  const a = element<Triple>(cell, REDUCED);
  const b = element<Triple>(cell, REDUCED + 1);
  const c = element<Triple>(cell, REDUCED + 2);
  let changed = splat(0);
  // Of two opposite shifts s only one can help, and it does if |v·s| > ½·s·s.
  for (let n = 14; n < 27; n++) {
    const i = f64((n % 3) - 1);
    const j = f64(((n / 3) % 3) - 1);
    const k = f64(n / 9 - 1);
    const x = splat(i * a.x + j * b.x + k * c.x);
    const y = splat(i * a.y + j * b.y + k * c.y);
    const z = splat(i * a.z + j * b.z + k * c.z);
    const along = dot3(v.x, v.y, v.z, x, y, z);
    const helps = f64x2.gt(f64x2.abs(along), mul(splat(0.5 + 1e-14), dot3(x, y, z, x, y, z)));
    const times = v128.and(helps, v128.bitselect(along, splat(1), splat(-0.0)));
    v.x = sub(v.x, mul(times, x));
    v.y = sub(v.y, mul(times, y));
    v.z = sub(v.z, mul(times, z));
    changed = v128.or(changed, helps);
  }
  return v128.any_true(changed);
}

/** Whether either vector is long enough to have a shorter image. @inline */
export function mayWrap(x: v128, y: v128, z: v128, safe: f64): bool {
  return v128.any_true(f64x2.gt(dot3(x, y, z, x, y, z), splat(safe)));
}

/** Replaces two vectors by their shortest images. Call it only if mayWrap. */
export function wrap(cell: usize, v: Vectors): void {
  const a = element<Triple>(cell, REDUCED);
  const b = element<Triple>(cell, REDUCED + 1);
  const c = element<Triple>(cell, REDUCED + 2);
  const i = roundedShare(cell, 0, v);
  const j = roundedShare(cell, 1, v);
  const k = roundedShare(cell, 2, v);
  v.x = sub(v.x, dot3(i, j, k, splat(a.x), splat(b.x), splat(c.x)));
  v.y = sub(v.y, dot3(i, j, k, splat(a.y), splat(b.y), splat(c.y)));
  v.z = sub(v.z, dot3(i, j, k, splat(a.z), splat(b.z), splat(c.z)));
  if (!limitsOf(cell).skewed) return;
  for (let sweep = 0; sweep < 16 && mayWrap(v.x, v.y, v.z, safeSquare(cell)) && stepToNearer(cell, v);) sweep++;
}
