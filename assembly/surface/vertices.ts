// The vertices of one plane: where the line between an inside and an outside voxel meets the level. The normal is
// against the gradient, taken by central differences at both voxels and interpolated.
//
// Finding a vertex leaves its place in the grid and its gradient where its position and normal are to be. It works on
// vectors of x, y, z and a spare lane. A second loop, with no branch in it, then finishes four vertices at a time.
import { add, div, dot3, larger, mul, mulAdd, smaller, splat, sub } from "../simd/f32x4";
import { MARGIN, maskAt, planeAt, rowStart, usedBytes, Window, WORD_BITS, WORD_MASK } from "./window";

/** A vertex stays this share of an edge off a voxel whose value is the level, so that no triangle collapses. */
const CLEARANCE: f64 = 1.0 / 4096;

/** The steepest that a gradient may be, against the difference along the edge. It keeps squares finite. */
const STEEPEST: f32 = 1e4;
const LEAST_FALL: f32 = 0.02;
const BOUNDS = memory.data<f32>([STEEPEST, -STEEPEST, LEAST_FALL]);

/** A row of values, and the rows on either side of it. At the box's faces a row is its own neighbour. */
@unmanaged
class Row {
  /** One over the distance between the neighbours. */
  weights: v128;
  here: usize;
  beforeY: usize;
  afterY: usize;
  beforeZ: usize;
  afterZ: usize;
}

/** @inline */
function valuesAt(window: Window, plane: usize, j: i32): usize {
  return plane + window.valuesAt + 4 * min(max(j, 0), window.height - 1) * window.width;
}

/** @inline */
function sectionAt(window: Window, k: i32): usize {
  return planeAt(window, min(max(k, 0), window.depth - 1));
}

/** @inline */
function weightAt(index: i32, count: i32): f32 {
  return index > 0 && index < count - 1 ? 0.5 : 1;
}

/** @inline */
function setRow(row: Row, window: Window, j: i32, k: i32, below: usize, plane: usize, above: usize): void {
  row.weights = f32x4(0.5, weightAt(j, window.height), weightAt(k, window.depth), 0);
  row.here = valuesAt(window, plane, j);
  row.beforeY = valuesAt(window, plane, j - 1);
  row.afterY = valuesAt(window, plane, j + 1);
  row.beforeZ = valuesAt(window, below, j);
  row.afterZ = valuesAt(window, above, j);
}

/** @inline */
function gather(x: usize, y: usize, z: usize): v128 {
  return v128.load32_lane(z, v128.load32_lane(y, v128.load32_zero(x), 1), 2);
}

/** @inline */
function gradientAt(row: Row, i: i32, width: i32): v128 {
  const at: usize = 4 * i;
  const left = i32(i > 0);
  const right = i32(i < width - 1);
  const after = gather(row.here + at + 4 * right, row.afterY + at, row.afterZ + at);
  const before = gather(row.here + at - 4 * left, row.beforeY + at, row.beforeZ + at);
  return mul(sub(after, before), left & right ? row.weights : f32x4.replace_lane(row.weights, 0, 1));
}

/** @inline */
function storeTriple(address: usize, v: v128): void {
  v128.store64_lane(address, v, 0);
  v128.store32_lane(address, v, 2, 8);
}

/** The fall of the values at share t of an edge, in units of the difference along it. `outward` is the edge's way out. @inline */
function downhill(from: v128, to: v128, t: f32, difference: f64, outward: v128): v128 {
  const scaled = mul(mulAdd(splat(t), sub(to, from), from), splat((-1 / abs(difference)) as f32));
  // In this order of operands, NaN gives the bound.
  const fall = smaller(v128.load32_splat(BOUNDS), larger(v128.load32_splat(BOUNDS + 4), scaled));
  // In noise the wider differences can contradict the edge itself, which is surely right: keep a little of its fall.
  const least = v128.load32_splat(BOUNDS + 8);
  const isContradicted = v128.and(f32x4.le(mul(fall, outward), least), f32x4.ne(outward, splat(0)));
  return v128.bitselect(mul(outward, least), fall, isContradicted);
}

/**
 * Writes the vertices on the edges from row `from` to row `to` and `shift` voxels along x.
 * `direction` is the edges' unit step; `leavesBox` says that one of the rows is outside the map.
 */
function emitEdges(
  window: Window,
  mask: usize,
  otherMask: usize,
  from: Row,
  to: Row,
  shift: i32,
  leavesBox: bool,
  corner: v128,
  direction: v128,
  positions: usize,
  normals: usize,
): void {
  const width = window.width;
  for (let at: usize = 0, used = usedBytes(window); at < used; at += WORD_BITS / 8) {
    const bits = load<u64>(mask + at);
    for (let edges = (bits ^ (load<u64>(otherMask + at) >> shift)) & WORD_MASK; edges; edges &= edges - 1) {
      const bit = ctz(edges);
      const i = 8 * (at as i32) + (bit as i32) - MARGIN;
      const outward = mul(direction, splat(f32((bits >> bit) & 1) * 2 - 1));
      // Where the surface meets the box it is capped at the outer side of the last voxel.
      let t: f32 = 0.5;
      let fall = outward;
      if (!leavesBox && i >= 0 && i + shift < width) {
        const value = load<f32>(from.here + 4 * i) as f64;
        const difference = load<f32>(to.here + 4 * (i + shift)) - value;
        const share = (window.level - value) / difference;
        t = (share > CLEARANCE ? (share < 1 - CLEARANCE ? share : 1 - CLEARANCE) : CLEARANCE) as f32;
        fall = downhill(gradientAt(from, i, width), gradientAt(to, i + shift, width), t, difference, outward);
      }
      storeTriple(positions, mulAdd(splat(t), direction, f32x4.replace_lane(corner, 0, i as f32)));
      storeTriple(normals, fall);
      positions += 12;
      normals += 12;
    }
  }
}

/** One coordinate of four triples, in the frame of the three vectors from `axes` on. @inline */
function coordinate(x: v128, y: v128, z: v128, axes: usize): v128 {
  return dot3(x, y, z, v128.load32_splat(axes), v128.load32_splat(axes + 16), v128.load32_splat(axes + 32));
}

/**
 * Takes four triples into the frame of `axes`. With an origin they are then moved by that, and without made of unit length.
 * @inline
 */
function finishFour(at: usize, axes: usize, origin: usize): void {
  // x₀ y₀ z₀ x₁,  y₁ z₁ x₂ y₂,  z₂ x₃ y₃ z₃
  const a = v128.load(at);
  const b = v128.load(at, 16);
  const c = v128.load(at, 32);
  const earlyYZ = v128.shuffle<f32>(a, b, 1, 2, 4, 5);
  const lateXY = v128.shuffle<f32>(b, c, 2, 3, 5, 6);
  const x = v128.shuffle<f32>(a, lateXY, 0, 3, 4, 6);
  const y = v128.shuffle<f32>(earlyYZ, lateXY, 0, 2, 5, 7);
  const z = v128.shuffle<f32>(earlyYZ, c, 1, 3, 4, 7);
  let newX = coordinate(x, y, z, axes);
  let newY = coordinate(x, y, z, axes + 4);
  let newZ = coordinate(x, y, z, axes + 8);
  if (origin) {
    newX = add(newX, v128.load32_splat(origin));
    newY = add(newY, v128.load32_splat(origin + 4));
    newZ = add(newZ, v128.load32_splat(origin + 8));
  } else {
    const length = f32x4.sqrt(dot3(newX, newY, newZ, newX, newY, newZ));
    newX = div(newX, length);
    newY = div(newY, length);
    newZ = div(newZ, length);
  }
  const evenXY = v128.shuffle<f32>(newX, newY, 0, 2, 4, 6);
  const oddYZ = v128.shuffle<f32>(newY, newZ, 1, 3, 5, 7);
  const mixedZX = v128.shuffle<f32>(newZ, newX, 0, 2, 5, 7);
  v128.store(at, v128.shuffle<f32>(evenXY, mixedZX, 0, 2, 4, 6));
  v128.store(at, v128.shuffle<f32>(oddYZ, evenXY, 0, 2, 5, 7), 16);
  v128.store(at, v128.shuffle<f32>(mixedZX, oddYZ, 1, 3, 5, 7), 32);
}

/** The last few go through `spare`, since those after them are another thread's. */
function finish(at: usize, count: u32, axes: usize, origin: usize, spare: usize): void {
  const rest = 12 * (count & 3);
  for (const end = at + 12 * count - rest; at < end; at += 48) finishFour(at, axes, origin);
  memory.copy(spare, at, rest);
  finishFour(spare, axes, origin);
  memory.copy(at, spare, rest);
}

/** Writes the vertices of plane k. Vertex number `first` goes to the start of `positions` and `normals`. */
export function emitVertices(
  window: Window,
  k: i32,
  positions: usize,
  normals: usize,
  first: u32,
  scratch: usize,
): void {
  const plane = planeAt(window, k);
  const nextPlane = planeAt(window, k + 1);
  const below = sectionAt(window, k - 1);
  const here = sectionAt(window, k);
  const above = sectionAt(window, k + 1);
  const twoAbove = sectionAt(window, k + 2);
  const row = changetype<Row>(scratch);
  const other = changetype<Row>(scratch + 64);
  for (let j = -1; j < window.height; j++) {
    const start = rowStart(plane, j);
    const end = rowStart(plane, j + 1).x;
    if (start.x == end) continue;
    const mask = maskAt(window, plane, j);
    const corner = f32x4(0, j as f32, k as f32, 0);
    setRow(row, window, j, k, below, here, above);
    let at = 12 * (start.x - first);
    emitEdges(window, mask, mask, row, row, 1, false, corner, f32x4(1, 0, 0, 0), positions + at, normals + at);

    at = 12 * (start.y - first);
    setRow(other, window, j + 1, k, below, here, above);
    let leavesBox = j < 0 || j == window.height - 1;
    let otherMask = maskAt(window, plane, j + 1);
    emitEdges(
      window,
      mask,
      otherMask,
      row,
      other,
      0,
      leavesBox,
      corner,
      f32x4(0, 1, 0, 0),
      positions + at,
      normals + at,
    );

    at = 12 * (start.z - first);
    setRow(other, window, j, k + 1, here, above, twoAbove);
    leavesBox = k < 0 || k == window.depth - 1;
    otherMask = maskAt(window, nextPlane, j);
    emitEdges(
      window,
      mask,
      otherMask,
      row,
      other,
      0,
      leavesBox,
      corner,
      f32x4(0, 0, 1, 0),
      positions + at,
      normals + at,
    );
  }
  const start = rowStart(plane, -1).x;
  const count = rowStart(plane, window.height).x - start;
  const frame = changetype<usize>(window);
  finish(
    positions + 12 * (start - first),
    count,
    frame + offsetof<Window>("stepX"),
    frame + offsetof<Window>("origin"),
    scratch,
  );
  finish(normals + 12 * (start - first), count, frame + offsetof<Window>("normalX"), 0, scratch);
}
