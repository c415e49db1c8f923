// Finds the atoms of NMR data in a structure.
import { MolinferError } from "../runtime/errors.js";
import { checkOptions, integer, text } from "../runtime/options.js";
import { checkNmrDataset } from "./check-nmr-data.js";
import { isHydrogen } from "./elements.js";
import { norm, pointAt, subtract, type Vector3 } from "./geometry.js";
import { namedAtoms } from "./named-atoms.js";
import { type AtomGroup, type AtomReference, type MatchedDataset, type MatchedRow } from "./nmr-data.js";
import { type MatchOptions, type NmrDataset, type NmrRow, type UnmatchedRow } from "./nmr-data.js";
import { grossMisfit } from "./nmr-misfit.js";
import { AtomNames, isNamed, type NamedSet } from "./nmr-names.js";
import { findNumbering, type Numbering } from "./nmr-numbering.js";
import { describeResidue, type Residue, Residues } from "./residue-index.js";
import { checkStructure, describeAtom, type Structure } from "./structure.js";

interface Context {
  readonly dataset: NmrDataset;
  readonly residues: Residues;
  readonly names: AtomNames;
  readonly numbering: Numbering;
  readonly hasHydrogens: boolean;
}

/** Words of the reasons that {@link checked} counts. */
const [NO_RESIDUE, MISNAMED, NO_HYDROGENS] = [
  "has no residue",
  "where the structure has",
  "the structure has no hydrogens",
];

// Each step gives what it found, or text that says why it found nothing.

function residueOf({ residues, numbering }: Context, reference: AtomReference): Residue | string {
  const { chain = "", residueNumber, insertionCode = "", residueName } = reference;
  const placement = numbering.placements.get(chain);
  if (residueNumber === undefined || placement === undefined) return "it is not assigned to a residue";
  if (typeof placement === "string") return placement;
  const { pool, offset } = placement;
  const found = residues
    .numbered(residueNumber + offset, pool.chain, insertionCode)
    .filter(({ kind }) => kind !== "water");
  if (found.length === 0) {
    const where = pool.chain ? `chain ${pool.chain}` : "the structure";
    const shifted = offset ? ` (${residueNumber} in the data)` : "";
    return `${where} ${NO_RESIDUE} ${residueNumber + offset}${insertionCode}${shifted}`;
  }
  const agreeing = found.find((residue) => !residueName || isNamed(residue, residueName));
  return agreeing ?? `the data have ${residueName} ${MISNAMED} ${describeResidue(found[0])}`;
}

function meaningOf({ kind, format }: NmrDataset, { atoms, isPseudoAtom }: NamedSet): AtomGroup["meaning"] {
  if (atoms.length === 1) return "atom";
  if (kind !== "distance") return kind === "rdc" && atoms.length === 2 ? "sum" : "mean";
  // CYANA sums over a pseudo-atom's hydrogens, and the wwPDB's archive writes MB for a depositor's HB#.
  return isPseudoAtom && (format === "nef" || format === "table") ? "centre" : "sum";
}

function lacking({ residues, hasHydrogens }: Context, residue: Residue, name: string): string {
  if (name === "") return "it is not assigned to an atom";
  const { elements } = residues.structure;
  const fault = `${describeResidue(residue)} has no atom ${name}`;
  if (!/^\d?[HQM]/i.test(name)) return fault;
  if (!hasHydrogens) return `${fault}, as ${NO_HYDROGENS}`;
  return residue.atoms.some((i) => isHydrogen(elements[i])) ? fault : `${fault}, nor any other hydrogen`;
}

/** CYANA's names for the torsions that go by others here. */
const torsionName = (name: string): string =>
  name
    .toLowerCase()
    .replace(/^nu/, "v")
    .replace(/^epsi$/, "epsilon")
    .replace(/^chi21$/, "chi2");

/** In Å. */
const LONGEST_BOND_TO_HYDROGEN = 1.35;

/** Whether one end of an RDC has a clear meaning: an atom, a methyl, or two hydrogens on the atom at the other end. */
function isCoupled({ positions }: Structure, groups: readonly AtomGroup[], end: number): boolean {
  const [{ atoms }, others] = [groups[end], groups[1 - end]?.atoms ?? []];
  if (atoms.length !== 2) return atoms.length <= 3;
  const at = (i: number): Vector3 => pointAt(positions, i);
  return others.length === 1 && atoms.every((i) => norm(subtract(at(i), at(others[0]))) < LONGEST_BOND_TO_HYDROGEN);
}

function groupsOf(context: Context, references: readonly AtomReference[]): AtomGroup[] | string {
  const { dataset, residues, names } = context;
  const groups: AtomGroup[] = [];
  for (const reference of references) {
    const residue = residueOf(context, reference);
    if (typeof residue === "string") return residue;
    if (dataset.kind === "dihedral" && references.length === 1) {
      const atoms = namedAtoms(residues, residue, torsionName(reference.name));
      if (typeof atoms === "string") return atoms;
      if (atoms?.length !== 4) return `${describeResidue(residue)} has no torsion ${reference.name}`;
      return atoms.map((i) => ({ atoms: [i], meaning: "atom" }));
    }
    const set = names.find(residue, reference);
    if (!set) return lacking(context, residue, reference.name);
    if (dataset.kind === "dihedral" && set.atoms.length > 1) {
      return `${reference.name} is ${set.atoms.length} atoms, and a dihedral needs one`;
    }
    groups.push({ atoms: set.atoms, meaning: meaningOf(dataset, set), ...(set.swapped && { swapped: set.swapped }) });
  }
  const unclear = dataset.kind === "rdc" ? groups.findIndex((_, n) => !isCoupled(residues.structure, groups, n)) : -1;
  if (unclear < 0) return groups;
  const fault = `${references[unclear].name} is ${groups[unclear].atoms.length} atoms`;
  return `${fault}, neither a methyl nor a CH₂ with its carbon, so the value may be a sum or a mean of couplings`;
}

function matchRow(context: Context, row: NmrRow): MatchedRow | string {
  if (row.problem) return row.problem;
  if (row.assignments.length === 0) return "it has a label but names no atoms";
  const assignments = new Map<string, AtomGroup[]>();
  let fault = "";
  for (const references of row.assignments) {
    const groups = groupsOf(context, references);
    if (typeof groups === "string") return groups;
    const all = groups.flatMap(({ atoms }) => atoms);
    const twice = all.find((i, n) => all.indexOf(i) < n);
    if (twice !== undefined) {
      fault = `it names ${describeAtom(context.residues.structure, twice)} twice`;
      // Automatic assignment may list an atom with itself among the alternatives, which adds nothing.
      if (all.length === 2) continue;
      return fault;
    }
    // Two spellings of the same atoms must not be summed twice.
    const keys = groups.map(({ atoms }) => atoms.join());
    if (!assignments.has(keys.slice().reverse().join(" "))) assignments.set(keys.join(" "), groups);
  }
  return assignments.size > 0 ? { row, assignments: [...assignments.values()] } : fault;
}

function matchRows(
  residues: Residues,
  dataset: NmrDataset,
  rows: readonly NmrRow[],
  options: MatchOptions,
): MatchedDataset {
  const names = new AtomNames(residues, dataset);
  const numbering = findNumbering(residues, names, rows, options);
  const context = { dataset, residues, names, numbering, hasHydrogens: residues.structure.elements.some(isHydrogen) };
  const matched: MatchedRow[] = [];
  const unmatched: UnmatchedRow[] = [];
  for (const row of rows) {
    const result = matchRow(context, row);
    if (typeof result === "string") unmatched.push({ row, reason: result });
    else matched.push(result);
  }
  const offset = [...numbering.placements.values()].find((placement) => typeof placement !== "string")?.offset ?? 0;
  return { dataset, matched, unmatched, offset, notes: [...(dataset.notes ?? []), ...numbering.notes] };
}

/** Some archived files were aligned wrongly with their sequence. Their names then agree, but their restraints do not. */
function preferAuthors(residues: Residues, archived: MatchedDataset, options: MatchOptions): MatchedDataset {
  const { dataset } = archived;
  const { kind, rows } = dataset;
  if ((kind !== "distance" && kind !== "dihedral") || !rows.some((row) => row.authorAssignments)) return archived;
  const misfit = grossMisfit(residues.structure, kind, archived.matched);
  if (misfit < 0.15) return archived;
  const ownRows = rows.map(({ authorAssignments, ...row }) => ({
    ...row,
    assignments: authorAssignments ?? row.assignments,
  }));
  const own = matchRows(residues, dataset, ownRows, options);
  const ownMisfit = grossMisfit(residues.structure, kind, own.matched);
  if (ownMisfit > misfit / 3 || own.matched.length < archived.matched.length / 2) return archived;
  const [before, after] = [misfit, ownMisfit].map((share) => `${Math.round(100 * share)}%`);
  const note = `The depositor's residue numbers are used, not the archive's: ${after} of the restraints are then far off, against ${before}.`;
  return { ...own, notes: [...own.notes, note] };
}

/** Refuses data that are not of this structure, and adds a note if it lacks their hydrogens. */
function checked(result: MatchedDataset): MatchedDataset {
  const { dataset, matched, unmatched, notes } = result;
  const { name, source, rows } = dataset;
  const refuse = (fault: string): never => {
    const message = [`${source.endsWith(name) ? source : `${source}, ${name}`}: ${fault}`, ...notes].join(". ");
    throw new MolinferError("INVALID_DATA", message.replaceAll(".. ", ". "));
  };
  const having = (words: string): UnmatchedRow[] => unmatched.filter(({ reason }) => reason.includes(words));
  const example = ([{ row, reason }]: readonly UnmatchedRow[]): string => `on line ${row.line}, ${reason}`;
  const [misnamed, bare] = [having(MISNAMED), having(NO_HYDROGENS).length];
  const renumber = "; check that it is the same molecule, or give the chain or the offset of the residue numbers";
  const protonate = "add them first, as with reduce or gmx pdb2gmx";
  if (matched.length === 0) {
    const none = `no atoms were matched in any of the ${rows.length} rows`;
    if (bare > 0) refuse(`${none}: they are of hydrogens, and ${NO_HYDROGENS}; ${protonate}`);
    const isNumbering = misnamed.length + having(NO_RESIDUE).length > rows.length / 2;
    refuse(`${none}: ${example(unmatched)}${isNumbering ? renumber : ""}`);
  }
  // The few rows that agree then do so by chance.
  if (misnamed.length >= Math.max(5, 3 * matched.length)) {
    refuse(
      `${misnamed.length} of ${rows.length} rows name other residues than the structure's: ${example(misnamed)}${renumber}`,
    );
  }
  if (bare === 0) return result;
  return { ...result, notes: [...notes, `${bare} rows are left out because ${NO_HYDROGENS}; ${protonate}.`] };
}

/**
 * Finds the atoms of each row, by chain, residue and name in any common scheme. With several models, the indices are
 * those of the first. Rows that cannot be matched are listed with the reason, and it is an error if none can.
 */
export function matchNmrData(structure: Structure, dataset: NmrDataset, options: MatchOptions = {}): MatchedDataset {
  checkStructure("matchNmrData", structure);
  checkOptions("matchNmrData", options, { offset: integer(), chain: text });
  checkNmrDataset("matchNmrData", dataset);
  const residues = new Residues(structure);
  return checked(preferAuthors(residues, matchRows(residues, dataset, dataset.rows, options), options));
}
