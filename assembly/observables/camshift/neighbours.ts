// The neighbour list: for each nucleus the atoms in reach, but for those of its own residue and the two beside it.
import { dot3, pairAt, splat, sub } from "../../simd/f64x2";
import { addressOf, element, i32At, roundUp, setF64, setI32 } from "../../simd/memory";
import { squaredDistance, Triple } from "../cell";
import { findNear } from "../neighbour-grid";
import { ATOM_BYTES, SHIFT_ATOM, SHIFT_RESIDUE } from "./layout";
import { atomAt, Model, Part, shiftWord } from "./model";

/** Whether two atoms may have come within the cut-off that were out of reach when the list was made. */
export function hasOutrunList(model: Model): bool {
  const positions = model.positions;
  const listedAt = model.listedAt;
  const slack = 0.5 * (model.reach - sqrt(model.far));
  for (let i = 0, count = model.atomCount; i < count; i++) {
    if (!(squaredDistance(element<Triple>(positions, i), element<Triple>(listedAt, i)) < slack * slack)) return true;
  }
  return false;
}

/** The atoms that may be in reach of one residue's nuclei, in columns with room for all atoms. */
@unmanaged
class Nearby extends Triple {
  count: i32;
  handles: usize;
  xs: usize;
  ys: usize;
  zs: usize;
}

/** @inline */
function columnBytes(atoms: i32): usize {
  return roundUp(8 * (atoms + 2));
}

export function shiftScratchBytes(atoms: i32): usize {
  return roundUp(offsetof<Nearby>()) + 4 * columnBytes(atoms);
}

/** @inline */
function nucleusOf(model: Model, part: Part, shift: i32): Triple {
  return atomAt(model.listedAt, shiftWord(part, shift, SHIFT_ATOM));
}

/** One search of the grid, about their middle, serves the shifts from `first` up to `end`, which are of one residue. */
function gatherNearby(nearby: Nearby, model: Model, part: Part, first: i32, end: i32): void {
  nearby.x = nearby.y = nearby.z = 0;
  for (let shift = first; shift < end; shift++) {
    nearby.x += nucleusOf(model, part, shift).x / (end - first);
    nearby.y += nucleusOf(model, part, shift).y / (end - first);
    nearby.z += nucleusOf(model, part, shift).z / (end - first);
  }
  let spread: f64 = 0;
  for (let shift = first; shift < end; shift++)
    spread = max(spread, squaredDistance(nearby, nucleusOf(model, part, shift)));
  const radius = 1.000001 * (model.reach + sqrt(spread));
  const handles = nearby.handles;
  // The squares are not wanted, and a grid without a box needs no work space.
  const found = findNear(model.grid, addressOf(nearby), radius, 0, handles, nearby.xs, 0);
  const place = i32At(model.places, shiftWord(part, first, SHIFT_ATOM) / ATOM_BYTES);
  let count = 0;
  for (let at = 0; at < found; at++) {
    const other = i32At(handles, at);
    const atom = element<Triple>(model.listedAt, other);
    setI32(handles, count, i32At(model.handles, other));
    setF64(nearby.xs, count, atom.x);
    setF64(nearby.ys, count, atom.y);
    setF64(nearby.zs, count, atom.z);
    count += i32(((i32At(model.places, other) - place + 1) as u32) > 2);
  }
  setF64(nearby.xs, count, Infinity);
  nearby.count = count;
}

/** Adds those in reach of a nucleus to the `count` listed, and returns the new count. */
function listNear(nearby: Nearby, nucleus: Triple, reach: f64, listed: usize, count: i32): i32 {
  const handles = nearby.handles;
  const xs = nearby.xs;
  const ys = nearby.ys;
  const zs = nearby.zs;
  const ownX = splat(nucleus.x);
  const ownY = splat(nucleus.y);
  const ownZ = splat(nucleus.z);
  for (let at = 0, end = nearby.count; at < end; at += 2) {
    const x = sub(pairAt(xs, at), ownX);
    const y = sub(pairAt(ys, at), ownY);
    const z = sub(pairAt(zs, at), ownZ);
    const near = i64x2.bitmask(f64x2.lt(dot3(x, y, z, x, y, z), splat(reach * reach)));
    setI32(listed, count, i32At(handles, at));
    count += near & 1;
    setI32(listed, count, i32At(handles, at + 1));
    count += near >> 1;
  }
  return count;
}

/** If they do not fit, it marks the part as crowded. Scratch: see shiftScratchBytes. */
export function listNeighbours(model: Model, part: Part, scratch: usize): void {
  const nearby = changetype<Nearby>(scratch);
  nearby.handles = scratch + roundUp(offsetof<Nearby>());
  nearby.xs = nearby.handles + columnBytes(model.atomCount);
  nearby.ys = nearby.xs + columnBytes(model.atomCount);
  nearby.zs = nearby.ys + columnBytes(model.atomCount);
  for (let shift = 0, end = 0, count = 0; shift < part.shiftCount; shift++) {
    if (shift == end) {
      const residue = shiftWord(part, shift, SHIFT_RESIDUE);
      while (end < part.shiftCount && shiftWord(part, end, SHIFT_RESIDUE) == residue) end++;
      gatherNearby(nearby, model, part, shift, end);
    }
    count = listNear(nearby, nucleusOf(model, part, shift), model.reach, part.listed, count);
    setI32(part.listed, count, model.atomCount * ATOM_BYTES);
    count += count & 1;
    setI32(part.listedEnds, shift, count);
    part.crowded = count > part.capacity;
    if (part.crowded) return;
  }
}
