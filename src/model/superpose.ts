// The rigid motion that best lays one set of points on another: Kabsch, Acta Cryst. A 32, 922, 1976.
import { MolinferError } from "../runtime/errors.js";
import { add, cross, dot, type Matrix3, pointAt, scale, subtract, type Vector3 } from "./geometry.js";
import { motionBetween, type RigidMotion, rotate } from "./motion.js";
import { isTraceAtom } from "./residues.js";
import { checkStructure, type Structure } from "./structure.js";

export interface Superposition extends RigidMotion {
  /** The root mean square distance between paired points after the motion, in Å. */
  readonly rmsd: number;
  readonly pairs: number;
}

type Pair = readonly [from: Vector3, to: Vector3];

/** The first atom of this name in each residue, by a key that is the same for that residue in another structure. */
function landmarks(structure: Structure, name: string, byChain: boolean): Map<string, Vector3> {
  const { names, chains, residueNumbers, insertionCodes, positions } = structure;
  const found = new Map<string, Vector3>();
  for (let i = 0; i < names.length; i++) {
    if (names[i] !== name || !isTraceAtom(structure, i)) continue;
    const key = `${residueNumbers[i]} ${insertionCodes[i]} ${byChain ? chains[i] : ""}`;
    if (!found.has(key)) found.set(key, pointAt(positions, i));
  }
  return found;
}

function pairAtoms(moving: Structure, target: Structure): Pair[] {
  checkStructure("superpose", moving);
  checkStructure("superpose", target);
  const byChain = [moving, target].some(({ chains }) => chains.some((chain) => chain !== chains[0]));
  const pairsOf = (name: string): Pair[] => {
    const targets = landmarks(target, name, byChain);
    return [...landmarks(moving, name, byChain)].flatMap(([key, from]): Pair[] => {
      const to = targets.get(key);
      return to ? [[from, to]] : [];
    });
  };
  const pairs = pairsOf("CA");
  if (pairs.length >= 3) return pairs;
  pairs.push(...pairsOf("P"));
  if (pairs.length >= 3) return pairs;
  const fault = `the structures have ${pairs.length} CA or P atoms with the same ${byChain ? "chain and " : ""}residue number`;
  const remedy = byChain ? "rename the chains, or give one chain of each" : "number the residues alike";
  throw new MolinferError("INVALID_DATA", `superpose: ${fault}, and three are needed; ${remedy}`);
}

function pairPoints(moving: Float64Array, target: unknown): Pair[] {
  const count = moving.length / 3;
  const isList = (list: unknown): list is Float64Array =>
    list instanceof Float64Array && list.length === moving.length && list.every(Number.isFinite);
  if (!Number.isInteger(count) || count < 3 || !isList(moving) || !isList(target)) {
    const fault = "expected two structures, or two Float64Arrays with finite x, y, z for the same three or more points";
    throw new MolinferError("INVALID_ARGUMENT", `superpose: ${fault}`);
  }
  return Array.from({ length: count }, (_, i) => [pointAt(moving, i), pointAt(target, i)]);
}

const ZERO: Vector3 = [0, 0, 0];

/** The rotation nearest to Σ to·fromᵀ. */
async function bestRotation(correlation: Vector3[]): Promise<Matrix3> {
  // Loaded here, since it takes longer to load than most commands take to run.
  const { SingularValueDecomposition } = await import("ml-matrix");
  const svd = new SingularValueDecomposition(correlation.map((row) => [...row]));
  if (!(svd.diagonal[1] > 1e-10 * svd.diagonal[0])) {
    throw new MolinferError("INVALID_DATA", "superpose: the paired points lie on a line, so they fix no rotation");
  }
  // Taking each third vector as the cross product of the other two rules out a reflection.
  const [u, v] = [svd.leftSingularVectors, svd.rightSingularVectors].map((vectors): Matrix3 => {
    const [a, b] = [0, 1].map((column) => vectors.getColumn(column) as unknown as Vector3);
    return [a, b, cross(a, b)];
  });
  const row = (i: number): Vector3 => v.reduce((sum, vector, n) => add(sum, scale(vector, u[n][i])), ZERO);
  return [row(0), row(1), row(2)];
}

/**
 * The rigid motion that takes `moving` closest to `target`, by least squares. Arrays hold x, y, z for each point, and
 * are paired in order. Structures are paired by the Cα atoms, or failing those the P atoms, that have the same chain,
 * residue number and insertion code; if each has one chain only, its name does not matter.
 */
export async function superpose<Points extends Structure | Float64Array>(
  moving: Points,
  target: Points,
): Promise<Superposition> {
  const pairs = moving instanceof Float64Array ? pairPoints(moving, target) : pairAtoms(moving, target as Structure);
  const sum = (term: (pair: Pair) => Vector3): Vector3 => pairs.reduce((all, pair) => add(all, term(pair)), ZERO);
  const [from, to] = [0, 1].map((side) =>
    scale(
      sum((pair) => pair[side]),
      1 / pairs.length,
    ),
  );
  const correlation = [0, 1, 2].map((i) => sum(([a, b]) => scale(subtract(a, from), b[i] - to[i])));
  const motion = motionBetween(await bestRotation(correlation), from, to);
  const squares = pairs.reduce((all, [a, b]) => {
    const miss = subtract(add(rotate(motion.rotation, a), motion.translation), b);
    return all + dot(miss, miss);
  }, 0);
  return { ...motion, rmsd: Math.sqrt(squares / pairs.length), pairs: pairs.length };
}
