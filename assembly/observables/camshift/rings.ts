// Ring currents, as point dipoles. For the vector d from a ring's centre to a nucleus, the unit normal n and p = d·n:
//   V = c·(r² − 3p²)/r⁵,   ∂V/∂d = c·[(15p²/r² − 3)·d − 6p·n]/r⁵,   ∂V/∂n = −6c·p·d/r⁵.
// There is no cut-off, so every ring meets every nucleus: the ring stays in registers while the nuclei pass in pairs.
// A prediction waits for its divisions, and meanwhile finds the slopes, so that a pullback needs none.
import { sumPair } from "../../simd/f64-arrays";
import { add, div, dot3, mul, mulAdd, root, splat, splatAt, sub } from "../../simd/f64x2";
import { addressOf, element, f64At, i32At, setF64, VECTOR_BYTES } from "../../simd/memory";
import { KEPT_RINGS, RING_TYPE, RING_TYPES, RING_WORDS, SET_RINGS, SHIFT_ATOM, SHIFT_SET, SHIFT_VALUE } from "./layout";
import { addToAtom, atomAt, laneOf, Model, Nuclei, Part, partOf, Plane, RingSlopes, shiftWord } from "./model";

/** @inline */
function ringAt(model: Model, ring: i32): usize {
  return model.rings + 4 * RING_WORDS * ring;
}

/** @inline */
function pairsOf(part: Part): i32 {
  return (part.shiftCount + 1) >> 1;
}

/** @inline */
function coefficientsOf(part: Part, type: i32): usize {
  return part.ringCoefficients + VECTOR_BYTES * pairsOf(part) * type;
}

/** Once, when a part has been placed. */
export function tabulateRings(model: usize, index: i32): void {
  const part = partOf(changetype<Model>(model), index);
  for (let type = 0; type < RING_TYPES; type++) {
    for (let shift = 0; shift < part.shiftCount; shift++)
      setF64(coefficientsOf(part, type), shift, f64At(shiftWord(part, shift, SHIFT_SET) as usize, SET_RINGS + type));
  }
}

export function measureRings(model: Model): void {
  for (let ring = 0; ring < model.ringCount; ring++) {
    const plane = element<Plane>(model.planes, ring);
    plane.x = plane.y = plane.z = plane.nx = plane.ny = plane.nz = 0;
    for (let corner = 0; corner < 6; corner += 3) {
      const a = atomAt(model.positions, i32At(ringAt(model, ring), corner));
      const b = atomAt(model.positions, i32At(ringAt(model, ring), corner + 1));
      const c = atomAt(model.positions, i32At(ringAt(model, ring), corner + 2));
      plane.x += (a.x + b.x + c.x) * (1.0 / 6);
      plane.y += (a.y + b.y + c.y) * (1.0 / 6);
      plane.z += (a.z + b.z + c.z) * (1.0 / 6);
      plane.nx += (b.y - a.y) * (c.z - a.z) - (b.z - a.z) * (c.y - a.y);
      plane.ny += (b.z - a.z) * (c.x - a.x) - (b.x - a.x) * (c.z - a.z);
      plane.nz += (b.x - a.x) * (c.y - a.y) - (b.y - a.y) * (c.x - a.x);
    }
    plane.inverse = 1 / sqrt(plane.nx * plane.nx + plane.ny * plane.ny + plane.nz * plane.nz);
    plane.nx *= plane.inverse;
    plane.ny *= plane.inverse;
    plane.nz *= plane.inverse;
  }
}

/** A spare lane repeats the last nucleus, with coefficients of zero. */
function gatherNuclei(model: Model, part: Part): void {
  for (let lane = 0; lane < 2 * pairsOf(part); lane++) {
    const atom = atomAt(model.positions, shiftWord(part, min(lane, part.shiftCount - 1), SHIFT_ATOM));
    const to = laneOf(part, lane);
    store<f64>(to, atom.x, offsetof<Nuclei>("x"));
    store<f64>(to, atom.y, offsetof<Nuclei>("y"));
    store<f64>(to, atom.z, offsetof<Nuclei>("z"));
    store<f64>(to, 0, offsetof<Nuclei>("value"));
  }
}

/** @inline */
function slopesOf(part: Part, ring: i32): usize {
  return part.ringSlopes + min(ring, KEPT_RINGS - 1) * pairsOf(part) * offsetof<RingSlopes>();
}

/** Adds a ring's terms to the Nuclei, and writes its slopes: c·(r² − 5p²)/r⁷ and 2c·p/r⁵. */
function addRing(model: Model, part: Part, ring: i32): void {
  const plane = element<Plane>(model.planes, ring);
  const end = part.nuclei + pairsOf(part) * offsetof<Nuclei>();
  const cx = splat(plane.x);
  const cy = splat(plane.y);
  const cz = splat(plane.z);
  const nx = splat(plane.nx);
  const ny = splat(plane.ny);
  const nz = splat(plane.nz);
  let coefficient = coefficientsOf(part, i32At(ringAt(model, ring), RING_TYPE));
  let slopes = slopesOf(part, ring);
  for (let at = part.nuclei; at < end; at += offsetof<Nuclei>(), coefficient += VECTOR_BYTES) {
    const nuclei = changetype<Nuclei>(at);
    const x = sub(nuclei.x, cx);
    const y = sub(nuclei.y, cy);
    const z = sub(nuclei.z, cz);
    const square = dot3(x, y, z, x, y, z);
    const p = dot3(x, y, z, nx, ny, nz);
    const overSeventh = div(v128.load(coefficient), mul(mul(mul(square, square), square), root(square)));
    const overFifth = mul(overSeventh, square);
    const twice = add(p, p);
    const twiceSquared = mul(twice, p);
    const lessThrice = sub(square, mulAdd(p, p, twiceSquared));
    nuclei.value = mulAdd(overFifth, lessThrice, nuclei.value);
    changetype<RingSlopes>(slopes).radial = mul(overSeventh, sub(lessThrice, twiceSquared));
    changetype<RingSlopes>(slopes).axial = mul(overFifth, twice);
    slopes += offsetof<RingSlopes>();
  }
}

/** Sets the value of each of the part's Nuclei. */
export function sumRings(model: Model, part: Part): void {
  gatherNuclei(model, part);
  for (let ring = 0; ring < model.ringCount; ring++) addRing(model, part, ring);
}

/** Carries a gradient by a ring's unit normal back to its corners. */
function pullNormal(model: Model, gradient: usize, ring: i32, byX: f64, byY: f64, byZ: f64): void {
  const plane = element<Plane>(model.planes, ring);
  const along = byX * plane.nx + byY * plane.ny + byZ * plane.nz;
  const x = (byX - along * plane.nx) * plane.inverse;
  const y = (byY - along * plane.ny) * plane.inverse;
  const z = (byZ - along * plane.nz) * plane.inverse;
  for (let first = 0; first < 6; first += 3) {
    const corners = ringAt(model, ring) + 4 * first;
    for (let a = 0, b = 1, c = 2; a < 3; b = c, c = a++) {
      const from = atomAt(model.positions, i32At(corners, c));
      const to = atomAt(model.positions, i32At(corners, b));
      const ex = to.x - from.x;
      const ey = to.y - from.y;
      const ez = to.z - from.z;
      addToAtom(gradient, i32At(corners, a), ey * z - ez * y, ez * x - ex * z, ex * y - ey * x);
    }
  }
}

/** A nucleus takes weight·(radial·d + axial·n), the centre the opposite, and the normal weight·axial·d. */
function pullRing(model: Model, part: Part, ring: i32): void {
  const plane = element<Plane>(model.planes, ring);
  const end = part.nuclei + pairsOf(part) * offsetof<Nuclei>();
  const centre = addressOf(plane);
  let sumX = splat(0);
  // prettier-ignore
  let sumY = sumX, sumZ = sumX, turnX = sumX, turnY = sumX, turnZ = sumX;
  let slopes = slopesOf(part, ring);
  for (let at = part.nuclei; at < end; at += offsetof<Nuclei>(), slopes += offsetof<RingSlopes>()) {
    const nuclei = changetype<Nuclei>(at);
    const radial = mul(nuclei.weight, changetype<RingSlopes>(slopes).radial);
    const axial = mul(nuclei.weight, changetype<RingSlopes>(slopes).axial);
    // The plane is loaded on each turn, which leaves the registers to the sums.
    const x = sub(nuclei.x, splatAt(centre + offsetof<Plane>("x")));
    const byX = mulAdd(radial, x, mul(axial, splatAt(centre + offsetof<Plane>("nx"))));
    nuclei.byX = add(nuclei.byX, byX);
    sumX = add(sumX, byX);
    turnX = mulAdd(axial, x, turnX);
    const y = sub(nuclei.y, splatAt(centre + offsetof<Plane>("y")));
    const byY = mulAdd(radial, y, mul(axial, splatAt(centre + offsetof<Plane>("ny"))));
    nuclei.byY = add(nuclei.byY, byY);
    sumY = add(sumY, byY);
    turnY = mulAdd(axial, y, turnY);
    const z = sub(nuclei.z, splatAt(centre + offsetof<Plane>("z")));
    const byZ = mulAdd(radial, z, mul(axial, splatAt(centre + offsetof<Plane>("nz"))));
    nuclei.byZ = add(nuclei.byZ, byZ);
    sumZ = add(sumZ, byZ);
    turnZ = mulAdd(axial, z, turnZ);
  }
  const share = -1.0 / 6;
  for (let corner = 0; corner < 6; corner++) {
    const atom = i32At(ringAt(model, ring), corner);
    addToAtom(part.gradient, atom, share * sumPair(sumX), share * sumPair(sumY), share * sumPair(sumZ));
  }
  pullNormal(model, part.gradient, ring, sumPair(turnX), sumPair(turnY), sumPair(turnZ));
}

/** `weights` has an f64 for each of the model's values. */
export function pullRings(model: Model, part: Part, weights: usize): void {
  for (let shift = 0; shift < part.shiftCount; shift++) {
    const lane = laneOf(part, shift);
    store<f64>(lane, -3 * f64At(weights, shiftWord(part, shift, SHIFT_VALUE)), offsetof<Nuclei>("weight"));
    store<f64>(lane, 0, offsetof<Nuclei>("byX"));
    store<f64>(lane, 0, offsetof<Nuclei>("byY"));
    store<f64>(lane, 0, offsetof<Nuclei>("byZ"));
  }
  for (let ring = 0; ring < model.ringCount; ring++) {
    // The values have been read by now.
    if (ring >= KEPT_RINGS - 1) addRing(model, part, ring);
    pullRing(model, part, ring);
  }
  for (let shift = 0; shift < part.shiftCount; shift++) {
    const lane = laneOf(part, shift);
    const x = load<f64>(lane, offsetof<Nuclei>("byX"));
    const y = load<f64>(lane, offsetof<Nuclei>("byY"));
    const z = load<f64>(lane, offsetof<Nuclei>("byZ"));
    addToAtom(part.gradient, shiftWord(part, shift, SHIFT_ATOM), x, y, z);
  }
}
