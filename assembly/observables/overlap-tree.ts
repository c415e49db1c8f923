// The atoms of each kind, in a tree of nested cells, for finding those near a component in any periodic box.
//
// Each kind's atoms are ordered by density/partition.ts and padded to whole leaves. A node is an aligned run of them,
// with its box; the children of node n are 2n and 2n + 1, and the root is 1.
import { orderRecords, powerOfTwoFrom } from "../density/partition";
import { addressOf, element, i32At, roundUp, setI32 } from "../simd/memory";
import { CELL_EDGE_DOUBLES } from "./layout";
import { prepareCell, Triple, Vectors } from "./cell";
import { OverlapModel } from "./overlap-model";
import { siteAt } from "./site";

export const LEAF_ATOMS = 16;

/** The boxes of the children of a node, a lane each. */
@unmanaged
export class Siblings extends Vectors {
  halfX: v128;
  halfY: v128;
  halfZ: v128;
  radius: v128;
}

/** One kind's tree. */
@unmanaged
export class Tree {
  count: i32;
  /** The power of two that the root spans. */
  size: i32;
  /** A Vectors for each two atoms, and an i32 slot for each. Padding has the slot −1. */
  positions: usize;
  slots: usize;
  /** The Siblings under each node. */
  nodes: usize;
  records: usize;
}

/** @inline */
function spanOf(count: i32): i32 {
  return max(powerOfTwoFrom(count), LEAF_ATOMS);
}

/** Lays the trees out from `memory` on, unless that is 0, and returns how many bytes they take. */
export function layOutTrees(address: usize, memory: usize): usize {
  const model = changetype<OverlapModel>(address);
  let end = memory + roundUp(model.kinds * offsetof<Tree>());
  model.trees = memory;
  for (let kind = 0; kind < model.kinds; kind++) {
    const count = i32At(model.kindStarts, kind + 1) - i32At(model.kindStarts, kind);
    const padded = count + LEAF_ATOMS;
    const slots = end + roundUp(padded * offsetof<Triple>());
    const records = slots + roundUp(4 * padded);
    const nodes = records + roundUp(16 * padded);
    if (memory) {
      const tree = element<Tree>(memory, kind);
      tree.count = count;
      tree.size = spanOf(count);
      tree.positions = end;
      tree.slots = slots;
      tree.records = records;
      tree.nodes = nodes;
    }
    end = nodes + roundUp((spanOf(count) / LEAF_ATOMS) * offsetof<Siblings>());
  }
  return end - memory;
}

/** Copies a site's atoms and box to its model, for the lists to be made from. */
export function takeReference(sites: usize, index: i32): void {
  const site = siteAt(sites, index);
  const model = changetype<OverlapModel>(site.model);
  for (let slot = 0; slot < model.slots; slot++) {
    const from = element<Triple>(site.positions, i32At(site.atoms, slot));
    const to = element<Triple>(model.reference, slot);
    to.x = from.x;
    to.y = from.y;
    to.z = from.z;
  }
  memory.copy(model.referenceCell, site.cell, 8 * CELL_EDGE_DOUBLES);
}

/** @inline */
function coordinateAt(tree: Tree, atom: i32): usize {
  return addressOf(element<Vectors>(tree.positions, atom >> 1)) + 8 * (atom & 1);
}

function enclose(tree: Tree, index: i32, first: i32, size: i32): void {
  const node = addressOf(element<Siblings>(tree.nodes, index >> 1)) + 8 * (index & 1);
  if (first >= tree.count) {
    for (let at = node; at < node + offsetof<Siblings>(); at += 16) store<f64>(at, 0);
    return;
  }
  let diagonal: f64 = 0;
  const end = min(first + size, tree.count + 1);
  for (let axis = 0; axis < 3; axis++) {
    let low = f64x2.splat(Infinity);
    let high = f64x2.neg(low);
    for (let atom = first; atom + 1 < end; atom += 2) {
      const pair = v128.load(coordinateAt(tree, atom) + 16 * axis);
      low = f64x2.pmin(low, pair);
      high = f64x2.pmax(high, pair);
    }
    const least = min(f64x2.extract_lane(low, 0), f64x2.extract_lane(low, 1));
    const most = max(f64x2.extract_lane(high, 0), f64x2.extract_lane(high, 1));
    store<f64>(node + 16 * axis, 0.5 * (least + most));
    store<f64>(node + 16 * axis, 0.5 * (most - least), offsetof<Siblings>("halfX"));
    diagonal += (most - least) * (most - least);
  }
  store<f64>(node, 0.5 * sqrt(diagonal), offsetof<Siblings>("radius"));
  if (size == LEAF_ATOMS) return;
  enclose(tree, 2 * index, first, size / 2);
  enclose(tree, 2 * index + 1, first + size / 2, size / 2);
}

/** Readies the reference's box. Call it before buildTree. */
export function prepareReference(address: usize): void {
  prepareCell(changetype<OverlapModel>(address).referenceCell);
}

/** Builds the tree of kind number `chunk` from the reference. */
export function buildTree(chunk: i32, _scratch: usize, address: usize): void {
  const model = changetype<OverlapModel>(address);
  const tree = element<Tree>(model.trees, chunk);
  const slots = model.slotsByKind + 4 * i32At(model.kindStarts, chunk);
  const origin = element<Triple>(model.reference, i32At(slots, 0));
  // The slot rides in the fourth lane, offset so that its bits are a finite, normal float.
  const offset = 1 << 29;
  for (let i = 0; i < tree.count; i++) {
    const atom = element<Triple>(model.reference, i32At(slots, i));
    const record = f32x4((atom.x - origin.x) as f32, (atom.y - origin.y) as f32, (atom.z - origin.z) as f32, 0);
    v128.store(tree.records + 16 * i, i32x4.replace_lane(record, 3, offset + i32At(slots, i)));
  }
  orderRecords(tree.records, tree.count, LEAF_ATOMS);
  for (let i = 0; i < ((tree.count + LEAF_ATOMS - 1) & -LEAF_ATOMS); i++) {
    const slot = i32At(tree.records, 4 * min(i, tree.count - 1) + 3) - offset;
    const atom = element<Triple>(model.reference, slot);
    setI32(tree.slots, i, i < tree.count ? slot : -1);
    store<f64>(coordinateAt(tree, i), atom.x, offsetof<Vectors>("x"));
    store<f64>(coordinateAt(tree, i), atom.y, offsetof<Vectors>("y"));
    store<f64>(coordinateAt(tree, i), atom.z, offsetof<Vectors>("z"));
  }
  enclose(tree, 1, 0, tree.size);
}
