// The E step and the sums of the M step for one block of samples, in f32 about the block's centre c.
//
// With u = x − c, a sample of covariance S has the features φ = (u, uuᵀ + S). Then log pₖ, with its −½·tr(PS), is
// linear in φ, and the M step needs only Σ rₖ·w·(1, φ), where rₖ = pₖ / Σ p. A row holds one component's values at
// the block's samples; there is never a matrix of all samples by all components.
//
// A loop here holds at most six vectors from turn to turn. With ten, V8 passes sums through the stack, at half the speed.
import { add, div, exp2, highHalves, larger, largestLane, log2, lowHalves, mul, mulAdd } from "../simd/f32x4";
import {
  smaller,
  smallestLane,
  splat,
  sub,
  sumEach,
  sumLanes,
  widenHigh,
  widenLow,
  zipHigh,
  zipLow,
} from "../simd/f32x4";
import { sumPair } from "../simd/f64-arrays";
import { highs, lows, pairAt, setPair } from "../simd/f64x2";
import { addressOf, VECTOR_BYTES } from "../simd/memory";
import { Term } from "./fit-state";
import { Gaussian } from "./gaussian";
import { Box, isShaped, sampleAt, Samples } from "./samples";

/** Four samples. */
@unmanaged
export class Features {
  x: v128;
  y: v128;
  z: v128;
  xx: v128;
  xy: v128;
  xz: v128;
  yy: v128;
  yz: v128;
  zz: v128;
  weight: v128;
  /** The largest log₂ pₖ so far. */
  peak: v128;
  /** Σ pₖ, relative to that. */
  total: v128;
}

/** A block's centre in f64, in the pairs that a shift of moments to the origin needs. */
@unmanaged
export class Centre {
  zeroX: v128;
  xx: v128;
  xy: v128;
  yz: v128;
  zy: v128;
  zz: v128;
}

/** @inline */
export function setCentre(centre: Centre, box: Box): void {
  centre.zeroX = f64x2(0, box.x);
  centre.xx = f64x2.splat(box.x);
  centre.xy = f64x2(box.x, box.y);
  centre.yz = f64x2(box.y, box.z);
  centre.zy = f64x2(box.z, box.y);
  centre.zz = f64x2.splat(box.z);
}

/** Ratios under 2⁻⁶⁴ are raised to it, so that no product is denormal. That is too little to feed an empty component. */
const LEAST_EXPONENT: f32 = -64;

/** @inline */
function featuresAt(address: usize): Features {
  return changetype<Features>(address);
}

/** Adds the covariances of four shaped samples. @inline */
function addShapes(f: Features, record: usize, stride: usize): void {
  const a = v128.load(record, VECTOR_BYTES);
  const b = v128.load(record + stride, VECTOR_BYTES);
  const c = v128.load(record + 2 * stride, VECTOR_BYTES);
  const d = v128.load(record + 3 * stride, VECTOR_BYTES);
  f.xx = add(f.xx, lowHalves(zipLow(a, b), zipLow(c, d)));
  f.xy = add(f.xy, highHalves(zipLow(a, b), zipLow(c, d)));
  f.xz = add(f.xz, lowHalves(zipHigh(a, b), zipHigh(c, d)));
  f.yy = add(f.yy, highHalves(zipHigh(a, b), zipHigh(c, d)));
  const last = record + 2 * VECTOR_BYTES;
  const ab = zipLow(v128.load(last), v128.load(last + stride));
  const cd = zipLow(v128.load(last + 2 * stride), v128.load(last + 3 * stride));
  f.yz = add(f.yz, lowHalves(ab, cd));
  f.zz = add(f.zz, highHalves(ab, cd));
}

/** Writes the features of a block from `features` on, and returns where they end. */
export function loadBlock(features: usize, samples: Samples, block: i32, box: Box): usize {
  const stride = samples.stride;
  const common = samples.common;
  const first = block * samples.blockSize;
  const end = min(first + samples.blockSize, samples.count);
  for (let i = first; i < end; i += 4, features += offsetof<Features>()) {
    const record = addressOf(sampleAt(samples, i));
    const a = v128.load(record);
    const b = v128.load(record + stride);
    const c = v128.load(record + 2 * stride);
    const d = v128.load(record + 3 * stride);
    const x = sub(lowHalves(zipLow(a, b), zipLow(c, d)), splat(box.x));
    const y = sub(highHalves(zipLow(a, b), zipLow(c, d)), splat(box.y));
    const z = sub(lowHalves(zipHigh(a, b), zipHigh(c, d)), splat(box.z));
    const f = featuresAt(features);
    f.weight = highHalves(zipHigh(a, b), zipHigh(c, d));
    f.x = x;
    f.y = y;
    f.z = z;
    f.xx = mulAdd(x, x, splat(common.xx as f32));
    f.xy = mulAdd(x, y, splat(common.xy as f32));
    f.xz = mulAdd(x, z, splat(common.xz as f32));
    f.yy = mulAdd(y, y, splat(common.yy as f32));
    f.yz = mulAdd(y, z, splat(common.yz as f32));
    f.zz = mulAdd(z, z, splat(common.zz as f32));
    if (isShaped(samples)) addShapes(f, record, stride);
    f.peak = splat(-Infinity);
    f.total = splat(0);
  }
  return features;
}

/** Fills a row with the part of log₂ pₖ that is of the second order in u. @inline */
function writeQuadratic(row: usize, features: usize, end: usize, term: Term): void {
  const ofXX = v128.load32_splat(addressOf(term), offsetof<Term>("ofXX"));
  const ofXY = v128.load32_splat(addressOf(term), offsetof<Term>("ofXY"));
  const ofXZ = v128.load32_splat(addressOf(term), offsetof<Term>("ofXZ"));
  const ofYY = v128.load32_splat(addressOf(term), offsetof<Term>("ofYY"));
  const ofYZ = v128.load32_splat(addressOf(term), offsetof<Term>("ofYZ"));
  const ofZZ = v128.load32_splat(addressOf(term), offsetof<Term>("ofZZ"));
  do {
    const f = featuresAt(features);
    const squares = mulAdd(f.zz, ofZZ, mulAdd(f.yy, ofYY, mul(f.xx, ofXX)));
    const products = mulAdd(f.yz, ofYZ, mulAdd(f.xz, ofXZ, mul(f.xy, ofXY)));
    v128.store(row, add(squares, products));
    row += VECTOR_BYTES;
    features += offsetof<Features>();
  } while (features < end);
}

/**
 * Fills a row with log₂ pₖ − reference, and returns how near it comes to the largest so far at any sample.
 * The reference keeps the numbers small, where f32 is precise.
 */
export function evaluateRow(row: usize, features: usize, end: usize, term: Term, centre: Centre, reference: f64): f32 {
  writeQuadratic(row, features, end, term);
  const dx = term.x - f64x2.extract_lane(centre.xx, 0);
  const dy = term.y - f64x2.extract_lane(centre.yz, 0);
  const dz = term.z - f64x2.extract_lane(centre.zz, 0);
  const gx = term.xx * dx + term.xy * dy + term.xz * dz;
  const gy = term.xy * dx + term.yy * dy + term.yz * dz;
  const gz = term.xz * dx + term.yz * dy + term.zz * dz;
  const constant = splat((term.level - reference - 0.5 * (dx * gx + dy * gy + dz * gz)) as f32);
  const ofX = splat(gx as f32);
  const ofY = splat(gy as f32);
  const ofZ = splat(gz as f32);
  let closest = splat(-Infinity);
  do {
    const f = featuresAt(features);
    const linear = mulAdd(f.z, ofZ, mulAdd(f.y, ofY, mulAdd(f.x, ofX, constant)));
    const exponent = add(linear, v128.load(row));
    const peak = larger(f.peak, exponent);
    v128.store(row, exponent);
    f.peak = peak;
    closest = larger(closest, sub(exponent, peak));
    row += VECTOR_BYTES;
    features += offsetof<Features>();
  } while (features < end);
  return largestLane(closest);
}

/** The least, over the block's samples, of the largest log₂ pₖ so far. */
export function lowestPeak(features: usize, end: usize): f32 {
  let lowest = splat(Infinity);
  for (; features < end; features += offsetof<Features>()) lowest = smaller(lowest, featuresAt(features).peak);
  return smallestLane(lowest);
}

/** Turns the rows, which adjoin, into pₖ relative to each sample's largest. One loop makes its constants only once. */
export function exponentiateRows(rows: usize, rowsEnd: usize, features: usize, end: usize): void {
  for (let at = features; rows < rowsEnd; rows += VECTOR_BYTES) {
    const f = featuresAt(at);
    const ratio = exp2(larger(sub(v128.load(rows), f.peak), splat(LEAST_EXPONENT)));
    v128.store(rows, ratio);
    f.total = add(f.total, ratio);
    at += offsetof<Features>();
    at = at < end ? at : features;
  }
}

/** Divides each weight by its sample's total, so that a row times it is rₖ·w. Returns Σ w·log₂ p. */
export function normaliseWeights(features: usize, end: usize, reference: f64): f64 {
  let weights = f64x2.splat(0);
  let logs = splat(0);
  for (; features < end; features += offsetof<Features>()) {
    const f = featuresAt(features);
    weights = f64x2.add(weights, f64x2.add(widenLow(f.weight), widenHigh(f.weight)));
    logs = mulAdd(f.weight, add(f.peak, log2(f.total)), logs);
    f.weight = div(f.weight, f.total);
  }
  return reference * sumPair(weights) + sumLanes(logs);
}

/** Adds a row's moments to `sums`, which are in f64 and about the origin. The row becomes rₖ·w. */
export function accumulateRow(sums: Gaussian, row: usize, features: usize, end: usize, centre: Centre): void {
  const zero = splat(0);
  // prettier-ignore
  let w = zero, x = zero, y = zero, z = zero, xx = zero, xy = zero, xz = zero, yy = zero, yz = zero, zz = zero;
  let at = features;
  let entry = row;
  do {
    const f = featuresAt(at);
    const share = mul(v128.load(entry), f.weight);
    w = add(w, share);
    x = add(x, mul(f.x, share));
    y = add(y, mul(f.y, share));
    z = add(z, mul(f.z, share));
    v128.store(entry, share);
    entry += VECTOR_BYTES;
    at += offsetof<Features>();
  } while (at < end);
  const first = sumEach(w, x, y, z);
  do {
    const f = featuresAt(features);
    const share = v128.load(row);
    xx = add(xx, mul(f.xx, share));
    xy = add(xy, mul(f.xy, share));
    xz = add(xz, mul(f.xz, share));
    yy = add(yy, mul(f.yy, share));
    yz = add(yz, mul(f.yz, share));
    zz = add(zz, mul(f.zz, share));
    row += VECTOR_BYTES;
    features += offsetof<Features>();
  } while (features < end);
  addShifted(addressOf(sums), first, sumEach(xx, xy, xz, yy), sumEach(yz, zz, yz, zz), centre);
}

/** @inline */
function addToPair(sums: usize, index: i32, pair: v128): void {
  setPair(sums, index, f64x2.add(pairAt(sums, index), pair));
}

/** a·b + c·d + e in f64. @inline */
function twoProducts(a: v128, b: v128, c: v128, d: v128, e: v128): v128 {
  return f64x2.add(f64x2.add(f64x2.mul(a, b), f64x2.mul(c, d)), e);
}

/** Σ r·(c + u)(c + u)ᵀ = Σ r·uuᵀ + c·(Σ r·x)ᵀ + (Σ r·u)·cᵀ. The vectors hold the local sums in a Gaussian's order. @inline */
function addShifted(sums: usize, first: v128, second: v128, third: v128, c: Centre): void {
  const localWX = widenLow(first);
  const localYZ = widenHigh(first);
  const weight = lows(localWX, localWX);
  const wx = f64x2.add(localWX, f64x2.mul(c.zeroX, weight));
  const yz = f64x2.add(localYZ, f64x2.mul(c.yz, weight));
  const xy = v128.shuffle<f64>(wx, yz, 1, 2);
  const zy = v128.shuffle<f64>(yz, yz, 1, 0);
  const localXY = v128.shuffle<f64>(localWX, localYZ, 1, 2);
  addToPair(sums, 0, wx);
  addToPair(sums, 2, yz);
  addToPair(sums, 4, twoProducts(c.xx, xy, highs(localWX, localWX), c.xy, widenLow(second)));
  addToPair(sums, 6, twoProducts(c.xy, zy, localXY, c.zy, widenHigh(second)));
  addToPair(sums, 8, twoProducts(c.yz, highs(yz, yz), localYZ, c.zz, widenLow(third)));
}
