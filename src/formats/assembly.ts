// Builds a biological assembly from the chains in a file and the operators that place their copies.
import { addTo } from "../model/lists.js";
import { MAX_ATOMS, type Structure, takeAtoms } from "../model/structure.js";
import { MolinferError } from "../runtime/errors.js";
import { quote } from "./text.js";

/** Three rows of four: a rotation's row, then a translation in Å. */
export type Operator = readonly number[];

/** A copy of the chains for each way of taking one operator from every factor. The last factor acts first. */
export interface AssemblyStep {
  readonly chains: readonly string[];
  readonly factors: readonly (readonly Operator[])[];
}

export interface Assemblies {
  /** By the assembly's name. */
  readonly steps: ReadonlyMap<string, () => readonly AssemblyStep[]>;
  /** The chain that steps know each atom by, where that is not the author's. */
  readonly labels?: readonly string[];
}

interface Copy {
  readonly atoms: readonly number[];
  readonly operator: Operator;
}

const MAX_COPIES = 100_000;
const MAX_LISTED = 20;

/** The operator that applies b and then a. */
function compose(a: Operator, b: Operator): Operator {
  return a.map((entry, n) => {
    const [row, column] = [n - (n % 4), n % 4];
    return a[row] * b[column] + a[row + 1] * b[4 + column] + a[row + 2] * b[8 + column] + (column === 3 ? entry : 0);
  });
}

const products = (factors: AssemblyStep["factors"]): readonly Operator[] =>
  factors.reduce((left, right) => left.flatMap((a) => right.map((b) => compose(a, b))));

function stepsOf(name: string, { steps }: Assemblies, id: string): readonly AssemblyStep[] {
  const found = steps.get(id);
  if (found) return found();
  const ids = Array.from(steps.keys(), quote);
  const listed = ids.slice(0, MAX_LISTED).join(", ") + (ids.length > MAX_LISTED ? ", …" : "");
  const remedy = ids.length > 0 ? `the file has ${listed}` : "the file describes none, so leave the assembly out";
  throw new MolinferError("INVALID_ARGUMENT", `${name}: there is no assembly ${quote(id)}; ${remedy}`);
}

/** Counts the atoms and copies of each step before it multiplies any operators. */
function planCopies(place: string, steps: readonly AssemblyStep[], labels: readonly string[], kept?: number[]): Copy[] {
  const atomsByLabel = new Map<string, number[]>();
  for (const i of kept ?? labels.keys()) addTo(atomsByLabel, labels[i], i);
  let [atomTotal, copyTotal] = [0, 0];
  const used = steps.flatMap(({ chains, factors }) => {
    const groups = Array.from(new Set(chains), (chain) => atomsByLabel.get(chain) ?? []);
    const atoms = groups.reduce((sum, group) => sum + group.length, 0);
    const copies = factors.reduce((product, factor) => product * factor.length, 1);
    if (!(atoms * copies > 0)) return [];
    atomTotal += atoms * copies;
    copyTotal += copies;
    return { groups, factors };
  });
  if (atomTotal === 0) throw new MolinferError("INVALID_DATA", `${place} places none of the file's chains`);
  if (atomTotal > MAX_ATOMS || copyTotal > MAX_COPIES) {
    const fault = `has ${atomTotal} atoms in ${copyTotal} copies; the limits are ${MAX_ATOMS} and ${MAX_COPIES}`;
    throw new MolinferError("TOO_LARGE", `${place} ${fault}, so choose a smaller assembly or none`);
  }
  return used.flatMap(({ groups, factors }) => {
    const atoms = groups.flat().sort((i, j) => i - j);
    return products(factors).map((operator) => ({ atoms, operator }));
  });
}

/** Names the copies A, A-2, A-3…. A chain's ligands may come in a step of their own, and still get its name. */
function copyNamer(chains: readonly string[]): (chain: string, operator: Operator) => string {
  const taken = new Set(chains);
  const counts = new Map<string, number>();
  const names = new Map<string, string>();
  return (chain, operator) => {
    const key = `${operator.join()} ${chain}`;
    let name = names.get(key);
    if (name !== undefined) return name;
    let count = (counts.get(chain) ?? 0) + 1;
    while (count > 1 && taken.has(`${chain}-${count}`)) count++;
    name = count === 1 ? chain : `${chain}-${count}`;
    counts.set(chain, count);
    names.set(key, name);
    return name;
  };
}

/** Splits copies that span several models, so that each model's atoms stay together. */
function byModel(copies: readonly Copy[], models: Int32Array): readonly Copy[] {
  const lists = new Map(Array.from(new Set(models), (model) => [model, [] as Copy[]]));
  if (lists.size === 1) return copies;
  for (const { atoms, operator } of copies) {
    for (let start = 0, end = 1; end <= atoms.length; end++) {
      if (end < atoms.length && models[atoms[end]] === models[atoms[start]]) continue;
      lists.get(models[atoms[start]])?.push({ atoms: atoms.slice(start, end), operator });
      start = end;
    }
  }
  return Array.from(lists.values()).flat();
}

function move(positions: Float64Array, start: number, end: number, m: Operator): void {
  for (let at = 3 * start; at < 3 * end; at += 3) {
    const x = positions[at];
    const y = positions[at + 1];
    const z = positions[at + 2];
    positions[at] = m[0] * x + m[1] * y + m[2] * z + m[3];
    positions[at + 1] = m[4] * x + m[5] * y + m[6] * z + m[7];
    positions[at + 2] = m[8] * x + m[9] * y + m[10] * z + m[11];
  }
}

/** The assembly of the `kept` atoms, by default all. Its serials count from 1, and it has no box. */
export function buildAssembly(name: string, unit: Structure, from: Assemblies, id: string, kept?: number[]): Structure {
  const place = `${name}: assembly ${quote(id)}`;
  const copies = byModel(planCopies(place, stepsOf(name, from, id), from.labels ?? unit.chains, kept), unit.models);
  const indices = new Int32Array(copies.reduce((sum, { atoms }) => sum + atoms.length, 0));
  let at = 0;
  for (const { atoms } of copies) {
    indices.set(atoms, at);
    at += atoms.length;
  }
  const assembly = { ...takeAtoms(unit, indices) };
  delete assembly.box;
  const chains = assembly.chains as string[];
  const nameOf = copyNamer(unit.chains);
  at = 0;
  for (const { atoms, operator } of copies) {
    move(assembly.positions, at, at + atoms.length, operator);
    for (let n = 0; n < atoms.length; n++, at++) {
      const continues = n > 0 && chains[at] === unit.chains[atoms[n - 1]];
      chains[at] = continues ? chains[at - 1] : nameOf(chains[at], operator);
      assembly.serials[at] = at + 1;
    }
  }
  if (!assembly.positions.every(Number.isFinite)) {
    throw new MolinferError("INVALID_FILE", `${place} has operators so large that its coordinates overflow`);
  }
  return assembly;
}
