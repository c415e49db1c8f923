// The pullback of the overlaps of overlap-model.ts: the gradient of a pair is −2·ln 2·weight·overlap·H·d. Chunks are as
// in overlap.ts. The map does not move with the box, so the virial is Σ r ⊗ ∂score/∂r over the atoms' images.
import { dot3, high, highs, low, lows, mul, mulAdd, splat, splatAt, sub } from "../simd/f64x2";
import { addressOf, addToF64, element, f64At, i32At } from "../simd/memory";
import { Triple, Vectors } from "./cell";
import { nearestOffset, TILE_BYTES } from "./overlap";
import { SLOT_RANGES } from "./overlap-layout";
import { OverlapModel, padding, Part, partAt, Shape, Tile, TILE_PAIRS } from "./overlap-model";
import { addToTriple, Site, siteAt } from "./site";

const SLOPE: f64 = -2 * Math.LN2;

// prettier-ignore
/** Adds factor·H·d to the gradients of two atoms, a lane each. @inline */
function pushPair(
  one: usize, other: usize, toGradient: usize, factor: v128,
  centre: v128, centreZ: v128, xx: v128, xy: v128, xz: v128, yy: v128, yz: v128, zz: v128,
): void {
  const a = sub(v128.load(one), centre);
  const b = sub(v128.load(other), centre);
  const heights = lows(v128.load(one, offsetof<Triple>("z")), v128.load(other, offsetof<Triple>("z")));
  const x = mul(factor, lows(a, b));
  const y = mul(factor, highs(a, b));
  const z = mul(factor, sub(heights, centreZ));
  const gz = dot3(xz, yz, zz, x, y, z);
  const gx = dot3(xx, xy, xz, x, y, z);
  const gy = dot3(xy, yy, yz, x, y, z);
  addToTriple(one + toGradient, lows(gx, gy), low(gz));
  addToTriple(other + toGradient, highs(gx, gy), high(gz));
}

function pushTiles(part: Part, weights: usize): void {
  const toGradient = part.gradient - part.positions;
  const slope = splat(SLOPE);
  const end = addressOf(element<Tile>(part.tiles, part.tileCount));
  for (let at = part.tiles, values = part.overlaps; at < end; at += offsetof<Tile>(), values += TILE_BYTES) {
    const tile = changetype<Tile>(at);
    const shape = addressOf(tile.shape);
    const weight = mul(slope, splatAt(weights + 8 * changetype<Shape>(shape).value));
    const early = mul(weight, v128.load(values));
    const late = mul(weight, v128.load(values, 16));
    const centre = v128.load(shape, offsetof<Shape>("x"));
    const centreZ = splatAt(shape + offsetof<Shape>("z"));
    const xx = splatAt(shape + offsetof<Shape>("xx"));
    const xy = splatAt(shape + offsetof<Shape>("xy"));
    const xz = splatAt(shape + offsetof<Shape>("xz"));
    const yy = splatAt(shape + offsetof<Shape>("yy"));
    const yz = splatAt(shape + offsetof<Shape>("yz"));
    const zz = splatAt(shape + offsetof<Shape>("zz"));
    pushPair(tile.a, tile.b, toGradient, early, centre, centreZ, xx, xy, xz, yy, yz, zz);
    pushPair(tile.c, tile.d, toGradient, late, centre, centreZ, xx, xy, xz, yy, yz, zz);
  }
}

/** The same in a box so small that a pair may have an image of its own, which the virial must then be told of. */
function pushWrapped(part: Part, site: Site, work: Vectors): void {
  for (let i = 0; i < TILE_PAIRS * part.tileCount; i++) {
    const tile = element<Tile>(part.tiles, i / TILE_PAIRS);
    const shape = tile.shape;
    const atom = changetype<Triple>(i32At(addressOf(tile), i % TILE_PAIRS) as usize);
    if (addressOf(atom) == padding(part)) continue;
    nearestOffset(work, site.cell, shape, atom);
    const factor = splat(SLOPE * f64At(site.weights, shape.value) * f64At(part.overlaps, i));
    const ofX = f64x2(shape.xx, shape.xy);
    const xy = mul(factor, dot3(ofX, f64x2(shape.xy, shape.yy), f64x2(shape.xz, shape.yz), work.x, work.y, work.z));
    const z = low(mul(factor, dot3(splat(shape.xz), splat(shape.yz), splat(shape.zz), work.x, work.y, work.z)));
    addToTriple(addressOf(atom) + part.gradient - part.positions, xy, z);
    addToRow(part.virial, 0, shape.x + low(work.x) - atom.x, xy, z);
    addToRow(part.virial, 1, shape.y + low(work.y) - atom.y, xy, z);
    addToRow(part.virial, 2, shape.z + low(work.z) - atom.z, xy, z);
  }
}

/** @inline */
function addToRow(matrix: usize, row: i32, factor: f64, xy: v128, z: f64): void {
  addToTriple(addressOf(element<Triple>(matrix, row)), mul(splat(factor), xy), factor * z);
}

/** Adds Σ r ⊗ g over a part's atoms, with the sums in registers. */
function addVirial(part: Part): void {
  const toGradient = part.gradient - part.positions;
  let byX = splat(0);
  let byY = byX;
  let byZ = byX;
  let ofZ = byX;
  let zz = byX;
  for (let at = part.positions, end = at + part.atoms * offsetof<Triple>(); at < end; at += offsetof<Triple>()) {
    const xy = v128.load(at + toGradient);
    const z = splatAt(at + toGradient + offsetof<Triple>("z"));
    const height = splatAt(at + offsetof<Triple>("z"));
    byX = mulAdd(splatAt(at), xy, byX);
    byY = mulAdd(splatAt(at + offsetof<Triple>("y")), xy, byY);
    byZ = mulAdd(height, xy, byZ);
    ofZ = mulAdd(v128.load(at), z, ofZ);
    zz = mulAdd(height, z, zz);
  }
  addToTriple(part.virial, byX, low(ofZ));
  addToTriple(part.virial + offsetof<Triple>(), byY, high(ofZ));
  addToTriple(part.virial + 2 * offsetof<Triple>(), byZ, low(zz));
}

/** Fills the part's own gradient and virial. Scratch: a Vectors. */
export function pullbackOverlaps(chunk: i32, scratch: usize, sites: usize, parts: i32): void {
  const site = siteAt(sites, chunk / parts);
  if (!site.pushed) return;
  const part = partAt(changetype<OverlapModel>(site.model), chunk % parts);
  memory.fill(part.gradient, 0, (part.atoms + 1) * offsetof<Triple>());
  memory.fill(part.virial, 0, 3 * offsetof<Triple>());
  if (part.wraps) pushWrapped(part, site, changetype<Vectors>(scratch));
  else pushTiles(part, site.weights);
  addVirial(part);
}

/**
 * Adds the parts to their site's gradient and virial, in order. Each site has `chunks` chunks, which share the ranges
 * of slots out. That must be 1 if an atom is in two slots.
 */
export function collectOverlaps(chunk: i32, _scratch: usize, sites: usize, parts: i32, chunks: i32): void {
  const site = siteAt(sites, chunk / chunks);
  if (!site.pushed) return;
  const model = changetype<OverlapModel>(site.model);
  const firstRange = ((chunk % chunks) * SLOT_RANGES) / chunks;
  const endRange = (((chunk % chunks) + 1) * SLOT_RANGES) / chunks;
  const gradient = site.gradient;
  const atoms = site.atoms;
  for (let index = 0; index < parts; index++) {
    const part = partAt(model, index);
    const first = i32At(part.rangeStarts, firstRange);
    const end = part.atomSlots + 4 * i32At(part.rangeStarts, endRange);
    let from = addressOf(element<Triple>(part.gradient, first));
    for (let at = part.atomSlots + 4 * first; at < end; at += 4, from += offsetof<Triple>()) {
      const to = element<Triple>(gradient, i32At(atoms, load<i32>(at)));
      addToTriple(addressOf(to), v128.load(from), changetype<Triple>(from).z);
    }
    for (let i = 0; i < 9 && firstRange == 0; i++) addToF64(site.virial, i, f64At(part.virial, i));
  }
}
