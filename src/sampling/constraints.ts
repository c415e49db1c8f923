// Which distances are fixed, and the plan of the factorisation in assembly/sampling/constraints.ts.
import * as Layout from "../../assembly/sampling/dynamics-layout.js";
import { checkTopology } from "../model/check-topology.js";
import type { Terms, Topology } from "../model/topology.js";
import { MolinferError } from "../runtime/errors.js";
import { checkValue, oneOf } from "../runtime/options.js";
import type { Space } from "../runtime/space.js";

export type ConstrainedBonds = "none" | "h-bonds" | "all-bonds";

const CONSTRAINED_BONDS = oneOf("none", "h-bonds", "all-bonds");

/** A molecule needs about two for each constraint. */
const MAX_PRODUCTS = 20_000_000;

/** In Da. Repartitioned hydrogens weigh up to four. */
const HEAVIEST_HYDROGEN = 4.1;

/**
 * The topology with these bonds turned into constraints at their rest lengths, as GROMACS's `constraints` does. Give
 * it to `forceField`, and its `constraints` to `langevin`.
 */
export function constrainBonds(topology: Topology, which: ConstrainedBonds): Topology {
  checkTopology("constrainBonds", topology);
  checkValue("constrainBonds", "the kind of bonds", which, { ...CONSTRAINED_BONDS, required: true });
  const { bonds, constraints, masses } = topology;
  if (!bonds || which === "none") return topology;
  const fixed = { atoms: [...(constraints?.atoms ?? [])], parameters: [...(constraints?.parameters ?? [])] };
  const free = { atoms: [] as number[], parameters: [] as number[] };
  const keyOf = (i: number, j: number): number => Math.min(i, j) * masses.length + Math.max(i, j);
  const seen = new Set(fixed.parameters.map((_, n) => keyOf(fixed.atoms[2 * n], fixed.atoms[2 * n + 1])));
  for (let n = 0; n < bonds.atoms.length; n += 2) {
    const [i, j, length, k] = [bonds.atoms[n], bonds.atoms[n + 1], bonds.parameters[n], bonds.parameters[n + 1]];
    const isFixed = length > 0 && (which === "all-bonds" || Math.min(masses[i], masses[j]) < HEAVIEST_HYDROGEN);
    if (isFixed && seen.has(keyOf(i, j))) continue;
    if (isFixed) seen.add(keyOf(i, j));
    (isFixed ? fixed : free).atoms.push(i, j);
    if (isFixed) fixed.parameters.push(length);
    else free.parameters.push(length, k);
  }
  const terms = ({ atoms, parameters }: typeof free): Terms => ({
    atoms: Int32Array.from(atoms),
    parameters: Float64Array.from(parameters),
  });
  return { ...topology, bonds: terms(free), constraints: terms(fixed) };
}

function refuseDense(place: string): never {
  const fault = "the constraints are too densely connected to solve; constrain only bonds";
  throw new MolinferError("TOO_LARGE", `${place}: ${fault}`);
}

/** For each constraint, those that share an atom with it. */
function couplingGraph(place: string, atoms: Int32Array): Set<number>[] {
  const graph = Array.from({ length: atoms.length / 2 }, () => new Set<number>());
  const byAtom = new Map<number, number[]>();
  let edges = 0;
  for (const [end, atom] of atoms.entries()) {
    const earlier = byAtom.get(atom) ?? [];
    if ((edges += earlier.length) > MAX_PRODUCTS / 4) refuseDense(place);
    for (const other of earlier) {
      graph[end >> 1].add(other);
      graph[other].add(end >> 1);
    }
    earlier.push(end >> 1);
    byAtom.set(atom, earlier);
  }
  return graph;
}

/** Least degree first. Afterwards each set holds the rows of its constraint's column. */
function eliminate(place: string, graph: readonly Set<number>[]): number[] {
  const order: number[] = [];
  const isDone = new Uint8Array(graph.length);
  const byDegree: { readonly waiting: number[]; next: number }[] = [];
  const enqueue = (c: number): void => void (byDegree[graph[c].size] ??= { waiting: [], next: 0 }).waiting.push(c);
  graph.forEach((_, c) => enqueue(c));
  for (let degree = 0, products = 0; order.length < graph.length;) {
    const queue = byDegree[degree];
    if (!queue || queue.next === queue.waiting.length) {
      degree++;
      continue;
    }
    const c = queue.waiting[queue.next++];
    if (isDone[c] || graph[c].size !== degree) continue;
    if ((products += (degree * (degree - 1)) / 2) > MAX_PRODUCTS) refuseDense(place);
    isDone[c] = 1;
    order.push(c);
    for (const row of graph[c]) {
      graph[row].delete(c);
      for (const other of graph[c]) if (other !== row) graph[row].add(other);
      enqueue(row);
    }
    degree = Math.max(0, degree - 1);
  }
  return order;
}

export interface ConstraintPlan {
  readonly address: number;
  /** Two for each constraint, in the kernels' order. */
  readonly atoms: Int32Array;
}

/** `mobilities` has an inverse mass for each atom. */
export function planConstraints(space: Space, place: string, given: Terms, mobilities: Float64Array): ConstraintPlan {
  const { arena, kernels } = space;
  const graph = couplingGraph(place, given.atoms);
  const order = eliminate(place, graph);
  const rank = new Int32Array(order.length);
  const atoms = new Int32Array(given.atoms.length);
  const numbers = new Float64Array(Layout.CONSTRAINT_DOUBLES * order.length);
  for (const [c, original] of order.entries()) {
    const at = Layout.CONSTRAINT_DOUBLES * c;
    rank[original] = c;
    atoms.set(given.atoms.subarray(2 * original, 2 * original + 2), 2 * c);
    numbers[at + Layout.CONSTRAINT_SQUARE] = given.parameters[original] * given.parameters[original];
    numbers[at + Layout.CONSTRAINT_FIRST] = mobilities[atoms[2 * c]];
    numbers[at + Layout.CONSTRAINT_SECOND] = mobilities[atoms[2 * c + 1]];
  }
  const columns = order.map((original) => Int32Array.from(graph[original], (row) => rank[row]).sort());
  let entries = 0;
  const starts = columns.map(({ length }) => (entries += length) - length);
  const [places, couplings, targets]: number[][] = [[], [], []];
  const shared = (c: number, d: number, end: number, other: number): number =>
    atoms[2 * c + end] === atoms[2 * d + other] ? mobilities[atoms[2 * c + end]] : 0;
  for (const [c, rows] of columns.entries()) {
    for (const [n, row] of rows.entries()) {
      places.push(row, c);
      couplings.push(shared(c, row, 0, 0) + shared(c, row, 1, 1) - shared(c, row, 0, 1) - shared(c, row, 1, 0));
      for (const earlier of rows.subarray(0, n)) targets.push(starts[earlier] + columns[earlier].indexOf(row));
    }
  }
  const address = arena.zeros(kernels.constraintsBytes());
  kernels.describeConstraints(
    address,
    order.length,
    entries,
    arena.copy(atoms.map((atom) => 24 * atom)),
    arena.copy(numbers),
    arena.copy(Int32Array.from(places)),
    arena.copy(Float64Array.from(couplings)),
    arena.copy(Int32Array.from(targets)),
  );
  return { address, atoms };
}
