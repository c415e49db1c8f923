// Arrays of floating-point numbers as binary trajectories hold them.
import { f64At, setF64 } from "../simd/memory";

/** @inline */
function singleAt(at: usize, isBigEndian: i32): f32 {
  const word = load<u32>(at);
  return reinterpret<f32>(isBigEndian ? bswap(word) : word);
}

/** Widens `count` big-endian numbers of 4 or 8 bytes to f64. */
export function widenReals(from: usize, bytes: i32, count: i32, to: usize): void {
  for (let i = 0; i < count; i++, from += bytes) {
    setF64(to, i, bytes == 4 ? singleAt(from, 1) : reinterpret<f64>(bswap(load<u64>(from))));
  }
}

/** Two f32, as f64. @inline */
function pairAt(at: usize, isBigEndian: i32): v128 {
  const pair = v128.load64_zero(at);
  const swapped = i8x16.shuffle(pair, pair, 3, 2, 1, 0, 7, 6, 5, 4, 11, 10, 9, 8, 15, 14, 13, 12);
  return f64x2.promote_low_f32x4(isBigEndian ? swapped : pair);
}

/** Makes atoms of three f64 from an array of f32 for each axis, and returns whether they are all finite. */
export function interleaveAxes(xs: usize, ys: usize, zs: usize, isBigEndian: i32, atoms: i32, to: usize): bool {
  // No sum of finite f32 overflows an f64.
  let sums = f64x2.splat(0);
  let at: usize = 0;
  for (const end: usize = 4 * (atoms & ~1); at < end; at += 8, to += 48) {
    const x = pairAt(xs + at, isBigEndian);
    const y = pairAt(ys + at, isBigEndian);
    const z = pairAt(zs + at, isBigEndian);
    v128.store(to, f64x2.shuffle(x, y, 0, 2));
    v128.store(to, f64x2.shuffle(z, x, 0, 3), 16);
    v128.store(to, f64x2.shuffle(y, z, 1, 3), 32);
    sums = f64x2.add(sums, f64x2.add(f64x2.add(x, y), z));
  }
  let sum = f64x2.extract_lane(sums, 0) + f64x2.extract_lane(sums, 1);
  if (atoms & 1) {
    setF64(to, 0, singleAt(xs + at, isBigEndian));
    setF64(to, 1, singleAt(ys + at, isBigEndian));
    setF64(to, 2, singleAt(zs + at, isBigEndian));
    sum += f64At(to, 0) + f64At(to, 1) + f64At(to, 2);
  }
  return isFinite(sum);
}

/** Multiplies f64 in place, and returns whether they are then all finite. */
export function scaleReals(reals: usize, count: i32, factor: f64): bool {
  const factors = f64x2.splat(factor);
  let faults = f64x2.splat(0);
  for (let at = reals, end = reals + 8 * (count & ~1); at < end; at += 16) {
    const pair = f64x2.mul(v128.load(at), factors);
    v128.store(at, pair);
    faults = v128.or(faults, f64x2.sub(pair, pair));
  }
  if (count & 1) setF64(reals, count - 1, f64At(reals, count - 1) * factor);
  return !v128.any_true(faults) && (count == 0 || isFinite(f64At(reals, count - 1)));
}
