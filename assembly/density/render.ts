// Evaluates a mixture at the voxels of a grid, a slab of sections at a time:  ρ(x) = Σ wₖ·N(x; μₖ, Σₖ).
//
// A splat is a component in the grid's index space, where it is peak·2^(−dᵀQd). It is left out where it is under
// 2^−reach of its peak, and outside its box. A slab's rows are `pitch` floats apart, a multiple of four; a chunk owns a band of rows, and
// adds splats in order, so the sums do not depend on threads.
import { add, exp2, larger, mul, mulAdd, splat, sub } from "../simd/f32x4";
import { f32At, f64At, i32At, setI32, VECTOR_BYTES } from "../simd/memory";
import { covariance, GAUSSIAN_NORM, gaussianAt } from "./gaussian";
import { BAND_ROWS, GRID_STEPS, SLAB_SECTIONS, SPLAT_BYTES } from "./layout";
import { determinant, invert, setSymmetric, Symmetric, timesX, timesY, timesZ } from "./symmetric";

@unmanaged
class Splat {
  x: f64;
  y: f64;
  z: f64;
  peak: f32;
  /** Q, with its squares completed: dᵀQd = xx·(dx + xy·dy + xz·dz)² + yy·(dy + yz·dz)² + zz·dz². */
  xx: f32;
  xy: f32;
  xz: f32;
  yy: f32;
  yz: f32;
  zz: f32;
  /** Its box, in voxels of the grid. */
  firstX: i32;
  endX: i32;
  firstY: i32;
  endY: i32;
  firstZ: i32;
  endZ: i32;
}

/** @inline */
function splatAt(splats: usize, index: i32): Splat {
  return changetype<Splat>(splats + (index as usize) * SPLAT_BYTES);
}

/** Row `axis` of the matrix from Å to indices, times v. @inline */
function toIndex(inverse: usize, axis: i32, x: f64, y: f64, z: f64): f64 {
  const row = inverse + 8 * (GRID_STEPS + 3 * axis);
  return f64At(row, 0) * x + f64At(row, 1) * y + f64At(row, 2) * z;
}

/** Entry (a, b) of a covariance in index space. */
function indexCovariance(inverse: usize, sigma: Symmetric, a: i32, b: i32): f64 {
  const row = inverse + 8 * (GRID_STEPS + 3 * b);
  const x = f64At(row, 0);
  const y = f64At(row, 1);
  const z = f64At(row, 2);
  return toIndex(inverse, a, timesX(sigma, x, y, z), timesY(sigma, x, y, z), timesZ(sigma, x, y, z));
}

/** The first whole number from x up, within [low, high]. NaN gives `low`. @inline */
function firstFrom(x: f64, low: i32, high: i32): i32 {
  return x > low ? (x < high ? (ceil(x) as i32) : high) : low;
}

/** Past any grid. */
const FAR: i32 = 1 << 20;

/**
 * `inverse` is a grid with the reciprocal vectors as its steps. A box reaches this many standard deviations from its
 * centre, and `before` and `after` voxels more. `work` holds a Symmetric.
 */
export function makeSplats(
  splats: usize,
  gaussians: usize,
  count: i32,
  inverse: usize,
  deviations: f64,
  before: f64,
  after: f64,
  work: usize,
): void {
  const m = changetype<Symmetric>(work);
  const unit = 0.5 * Math.LOG2E;
  for (let k = 0; k < count; k++) {
    const g = gaussianAt(gaussians, k);
    const sigma = covariance(g);
    const s = splatAt(splats, k);
    const dx = g.x - f64At(inverse, 0);
    const dy = g.y - f64At(inverse, 1);
    const dz = g.z - f64At(inverse, 2);
    s.x = toIndex(inverse, 0, dx, dy, dz);
    s.y = toIndex(inverse, 1, dx, dy, dz);
    s.z = toIndex(inverse, 2, dx, dy, dz);
    s.peak = ((g.weight * GAUSSIAN_NORM) / sqrt(determinant(sigma))) as f32;
    // prettier-ignore
    setSymmetric(
      m,
      indexCovariance(inverse, sigma, 0, 0), indexCovariance(inverse, sigma, 0, 1), indexCovariance(inverse, sigma, 0, 2),
      indexCovariance(inverse, sigma, 1, 1), indexCovariance(inverse, sigma, 1, 2), indexCovariance(inverse, sigma, 2, 2),
    );
    const halfX = deviations * sqrt(m.xx);
    const halfY = deviations * sqrt(m.yy);
    const halfZ = deviations * sqrt(m.zz);
    s.firstX = firstFrom(s.x - halfX - before, 0, FAR);
    s.endX = firstFrom(s.x + halfX + after, 0, FAR);
    s.firstY = firstFrom(s.y - halfY - before, 0, FAR);
    s.endY = firstFrom(s.y + halfY + after, 0, FAR);
    s.firstZ = firstFrom(s.z - halfZ - before, 0, FAR);
    s.endZ = firstFrom(s.z + halfZ + after, 0, FAR);
    s.zz = (unit / m.zz) as f32;
    s.yz = (-m.yz / m.zz) as f32;
    s.yy = (unit / (m.yy - (m.yz * m.yz) / m.zz)) as f32;
    invert(m, m);
    s.xx = (unit * m.xx) as f32;
    s.xy = (m.xy / m.xx) as f32;
    s.xz = (m.xz / m.xx) as f32;
  }
}

@unmanaged
class Slab {
  values: usize;
  pitch: i32;
  height: i32;
  firstZ: i32;
  endZ: i32;
  reach: f32;
  splats: usize;
  /** The numbers of the splats that reach into the slab. */
  chosen: usize;
  chosenCount: i32;
}

export function slabBytes(): usize {
  return offsetof<Slab>();
}

export function describeSlab(
  address: usize,
  values: usize,
  pitch: i32,
  height: i32,
  splats: usize,
  chosen: usize,
  reach: f32,
): void {
  const slab = changetype<Slab>(address);
  slab.values = values;
  slab.pitch = pitch;
  slab.height = height;
  slab.splats = splats;
  slab.chosen = chosen;
  slab.reach = reach;
}

export function moveSlab(address: usize, splatCount: i32, firstZ: i32, endZ: i32): void {
  const slab = changetype<Slab>(address);
  slab.firstZ = firstZ;
  slab.endZ = endZ;
  let count = 0;
  for (let k = 0; k < splatCount; k++) {
    const s = splatAt(slab.splats, k);
    setI32(slab.chosen, count, k);
    count += i32(s.endZ > firstZ) & i32(s.firstZ < endZ);
  }
  slab.chosenCount = count;
}

/** @inline */
function rowAt(slab: Slab, j: i32, k: i32): usize {
  return slab.values + 4 * (((k - slab.firstZ) * slab.height + j) as usize) * slab.pitch;
}

/** 2^−(curvature·d² + offset) at the four indices from i on, with d their distance from `centre`. @inline */
function bell(i: i32, centre: f64, curvature: f32, offset: f32): v128 {
  const d = add(splat((i - centre) as f32), f32x4(0, 1, 2, 3));
  return exp2(larger(sub(mul(mul(d, d), splat(-curvature)), splat(offset)), splat(-60)));
}

/** Zeroes those of the four values from index i on that are outside the splat's box. @inline */
function withinBox(s: Splat, i: i32, values: v128): v128 {
  const indices = i32x4.add(i32x4.splat(i), i32x4(0, 1, 2, 3));
  const inside = v128.and(i32x4.ge_s(indices, i32x4.splat(s.firstX)), i32x4.lt_s(indices, i32x4.splat(s.endX)));
  return v128.and(values, inside);
}

function addTilted(slab: Slab, s: Splat, firstY: i32, endY: i32, firstZ: i32, endZ: i32): void {
  const peak = splat(s.peak);
  const endX = min(s.endX, slab.pitch);
  for (let k = firstZ; k < endZ; k++) {
    const dz = k - s.z;
    const inZ = s.zz * dz * dz;
    const middleY = s.y - s.yz * dz;
    const halfY = sqrt((slab.reach - inZ) / s.yy);
    for (
      let j = firstFrom(middleY - halfY, firstY, endY), last = firstFrom(middleY + halfY, firstY, endY);
      j < last;
      j++
    ) {
      const inYZ = inZ + s.yy * (j - middleY) * (j - middleY);
      const middleX = s.x - s.xy * (j - s.y) - s.xz * dz;
      const halfX = sqrt((slab.reach - inYZ) / s.xx);
      const row = rowAt(slab, j, k);
      const end = firstFrom(middleX + halfX, 0, endX);
      for (let i = firstFrom(middleX - halfX, 0, endX) & ~3; i < end; i += 4) {
        const values = withinBox(s, i, bell(i, middleX, s.xx, inYZ as f32));
        v128.store(row + 4 * i, mulAdd(peak, values, v128.load(row + 4 * i)));
      }
    }
  }
}

/** @inline */
function tabulate(table: usize, first: i32, end: i32, centre: f64, curvature: f32): void {
  for (let i = first; i < end; i += 4) v128.store(table + 4 * (i - first), bell(i, centre, curvature, 0));
}

/** @inline */
function addTo(address: usize, a: v128, b: v128): void {
  v128.store(address, mulAdd(a, b, v128.load(address)));
}

/** Adds `vectors` (at most four) of the x table, times `scale` and each factor, to as many rows. @inline */
function addStrip(
  row: usize,
  rowBytes: usize,
  alongX: usize,
  vectors: i32,
  scale: v128,
  factor: usize,
  end: usize,
): void {
  const a = mul(scale, v128.load(alongX));
  const b = mul(scale, v128.load(alongX, 16));
  const c = mul(scale, v128.load(alongX, 32));
  const d = mul(scale, v128.load(alongX, 48));
  for (; factor < end; factor += 4, row += rowBytes) {
    const ofY = v128.load32_splat(factor);
    addTo(row, a, ofY);
    if (vectors > 1) addTo(row + 16, b, ofY);
    if (vectors > 2) addTo(row + 32, c, ofY);
    if (vectors > 3) addTo(row + 48, d, ofY);
  }
}

const SMALL_BOX: i32 = 12;

/** A splat along the grid's axes, such as an atom, is a product of three tables. Scratch: see renderScratchBytes. */
function addUpright(slab: Slab, s: Splat, firstY: i32, endY: i32, firstZ: i32, endZ: i32, scratch: usize): void {
  const firstX = s.firstX & ~3;
  const vectors = (min(s.endX, slab.pitch) - firstX + 3) >> 2;
  const alongY = scratch;
  const alongZ = alongY + 4 * BAND_ROWS;
  const alongX = alongZ + 4 * SLAB_SECTIONS;
  const rowBytes = 4 * (slab.pitch as usize);
  tabulate(alongY, firstY, endY, s.y, s.yy);
  for (let n = 0, i = firstX; n < vectors; n++, i += 4) {
    v128.store(alongX + n * VECTOR_BYTES, withinBox(s, i, bell(i, s.x, s.xx, 0)));
  }
  tabulate(alongZ, firstZ, endZ, s.z, s.zz);
  // Leaving out the corners of a small box saves less than the branches that it makes unpredictable.
  const isRounded = s.endY - s.firstY > SMALL_BOX;
  for (let k = firstZ; k < endZ; k++) {
    let j = firstY;
    let last = endY;
    if (isRounded) {
      const halfY = sqrt((slab.reach - s.zz * (k - s.z) * (k - s.z)) / s.yy);
      j = firstFrom(s.y - halfY, firstY, endY);
      last = firstFrom(s.y + halfY, firstY, endY);
    }
    const from = alongY + 4 * (j - firstY);
    const to = alongY + 4 * (last - firstY);
    const ofZ = splat(s.peak * f32At(alongZ, k - firstZ));
    const row = rowAt(slab, j, k) + 4 * firstX;
    for (let n = 0; n < vectors; n += 4) {
      addStrip(row + n * VECTOR_BYTES, rowBytes, alongX + n * VECTOR_BYTES, vectors - n, ofZ, from, to);
    }
  }
}

/** The tables for y, z and x, and the three vectors that the last strip may read past it. */
export function renderScratchBytes(pitch: i32): usize {
  return 4 * (BAND_ROWS + SLAB_SECTIONS + pitch) + 3 * VECTOR_BYTES;
}

/** Renders band number `chunk` of the slab. */
export function renderBand(chunk: i32, scratch: usize, address: usize): void {
  const slab = changetype<Slab>(address);
  const top = chunk * BAND_ROWS;
  const bottom = min(top + BAND_ROWS, slab.height);
  for (let k = slab.firstZ; k < slab.endZ; k++) memory.fill(rowAt(slab, top, k), 0, 4 * (bottom - top) * slab.pitch);
  for (let n = 0; n < slab.chosenCount; n++) {
    const s = splatAt(slab.splats, i32At(slab.chosen, n));
    const firstY = max(s.firstY, top);
    const endY = min(s.endY, bottom);
    if (firstY >= endY) continue;
    const firstZ = max(s.firstZ, slab.firstZ);
    const endZ = min(s.endZ, slab.endZ);
    if (s.xy == 0 && s.xz == 0 && s.yz == 0) addUpright(slab, s, firstY, endY, firstZ, endZ, scratch);
    else addTilted(slab, s, firstY, endY, firstZ, endZ);
  }
}

/** Takes the padding out from between a slab's rows. */
export function closeRows(values: usize, rows: i32, pitch: i32, width: i32): void {
  for (let row = 1; row < rows && width < pitch; row++)
    memory.copy(values + 4 * row * width, values + 4 * row * pitch, 4 * width);
}
