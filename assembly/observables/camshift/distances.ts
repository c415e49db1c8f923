// The terms of CamShift in distances r from the nucleus: c·r for atoms near it along the chain, and (c₃/r³ + c₁·r)·S for
// contacts with all others. With t = r² held between near and far,
//   S = (far − t)²·(far + 2t − 3·near)/(far − near)³   and   dS/dt = 6·(far − t)·(near − t)/(far − near)³.
// A prediction leaves each term's slope over r, so that a pullback has only to multiply.
import { sumPair } from "../../simd/f64-arrays";
import { add, div, highs, inverse, larger, lows, mul, mulAdd } from "../../simd/f64x2";
import { pairAt, root, setPair, splat, sub } from "../../simd/f64x2";
import { addressOf, i32At, setF64, setI32 } from "../../simd/memory";
import { Triple } from "../cell";
import { ATOM_TYPES, SET_CONTACTS, SHIFT_ATOM, SHIFT_SET } from "./layout";
import { atomAt, Model, Part, shiftWord } from "./model";

/** @inline */
export function xyOf(atom: Triple): v128 {
  return v128.load(addressOf(atom));
}

/** @inline */
export function zOf(a: Triple, b: Triple): v128 {
  return lows(v128.load(addressOf(a), offsetof<Triple>("z")), v128.load(addressOf(b), offsetof<Triple>("z")));
}

/** The squares of two vectors, from x and y of each, and z of both. @inline */
export function squares(first: v128, second: v128, z: v128): v128 {
  const a = mul(first, first);
  const b = mul(second, second);
  return mulAdd(z, z, add(lows(a, b), highs(a, b)));
}

/** The sum of a nucleus's terms along the chain, which are those from `first` up to `end`. @inline */
export function bondedSum(positions: usize, part: Part, nucleus: Triple, first: i32, end: i32): f64 {
  const atoms = part.bondedAtoms;
  const coefficients = part.bondedCoefficients;
  const slopes = part.bondedSlopes;
  const xy = xyOf(nucleus);
  const z = splat(nucleus.z);
  let sum = splat(0);
  for (let at = first; at < end; at += 2) {
    const a = atomAt(positions, i32At(atoms, at));
    const b = atomAt(positions, i32At(atoms, at + 1));
    const r = root(squares(sub(xyOf(a), xy), sub(xyOf(b), xy), sub(zOf(a, b), z)));
    sum = mulAdd(pairAt(coefficients, at), r, sum);
    setPair(slopes, at, v128.andnot(div(pairAt(coefficients, at), r), f64x2.eq(r, splat(0))));
  }
  return sumPair(sum);
}

/** Picks the listed atoms that are within the cut-off: about half, so that it pays to pack them first. */
export function findContacts(model: Model, part: Part): void {
  const positions = model.positions;
  const listed = part.listed;
  const contacts = part.contacts;
  const out = part.contactSlopes;
  const far = splat(model.far);
  for (let shift = 0, at = 0, count = 0; shift < part.shiftCount; shift++) {
    const own = shiftWord(part, shift, SHIFT_ATOM);
    const xy = xyOf(atomAt(positions, own));
    const z = splat(atomAt(positions, own).z);
    for (const end = i32At(part.listedEnds, shift); at < end; at += 2) {
      const first = i32At(listed, at);
      const second = i32At(listed, at + 1);
      const a = atomAt(positions, first);
      const b = atomAt(positions, second);
      const square = squares(sub(xyOf(a), xy), sub(xyOf(b), xy), sub(zOf(a, b), z));
      const inside = i64x2.bitmask(f64x2.lt(square, far));
      setI32(contacts, count, first);
      v128.store64_lane(out + ((count as usize) << 3), square, 0);
      count += inside & 1;
      setI32(contacts, count, second);
      v128.store64_lane(out + ((count as usize) << 3), square, 1);
      count += inside >> 1;
    }
    // The padding is at the cut-off, where it adds nothing.
    setI32(contacts, count, own);
    setF64(out, count, model.far);
    count += count & 1;
    setI32(part.contactEnds, shift, count);
  }
}

/** Sets `sums`, an f64 for each shift. */
export function sumContacts(model: Model, part: Part, sums: usize): void {
  const contacts = part.contacts;
  const slopes = part.contactSlopes;
  const near = splat(model.near);
  const far = splat(model.far);
  const fading = splat(model.fading);
  for (let shift = 0, at = 0; shift < part.shiftCount; shift++) {
    const table = (shiftWord(part, shift, SHIFT_SET) as usize) + 8 * SET_CONTACTS;
    let sum = splat(0);
    for (const end = i32At(part.contactEnds, shift); at < end; at += 2) {
      const a = pairAt(table, 2 * (i32At(contacts, at) & (ATOM_TYPES - 1)));
      const b = pairAt(table, 2 * (i32At(contacts, at + 1) & (ATOM_TYPES - 1)));
      const square = pairAt(slopes, at);
      const r = root(square);
      const overSquare = inverse(square);
      const cubic = mul(mul(lows(a, b), r), mul(overSquare, overSquare));
      const linear = mul(highs(a, b), r);
      const t = larger(square, near);
      const left = sub(far, t);
      const gone = sub(t, near);
      const thrice = add(gone, add(gone, gone));
      const scaled = mul(left, fading);
      // far + 2t − 3·near = left + 3·gone
      const share = mul(mul(scaled, left), add(left, thrice));
      const both = add(cubic, linear);
      sum = mulAdd(both, share, sum);
      const twice = add(both, both);
      const bare = mul(sub(sub(linear, cubic), add(cubic, cubic)), overSquare);
      setPair(slopes, at, sub(mul(bare, share), mul(add(twice, twice), mul(scaled, thrice))));
    }
    setF64(sums, shift, sumPair(sum));
  }
}

/** Pulls `weight` back through the terms between a nucleus and the atoms from `first` up to `end`. @inline */
export function pullDistances(
  positions: usize,
  gradient: usize,
  own: i32,
  weight: f64,
  atoms: usize,
  slopes: usize,
  first: i32,
  end: i32,
): void {
  const xy = xyOf(atomAt(positions, own));
  const z = atomAt(positions, own).z;
  const weights = splat(weight);
  let sum = splat(0);
  let sumZ: f64 = 0;
  for (let at = first; at < end; at++) {
    const from = atomAt(positions, i32At(atoms, at));
    const to = atomAt(gradient, i32At(atoms, at));
    const factor = mul(weights, v128.load64_splat(slopes + ((at as usize) << 3)));
    const pull = mul(factor, sub(xyOf(from), xy));
    const pullZ = f64x2.extract_lane(factor, 0) * (from.z - z);
    v128.store(addressOf(to), add(xyOf(to), pull));
    to.z += pullZ;
    sum = add(sum, pull);
    sumZ += pullZ;
  }
  const nucleus = atomAt(gradient, own);
  v128.store(addressOf(nucleus), sub(xyOf(nucleus), sum));
  nucleus.z -= sumZ;
}
