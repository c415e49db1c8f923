// The candidates for a component's neighbour list: the atoms whose exponent is under 15. The set is PLUMED's, so
// exponents are rounded as its table of 10⁶ entries rounds them.
//
// A tree is searched a level at a time, two siblings at once. What passes a test is kept by moving on or not, so there
// is no branch to mispredict. The loops are compiled twice, since without a box they need have no call in them.
import { add, dot3, exp, highs, mul, mulAdd, pairAt, root, setPair, splat, sub } from "../simd/f64x2";
import { element, i32At, setF64, setI32 } from "../simd/memory";
import { setVectors } from "./bonds";
import { mayWrap, Vectors, wrap } from "./cell";
import { OverlapModel, Shape, shapeAt, TO_HALVINGS } from "./overlap-model";
import { LEAF_ATOMS, Siblings, Tree } from "./overlap-tree";

const LARGEST_EXPONENT: f64 = 15;
const TABLE_ENTRIES: f64 = 1e6;
const TABLE_STEP: f64 = LARGEST_EXPONENT / (TABLE_ENTRIES - 1);

/** dᵀHd is under this for every candidate. */
const REACH: f64 = 2 * TO_HALVINGS * (LARGEST_EXPONENT + TABLE_STEP);

/** The head of a thread's scratch. Each array has room for every atom. */
@unmanaged
export class Search {
  wrapped: Vectors;
  cell: usize;
  safe: f64;
  /** The candidates so far: the slot of each, and its dᵀHd, which then becomes its overlap. */
  count: i32;
  slots: usize;
  values: usize;
  /** Where each kind's candidates end. */
  kindEnds: usize;
  /** The nodes of one level that may hold a candidate, and room for those of the next. */
  nodes: usize;
  nextNodes: usize;
}

/** Writes those children of `count` nodes that may hold a candidate, up to node `last`, and counts them. @inline */
function keepChildren(search: Search, tree: Tree, shape: Shape, count: i32, last: i32, periodic: bool): i32 {
  const parents = search.nodes;
  const children = search.nextNodes;
  const nodes = tree.nodes;
  let kept = 0;
  for (let i = 0; i < count; i++) {
    const parent = i32At(parents, i);
    const boxes = element<Siblings>(nodes, parent);
    let x = sub(boxes.x, splat(shape.x));
    let y = sub(boxes.y, splat(shape.y));
    let z = sub(boxes.z, splat(shape.z));
    if (periodic && mayWrap(x, y, z, search.safe)) {
      setVectors(search.wrapped, x, y, z);
      wrap(search.cell, search.wrapped);
      x = search.wrapped.x;
      y = search.wrapped.y;
      z = search.wrapped.z;
    }
    // See density/neighbours.ts for the bound.
    const gx = dot3(splat(shape.xx), splat(shape.xy), splat(shape.xz), x, y, z);
    const gy = dot3(splat(shape.xy), splat(shape.yy), splat(shape.yz), x, y, z);
    const gz = dot3(splat(shape.xz), splat(shape.yz), splat(shape.zz), x, y, z);
    const q = dot3(x, y, z, gx, gy, gz);
    const clear = sub(q, dot3(f64x2.abs(gx), f64x2.abs(gy), f64x2.abs(gz), boxes.halfX, boxes.halfY, boxes.halfZ));
    let isBeyond = f64x2.gt(mul(clear, f64x2.abs(clear)), mul(splat(REACH), q));
    if (periodic) {
      // Its atoms may be nearest in other images than its centre is, and then only the distance says anything.
      const distance = root(dot3(x, y, z, x, y, z));
      const farthest = add(distance, boxes.radius);
      const isFar = f64x2.gt(sub(distance, boxes.radius), splat(sqrt(REACH * shape.widest)));
      isBeyond = v128.bitselect(isFar, isBeyond, f64x2.gt(mul(farthest, farthest), splat(search.safe)));
    }
    const near = ~i64x2.bitmask(isBeyond);
    setI32(children, kept, 2 * parent);
    kept += near & 1;
    setI32(children, kept, 2 * parent + 1);
    kept += (near >> 1) & i32(2 * parent < last);
  }
  search.nodes = children;
  search.nextNodes = parents;
  return kept;
}

/** Leaves the leaves that may hold a candidate in `nodes`, and counts them. @inline */
function findLeaves(search: Search, tree: Tree, shape: Shape, periodic: bool): i32 {
  let count = 1;
  setI32(search.nodes, 0, 1);
  for (let size = tree.size >> 1, first = 2; size >= LEAF_ATOMS && count > 0; size >>= 1, first <<= 1)
    count = keepChildren(search, tree, shape, count, first + ((tree.count - 1) >> ctz(size)), periodic);
  return count;
}

/** @inline */
function scanLeaves(search: Search, tree: Tree, shape: Shape, leaves: i32, periodic: bool): void {
  const slots = search.slots;
  const values = search.values;
  const meanX = splat(shape.x);
  const meanY = splat(shape.y);
  const meanZ = splat(shape.z);
  const xx = splat(shape.xx);
  const yy = splat(shape.yy);
  const zz = splat(shape.zz);
  const xy = splat(shape.twiceXY);
  const xz = splat(shape.twiceXZ);
  const yz = splat(shape.twiceYZ);
  // What rounds to the table's last entry, or under.
  const limit = splat(2 * TO_HALVINGS * TABLE_STEP * (TABLE_ENTRIES - 0.5));
  let count = search.count;
  for (let leaf = 0; leaf < leaves; leaf++) {
    const first = i32At(search.nodes, leaf) * LEAF_ATOMS - tree.size;
    let position = element<Vectors>(tree.positions, first >> 1);
    for (let at = tree.slots + 4 * first, end = at + 4 * LEAF_ATOMS; at < end; at += 8) {
      let x = sub(position.x, meanX);
      let y = sub(position.y, meanY);
      let z = sub(position.z, meanZ);
      if (periodic && mayWrap(x, y, z, search.safe)) {
        setVectors(search.wrapped, x, y, z);
        wrap(search.cell, search.wrapped);
        x = search.wrapped.x;
        y = search.wrapped.y;
        z = search.wrapped.z;
      }
      const form = dot3(x, y, z, dot3(xx, xy, xz, x, y, z), mulAdd(yy, y, mul(yz, z)), mul(zz, z));
      const inside = i64x2.bitmask(f64x2.lt(form, limit));
      setI32(slots, count, i32At(at, 0));
      setPair(values, count, form);
      count += inside & 1;
      setI32(slots, count, i32At(at, 1));
      setPair(values, count, highs(form, form));
      count += inside >> 1;
      position = element<Vectors>(changetype<usize>(position), 1);
    }
  }
  // Padding ends the last leaf.
  while (count > search.count && i32At(slots, count - 1) < 0) count--;
  search.count = count;
}

function searchTree(search: Search, tree: Tree, shape: Shape): void {
  scanLeaves(search, tree, shape, findLeaves(search, tree, shape, false), false);
}

function searchPeriodicTree(search: Search, tree: Tree, shape: Shape): void {
  scanLeaves(search, tree, shape, findLeaves(search, tree, shape, true), true);
}

function tabulate(values: usize, first: i32, end: i32, peak: f64): void {
  setF64(values, end, 0);
  for (let i = first; i < end; i += 2) {
    const entry = f64x2.nearest(mul(pairAt(values, i), splat(0.5 / (TO_HALVINGS * TABLE_STEP))));
    setPair(values, i, mul(splat(peak), exp(mul(entry, splat(-TABLE_STEP)))));
  }
}

/** Finds a component's candidates and their overlaps. Returns the largest peak. */
export function findCandidates(search: Search, model: OverlapModel, component: i32): f64 {
  let highest: f64 = 0;
  search.count = 0;
  for (let kind = 0; kind < model.kinds; kind++) {
    const first = search.count;
    const shape = shapeAt(model, component, kind);
    if (search.safe < Infinity) searchPeriodicTree(search, element<Tree>(model.trees, kind), shape);
    else searchTree(search, element<Tree>(model.trees, kind), shape);
    setI32(search.kindEnds, kind, search.count);
    tabulate(search.values, first, search.count, shape.peak);
    highest = max(highest, shape.peak);
  }
  return highest;
}
