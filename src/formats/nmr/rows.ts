// What the readers of NMR data share: checked rows, and the joining of an ambiguous restraint's lines.
import {
  type AtomReference,
  describeReference,
  MAX_NMR_VALUE,
  type NmrDataset,
  type NmrKind,
  type NmrRow,
} from "../../model/nmr-data.js";
import { MolinferError } from "../../runtime/errors.js";
import { baseName } from "./cells.js";
import { faultAt, type Place } from "../text.js";

type Assignment = readonly AtomReference[];

/** A file that has been read into lines, and the kind of data that the caller says it holds. */
export interface NmrText {
  readonly name: string;
  readonly lines: readonly string[];
  readonly kind: NmrKind | undefined;
}

/** Without the fields that are undefined, so that equal rows compare equal. */
function compact<T extends object>(fields: T): T {
  const kept: Partial<T> = {};
  for (const key in fields) if (fields[key] !== undefined) kept[key] = fields[key];
  return kept as T;
}

/** In capitals, but for the x or y of a stereo pair. */
export function reference({ chain, residueName, name, ...rest }: AtomReference): AtomReference {
  const upper = name.toUpperCase();
  const stereo = /^([HCNOMQ].{1,8})([XY][%*#]?)$/.exec(upper);
  const spelt = stereo ? stereo[1] + stereo[2].toLowerCase() : upper;
  return compact({ chain: chain || undefined, ...rest, residueName: residueName?.toUpperCase(), name: spelt });
}

/** The range from one angle up to the other, in the turn that is nearest to the target. */
function angleRange(lower: number, upper: number, target = 0): [number, number] {
  const above = upper < lower ? upper + 360 * Math.ceil((lower - upper) / 360) : upper;
  const shift = 360 * Math.ceil(((lower + above) / 2 - target) / 360 - 0.5);
  return [tidy(lower - shift), tidy(above - shift)];
}

export function makeRow(place: Place, kind: NmrKind, fields: Omit<NmrRow, "line">): NmrRow {
  const { value, error, weight } = fields;
  let { lower, upper, problem } = fields;
  if (error !== undefined && error < 0) problem ??= `its error, ${error}, is negative`;
  if (weight !== undefined && weight < 0) problem ??= `its weight, ${weight}, is negative`;
  if (lower !== undefined && upper !== undefined) {
    if (kind === "dihedral") [lower, upper] = angleRange(lower, upper, value);
    else if (upper < lower) problem ??= `its lower bound, ${lower}, is above its upper bound, ${upper}`;
  }
  if (![value, error, weight, lower, upper].every((number) => Math.abs(number ?? 0) <= MAX_NMR_VALUE))
    throw faultAt(place, `a number on this line is past the limit of ${MAX_NMR_VALUE}; mend or remove it`);
  if ((value ?? lower ?? upper) === undefined) problem ??= "it has no value";
  if (kind === "distance" && (upper ?? value ?? 1) <= 0) problem ??= "its distance is not above 0";
  return compact({ line: place.line, ...fields, error: error || undefined, lower, upper, problem });
}

/** A sum of decimals without its rounding error: 3.2 for 1.8 + 1.4. */
export const tidy = (sum: number): number => Number(sum.toFixed(10));

/** Without repeats, in either direction, which would be counted twice in a sum. */
export function distinctAssignments(assignments: readonly Assignment[]): readonly Assignment[] {
  if (assignments.length < 2) return assignments;
  const seen = new Set<string>();
  return assignments.filter((atoms) => {
    const names = atoms.map(describeReference);
    if (seen.has(names.join("\n"))) return false;
    return seen.add(names.join("\n")).add(names.reverse().join("\n"));
  });
}

/** One restraint from lines that are alternatives. Lines after the first may leave out the numbers. */
export function joinAlternatives(members: readonly NmrRow[]): NmrRow {
  const [first] = members;
  if (members.length === 1) return first;
  const agrees = (member: NmrRow): boolean =>
    (["value", "lower", "upper"] as const).every((field) => (member[field] ?? first[field]) === first[field]);
  const hasAuthors = members.some(({ authorAssignments }) => authorAssignments);
  return compact({
    ...first,
    assignments: distinctAssignments(members.flatMap(({ assignments }) => assignments)),
    authorAssignments: hasAuthors
      ? distinctAssignments(members.flatMap((member) => member.authorAssignments ?? member.assignments))
      : undefined,
    problem: first.problem ?? (members.every(agrees) ? undefined : "its alternatives have different values or bounds"),
  });
}

/** `part` tells apart the data sets of a file that has no names for them. */
export function datasetOf(
  source: string,
  { part, notes, ...fields }: Omit<NmrDataset, "name" | "source"> & { readonly name?: string; readonly part?: string },
): NmrDataset {
  const name = part ? `${baseName(source)} (${part})` : baseName(source);
  return compact({ name, source, ...fields, notes: notes?.length ? notes : undefined });
}

export function unknownKind(name: string, what: string): MolinferError {
  const remedy =
    'give the option kind, or put the kind in the name of the file or of the column, such as "pcs" or "pre"';
  return new MolinferError("INVALID_FILE", `${name}: nothing says what kind of data ${what}; ${remedy}`);
}
