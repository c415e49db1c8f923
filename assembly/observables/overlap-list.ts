// The neighbour lists of EMMI. Of a component's candidates the smallest overlaps are left out, for as long as their sum
// stays under the cutoff's share of the total.
//
// No sort is needed: overlaps are summed into bins by size, and only the bin in which the sum passes the cutoff is taken
// in order.
import { addressOf, addToF64, element, f64At, i32At, roundUp, setF64, setI32 } from "../simd/memory";
import { safeSquare, Triple, Vectors } from "./cell";
import { SLOT_RANGES } from "./overlap-layout";
import { OverlapModel, padding, Part, partAt, Shape, shapeAt, Tile, TILE_PAIRS } from "./overlap-model";
import { findCandidates, Search } from "./overlap-search";

/** Sixteen bins to a factor of two, down from the largest peak. The last also takes all that is smaller. */
const BIN_SHIFT: u64 = 48;
const BINS = 448;

/** Where the padding is: its square is finite, with much to spare. */
const FAR_AWAY: f64 = 1e60;

/** Each array has room for every atom. */
@unmanaged
class Listing extends Search {
  bins: usize;
  borderline: usize;
  table: usize;
  /** A bit for each slot, set if it is among the part's atoms; and then the address of its position. */
  marks: usize;
  addresses: usize;
}

export function listScratchBytes(slots: i32, kinds: i32): f64 {
  return 24576 + 8 * BINS + 68 * f64(kinds) + 48 * f64(slots + 32);
}

/** The padding's slot is one past the last. @inline */
function markBytes(model: OverlapModel): usize {
  return roundUp(model.slots / 8 + 1);
}

function openListing(scratch: usize, model: OverlapModel): Listing {
  const search = changetype<Listing>(scratch);
  const words = roundUp(4 * (model.slots + 32));
  search.wrapped = changetype<Vectors>(scratch + 128);
  search.cell = model.referenceCell;
  search.safe = safeSquare(search.cell);
  search.bins = scratch + 256;
  search.kindEnds = search.bins + 8 * BINS;
  search.slots = search.kindEnds + roundUp(4 * model.kinds);
  search.values = search.slots + words;
  search.borderline = search.values + 2 * words;
  // The search is over before the borderline is wanted.
  search.nodes = search.borderline;
  search.nextNodes = search.borderline + words;
  search.marks = search.borderline + 2 * words;
  search.addresses = search.marks + markBytes(model);
  search.table = search.addresses + words;
  memory.fill(search.marks, 0, markBytes(model));
  return search;
}

/** @inline */
function binOf(overlap: f64, top: i32): i32 {
  return min(top - ((reinterpret<u64>(overlap) >> BIN_SHIFT) as i32), BINS - 1);
}

/** The least overlap that stays in the list. Sets `borderline` to 1 if an equal one is left out, and else to 0. */
function leastKept(search: Listing, cutoff: f64, highest: f64): f64 {
  const top = ((reinterpret<u64>(highest) >> BIN_SHIFT) as i32) + 1;
  const values = search.values;
  const bins = search.bins;
  const count = search.count;
  let total: f64 = 0;
  memory.fill(bins, 0, 8 * BINS);
  for (let i = 0; i < count; i++) {
    total += f64At(values, i);
    addToF64(bins, binOf(f64At(values, i), top), f64At(values, i));
  }
  let dropped: f64 = 0;
  let bin = BINS - 1;
  for (; bin > 0 && dropped + f64At(bins, bin) < cutoff * total; bin--) dropped += f64At(bins, bin);
  const borderline = search.borderline;
  let size = 0;
  for (let i = 0; i < count; i++) {
    setF64(borderline, size, f64At(values, i));
    size += i32(binOf(f64At(values, i), top) == bin);
  }
  // Takes the bin's overlaps from the least up, a group of equals at a time.
  for (let before: f64 = -1, least = Infinity; ; before = least, least = Infinity) {
    let equals = 0;
    for (let i = 0; i < size; i++) {
      const overlap = f64At(borderline, i);
      if (overlap > before && overlap <= least) equals = overlap < least ? 1 : equals + 1;
      if (overlap > before) least = min(least, overlap);
    }
    if (equals == 0 || dropped + equals * least >= cutoff * total) {
      setF64(borderline, 0, f64(equals > 1 && dropped + least < cutoff * total));
      return equals == 0 ? before : least;
    }
    dropped += equals * least;
  }
  return unreachable();
}

/** Of the candidates from `first` to `end` that have equal overlaps, keeps only that of the last slot. Returns their end. */
function mergeTies(search: Listing, first: i32, end: i32): i32 {
  // A sparse table, since each collision is a mispredicted branch.
  const mask = (1 << (32 - clz(end - first) + (end - first < 512 ? 3 : 1))) - 1;
  const table = search.table;
  const slots = search.slots;
  const values = search.values;
  let kept = first;
  memory.fill(table, 0xff, 4 * (mask + 1));
  for (let i = first; i < end; i++) {
    const overlap = f64At(values, i);
    let at = ((reinterpret<u64>(overlap) >> 8) as i32) & mask;
    while (i32At(table, at) >= 0 && f64At(values, i32At(table, at)) != overlap) at = (at + 1) & mask;
    const twin = i32At(table, at);
    if (twin >= 0) {
      setI32(slots, twin, max(i32At(slots, twin), i32At(slots, i)));
      continue;
    }
    setI32(table, at, kept);
    setI32(slots, kept, i32At(slots, i));
    setF64(values, kept++, overlap);
  }
  return kept;
}

/** Packs those of the candidates from `first` to `end` that stay in the list, and returns where they end. */
function keepCandidates(search: Listing, model: OverlapModel, first: i32, end: i32, least: f64): i32 {
  const slots = search.slots;
  const values = search.values;
  let kept = first;
  for (let i = first; i < end; i++) {
    const overlap = f64At(values, i);
    setI32(slots, kept, i32At(slots, i));
    setF64(values, kept, overlap);
    kept += i32(overlap >= least);
  }
  return model.mergesTies && kept - first > 1 ? mergeTies(search, first, kept) : kept;
}

/** Adds tiles of the candidates from `first` to `end`, as slots, to the part's list; or counts them if it is full. */
function appendTiles(search: Listing, model: OverlapModel, part: Part, shape: Shape, first: i32, end: i32): void {
  const slots = search.slots;
  const marks = search.marks;
  for (let i = first; i < end; i++) {
    const slot = i32At(slots, i);
    setI32(marks, slot >> 5, i32At(marks, slot >> 5) | (1 << slot));
  }
  let tile = element<Tile>(part.tiles, part.tileCount);
  part.tileCount += (end - first + TILE_PAIRS - 1) / TILE_PAIRS;
  if (part.tileCount > part.tileRoom) return;
  const absent = i32x4.splat(model.slots);
  for (let i = first; i < end; i += TILE_PAIRS, tile = element<Tile>(addressOf(tile), 1)) {
    const isThere = i32x4.lt_s(i32x4(0, 1, 2, 3), i32x4.splat(end - i));
    v128.store(addressOf(tile), v128.bitselect(v128.load(slots + 4 * i), absent, isThere));
    tile.shape = shape;
  }
}

/** Takes the marked slots as the part's atoms, as far as there is room. */
function placeAtoms(search: Listing, model: OverlapModel, part: Part): void {
  const words = (model.slots >> 5) + 1;
  let atoms = 0;
  for (let range = 0, word = 0; range < SLOT_RANGES; range++) {
    setI32(part.rangeStarts, range, atoms);
    for (const end = ((range + 1) * words) / SLOT_RANGES; word < end; word++) {
      for (let bits = i32At(search.marks, word); bits; bits &= bits - 1, atoms++) {
        const slot = 32 * word + ctz(bits);
        setI32(search.addresses, slot, addressOf(element<Triple>(part.positions, atoms)) as i32);
        if (atoms < part.atomRoom) setI32(part.atomSlots, atoms, slot);
      }
    }
  }
  setI32(part.rangeStarts, SLOT_RANGES, (part.atoms = atoms));
}

/** Turns the tiles' slots into addresses. */
function pointTiles(search: Listing, model: OverlapModel, part: Part): void {
  const addresses = search.addresses;
  const far = changetype<Triple>(padding(part));
  far.x = FAR_AWAY;
  far.y = far.z = 0;
  setI32(addresses, model.slots, addressOf(far) as i32);
  for (let at = part.tiles, end = at + part.tileCount * offsetof<Tile>(); at < end; at += offsetof<Tile>()) {
    const tile = changetype<Tile>(at);
    tile.a = i32At(addresses, tile.a as i32);
    tile.b = i32At(addresses, tile.b as i32);
    tile.c = i32At(addresses, tile.c as i32);
    tile.d = i32At(addresses, tile.d as i32);
  }
}

/** Makes the list of part number `chunk`; with `again`, only if it had overflowed. */
export function listPart(chunk: i32, scratch: usize, address: usize, again: i32): void {
  const model = changetype<OverlapModel>(address);
  const part = partAt(model, chunk);
  if (again && !part.overflowed) return;
  const search = openListing(scratch, model);
  const firstComponent = chunk * model.partSize;
  part.tileCount = 0;
  for (let k = firstComponent; k < min(firstComponent + model.partSize, model.count); k++) {
    const highest = findCandidates(search, model, k);
    let least = search.count > 0 && model.cutoff > 0 ? leastKept(search, model.cutoff, highest) : 0;
    if (least > 0 && model.mergesTies && f64At(search.borderline, 0)) least *= 1 + f64.EPSILON;
    for (let kind = 0, first = 0; kind < model.kinds; first = i32At(search.kindEnds, kind++)) {
      const end = keepCandidates(search, model, first, i32At(search.kindEnds, kind), least);
      appendTiles(search, model, part, shapeAt(model, k, kind), first, end);
    }
    setI32(part.tileEnds, k - firstComponent, part.tileCount);
  }
  placeAtoms(search, model, part);
  part.overflowed = i32(part.tileCount > part.tileRoom || part.atoms > part.atomRoom);
  if (!part.overflowed) pointTiles(search, model, part);
}
