// Finds the points near a place, in any cell or none, in a time that does not grow with the number of points.
//
// Space is cut into bins: along the reduced edges of a box, or else into cubes. Along each axis the bins' numbers wrap
// around a count that depends on the number of points, so memory is linear however far apart the points lie. Points are
// sorted by bin into columns, in which a row of bins is one run. Many threads may search one grid at once.
import { dot3, high, low, pairAt, splat, sub } from "../simd/f64x2";
import { addressOf, element, i32At, roundUp, setF64, setI32 } from "../simd/memory";
import { setVectors } from "./bonds";
import { dot, mayWrap, reciprocalEdge, safeSquare, Triple, Vectors, wrap } from "./cell";
import { squared } from "./radial";

/** Its first three numbers are a Triple, whose product with a position counts bins. */
@unmanaged
class Axis {
  x: f64;
  y: f64;
  z: f64;
  binsPerLength: f64;
  bins: i32;
  unused: i32;
}

/** Three Axes follow it, and then its arrays. */
@unmanaged
class Grid {
  cell: usize;
  /** i32 for each bin, and one more: where its points start. */
  starts: usize;
  /** In the order of the bins: each point's number as i32, and its coordinates as f64. */
  numbers: usize;
  x: usize;
  y: usize;
  z: usize;
}

const HEAD_BYTES: usize = 192;

/** Up to this many points, trying them all is faster. */
const FEW_POINTS = 160;

/** @inline */
function axisOf(grid: Grid, axis: i32): Axis {
  return element<Axis>(addressOf(grid) + offsetof<Grid>(), axis);
}

function binsAlong(count: i32): i32 {
  let bins = 1;
  while (count > FEW_POINTS && bins * bins * bins < 3 * count) bins++;
  return bins;
}

function startsBytes(count: i32): usize {
  const bins = binsAlong(count);
  return roundUp(4 * (bins * bins * bins + 2));
}

/** @inline */
function columnBytes(count: i32): usize {
  return roundUp(8 * (count + 1));
}

export function gridBytes(count: i32): usize {
  return HEAD_BYTES + startsBytes(count) + 4 * columnBytes(count);
}

function planAxis(grid: Grid, index: i32, most: i32, width: f64): void {
  const axis = axisOf(grid, index);
  if (grid.cell == 0) {
    axis.x = axis.y = axis.z = 0;
    setF64(addressOf(axis), index, (axis.binsPerLength = 1 / width));
    axis.bins = most;
    return;
  }
  // An edge must span a whole number of turns of the bins' numbers.
  const normal = reciprocalEdge(grid.cell, index);
  const inverseHeight = sqrt(dot(normal, normal));
  const fitting = max(1, floor(1 / (inverseHeight * width)));
  const turns = ceil(fitting / most);
  axis.bins = max(1, floor(fitting / turns) as i32);
  const alongEdge = turns * axis.bins;
  axis.x = alongEdge * normal.x;
  axis.y = alongEdge * normal.y;
  axis.z = alongEdge * normal.z;
  axis.binsPerLength = alongEdge * inverseHeight;
}

/** A whole number, wrapped to a bin's. One too large to be exact gives some bin. @inline */
function wrapped(axis: Axis, place: f64): i32 {
  const bin = (place - axis.bins * floor(place / axis.bins)) as i32;
  return (bin as u32) < (axis.bins as u32) ? bin : 0;
}

function binOf(grid: Grid, point: Triple): i32 {
  let bin = 0;
  for (let index = 2; index >= 0; index--) {
    const axis = axisOf(grid, index);
    bin = bin * axis.bins + wrapped(axis, floor(dot(changetype<Triple>(axis), point)));
  }
  return bin;
}

/**
 * Sorts `count` Triples into a grid of gridBytes(count), which keeps copies of them. `cell` may be 0 for none, and must
 * not change while the grid is in use. Searches may have any radius, and are fastest near `radius`, which is above 0.
 */
export function fillGrid(address: usize, points: usize, count: i32, cell: usize, radius: f64): void {
  const grid = changetype<Grid>(address);
  grid.cell = cell != 0 && safeSquare(cell) < Infinity ? cell : 0;
  grid.starts = address + HEAD_BYTES;
  grid.numbers = grid.starts + startsBytes(count);
  grid.x = grid.numbers + columnBytes(count);
  grid.y = grid.x + columnBytes(count);
  grid.z = grid.y + columnBytes(count);
  for (let axis = 0; axis < 3; axis++) planAxis(grid, axis, binsAlong(count), 0.5 * radius);
  const bins = axisOf(grid, 0).bins * axisOf(grid, 1).bins * axisOf(grid, 2).bins;
  const starts = grid.starts;
  memory.fill(starts, 0, 4 * (bins + 2));
  // Counted two places on, a bin's start is one place on after the sum, and in its own once its points are placed.
  for (let i = 0; i < count; i++) {
    const at = binOf(grid, element<Triple>(points, i)) + 2;
    setI32(starts, at, i32At(starts, at) + 1);
  }
  for (let at = 2; at <= bins; at++) setI32(starts, at, i32At(starts, at) + i32At(starts, at - 1));
  for (let i = 0; i < count; i++) {
    const point = element<Triple>(points, i);
    const at = binOf(grid, point) + 1;
    const place = i32At(starts, at);
    setI32(starts, at, place + 1);
    setI32(grid.numbers, place, i);
    setF64(grid.x, place, point.x);
    setF64(grid.y, place, point.y);
    setF64(grid.z, place, point.z);
  }
}

/** The first bin within `radius` along an axis in the low half, and the number of bins in the high half. @inline */
function binsWithin(axis: Axis, centre: Triple, radius: f64): i64 {
  const place = dot(changetype<Triple>(axis), centre);
  // The margin covers the rounding of places.
  const reach = radius * axis.binsPerLength + 1e-6;
  const first = floor(place - reach);
  const span = floor(place + reach) - first + 1;
  return span < axis.bins ? ((span as i64) << 32) | wrapped(axis, first) : (axis.bins as i64) << 32;
}

/** Adds the near points of one run to the `count` found so far, without a branch on each. @inline */
function searchRun(
  grid: Grid,
  centre: Triple,
  radius: f64,
  least: i32,
  first: i32,
  end: i32,
  found: usize,
  squares: usize,
  count: i32,
  work: usize,
  periodic: bool,
): i32 {
  const xs = grid.x;
  const ys = grid.y;
  const zs = grid.z;
  const numbers = grid.numbers;
  const centreX = splat(centre.x);
  const centreY = splat(centre.y);
  const centreZ = splat(centre.z);
  const limit = splat(radius * radius);
  for (let at = first; at < end; at += 2) {
    const x = sub(pairAt(xs, at), centreX);
    const y = sub(pairAt(ys, at), centreY);
    const z = sub(pairAt(zs, at), centreZ);
    let square = dot3(x, y, z, x, y, z);
    if (periodic && mayWrap(x, y, z, safeSquare(grid.cell))) {
      const d = changetype<Vectors>(work);
      setVectors(d, x, y, z);
      wrap(grid.cell, d);
      square = squared(d);
    }
    const near = i64x2.bitmask(f64x2.lt(square, limit));
    const one = i32At(numbers, at);
    const other = i32At(numbers, at + 1);
    setI32(found, count, one);
    setF64(squares, count, low(square));
    count += near & i32(one >= least);
    setI32(found, count, other);
    setF64(squares, count, high(square));
    count += (near >> 1) & i32(other >= least) & i32(at + 1 < end);
  }
  return count;
}

/** @inline */
function searchBins(
  grid: Grid,
  point: Triple,
  radius: f64,
  least: i32,
  found: usize,
  squares: usize,
  work: usize,
  periodic: bool,
): i32 {
  const columns = axisOf(grid, 0).bins;
  const rows = axisOf(grid, 1).bins;
  const layers = axisOf(grid, 2).bins;
  if (columns * rows * layers == 1) {
    return searchRun(
      grid,
      point,
      radius,
      least,
      max(least, 0),
      i32At(grid.starts, 1),
      found,
      squares,
      0,
      work,
      periodic,
    );
  }
  const alongX = binsWithin(axisOf(grid, 0), point, radius);
  const alongY = binsWithin(axisOf(grid, 1), point, radius);
  const alongZ = binsWithin(axisOf(grid, 2), point, radius);
  const endColumn = i32(alongX) + i32(alongX >> 32);
  let count = 0;
  for (let k = i32(alongZ), endLayer = k + i32(alongZ >> 32); k < endLayer; k++) {
    for (let j = i32(alongY), endRow = j + i32(alongY >> 32); j < endRow; j++) {
      const row = grid.starts + 4 * columns * ((k < layers ? k : k - layers) * rows + (j < rows ? j : j - rows));
      // A row that wraps around is two runs.
      for (let first = i32(alongX), end = endColumn; end > 0; first = 0, end -= columns) {
        const stop = i32At(row, min(end, columns));
        count = searchRun(grid, point, radius, least, i32At(row, first), stop, found, squares, count, work, periodic);
      }
    }
  }
  return count;
}

/**
 * Finds the points numbered `least` or more whose nearest image is under `radius` from `centre`, a Triple, and returns
 * how many there are. Their numbers go to `found` as i32 and their squared distances to `squares` as f64; each needs
 * room for all points and two more. The order depends only on the arguments and the grid. `work` holds a Vectors.
 */
export function findNear(
  address: usize,
  centre: usize,
  radius: f64,
  least: i32,
  found: usize,
  squares: usize,
  work: usize,
): i32 {
  const grid = changetype<Grid>(address);
  const point = changetype<Triple>(centre);
  // It is compiled twice: without a box its loops have no call in them, and so keep their numbers in registers.
  if (grid.cell) return searchBins(grid, point, radius, least, found, squares, work, true);
  return searchBins(grid, point, radius, least, found, squares, work, false);
}
