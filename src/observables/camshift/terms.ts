// Which shifts CamShift can give, and the atoms that each takes from its own residue and the two beside it.
import { type CamshiftDatabase, SIDE_CHAINS } from "../../formats/camshift-database.js";
import { isCap } from "../../model/nomenclature.js";
import type { AminoAcid, Nucleus } from "../../model/protein.js";
import { describeResidue } from "../../model/residue-index.js";

export type Block = ReadonlyMap<string, readonly number[]>;

export interface WantedShift {
  readonly acid: AminoAcid;
  readonly nucleus: Nucleus;
}

/** Atoms are indices into the structure. */
export interface ShiftTerms extends WantedShift {
  readonly atom: number;
  readonly block: Block;
  /** In ppm: what the types of the three residues give. */
  readonly constant: number;
  /** In ppm/Å, by atom: the coefficient of its distance from the nucleus. */
  readonly distances: ReadonlyMap<number, number>;
}

// In these tables, - and + mark the residues before and after, and G is the atom that ends χ₁.
/** The columns of COBB2. */
const BACKBONE = "N- CA- HA- C- O- N H CA HA C O N+ H+ CA+ HA+ C+";
/** The columns of XTRADISTS. */
const SHARED_PAIRS =
  "H,HA H,C H,CB C-,HA C-,C C-,CB O,HA O,N O,CB N+,HA N+,N N+,CB O-,HA- O-,N- O-,CB- N,HA- N,N- N,CB- " +
  "G,HA G,N G,C G,C- G,N+ G-,CA G+,CA CA-,CA+";
const TORSIONS = "C-,N,CA,C N,CA,C,N+ N,CA,CB,G";

const GAMMA: Partial<Record<string, string>> = { CYS: "SG", ILE: "CG1", SER: "OG", THR: "OG1", VAL: "CG1" };

const NOT_FITTED: Partial<Record<string, readonly Nucleus[]>> = {
  GLN: ["CB"],
  GLY: ["HA"],
  ILE: ["CB"],
  PRO: ["CB", "N"],
};

function nameIn({ type }: AminoAcid, role: string): string {
  if (role === "G") return GAMMA[type] ?? "CG";
  return role === "HA" && type === "GLY" ? "HA3" : role;
}

function locate(acid: AminoAcid, entry: string): [residue: AminoAcid, name: string] {
  const residue = (entry.endsWith("-") ? acid.before : entry.endsWith("+") ? acid.after : acid) ?? acid;
  return [residue, nameIn(residue, entry.replace(/[-+]$/, ""))];
}

function atomOf(acid: AminoAcid, entry: string): number | undefined {
  const [residue, name] = locate(acid, entry);
  return residue.named.get(name);
}

const splitTable = (table: string): string[][] => table.split(" ").map((tuple) => tuple.split(","));
const PAIR_ENTRIES = splitTable(SHARED_PAIRS);
const TORSION_ENTRIES = splitTable(TORSIONS);

/** Those of a table's tuples that the residues have, and undefined for the others. */
const tuplesOf = (acid: AminoAcid, table: readonly string[][]): (number[] | undefined)[] =>
  table.map((tuple) => {
    const atoms = tuple.map((entry) => atomOf(acid, entry));
    return atoms.every((atom) => atom !== undefined) ? atoms : undefined;
  });

export const sharedPairs = (acid: AminoAcid): (number[] | undefined)[] => tuplesOf(acid, PAIR_ENTRIES);

/** φ, ψ and, if there is one, χ₁. */
export const torsionsOf = (acid: AminoAcid): number[][] => tuplesOf(acid, TORSION_ENTRIES).filter((atoms) => !!atoms);

const isStandard = ({ type }: AminoAcid): boolean => Object.hasOwn(SIDE_CHAINS, type);

const isProtonatedAcid = ({ name, type, named }: AminoAcid): boolean =>
  /(?:ASH|GLH|ASP[HP]|GLU[HP])$/.test(name) ||
  (type === "ASP" && named.has("HD2")) ||
  (type === "GLU" && named.has("HE2"));

/** What the sequence alone rules out. */
function exclusion({ acid, nucleus }: WantedShift): string | undefined {
  const { type, before, after } = acid;
  if (!isStandard(acid)) return "the residue is not a standard amino acid";
  if ((type === "GLY" && nucleus === "CB") || (type === "PRO" && nucleus === "H")) return `${type} has no ${nucleus}`;
  if (!before || !after || isCap(before.name) || isCap(after.name))
    return "the residue is at an end of a chain or a gap";
  if (!isStandard(before) || !isStandard(after)) return "a neighbour is not a standard amino acid";
  if (type === "HIS" || type === "CYS") return `CamShift has no model of ${type}`;
  if (isProtonatedAcid(acid)) return `CamShift has no model of protonated ${type}`;
  return NOT_FITTED[type]?.includes(nucleus) ? `CamShift has no model of ${nucleus} in ${type}` : undefined;
}

/** Proline's CD stands in for the H that it lacks. */
function backboneOf({ acid, nucleus }: WantedShift, fail: (fault: string) => never): number[] {
  return BACKBONE.split(" ").map((entry) => {
    const [residue, role] = locate(acid, entry);
    const name = role === "H" && residue.type === "PRO" ? "CD" : role;
    const atom = residue.named.get(name);
    if (atom !== undefined) return atom;
    const remedy = name.startsWith("H") ? "add hydrogens to the structure" : "complete the residue";
    const shift = `the ${nucleus} shift of ${describeResidue(acid)}`;
    return fail(`${describeResidue(residue)} has no atom ${name}, which ${shift} needs; ${remedy}`);
  });
}

/**
 * A row of the database, or zeros. PLUMED drops coefficients under 10⁻⁶ once they are in nm, and so must we to give its
 * numbers: `power` is that of the length which the row multiplies.
 */
export function rowOf(block: Block, name: string, power = 0): (column: number) => number {
  const row = block.get(name) ?? [];
  const least = power === 0 ? 1e-6 : power === 1 ? 1e-7 : 1e-3;
  return (column) => (Math.abs(row[column]) >= least ? row[column] : 0);
}

function constantOf(block: Block, { before, type, after }: AminoAcid): number {
  const types = Object.keys(SIDE_CHAINS);
  const term = (row: string, of = ""): number => rowOf(block, row)(types.indexOf(of));
  return term("CONSTAA-1", before?.type) + term("CONSTAA", type) + term("CONSTAA+1", after?.type);
}

/** The terms of a shift, or why the model cannot give it. A missing backbone atom is a fault of the structure. */
export function termsOf(
  wanted: WantedShift,
  database: CamshiftDatabase,
  fail: (fault: string) => never,
): ShiftTerms | string {
  const { acid, nucleus } = wanted;
  const { type, named } = acid;
  const excluded = exclusion(wanted);
  if (excluded) return excluded;
  const key = `${nucleus} ${type === "GLY" || type === "PRO" ? type : "STD"}`;
  const block = database.blocks.get(key);
  if (!block) return `the database has no block PAR ${key}`;

  const distances = new Map<number, number>();
  const add = (atom: number, coefficient: number): void => {
    if (coefficient !== 0) distances.set(atom, (distances.get(atom) ?? 0) + coefficient);
  };
  const [ofBackbone, ofSideChain] = [rowOf(block, "COBB2", 1), rowOf(block, `COSC${type}2`, 1)];
  for (const [column, atom] of backboneOf(wanted, fail).entries()) add(atom, ofBackbone(column));
  for (const [column, name] of SIDE_CHAINS[type].split(" ").entries()) {
    const atom = named.get(name);
    if (atom !== undefined) add(atom, ofSideChain(column));
    else if (ofSideChain(column) !== 0 || name === "CB" || name === nameIn(acid, "G"))
      return `the side chain lacks ${name}`;
  }
  const atom = named.get(nucleus) ?? fail(`${describeResidue(acid)} has no atom ${nucleus}`);
  distances.delete(atom);
  return { acid, nucleus, atom, block, constant: constantOf(block, acid), distances };
}
