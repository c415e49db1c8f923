// A table x of frames by data, and its averages ⟨xᵢ⟩ = Σ e^u·xᵢ / Σ e^u under logits u, one a frame.
// The table is f32, in quads of four frames: for each four data, a vector of each frame in turn. `pitch` is the number of
// data, rounded up to four. Logits are f64, and are only ever changed by x·step: the rounding of that product shrinks with
// the step, so a minimiser sees a smooth function.
import { lowHalves, sumEach, widenHigh, widenLow } from "../simd/f32x4";
import { add, exp, high, larger, low, mul, pairAt, setPair, splat, sub } from "../simd/f64x2";
import { addScaled, sumPair } from "../simd/f64-arrays";
import { f64At, setF64, VECTOR_BYTES } from "../simd/memory";
import { EXCLUDED, LARGEST_ENTRY, SUMS_LOG_SCALE, SUMS_TOTAL, SUMS_VALUES } from "./frame-table-layout";

const QUAD_STEP: usize = 4 * VECTOR_BYTES;

/** Single-precision sums are moved to double precision after this many quads. */
const FLUSH_QUADS = 16;

/** Weights are relative to a logit that is at most this far below the greatest so far. */
const HEADROOM = 8.0;

/** Lesser weights are 0, since their products could be denormal, which is slow. */
const LEAST_WEIGHT = 1e-24;

/** @inline */
function entryPair(row: usize, i: i32, centres: usize, factors: usize, powers: usize, hasPowers: bool): v128 {
  let value = pairAt(row, i);
  if (hasPowers)
    value = f64x2(inversePower(low(value), f64At(powers, i)), inversePower(high(value), f64At(powers, i + 1)));
  return f32x4.demote_f64x2_zero(mul(sub(value, pairAt(centres, i)), pairAt(factors, i)));
}

/** x⁻ᵖ, or x itself if p is 0. It is NaN unless x is positive and finite. */
export function inversePower(x: f64, power: f64): f64 {
  if (power == 0) return x;
  if (!(x > 0 && x < Infinity)) return NaN;
  const cube = x * x * x;
  return power == 6 ? 1 / (cube * cube) : power == 3 ? 1 / cube : Math.pow(x, -power);
}

/** Returns which lanes were always sound. @inline */
function packRow(out: usize, row: usize, count: i32, pitch: i32, columns: usize, hasPowers: bool): v128 {
  const factors = columns + 8 * (pitch as usize);
  const powers = factors + 8 * (pitch as usize);
  const inRow = i32x4.lt_s(i32x4(0, 1, 2, 3), i32x4.splat(count - pitch + 4));
  let sound = i32x4.splat(-1);
  for (let i = 0; i < pitch; i += 4, out += QUAD_STEP) {
    const first = entryPair(row, i, columns, factors, powers, hasPowers);
    let entries = lowHalves(first, entryPair(row, i + 2, columns, factors, powers, hasPowers));
    if (i + 4 == pitch) entries = v128.and(entries, inRow);
    sound = v128.and(sound, f32x4.le(f32x4.abs(entries), f32x4.splat(LARGEST_ENTRY as f32)));
    v128.store(out, entries);
  }
  return sound;
}

/**
 * Stores (value⁻ᵖ − centre)·factor for a quad of f64 rows of `count` values. `columns` has the centres, the factors and the
 * powers, `pitch` of each. Sets the i32 at `fault` if an entry is too large or not a number.
 */
export function packQuad(
  quad: i32,
  _scratch: usize,
  rows: usize,
  count: i32,
  pitch: i32,
  columns: usize,
  hasPowers: i32,
  table: usize,
  fault: usize,
): void {
  for (let frame = 0; frame < 4; frame++) {
    const row = rows + 8 * ((4 * quad + frame) as usize) * (count as usize);
    const out = table + ((quad as usize) * (pitch as usize) + (frame as usize)) * VECTOR_BYTES;
    const sound = hasPowers
      ? packRow(out, row, count, pitch, columns, true)
      : packRow(out, row, count, pitch, columns, false);
    if (!i32x4.all_true(sound)) store<i32>(fault, 1);
  }
}

/** @inline */
function weighted(weight: v128, x: v128, squared: bool): v128 {
  return squared ? f32x4.mul(f32x4.mul(weight, x), x) : f32x4.mul(weight, x);
}

/**
 * Adds the weighted frames of one quad, which is in the cache, to `recent`, and returns x·step for those of the next. Doing
 * both in one loop lets the arithmetic hide the wait for memory.
 * @inline
 */
function sweep(quad: usize, weights: v128, recent: usize, next: usize, step: usize, pitch: i32, squared: bool): v128 {
  const w0 = v128.shuffle<f32>(weights, weights, 0, 0, 0, 0);
  const w1 = v128.shuffle<f32>(weights, weights, 1, 1, 1, 1);
  const w2 = v128.shuffle<f32>(weights, weights, 2, 2, 2, 2);
  const w3 = v128.shuffle<f32>(weights, weights, 3, 3, 3, 3);
  let a = f32x4.splat(0), b = a, c = a, d = a; // prettier-ignore
  for (const end = recent + 4 * (pitch as usize); recent < end; recent += VECTOR_BYTES, step += VECTOR_BYTES) {
    // In the other order, V8 runs out of registers.
    const first = f32x4.add(weighted(w0, v128.load(quad), squared), weighted(w1, v128.load(quad, 16), squared));
    const second = f32x4.add(weighted(w2, v128.load(quad, 32), squared), weighted(w3, v128.load(quad, 48), squared));
    v128.store(recent, f32x4.add(v128.load(recent), f32x4.add(first, second)));
    const change = v128.load(step);
    a = f32x4.add(a, f32x4.mul(change, v128.load(next)));
    b = f32x4.add(b, f32x4.mul(change, v128.load(next, 16)));
    c = f32x4.add(c, f32x4.mul(change, v128.load(next, 32)));
    d = f32x4.add(d, f32x4.mul(change, v128.load(next, 48)));
    next += QUAD_STEP;
    quad += QUAD_STEP;
  }
  return sumEach(a, b, c, d);
}

/** sums = (sums + recent)·factor, and recent = 0. */
function flush(sums: usize, recent: usize, pitch: i32, factor: f64): void {
  for (let i = 0; i < pitch; i += 4, recent += VECTOR_BYTES) {
    const four = v128.load(recent);
    setPair(sums, i, mul(add(pairAt(sums, i), widenLow(four)), splat(factor)));
    setPair(sums, i + 2, mul(add(pairAt(sums, i + 2), widenHigh(four)), splat(factor)));
    v128.store(recent, splat(0));
  }
}

/** @inline */
function weightsOf(logits: v128, logScale: f64): v128 {
  const weights = exp(sub(logits, splat(logScale)));
  return v128.and(weights, f64x2.gt(weights, splat(LEAST_WEIGHT)));
}

/** @inline */
function sumsAt(parts: usize, chunk: i32, pitch: i32): usize {
  return parts + 8 * (chunk as usize) * ((SUMS_VALUES + pitch) as usize);
}

/**
 * For a chunk of `share` quads, sets moved = logits + x·step, and sums the table, or its squares, with the weights that
 * those give. Scratch has `pitch` f32.
 */
export function weighFrames(
  chunk: i32,
  scratch: usize,
  table: usize,
  pitch: i32,
  quads: i32,
  share: i32,
  step: usize,
  logits: usize,
  moved: usize,
  squared: i32,
  parts: usize,
): void {
  const part = sumsAt(parts, chunk, pitch);
  const sums = part + 8 * SUMS_VALUES;
  const quadBytes = (pitch as usize) * VECTOR_BYTES;
  const end = min(quads, (chunk + 1) * share);
  memory.fill(sums, 0, 8 * pitch);
  memory.fill(scratch, 0, 4 * pitch);
  let logScale = EXCLUDED;
  let total = splat(0);
  let weights = f32x4.splat(0);
  let previous = table + ((chunk * share) as usize) * quadBytes;
  for (let quad = chunk * share; ; quad++) {
    const next = table + (min(quad, end - 1) as usize) * quadBytes;
    const changes = squared
      ? sweep(previous, weights, scratch, next, step, pitch, true)
      : sweep(previous, weights, scratch, next, step, pitch, false);
    if (quad == end) break;
    previous = next;
    const first = add(pairAt(logits, 4 * quad), widenLow(changes));
    const second = add(pairAt(logits, 4 * quad + 2), widenHigh(changes));
    setPair(moved, 4 * quad, first);
    setPair(moved, 4 * quad + 2, second);
    const greatest = larger(first, second);
    if (v128.any_true(f64x2.gt(greatest, splat(logScale + HEADROOM)))) {
      const raised = max(low(greatest), high(greatest));
      const factor = weightsOf(splat(logScale), raised);
      flush(sums, scratch, pitch, low(factor));
      total = mul(total, factor);
      logScale = raised;
    } else if (quad % FLUSH_QUADS == 0) flush(sums, scratch, pitch, 1);
    const a = weightsOf(first, logScale);
    const b = weightsOf(second, logScale);
    total = add(total, add(a, b));
    weights = lowHalves(f32x4.demote_f64x2_zero(a), f32x4.demote_f64x2_zero(b));
  }
  flush(sums, scratch, pitch, 1);
  setF64(part, SUMS_LOG_SCALE, logScale);
  setF64(part, SUMS_TOTAL, sumPair(total));
}

/** Joins the chunks' sums, in order, into `pitch` averages. Returns ln Σ e^u. */
export function joinFrameSums(parts: usize, chunks: i32, pitch: i32, averages: usize): f64 {
  let logScale = EXCLUDED;
  for (let chunk = 0; chunk < chunks; chunk++)
    logScale = max(logScale, f64At(sumsAt(parts, chunk, pitch), SUMS_LOG_SCALE));
  memory.fill(averages, 0, 8 * pitch);
  let total = 0.0;
  for (let chunk = 0; chunk < chunks; chunk++) {
    const part = sumsAt(parts, chunk, pitch);
    const factor = Math.exp(f64At(part, SUMS_LOG_SCALE) - logScale);
    total += factor * f64At(part, SUMS_TOTAL);
    addScaled(averages, averages, factor, part + 8 * SUMS_VALUES, pitch);
  }
  for (let i = 0; i < pitch; i += 2) setPair(averages, i, f64x2.div(pairAt(averages, i), splat(total)));
  return logScale + Math.log(total);
}
