// Two-lane double-precision arithmetic, named so that a kernel reads like its equation.

export function splat(x: f64): v128 {
  return f64x2.splat(x);
}

export function add(a: v128, b: v128): v128 {
  return f64x2.add(a, b);
}

export function sub(a: v128, b: v128): v128 {
  return f64x2.sub(a, b);
}

export function mul(a: v128, b: v128): v128 {
  return f64x2.mul(a, b);
}

export function div(a: v128, b: v128): v128 {
  return f64x2.div(a, b);
}

/** a·b + c, rounded twice. */
export function mulAdd(a: v128, b: v128, c: v128): v128 {
  return add(mul(a, b), c);
}

/** a·b − c·d: one entry of a cross product. */
export function minor(a: v128, b: v128, c: v128, d: v128): v128 {
  return sub(mul(a, b), mul(c, d));
}

export function dot3(ax: v128, ay: v128, az: v128, bx: v128, by: v128, bz: v128): v128 {
  return mulAdd(ax, bx, mulAdd(ay, by, mul(az, bz)));
}

export function root(a: v128): v128 {
  return f64x2.sqrt(a);
}

export function inverse(a: v128): v128 {
  return div(splat(1), a);
}

/** 1/a, or 0 where a is 0: the slope of a cusp is taken to be none. */
export function inverseOrZero(a: v128): v128 {
  return v128.andnot(inverse(a), f64x2.eq(a, splat(0)));
}

export function larger(a: v128, b: v128): v128 {
  return f64x2.pmax(a, b);
}

export function smaller(a: v128, b: v128): v128 {
  return f64x2.pmin(a, b);
}

export function low(a: v128): f64 {
  return f64x2.extract_lane(a, 0);
}

export function high(a: v128): f64 {
  return f64x2.extract_lane(a, 1);
}

/** a₀ b₀ */
export function lows(a: v128, b: v128): v128 {
  return v128.shuffle<f64>(a, b, 0, 2);
}

/** a₁ b₁ */
export function highs(a: v128, b: v128): v128 {
  return v128.shuffle<f64>(a, b, 1, 3);
}

/** Entries `index` and `index` + 1 of an f64 array. */
export function pairAt(array: usize, index: i32): v128 {
  return v128.load(array + ((index as usize) << 3));
}

export function setPair(array: usize, index: i32, value: v128): void {
  v128.store(array + ((index as usize) << 3), value);
}

/** The f64 at an address, in both lanes. */
export function splatAt(address: usize): v128 {
  return v128.load64_splat(address);
}

/** The f64 at two addresses. */
export function gatherPair(a: usize, b: usize): v128 {
  return v128.load64_lane(b, v128.load64_zero(a), 1);
}

/** eˣ to an ulp or two. Beyond ±708 it stays at its value there, so it is never denormal or infinite. */
export function exp(x: v128): v128 {
  const clamped = smaller(larger(x, splat(-708)), splat(708));
  // Adding 1.5·2⁵² rounds to a whole number n, and leaves it in the low bits. Then eˣ = 2ⁿ·eʳ, with |r| ≤ ½·ln 2.
  const shifted = mulAdd(clamped, splat(Math.LOG2E), splat(6755399441055744.0));
  const n = sub(shifted, splat(6755399441055744.0));
  const r = sub(sub(clamped, mul(n, splat(0.6931471803691238))), mul(n, splat(1.9082149292705877e-10)));
  // The (6, 6) Padé approximant: eʳ = (even + odd)/(even − odd).
  const r2 = mul(r, r);
  const even = mulAdd(r2, mulAdd(r2, add(r2, splat(840)), splat(75600)), splat(665280));
  const odd = mul(r, mulAdd(r2, mulAdd(r2, splat(42), splat(10080)), splat(332640)));
  return i64x2.add(add(splat(1), div(add(odd, odd), sub(even, odd))), i64x2.shl(shifted, 52));
}

/** ln x for normal x > 0, to an ulp or two. */
export function log(x: v128): v128 {
  // x = 2ᵉ·m with m in [√½, √2), and ln m = 2·artanh s, s = (m − 1)/(m + 1). The exponent is biased to stay positive.
  const biased = i64x2.shr_u(i64x2.add(x, i64x2.sub(splat(1), splat(Math.SQRT1_2))), 52);
  const m = i64x2.add(i64x2.sub(x, i64x2.shl(biased, 52)), splat(1));
  const exponent = sub(v128.or(biased, splat(4503599627370496.0)), splat(4503599627371519.0));
  const s = div(sub(m, splat(1)), add(m, splat(1)));
  const z = mul(s, s);
  const z2 = mul(z, z);
  const even = mulAdd(
    z2,
    mulAdd(z2, mulAdd(z2, mulAdd(z2, splat(2.0 / 19), splat(2.0 / 15)), splat(2.0 / 11)), splat(2.0 / 7)),
    splat(2.0 / 3),
  );
  const odd = mulAdd(z2, mulAdd(z2, mulAdd(z2, splat(2.0 / 17), splat(2.0 / 13)), splat(2.0 / 9)), splat(2.0 / 5));
  return mulAdd(exponent, splat(Math.LN2), mul(s, mulAdd(z, mulAdd(z, odd, even), splat(2))));
}
