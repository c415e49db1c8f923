// Marching cubes (Lorensen and Cline, SIGGRAPH 1987), a layer of cells at a time.
//
// Bit masks show which cells of a row the surface crosses, and the rest are never visited. Vertices are numbered along
// rows (see window.ts), so the twelve of a cell follow from eight running counts, as in flying edges (Schroeder, Maynard
// and Geveci, LDAV 2015), and each is written once.
import { i32At, setI32 } from "../simd/memory";
import { CASE_TABLE } from "./case-table";
import { LAYER_COUNT, LAYER_TRIANGLES, LAYER_WORDS } from "./layout";
import { emitVertices } from "./vertices";
import { isEmptyLayer, maskAt, planeAt, rowStart, usedBytes, Window, WORD_BITS, WORD_MASK } from "./window";

/** −1 in each lane whose bit of `bits` is clear. @inline */
function isClear(bits: i32, lanes: v128): v128 {
  return i32x4.eq(v128.and(i32x4.splat(bits), lanes), i32x4.splat(0));
}

/** The bits of two neighbouring voxels of a row, as corners 0 and 4. @inline */
function cornerPair(mask: u64, bit: u64): i32 {
  const pair = (mask >> bit) as i32;
  return (pair & 1) | ((pair & 2) << 3);
}

/** Writes the triangles of the cells between rows j and j + 1 of two planes, and returns where they end. */
function emitRow(window: Window, lower: usize, upper: usize, j: i32, out: usize, numbers: usize): usize {
  const a = rowStart(lower, j);
  const b = rowStart(lower, j + 1);
  const c = rowStart(upper, j);
  const d = rowStart(upper, j + 1);
  if (!(a.occupied | b.occupied | c.occupied | d.occupied)) return out;
  // The next vertex on each of the four rows of edges along x, and on the four across, in the case table's order.
  let along = i32x4(a.x, b.x, c.x, d.x);
  let across = i32x4(a.y, c.y, a.z, b.z);
  const second: usize = window.mirrored ? 8 : 4;
  const lowerMask = maskAt(window, lower, j);
  const upperMask = maskAt(window, upper, j);
  for (let at: usize = 0, used = usedBytes(window); at < used; at += WORD_BITS / 8) {
    const ofA = load<u64>(lowerMask + at);
    const ofB = load<u64>(lowerMask + window.maskBytes + at);
    const ofC = load<u64>(upperMask + at);
    const ofD = load<u64>(upperMask + window.maskBytes + at);
    const some = ofA | ofB | ofC | ofD;
    const all = ofA & ofB & ofC & ofD;
    for (let cells = (some | (some >> 1)) & ~(all & (all >> 1)) & WORD_MASK; cells; cells &= cells - 1) {
      const bit = ctz(cells);
      const corners =
        cornerPair(ofA, bit) | (cornerPair(ofB, bit) << 1) | (cornerPair(ofC, bit) << 2) | (cornerPair(ofD, bit) << 3);
      v128.store(numbers, along);
      v128.store(numbers, across, 16);
      across = i32x4.sub(across, v128.xor(isClear(corners, i32x4(1, 4, 1, 2)), isClear(corners, i32x4(2, 8, 4, 8))));
      along = i32x4.sub(along, isClear(~(corners ^ (corners >> 4)), i32x4(1, 2, 4, 8)));
      v128.store(numbers, across, 32);
      let edges = load<u64>(CASE_TABLE + 8 * corners);
      const end = out + 12 * ((edges as usize) & 15);
      do {
        store<u32>(out, i32At(numbers, ((edges as i32) >> 4) & 15));
        store<u32>(out + second, i32At(numbers, ((edges as i32) >> 8) & 15));
        store<u32>(out + 12 - second, i32At(numbers, ((edges as i32) >> 12) & 15));
        edges >>= 12;
        out += 12;
      } while (out < end);
    }
  }
  return out;
}

/**
 * Writes the vertices of plane `firstPlane` + chunk, and the triangles between it and the next. The window must hold
 * from the plane before it to the second after. `layers` has an entry for each chunk: see layout.ts.
 */
export function marchLayer(
  chunk: i32,
  scratch: usize,
  address: usize,
  firstPlane: i32,
  layers: usize,
  positions: usize,
  normals: usize,
  firstVertex: u32,
): void {
  const window = changetype<Window>(address);
  const k = firstPlane + chunk;
  const layer = layers + 4 * LAYER_WORDS * chunk;
  if (isEmptyLayer(window, k)) return setI32(layer, LAYER_COUNT, 0);
  emitVertices(window, k, positions, normals, firstVertex, scratch);
  const triangles = i32At(layer, LAYER_TRIANGLES) as usize;
  const lower = planeAt(window, k);
  const upper = planeAt(window, k + 1);
  let end = triangles;
  for (let j = -1; j < window.height; j++) end = emitRow(window, lower, upper, j, end, scratch);
  setI32(layer, LAYER_COUNT, ((end - triangles) / 12) as i32);
}
