// The forward models in float64, from their formulas and SI constants, and seeded cases to hold the kernels to them.
import { add, combine, cross, dot, norm, reciprocal, scale, subtract } from "../../src/model/geometry.js";
import { randomFrom } from "./densities.js";
import { AXES, fromUpperTriangle, sum } from "./twins-gaussian.js";

export const range = (length, entry = (i) => i) => Array.from({ length }, (_, i) => entry(i));

export const BOXES = {
  none: undefined,
  orthorhombic: [
    [9, 0, 0],
    [0, 11, 0],
    [0, 0, 14],
  ],
  skewed: [
    [10, 1, -2],
    [17, 12, -3],
    [-13, 16, 14],
  ],
};

/** By trying every image that could be nearer than the rounded one. */
export function shortestImage(vector, box) {
  if (!box) return vector;
  const rows = reciprocal(box);
  const start = subtract(
    vector,
    combine(
      box,
      rows.map((row) => Math.round(dot(row, vector))),
    ),
  );
  const [na, nb, nc] = rows.map((row) => Math.floor(0.5 + norm(row) * norm(start)));
  const [a, b, c] = box;
  const entry = (axis, i, j, k) => start[axis] + i * a[axis] + j * b[axis] + k * c[axis];
  let [best, least] = [start, dot(start, start)];
  for (let i = -na; i <= na; i++) {
    for (let j = -nb; j <= nb; j++) {
      for (let k = -nc; k <= nc; k++) {
        const square = entry(0, i, j, k) ** 2 + entry(1, i, j, k) ** 2 + entry(2, i, j, k) ** 2;
        if (square < least) [best, least] = [AXES.map((axis) => entry(axis, i, j, k)), square];
      }
    }
  }
  return best;
}

const pointOf = ({ positions }, atom) => AXES.map((axis) => positions[3 * atom + axis]);
const bond = (frame, from, to) => shortestImage(subtract(pointOf(frame, to), pointOf(frame, from)), frame.box);
const length = (frame, [from, to]) => norm(bond(frame, from, to));
const unit = (vector) => scale(vector, 1 / norm(vector));

/** From the first bond to the last, clockwise when seen along the middle one. */
function torsion(frame, [a, b, c, d]) {
  const axis = unit(bond(frame, b, c));
  const across = (vector) => subtract(vector, scale(axis, dot(vector, axis)));
  const [near, far] = [across(bond(frame, b, a)), across(bond(frame, c, d))];
  return Math.atan2(dot(cross(near, far), axis), dot(near, far));
}

/** Five tensors that span the traceless ones. The first gives (3cos²θ − 1)/2. */
const BASIS = [
  [-0.5, 0, 0, -0.5, 0, 1],
  [1, 0, 0, -1, 0, 0],
  [0, 1, 0, 0, 0, 0],
  [0, 0, 1, 0, 0, 0],
  [0, 0, 0, 0, 1, 0],
];

const form = (tensor, n) => dot(n, combine(fromUpperTriangle(tensor), n));
const inner = (a, b) => sum(a.map((x, i) => x * b[i]));

/** The tensor whose `calculate(tensor)` is nearest to `targets`, by Gram–Schmidt. */
function leastSquares(calculate, targets) {
  const less = (a, factor, b) => a.map((x, i) => x - factor * b[i]);
  const done = [];
  let best = [0, 0, 0, 0, 0, 0];
  for (let tensor of BASIS) {
    for (const [other, column] of done)
      tensor = less(tensor, inner(calculate(tensor), column) / inner(column, column), other);
    const column = calculate(tensor);
    done.push([tensor, column]);
    best = less(best, -inner(targets, column) / inner(column, column), tensor);
  }
  return best;
}

/** factor·nᵀSn/r³. `weigh` turns that factor/r³ into the weight of a residual in a fit. */
function dipolar({ pairs, tensor, measured }, frame, factors, weigh) {
  const bonds = pairs.map(([from, to]) => bond(frame, from, to));
  const sizes = bonds.map((vector, i) => factors[i] / norm(vector) ** 3);
  const values = (S) => bonds.map((vector, i) => sizes[i] * form(S, unit(vector)));
  const weighed = (numbers) => numbers.map((number, i) => number * weigh(sizes[i]));
  return values(measured ? leastSquares((S) => weighed(values(S)), weighed(measured)) : (tensor ?? BASIS[0]));
}

const PRODUCTS = { "N-H": -72.5388, "C-H": 179.9319 };

/** Each takes the options of the model of its name, with nested tuples, and a frame. */
export const TWINS = {
  rdc(options, frame) {
    const { pairs, gyromagnetic, scale = 1 } = options;
    const bonds = pairs.map((_, i) => (Array.isArray(gyromagnetic) ? gyromagnetic[i] : gyromagnetic));
    const factors = bonds.map((type) => -335.6806 * scale * (PRODUCTS[type] ?? type));
    return dipolar(options, frame, factors, (size) => 1 / size);
  },
  pcs(options, frame) {
    const factors = options.pairs.map(() => (1e6 * 1e-32) / (4 * Math.PI * 1e-30));
    return dipolar(options, frame, factors, () => 1);
  },
  karplus: ({ quadruples, coefficients: { a, b, c, shift } }, frame) =>
    quadruples.map((atoms) => Math.cos(torsion(frame, atoms) + shift)).map((x) => a * x * x + b * x + c),
  noe: ({ groups, average }, frame) =>
    groups.map(
      (pairs) => sum(pairs.map((pair) => length(frame, pair) ** -6)) / (average === "mean" ? pairs.length : 1),
    ),
  pre({ centre, groups, correlationTimeNs, frequencyMHz, ineptTimeMs, intrinsicRates }, frame) {
    const [time, omega] = [correlationTimeNs / 1e9, 2 * Math.PI * frequencyMHz * 1e6];
    const factor = 1.23e-32 * (4 * time + (3 * time) / (1 + (omega * time) ** 2));
    return groups.map((protons, i) => {
      const centimetres = protons.map((proton) => 1e-8 * length(frame, [centre, proton]));
      const rate = (factor * sum(centimetres.map((r) => r ** -6))) / protons.length;
      const own = intrinsicRates?.[i] ?? intrinsicRates;
      return own ? (own * Math.exp((-rate * ineptTimeMs) / 1e3)) / (own + rate) : rate;
    });
  },
  fret: ({ pairs, forsterRadius }, frame) => pairs.map((pair) => 1 / (1 + (length(frame, pair) / forsterRadius) ** 6)),
  distances: ({ pairs }, frame) => pairs.map((pair) => length(frame, pair)),
  angles: ({ triples }, frame) =>
    triples.map(([a, b, c]) => Math.acos(dot(unit(bond(frame, b, a)), unit(bond(frame, b, c))))),
  torsions: ({ quadruples }, frame) => quadruples.map((atoms) => torsion(frame, atoms)),
  gyration({ atoms, weights = atoms.map(() => 1) }, frame) {
    const points = [[0, 0, 0]];
    for (let i = 1; i < atoms.length; i++) points.push(add(points[i - 1], bond(frame, atoms[i - 1], atoms[i])));
    const spread = (p, i) => sum(points.map((q, j) => weights[i] * weights[j] * norm(subtract(p, q)) ** 2));
    return [Math.sqrt(sum(points.map(spread)) / 2) / sum(weights)];
  },
};

export const ATOMS = 24;

/** Atoms at least 1.5 Å apart in every one of BOXES, and spread over more than any of them. */
export function randomPositions(seed) {
  const random = randomFrom(seed);
  const points = [];
  while (points.length < ATOMS) {
    const point = AXES.map(() => random(-10, 10));
    const isClear = (other) =>
      Object.values(BOXES).every((box) => norm(shortestImage(subtract(point, other), box)) > 1.5);
    if (points.every(isClear)) points.push(point);
  }
  return Float64Array.from(points.flat());
}

export const TENSOR = [0.3, -0.7, 0.2, 0.5, 0.4, -0.8];

/** Options for every model and variant, with `count` values or atoms. A key's first word is the model's name. */
export function randomOptions(seed, count) {
  const random = randomFrom(seed);
  const pick = (choices) => choices[Math.floor(random(0, choices.length))];
  const tuple = (size, from = 0) => {
    const atoms = new Set();
    while (atoms.size < size) atoms.add(Math.floor(random(from, ATOMS)));
    return [...atoms];
  };
  const tuples = (size, length = count) => range(length, () => tuple(size));
  const numbers = (low, high, length = count) => range(length, () => random(low, high));
  const fitted = () => ({ pairs: tuples(2, count + 6), measured: numbers(-9, 9, count + 6) });
  const groups = () => range(count, () => tuples(2, pick([1, 1, 2, 3])));
  const spin = { centre: 0, groups: range(count, () => tuple(pick([1, 2, 3]), 1)), frequencyMHz: 600 };
  const ratios = { ...spin, correlationTimeNs: 0.005, ineptTimeMs: 2 };
  return {
    "rdc along z": { pairs: tuples(2), gyromagnetic: "N-H", scale: 0.01 },
    "rdc with a tensor": {
      pairs: tuples(2),
      gyromagnetic: range(count, () => pick(["N-H", "C-H", 3])),
      tensor: TENSOR,
    },
    "rdc fitted": { ...fitted(), gyromagnetic: range(count + 6, () => pick(["N-H", "C-H"])) },
    "pcs with a tensor": { pairs: tuples(2), tensor: TENSOR },
    "pcs fitted": fitted(),
    karplus: { quadruples: tuples(4), coefficients: { a: 7, b: -1.5, c: 2, shift: random(-3, 3) } },
    "noe sum": { groups: groups() },
    "noe mean": { groups: groups(), average: "mean" },
    "noe of single pairs": { groups: range(count, () => tuples(2, 1)) },
    "pre rates": { ...spin, correlationTimeNs: 0.3 },
    "pre ratios": { ...ratios, intrinsicRates: numbers(10, 30) },
    "pre ratios of single protons": { ...ratios, groups: range(count, () => tuple(1, 1)), intrinsicRates: 12 },
    fret: { pairs: tuples(2), forsterRadius: 6 },
    distances: { pairs: tuples(2) },
    angles: { triples: tuples(3) },
    torsions: { quadruples: tuples(4) },
    gyration: { atoms: tuples(1).flat() },
    "gyration with weights": { atoms: tuples(1).flat(), weights: numbers(1, 16) },
  };
}

export const VARIANTS = Object.keys(randomOptions(1, 1));
export const modelOf = (variant) => variant.split(" ")[0];

/** A prediction, and the pullback of these weights. */
export function differentiate(model, frame, weights) {
  const values = model.predict(frame).slice();
  const gradient = { positions: new Float64Array(frame.positions.length), virial: new Float64Array(9) };
  model.pullback(weights ?? range(model.count, (i) => Math.sin(1 + i)), gradient);
  return { values, ...gradient };
}
