// The part of a map that marching cubes is working on: a ring of sections, each with its masks and vertex numbers.
//
// The grid is wrapped in one layer of voxels that are outside, so rows and planes count from −1. A row's mask has a bit
// for each voxel, set if it is inside, after MARGIN bits of zeros. The vertices of a row are those on the edges that
// leave its voxels along x, then along y, then along z; the rows of a plane, and the planes, follow in order.
import { add, larger, splat, sub } from "../simd/f32x4";
import { element, f64At, roundUp } from "../simd/memory";

export const MARGIN = 16;

/** Masks are read 56 bits at a time, from any byte, so that the bit after the last is in the word too. */
export const WORD_BITS = 56;
export const WORD_MASK: u64 = (u64(1) << WORD_BITS) - 1;

/** The number of the first vertex of each kind in a row. */
@unmanaged
export class RowStart {
  x: u32;
  y: u32;
  z: u32;
  /** Whether any voxel of the row is inside. */
  occupied: u32;
}

/** What comes before a plane's rows. */
@unmanaged
class PlaneHead {
  /** Whether any voxel is inside. */
  occupied: bool;
  /** Whether its masks and rows may be other than zero. */
  written: bool;
}

@unmanaged
export class Window {
  origin: v128;
  stepX: v128;
  stepY: v128;
  stepZ: v128;
  /** The reciprocal steps, which turn a gradient in voxels into one in space. */
  normalX: v128;
  normalY: v128;
  normalZ: v128;
  level: f32;
  /** Whether the steps are left-handed, which reverses the triangles. */
  mirrored: bool;
  width: i32;
  height: i32;
  depth: i32;
  /** The planes that the ring holds. */
  planes: i32;
  maskBytes: usize;
  planeBytes: usize;
  masksAt: usize;
  valuesAt: usize;
  ring: usize;
}

/** @inline */
function maskBytes(width: i32): usize {
  return ((width + 15) / 16) * 2 + MARGIN / 8 + 16;
}

/** The head, and rows −1 to height + 1. @inline */
function rowCount(height: i32): usize {
  return height + 4;
}

function planeBytes(width: i32, height: i32): usize {
  const rows = rowCount(height);
  return roundUp(rows * offsetof<RowStart>()) + roundUp(rows * maskBytes(width)) + roundUp(4 * (width * height + 16));
}

export function windowBytes(width: i32, height: i32, planes: i32): f64 {
  return f64(roundUp(offsetof<Window>())) + f64(planes) * f64(planeBytes(width, height));
}

/** @inline */
function vectorAt(numbers: usize, index: i32): v128 {
  return f32x4(
    f64At(numbers, 3 * index) as f32,
    f64At(numbers, 3 * index + 1) as f32,
    f64At(numbers, 3 * index + 2) as f32,
    0,
  );
}

/** `geometry` is f64 triples: the origin, the three steps, and the three reciprocal steps in any one scale. */
export function openWindow(
  address: usize,
  width: i32,
  height: i32,
  depth: i32,
  planes: i32,
  geometry: usize,
  level: f32,
  mirrored: bool,
): void {
  const window = changetype<Window>(address);
  window.origin = vectorAt(geometry, 0);
  window.stepX = vectorAt(geometry, 1);
  window.stepY = vectorAt(geometry, 2);
  window.stepZ = vectorAt(geometry, 3);
  window.normalX = vectorAt(geometry, 4);
  window.normalY = vectorAt(geometry, 5);
  window.normalZ = vectorAt(geometry, 6);
  window.level = level;
  window.mirrored = mirrored;
  window.width = width;
  window.height = height;
  window.depth = depth;
  window.planes = planes;
  window.maskBytes = maskBytes(width);
  window.planeBytes = planeBytes(width, height);
  window.masksAt = roundUp(rowCount(height) * offsetof<RowStart>());
  window.valuesAt = window.masksAt + roundUp(rowCount(height) * window.maskBytes);
  window.ring = address + roundUp(offsetof<Window>());
  for (let k = 0; k < planes; k++) changetype<PlaneHead>(planeAt(window, k)).written = true;
}

/** Whether the layer from plane k to the next has no vertex and no triangle. @inline */
export function isEmptyLayer(window: Window, k: i32): bool {
  return !changetype<PlaneHead>(planeAt(window, k)).occupied && !changetype<PlaneHead>(planeAt(window, k + 1)).occupied;
}

/** @inline */
export function planeAt(window: Window, k: i32): usize {
  return window.ring + ((k + 1) % window.planes) * window.planeBytes;
}

/** @inline */
export function rowStart(plane: usize, j: i32): RowStart {
  return element<RowStart>(plane, j + 2);
}

/** @inline */
export function maskAt(window: Window, plane: usize, j: i32): usize {
  return plane + window.masksAt + (j + 1) * window.maskBytes;
}

/** The bytes of a mask that hold any edge or cell. @inline */
export function usedBytes(window: Window): usize {
  return (MARGIN + window.width + 7) >> 3;
}

/** Where the values of section k go. */
export function sectionValues(address: usize, k: i32): usize {
  const window = changetype<Window>(address);
  return planeAt(window, k) + window.valuesAt;
}

/** Whether a row is surely finite and outside. It reads on to a multiple of sixteen values. @inline */
function isPlainlyEmpty(at: usize, end: usize, level: v128): bool {
  // prettier-ignore
  let most = splat(-Infinity), alsoMost = most, sum = splat(0), alsoSum = sum;
  for (; at < end; at += 64) {
    const a = v128.load(at);
    const b = v128.load(at, 16);
    const c = v128.load(at, 32);
    const d = v128.load(at, 48);
    most = larger(most, larger(a, b));
    alsoMost = larger(alsoMost, larger(c, d));
    sum = add(sum, add(a, b));
    alsoSum = add(alsoSum, add(c, d));
  }
  sum = add(sum, alsoSum);
  return i32x4.all_true(f32x4.lt(add(larger(most, alsoMost), sub(sum, sum)), level));
}

/** Makes the masks of plane k, which may be outside the map. Returns false if a value may not be finite. */
export function classifyPlane(address: usize, k: i32): bool {
  const window = changetype<Window>(address);
  const plane = planeAt(window, k);
  const width = window.width;
  const head = changetype<PlaneHead>(plane);
  if (head.written) memory.fill(plane, 0, window.valuesAt);
  if (k < 0 || k >= window.depth) return true;
  const level = splat(window.level);
  const lastBits = (1 << (((width - 1) & 15) + 1)) - 1;
  let values = plane + window.valuesAt;
  let faults = splat(0);
  memory.fill(values + 4 * width * window.height, 0, 64);
  for (let j = 0, occupied = 0; j < window.height; j++, values += 4 * width) {
    // Most rows are empty, and so like the one before.
    if (!occupied && isPlainlyEmpty(values, values + 4 * width, level)) continue;
    let mask = maskAt(window, plane, j) + MARGIN / 8;
    let bits = (occupied = 0);
    for (let at = values, end = values + 4 * width; at < end; at += 64, mask += 2) {
      const a = v128.load(at);
      const b = v128.load(at, 16);
      const c = v128.load(at, 32);
      const d = v128.load(at, 48);
      const low = i16x8.narrow_i32x4_s(f32x4.ge(a, level), f32x4.ge(b, level));
      const high = i16x8.narrow_i32x4_s(f32x4.ge(c, level), f32x4.ge(d, level));
      bits = i8x16.bitmask(i8x16.narrow_i16x8_s(low, high));
      store<u16>(mask, bits);
      occupied |= bits;
      const sum = add(add(a, b), add(c, d));
      faults = v128.or(faults, sub(sum, sum));
    }
    // The last sixteen ran on into the next row.
    store<u16>(mask - 2, bits & lastBits);
    rowStart(plane, j).occupied = occupied;
    if (occupied) head.occupied = head.written = true;
  }
  return !v128.any_true(faults);
}

/** Numbers the vertices of plane k from `first` on, and returns the next number. Plane k + 1 must be classified. */
export function numberVertices(address: usize, k: i32, first: u32): u32 {
  const window = changetype<Window>(address);
  const plane = planeAt(window, k);
  const above = planeAt(window, k + 1);
  const used = usedBytes(window);
  if (isEmptyLayer(window, k)) return first;
  changetype<PlaneHead>(plane).written = true;
  for (let j = -1; j <= window.height; j++) {
    let alongX: u64 = 0;
    let alongY: u64 = 0;
    let alongZ: u64 = 0;
    const start = rowStart(plane, j);
    if (start.occupied | rowStart(plane, j + 1).occupied | rowStart(above, j).occupied) {
      const mask = maskAt(window, plane, j);
      const higher = maskAt(window, above, j);
      for (let at: usize = 0; at < used; at += WORD_BITS / 8) {
        const bits = load<u64>(mask + at);
        alongX += popcnt((bits ^ (bits >> 1)) & WORD_MASK);
        alongY += popcnt((bits ^ load<u64>(mask + window.maskBytes + at)) & WORD_MASK);
        alongZ += popcnt((bits ^ load<u64>(higher + at)) & WORD_MASK);
      }
    }
    start.x = first;
    start.y = start.x + (alongX as u32);
    start.z = start.y + (alongY as u32);
    first = start.z + (alongZ as u32);
  }
  return first;
}
