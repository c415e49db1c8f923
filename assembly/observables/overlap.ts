// Prediction of the overlaps of overlap-model.ts. A chunk is one part at one site: all sites of a list have `parts` parts.
//
// Each loop passes over a run of tiles whichever components they belong to, so it has no branch to mispredict. None has
// a call in it, unless pairs may wrap: around a call V8 keeps nothing in registers.
import { Gaussian } from "../density/gaussian";
import { sumPair } from "../simd/f64-arrays";
import { add, div, dot3, highs, low, lows, mul, mulAdd, splat, splatAt, sub } from "../simd/f64x2";
import { addressOf, element, f64At, i32At, setF64 } from "../simd/memory";
import { setVectors } from "./bonds";
import { mayWrap, safeSquare, squaredDistance, Triple, Vectors, wrap } from "./cell";
import { componentAt, OverlapModel, padding, Part, partAt, Shape, Tile, TILE_PAIRS } from "./overlap-model";
import { firstNotFinite, follow, Site, siteAt } from "./site";

/** Tiles are worked through in runs of at least this many: long enough for a tight loop, and still in cache. */
const RUN = 192;

/** A tile's overlaps. */
export const TILE_BYTES: usize = 8 * TILE_PAIRS;

function gatherAtoms(part: Part, site: Site): void {
  const positions = site.positions;
  const atoms = site.atoms;
  let to = part.positions;
  for (let at = part.atomSlots, end = at + 4 * part.atoms; at < end; at += 4, to += offsetof<Triple>()) {
    const from = element<Triple>(positions, i32At(atoms, load<i32>(at)));
    v128.store(to, v128.load(addressOf(from)));
    changetype<Triple>(to).z = from.z;
  }
}

/** @inline */
function meanOf(model: OverlapModel, component: i32): Triple {
  return changetype<Triple>(addressOf(componentAt(model, component)) + offsetof<Gaussian>("x"));
}

/** Moves a part's atoms to their images nearest to one of its components. Returns whether pairs may still wrap. */
function bringNear(part: Part, model: OverlapModel, cell: usize, first: i32, end: i32, work: Vectors): bool {
  const centre = meanOf(model, (first + end) >> 1);
  let farthest: f64 = 0;
  for (let i = 0; i < part.atoms; i++) {
    const atom = element<Triple>(part.positions, i);
    follow(atom, centre, cell, work);
    const square = squaredDistance(centre, atom);
    if (square > farthest) farthest = square;
  }
  let spread: f64 = 0;
  for (let k = first; k < end; k++) spread = max(spread, squaredDistance(centre, meanOf(model, k)));
  return sqrt(farthest) + sqrt(spread) > sqrt(safeSquare(cell));
}

// prettier-ignore
/** dᵀHd for two atoms, with the entries of H that are off its diagonal doubled. @inline */
function exponentOf(
  one: usize, other: usize, centre: v128, centreZ: v128, xx: v128, xy: v128, xz: v128, yy: v128, yz: v128, zz: v128,
): v128 {
  const a = sub(v128.load(one), centre);
  const b = sub(v128.load(other), centre);
  const z = sub(lows(v128.load(one, offsetof<Triple>("z")), v128.load(other, offsetof<Triple>("z"))), centreZ);
  const x = lows(a, b);
  const y = highs(a, b);
  return dot3(x, y, z, dot3(xx, xy, xz, x, y, z), mulAdd(yy, y, mul(yz, z)), mul(zz, z));
}

/** Writes dᵀHd for the pairs of the tiles from `at` up to `end`. */
function writeExponents(at: usize, end: usize, out: usize): void {
  for (; at < end; at += offsetof<Tile>(), out += TILE_BYTES) {
    const tile = changetype<Tile>(at);
    const shape = addressOf(tile.shape);
    const centre = v128.load(shape, offsetof<Shape>("x"));
    const centreZ = splatAt(shape + offsetof<Shape>("z"));
    const xx = splatAt(shape + offsetof<Shape>("xx"));
    const yy = splatAt(shape + offsetof<Shape>("yy"));
    const zz = splatAt(shape + offsetof<Shape>("zz"));
    const xy = splatAt(shape + offsetof<Shape>("twiceXY"));
    const xz = splatAt(shape + offsetof<Shape>("twiceXZ"));
    const yz = splatAt(shape + offsetof<Shape>("twiceYZ"));
    v128.store(out, exponentOf(tile.a, tile.b, centre, centreZ, xx, xy, xz, yy, yz, zz));
    v128.store(out, exponentOf(tile.c, tile.d, centre, centreZ, xx, xy, xz, yy, yz, zz), 16);
  }
}

/** Sets both lanes of `out` to the shortest image of the vector from a shape's centre to an atom. */
export function nearestOffset(out: Vectors, cell: usize, shape: Shape, atom: Triple): void {
  setVectors(out, splat(atom.x - shape.x), splat(atom.y - shape.y), splat(atom.z - shape.z));
  if (mayWrap(out.x, out.y, out.z, safeSquare(cell))) wrap(cell, out);
}

/** The same in a box so small that a pair may have an image of its own. */
function writeWrappedExponents(part: Part, at: usize, end: usize, out: usize, cell: usize, work: Vectors): void {
  for (; at < end; at += offsetof<Tile>(), out += TILE_BYTES) {
    const shape = changetype<Tile>(at).shape;
    for (let pair = 0; pair < TILE_PAIRS; pair++) {
      const atom = i32At(at, pair) as usize;
      if (atom == padding(part)) {
        setF64(out, pair, Infinity);
        continue;
      }
      nearestOffset(work, cell, shape, changetype<Triple>(atom));
      const x = low(work.x);
      const y = low(work.y);
      const z = low(work.z);
      const ofX = shape.xx * x + (shape.twiceXY * y + shape.twiceXZ * z);
      setF64(out, pair, x * ofX + (y * (shape.yy * y + shape.twiceYZ * z) + z * (shape.zz * z)));
    }
  }
}

/**
 * The (5, 5) Padé approximant 2ᶠ = (even + odd)/(even − odd), good to 10⁻¹⁵ for |f| ≤ ½: the coefficients of 1, f², f⁴
 * and of f, f³, with that of f⁵ as 1. Then the exponent from which an overlap is 0, well short of denormals, and 1.5·2⁵².
 * Once loaded, they stay in registers.
 */
// prettier-ignore
const POWER = memory.data<f64>([
  188996.81332810727, 10089.343176047203, 43.2808512266689, 65501.30414659592, 874.1749720223553,
  700, 6755399441055744,
]);

// prettier-ignore
/** 2⁻ˣ for x ≥ 0. @inline */
function halvings(x: v128, even0: v128, even2: v128, even4: v128, odd1: v128, odd3: v128, most: v128, rounder: v128): v128 {
  const shifted = sub(rounder, x);
  const f = sub(sub(rounder, shifted), x);
  const f2 = mul(f, f);
  const even = mulAdd(f2, mulAdd(f2, even4, even2), even0);
  const odd = mul(f, mulAdd(f2, add(f2, odd3), odd1));
  return v128.andnot(i64x2.add(div(add(even, odd), sub(even, odd)), i64x2.shl(shifted, 52)), f64x2.ge(x, most));
}

/** Turns those tiles' exponents into overlaps. */
function exponentiate(at: usize, end: usize, values: usize): void {
  const even0 = splatAt(POWER);
  const even2 = splatAt(POWER + 8);
  const even4 = splatAt(POWER + 16);
  const odd1 = splatAt(POWER + 24);
  const odd3 = splatAt(POWER + 32);
  const most = splatAt(POWER + 40);
  const rounder = splatAt(POWER + 48);
  for (; at < end; at += offsetof<Tile>(), values += TILE_BYTES) {
    const peak = splatAt(addressOf(changetype<Tile>(at).shape) + offsetof<Shape>("peak"));
    v128.store(values, mul(peak, halvings(v128.load(values), even0, even2, even4, odd1, odd3, most, rounder)));
    v128.store(values, mul(peak, halvings(v128.load(values, 16), even0, even2, even4, odd1, odd3, most, rounder)), 16);
  }
}

/** @inline */
function sumTiles(at: usize, end: usize): f64 {
  let early = splat(0);
  let late = early;
  for (; at < end; at += TILE_BYTES) {
    early = add(early, v128.load(at));
    late = add(late, v128.load(at, 16));
  }
  return sumPair(add(early, late));
}

/** Scratch: a Vectors. */
export function predictOverlaps(chunk: i32, scratch: usize, sites: usize, parts: i32): void {
  const site = siteAt(sites, chunk / parts);
  const model = changetype<OverlapModel>(site.model);
  const part = partAt(model, chunk % parts);
  const work = changetype<Vectors>(scratch);
  const first = (chunk % parts) * model.partSize;
  const count = min(model.partSize, model.count - first);
  gatherAtoms(part, site);
  part.wraps = safeSquare(site.cell) < Infinity && bringNear(part, model, site.cell, first, first + count, work);
  for (let k = 0, summed = 0, start = 0; k < count; k++) {
    const last = i32At(part.tileEnds, k);
    if (last - start < RUN && k + 1 < count) continue;
    const tiles = addressOf(element<Tile>(part.tiles, start));
    const end = addressOf(element<Tile>(part.tiles, last));
    const values = part.overlaps + start * TILE_BYTES;
    if (part.wraps) writeWrappedExponents(part, tiles, end, values, site.cell, work);
    else writeExponents(tiles, end, values);
    exponentiate(tiles, end, values);
    for (; summed <= k; start = i32At(part.tileEnds, summed++)) {
      const sum = sumTiles(
        part.overlaps + start * TILE_BYTES,
        part.overlaps + i32At(part.tileEnds, summed) * TILE_BYTES,
      );
      setF64(part.sums, summed, sum);
    }
  }
}

/** Puts a site's values in their places, and sets its fault. Threads that did so would contend for the same cache lines. */
export function placeOverlaps(address: usize): void {
  const site = changetype<Site>(address);
  const model = changetype<OverlapModel>(site.model);
  for (let first = 0; first < model.count; first += model.partSize) {
    const sums = partAt(model, first / model.partSize).sums;
    for (let k = first, end = min(first + model.partSize, model.count); k < end; k++)
      setF64(site.values, i32At(model.order, k), f64At(sums, k - first));
  }
  site.fault = firstNotFinite(site.values, model.count);
}
