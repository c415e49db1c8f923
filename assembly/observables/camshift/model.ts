// What CamShift keeps in memory. Its shifts are cut into parts, each of which a thread does alone, with a neighbour list
// and a gradient of its own. TypeScript supplies the tables of layout.ts, and a block that is divided up here.
import { addressOf, element, i32At, roundUp } from "../../simd/memory";
import { Triple, Vectors } from "../cell";
import { gridBytes } from "../neighbour-grid";
import { ATOM_BYTES, ATOM_TYPES, FEATURES, MAX_NEIGHBOURS, RING_TYPES, SHARED_DISTANCES } from "./layout";
import { KEPT_RINGS, SHIFT_WORDS, TORSIONS } from "./layout";

@unmanaged
export class Model {
  /** Squares of the distances at which contacts begin to fade and have faded, and 1/(far − near)³. */
  near: f64;
  far: f64;
  fading: f64;
  /** How far the neighbour list reaches. */
  reach: f64;
  atomCount: i32;
  /** i32 for each atom: its handle, and the place of its residue along the chains. */
  handles: usize;
  places: usize;
  /** See whole.ts. */
  links: usize;
  ringCount: i32;
  rings: usize;
  /** A Triple for each atom: where it was when the list was made. */
  listedAt: usize;
  partCount: i32;
  parts: usize;
  /** A Triple for each atom, made whole, and one at infinity with which lists are padded. */
  positions: usize;
  wrapping: usize;
  planes: usize;
  /** Whether this prediction makes the list anew. */
  relisting: bool;
  grid: usize;
}

@unmanaged
export class Part {
  residueCount: i32;
  residues: usize;
  shiftCount: i32;
  shifts: usize;
  /** f64 for each shift. */
  constants: usize;
  /** For each distance from a nucleus along the chain: the other atom, the coefficient, and the slope over r. */
  bondedAtoms: usize;
  bondedCoefficients: usize;
  bondedSlopes: usize;
  /** For each residue: its features, the inverses of its distances, and its Twists. */
  features: usize;
  inverses: usize;
  twists: usize;
  byFeature: usize;
  /** The atoms in reach of each nucleus, and where each nucleus's end. Each has an even number. */
  listed: usize;
  listedEnds: usize;
  capacity: i32;
  crowded: bool;
  /** Likewise those within the cut-off, each with r² and later the slope over r. */
  contacts: usize;
  contactEnds: usize;
  contactSlopes: usize;
  /** A Nuclei for every two shifts, and for each ring type an f64 a shift. */
  nuclei: usize;
  ringCoefficients: usize;
  /** For each of the first KEPT_RINGS rings, a RingSlopes for every two shifts. */
  ringSlopes: usize;
  gradient: usize;
}

/** Two shifts, a lane each. */
@unmanaged
export class Nuclei {
  x: v128;
  y: v128;
  z: v128;
  /** The rings' share of the values. */
  value: v128;
  weight: v128;
  byX: v128;
  byY: v128;
  byZ: v128;
}

/** The gradient of a ring's term by two nuclei is −3·(radial·d + axial·n). */
@unmanaged
export class RingSlopes {
  radial: v128;
  axial: v128;
}

/** A ring's centre and unit normal, and the inverse of the length that the normal had. */
@unmanaged
export class Plane {
  x: f64;
  y: f64;
  z: f64;
  nx: f64;
  ny: f64;
  nz: f64;
  inverse: f64;
}

/** A torsion's derivatives by its first and last atoms, and the shares of them that the second and third take. */
@unmanaged
export class Twist {
  mx: f64;
  my: f64;
  mz: f64;
  nx: f64;
  ny: f64;
  nz: f64;
  p: f64;
  q: f64;
}

/** @inline */
export function atomAt(triples: usize, handle: i32): Triple {
  return changetype<Triple>(triples + ((handle & -ATOM_TYPES) as usize));
}

/** @inline */
export function shiftWord(part: Part, shift: i32, word: i32): i32 {
  return i32At(part.shifts, shift * SHIFT_WORDS + word);
}

/** @inline */
export function addToAtom(gradient: usize, handle: i32, x: f64, y: f64, z: f64): void {
  const atom = atomAt(gradient, handle);
  atom.x += x;
  atom.y += y;
  atom.z += z;
}

/** Parts are far enough apart not to share a cache line. @inline */
export function partOf(model: Model, index: i32): Part {
  return changetype<Part>(model.parts + (index as usize) * roundUp(offsetof<Part>()));
}

export function shiftModelBytes(parts: i32): usize {
  return roundUp(offsetof<Model>()) + (parts as usize) * roundUp(offsetof<Part>());
}

export function describeShiftModel(
  address: usize,
  parts: i32,
  atoms: i32,
  handles: usize,
  places: usize,
  links: usize,
  ringCount: i32,
  rings: usize,
  listedAt: usize,
  near: f64,
  far: f64,
  reach: f64,
): void {
  const model = changetype<Model>(address);
  model.partCount = parts;
  model.parts = address + shiftModelBytes(0);
  model.atomCount = atoms;
  model.handles = handles;
  model.places = places;
  model.links = links;
  model.ringCount = ringCount;
  model.rings = rings;
  model.listedAt = listedAt;
  model.near = near * near;
  model.far = far * far;
  const width = model.far - model.near;
  model.fading = 1 / (width * width * width);
  model.reach = reach;
}

export function describeShiftPart(
  model: usize,
  index: i32,
  residueCount: i32,
  residues: usize,
  shiftCount: i32,
  shifts: usize,
  constants: usize,
  bondedAtoms: usize,
  bondedCoefficients: usize,
  bondedSlopes: usize,
): void {
  const part = partOf(changetype<Model>(model), index);
  part.residueCount = residueCount;
  part.residues = residues;
  part.shiftCount = shiftCount;
  part.shifts = shifts;
  part.constants = constants;
  part.bondedAtoms = bondedAtoms;
  part.bondedCoefficients = bondedCoefficients;
  part.bondedSlopes = bondedSlopes;
}

/** The end of `count` items from `start`, with room for two more. */
function after(start: usize, count: i32, bytes: usize): usize {
  return start + roundUp(((count as usize) + 2) * bytes);
}

/** Lays the model's own arrays out from `start`, in zeroed memory, and returns their end. */
export function placeShiftModel(address: usize, start: usize): usize {
  const model = changetype<Model>(address);
  const atoms = model.atomCount;
  model.positions = start;
  model.wrapping = after(model.positions, atoms, ATOM_BYTES);
  model.planes = after(model.wrapping, 1, offsetof<Vectors>());
  model.grid = after(model.planes, model.ringCount, offsetof<Plane>());
  return model.grid + gridBytes(atoms);
}

/** Likewise for a part. */
export function placeShiftPart(address: usize, index: i32, start: usize): usize {
  const model = changetype<Model>(address);
  const part = partOf(model, index);
  const shifts = part.shiftCount;
  const residues = part.residueCount;
  part.capacity = shifts * MAX_NEIGHBOURS;
  part.features = start;
  part.inverses = after(part.features, residues * FEATURES, 8);
  part.twists = after(part.inverses, residues * SHARED_DISTANCES, 8);
  part.byFeature = after(part.twists, residues * TORSIONS, offsetof<Twist>());
  part.listed = after(part.byFeature, residues * FEATURES, 8);
  // The list is checked after each nucleus, which may add every atom.
  part.listedEnds = after(part.listed, part.capacity + model.atomCount, 4);
  part.contacts = after(part.listedEnds, shifts, 4);
  part.contactEnds = after(part.contacts, part.capacity, 4);
  part.contactSlopes = after(part.contactEnds, shifts, 4);
  part.nuclei = after(part.contactSlopes, part.capacity, 8);
  part.ringCoefficients = after(part.nuclei, shifts / 2, offsetof<Nuclei>());
  part.ringSlopes = after(part.ringCoefficients, RING_TYPES * (shifts + 1), 8);
  part.gradient = after(
    part.ringSlopes,
    min(model.ringCount, KEPT_RINGS) * ((shifts + 1) >> 1),
    offsetof<RingSlopes>(),
  );
  return after(part.gradient, model.atomCount, ATOM_BYTES);
}

/** The address of a shift's Nuclei, moved on to its lane. @inline */
export function laneOf(part: Part, shift: i32): usize {
  return addressOf(element<Nuclei>(part.nuclei, shift >> 1)) + (((shift & 1) as usize) << 3);
}
