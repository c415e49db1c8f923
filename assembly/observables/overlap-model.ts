// The overlap of each component of a map with a model whose atoms are isotropic Gaussians:
//
//   overlapₖ = Σᵢ wₖ·wᵢ·N(xᵢ; μₖ, Σₖ + σᵢ²·I),  over the atoms i in the component's list.
//
// Atoms of one kind share w and σ. A part's list is a row of tiles, each of one component and four atoms of one kind.
// It names the part's own copies of the atoms, so a part works in its own memory.
import { covariance, Gaussian, GAUSSIAN_NORM, gaussianAt } from "../density/gaussian";
import { blend, invert, Symmetric } from "../density/symmetric";
import { addressOf, element, f64At, i32At, roundUp } from "../simd/memory";
import { Triple } from "./cell";
import { KIND_DOUBLES, KIND_VARIANCE, KIND_WEIGHT, SLOT_RANGES } from "./overlap-layout";

/** H is the precision matrix times this. */
export const TO_HALVINGS: f64 = 0.5 * Math.LOG2E;

export const TILE_PAIRS = 4;

@unmanaged
export class OverlapModel {
  /** The share of a component's overlap that its list may leave out. */
  cutoff: f64;
  /** Whether atoms whose tabulated overlaps are equal count as one, as they do in PLUMED. */
  mergesTies: bool;
  count: i32;
  /** The components are in spatial order, and each run of this many is a part: the unit of lists and of threads. */
  partSize: i32;
  kinds: i32;
  slots: i32;
  /** In spatial order: each component's Gaussian, its place among the values, and its Shape with each kind. */
  components: usize;
  order: usize;
  shapes: usize;
  parts: usize;
  /** The slots of each kind lie together: an i32 for each slot, and where each kind's begin. */
  slotsByKind: usize;
  kindStarts: usize;
  /** What the lists were made from: a Triple for each slot, and a cell. */
  reference: usize;
  referenceCell: usize;
  /** See overlap-tree.ts. */
  trees: usize;
}

/** A component widened by a kind of atom: with H as the matrix, the overlap is peak·2^(−dᵀHd) at d from its centre. */
@unmanaged
export class Shape extends Symmetric {
  x: f64;
  y: f64;
  z: f64;
  twiceXY: f64;
  twiceXZ: f64;
  twiceYZ: f64;
  peak: f64;
  /** No eigenvalue of H's inverse is above this. */
  widest: f64;
  /** The component's place among the values. */
  value: i32;
}

/** The addresses of the positions of four atoms, some of which may be the padding. */
@unmanaged
export class Tile {
  a: usize;
  b: usize;
  c: usize;
  d: usize;
  shape: Shape;
}

@unmanaged
export class Part {
  /** See overlap-layout.ts. */
  tileCount: i32;
  atoms: i32;
  overflowed: i32;
  /** Whether, in the last prediction, a pair could be nearest in another image than its atom's. */
  wraps: bool;
  tileRoom: i32;
  atomRoom: i32;
  /** For each component: where its tiles end, and its value. */
  tileEnds: usize;
  sums: usize;
  tiles: usize;
  /** An f64 for each pair of a tile, as of the last prediction. */
  overlaps: usize;
  /** i32 for each range of slots, and one more: the first of the part's atoms that is not before it. */
  rangeStarts: usize;
  /** For each of the part's atoms, in the order of the slots: its slot, its position near the part, and its gradient. */
  atomSlots: usize;
  positions: usize;
  gradient: usize;
  /** Nine f64. */
  virial: usize;
}

/** @inline */
export function partAt(model: OverlapModel, index: i32): Part {
  return changetype<Part>(model.parts + (index as usize) * roundUp(offsetof<Part>()));
}

/** The address of an atom after the part's last, which is too far away to overlap with anything. @inline */
export function padding(part: Part): usize {
  return addressOf(element<Triple>(part.positions, part.atoms));
}

/** @inline */
export function shapeAt(model: OverlapModel, component: i32, kind: i32): Shape {
  return changetype<Shape>(model.shapes + (component * model.kinds + kind) * overlapShapeBytes());
}

/** @inline */
export function componentAt(model: OverlapModel, component: i32): Gaussian {
  return gaussianAt(model.components, component);
}

export function overlapModelBytes(): usize {
  return offsetof<OverlapModel>();
}

export function overlapShapeBytes(): usize {
  return roundUp(offsetof<Shape>());
}

export function overlapPartBytes(): usize {
  return roundUp(offsetof<Part>());
}

/** `kinds` are described in overlap-layout.ts. */
export function makeShapes(
  shapes: usize,
  components: usize,
  order: usize,
  count: i32,
  kinds: usize,
  kindCount: i32,
): void {
  for (let k = 0; k < count; k++) {
    const g = gaussianAt(components, k);
    for (let kind = 0; kind < kindCount; kind++) {
      const shape = changetype<Shape>(shapes + (k * kindCount + kind) * overlapShapeBytes());
      const variance = f64At(kinds, kind * KIND_DOUBLES + KIND_VARIANCE);
      blend(shape, 1, covariance(g), 0, covariance(g));
      shape.xx += variance;
      shape.yy += variance;
      shape.zz += variance;
      // Gershgorin's circles.
      const ofX = shape.xx + abs(shape.xy) + abs(shape.xz);
      shape.widest = max(ofX, max(shape.yy + abs(shape.xy), shape.zz + abs(shape.xz)) + abs(shape.yz)) / TO_HALVINGS;
      shape.peak =
        (GAUSSIAN_NORM * g.weight * f64At(kinds, kind * KIND_DOUBLES + KIND_WEIGHT)) / sqrt(invert(shape, shape));
      blend(shape, TO_HALVINGS, shape, 0, shape);
      shape.twiceXY = 2 * shape.xy;
      shape.twiceXZ = 2 * shape.xz;
      shape.twiceYZ = 2 * shape.yz;
      shape.x = g.x;
      shape.y = g.y;
      shape.z = g.z;
      shape.value = i32At(order, k);
    }
  }
}

export function describeOverlapMap(
  address: usize,
  count: i32,
  partSize: i32,
  components: usize,
  order: usize,
  shapes: usize,
  parts: usize,
  cutoff: f64,
  mergesTies: bool,
): void {
  const model = changetype<OverlapModel>(address);
  model.count = count;
  model.partSize = partSize;
  model.components = components;
  model.order = order;
  model.shapes = shapes;
  model.parts = parts;
  model.cutoff = cutoff;
  model.mergesTies = mergesTies;
}

export function describeOverlapAtoms(
  address: usize,
  slots: i32,
  kinds: i32,
  slotsByKind: usize,
  kindStarts: usize,
  reference: usize,
  referenceCell: usize,
): void {
  const model = changetype<OverlapModel>(address);
  model.slots = slots;
  model.kinds = kinds;
  model.slotsByKind = slotsByKind;
  model.kindStarts = kindStarts;
  model.reference = reference;
  model.referenceCell = referenceCell;
}

export function partRoomBytes(components: i32, tiles: i32, atoms: i32): f64 {
  const tileBytes = offsetof<Tile>() + 8 * TILE_PAIRS;
  return 1280 + 12 * f64(components) + f64(tileBytes) * tiles + f64(4 + 2 * offsetof<Triple>()) * atoms;
}

/** Gives a part partRoomBytes of memory. Its list is then to be made again. */
export function givePartRoom(address: usize, index: i32, memory: usize, tiles: i32, atoms: i32): void {
  const model = changetype<OverlapModel>(address);
  const part = partAt(model, index);
  part.tileRoom = tiles;
  part.atomRoom = atoms;
  part.virial = memory;
  part.rangeStarts = part.virial + roundUp(3 * offsetof<Triple>());
  part.tileEnds = part.rangeStarts + roundUp(4 * (SLOT_RANGES + 1));
  part.sums = part.tileEnds + roundUp(4 * model.partSize);
  part.tiles = part.sums + roundUp(8 * model.partSize);
  part.overlaps = part.tiles + roundUp(tiles * offsetof<Tile>());
  part.atomSlots = part.overlaps + roundUp(8 * TILE_PAIRS * tiles);
  part.positions = part.atomSlots + roundUp(4 * atoms);
  part.gradient = part.positions + roundUp((atoms + 2) * offsetof<Triple>());
}
