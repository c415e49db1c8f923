// Checks of the lists of atoms and numbers that forward models are made from.
import { MAX_ATOMS } from "../model/structure.js";
import { MolinferError, refuse } from "../runtime/errors.js";
import { firstNotFinite, isList, type Rule } from "../runtime/options.js";

/** Tuples of atom indices, from 0: as `[[0, 1], [2, 3]]`, or in a row as `[0, 1, 2, 3]`. */
export type AtomTuples = ArrayLike<number> | readonly ArrayLike<number>[];

/** The most atoms that one model may list, counting each as often as it is listed. */
export const MAX_LISTED_ATOMS = 20_000_000;

export const list: Rule = {
  expected: "a list that is not empty",
  accepts: (value) => isList(value) && value.length > 0,
};

export const finiteNumbers: Rule = {
  expected: "a list of finite numbers",
  accepts: (value) => isList(value) && firstNotFinite(value) < 0,
};

export function checkListedAtoms(place: string, count: number): void {
  if (count > MAX_LISTED_ATOMS) {
    throw new MolinferError("TOO_LARGE", `${place}: ${count} atoms are listed, and the limit is ${MAX_LISTED_ATOMS}`);
  }
}

const flatLength = (tuples: AtomTuples, size: number): number =>
  typeof tuples[0] === "number" ? tuples.length : size * tuples.length;

/** The atoms of tuples of this size, in a row. */
export function flattenTuples(place: string, name: string, tuples: AtomTuples, size: number): Int32Array {
  if (!list.accepts(tuples)) refuse(place, `${name} must be ${list.expected}`);
  const nested = typeof tuples[0] !== "number";
  const length = flatLength(tuples, size);
  checkListedAtoms(place, length);
  if (length % size !== 0) refuse(place, `${name} has ${length} atoms, which do not make tuples of ${size}`);
  return Int32Array.from({ length }, (_, i) => {
    const tuple = Math.floor(i / size);
    const entry: unknown = tuples[nested ? tuple : i];
    if (nested && !(isList(entry) && entry.length === size)) refuse(place, `${name}[${tuple}] must have ${size} atoms`);
    const atom = nested ? (entry as ArrayLike<unknown>)[i % size] : entry;
    if (typeof atom === "number" && Number.isInteger(atom) && atom >= 0 && atom < MAX_ATOMS) return atom;
    return refuse(place, `${name}[${nested ? tuple : i}] has the atom ${String(atom)}; atoms are whole numbers from 0`);
  });
}

/** Groups of tuples: their atoms in a row, and the number of tuples in each. */
export function flattenGroups(
  place: string,
  groups: readonly AtomTuples[],
  size: number,
): { atoms: Int32Array; groupSizes: number[] } {
  // One list may be every group, so the total is known before any is copied.
  const lengthOf = (group: AtomTuples): number => (isList(group) ? flatLength(group, size) : 0);
  const total = groups.reduce((sum, group) => sum + lengthOf(group), 0);
  checkListedAtoms(place, total);
  const parts = Array.from(groups, (group, i) => flattenTuples(place, `groups[${i}]`, group, size));
  const atoms = new Int32Array(total);
  parts.reduce((at, part) => (atoms.set(part, at), at + part.length), 0);
  return { atoms, groupSizes: parts.map((part) => part.length / size) };
}

export function checkLength(place: string, name: string, numbers: ArrayLike<unknown> | undefined, count: number): void {
  if (numbers && numbers.length !== count) refuse(place, `${name} has ${numbers.length} entries, for ${count} values`);
}
