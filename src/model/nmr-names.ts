// The atoms that a name in NMR data stands for: one, a wildcard's, a pseudo-atom's, or either of a stereo pair.
// The rules are those of NEF 1.1, and of Markley et al., Pure Appl. Chem. 70, 117 (1998).
import { cross, dot, pointAt, subtract, type Vector3 } from "./geometry.js";
import type { AtomReference, NmrDataset } from "./nmr-data.js";
import { standardAminoAcid, standardBase } from "./nomenclature.js";
import type { Residue, Residues } from "./residue-index.js";

export interface NamedSet {
  readonly atoms: readonly number[];
  readonly swapped?: readonly number[];
  readonly isPseudoAtom?: boolean;
}

/** A residue's atoms by the wwPDB's names. */
type Atoms = ReadonlyMap<string, number>;

const ONE_LETTER = "ACDEFGHIKLMNPQRSTVWY";
const THREE_LETTERS = "ALA CYS ASP GLU PHE GLY HIS ILE LYS LEU MET ASN PRO GLN ARG SER THR VAL TRP TYR".split(" ");

/** Whether a name in data can mean this residue. CYANA has such names as ARG+, CYSS, HIST, cPRO and RADE. */
export function isNamed({ name, type, kind }: Residue, given: string): boolean {
  const plain = given.toUpperCase().replace(/[+-]$/, "");
  if (plain === name.toUpperCase() || /^(?:X|UNK)$/.test(plain)) return true;
  if (kind === "nucleotide") return (standardBase(plain) ?? standardBase(plain.slice(1))) === type;
  const long = plain.length === 1 ? (THREE_LETTERS[ONE_LETTER.indexOf(plain)] ?? plain) : plain;
  const standard = standardAminoAcid(long) ?? standardAminoAcid(long.slice(0, 3)) ?? long;
  return standard.replace("MSE", "MET") === type.replace("MSE", "MET");
}

/** By the stem of a CH₂'s hydrogens: the heavy atom before it, its carbon, and the names that the next may have. */
const METHYLENES: Readonly<Record<string, string>> = {
  HA: "N CA C",
  HB: "CA CB CG OG SG",
  HG: "CB CG CD SD SE",
  HG1: "CB CG1 CD1",
  HD: "CG CD CE NE N",
  HE: "CD CE NZ",
};

/**
 * Programs that call a CH₂'s hydrogens 1 and 2 disagree on which is which, so their places decide: seen from the atom
 * before the carbon, the next heavy atom, hydrogen 2 and hydrogen 3 run clockwise.
 */
function nameMethylenes(atoms: Map<string, number>, { names, positions }: Residues["structure"]): void {
  const at = (i: number): Vector3 => pointAt(positions, i);
  for (const [stem, heavy] of Object.entries(METHYLENES)) {
    const [two, three] = [atoms.get(`${stem}2`), atoms.get(`${stem}3`)];
    if (two === undefined || three === undefined || atoms.has(`${stem}1`) || names[three] === `${stem}3`) continue;
    const [before, carbon, ...onward] = heavy.split(" ").map((name) => atoms.get(name));
    const next = onward.find((i) => i !== undefined);
    if (before === undefined || carbon === undefined || next === undefined) continue;
    const normal = cross(subtract(at(before), at(carbon)), subtract(at(next), at(carbon)));
    if (dot(normal, subtract(at(two), at(three))) > 0) atoms.set(`${stem}2`, three).set(`${stem}3`, two);
  }
}

const MAX_NAME_LENGTH = 12;
const WILDCARDS: Partial<Record<string, string>> = { "%": "\\d+", "#": "\\d*", "*": ".*", "+": "\\d", "?": "." };

function matching(atoms: Iterable<readonly [string, number]>, pattern: string): number[] {
  const source = [...pattern].map((letter) => WILDCARDS[letter] ?? letter.replace(/\W/, "\\$&")).join("");
  const test = new RegExp(`^${source}$`, "i");
  return [...atoms].flatMap(([name, i]) => (test.test(name) ? i : [])).sort((a, b) => a - b);
}

/** The wildcards for the hydrogens that a pseudo-atom stands for. */
function pseudoAtomPatterns(type: string, name: string): string[] {
  if (name === "QR") return ["HD%", "HE%", "HZ"];
  if (/^(?:QM5?|M5)$/.test(name)) return ["H7%"];
  if (name === "MG" && (type === "ILE" || type === "THR")) return ["HG2%"];
  if (name === "QG" && (type === "ILE" || type === "THR")) return [type === "ILE" ? "HG1%" : "HG2%"];
  const place = /^(?:QQ?|M)([ABGDEZH]\d?|\d'?)$/.exec(name)?.[1];
  return place === undefined ? [] : [place.endsWith("'") ? `H${place}*` : `H${place}%`];
}

/** The two or three sets that the x or y after a stem may stand for: HB2 and HB3, or HD1% and HD2%, or H5' and H5''. */
function branches(atoms: Atoms, stem: string, tail: string): number[][] {
  const bare = stem.replace(/'$/, "");
  const byDigit = ["1", "2", "3"].map((digit) => stem + digit);
  const options = [byDigit.map((name) => name + tail), byDigit.map((name) => `${name}%`), [`${bare}'`, `${bare}''`]];
  const found = options.map((patterns) => patterns.map((one) => matching(atoms, one)).filter((set) => set.length > 0));
  return found.find((sets) => sets.length > 1) ?? [];
}

/** The atom across a stereo pair from the one with this standard name. */
function partner(atoms: Atoms, type: string, name: string): number | undefined {
  if (name.endsWith("'")) return atoms.get(name.endsWith("''") ? name.slice(0, -1) : `${name}'`);
  const isMethyl = (type === "LEU" || type === "VAL") && /^H[GD]\d\d$/.test(name);
  const at = name.length - (isMethyl ? 2 : 1);
  if (!/\d/.test(name[at])) return undefined;
  const others = ["1", "2", "3"].map((digit) => name.slice(0, at) + digit + name.slice(at + 1));
  const found = others.filter((other) => other !== name && atoms.has(other));
  return found.length === 1 ? atoms.get(found[0]) : undefined;
}

/** Looks up the names of one data set in a structure. */
export class AtomNames {
  readonly #residues: Residues;
  readonly #format: NmrDataset["format"];
  /** A user's table that says HB1 for a CH₂ was written from the structure, and means the atoms so named there. */
  readonly #isLiteral: boolean;
  readonly #atoms = new Map<Residue, Atoms>();

  constructor(residues: Residues, { format, rows }: NmrDataset) {
    this.#residues = residues;
    this.#format = format;
    const isOld = ({ name, residueName }: AtomReference): boolean => /^1?H[AB]1$/.test(name) && residueName !== "ALA";
    this.#isLiteral =
      (format === "table" || format === "paramagpy") && rows.some(({ assignments }) => assignments.flat().some(isOld));
  }

  find(residue: Residue, { name: given, swappable }: Pick<AtomReference, "name" | "swappable">): NamedSet | undefined {
    if (given.length > MAX_NAME_LENGTH) return undefined;
    const name = given.toUpperCase().replace(/"$/, "''");
    const atoms = this.#atomsOf(residue);
    const one = this.#single(residue, name);
    if (one !== undefined) {
      const other = swappable ? partner(atoms, residue.type, this.#residues.standardName(residue, name)) : undefined;
      return other === undefined ? { atoms: [one] } : { atoms: [one], swapped: [other] };
    }
    const stereo = /^(..+?)([XY])([%*#]?)$/.exec(name);
    if (stereo) {
      const [, stem, side, wildcard] = stereo;
      const isPseudoAtom = /^[MQ]/.test(stem);
      const sets = branches(atoms, stem.replace(/^[MQ]/, "H"), wildcard && "%");
      // A methyl's three hydrogens are one resonance, whatever they are called.
      if (sets.length !== 2) return sets.length > 0 ? { atoms: sets.flat() } : undefined;
      const [own, swapped] = side === "X" ? sets : sets.reverse();
      return { atoms: own, swapped, isPseudoAtom };
    }
    const pseudo = pseudoAtomPatterns(residue.type, name).flatMap((pattern) => matching(atoms, pattern));
    if (pseudo.length > 0) return { atoms: pseudo, isPseudoAtom: true };
    const found = /[%#*+?]/.test(name) ? this.#wildcard(residue, name) : [];
    return found.length > 0 ? { atoms: found } : undefined;
  }

  #single(residue: Residue, name: string): number | undefined {
    const { names } = this.#residues.structure;
    const literal = residue.atoms.find((i) => names[i].toUpperCase() === name);
    // In older names of nucleotides a star is a prime, but not in the formats that define it as a wildcard.
    const isStarWild = residue.kind !== "nucleotide" || ["nef", "nmr-star", "xplor"].includes(this.#format);
    if ((this.#isLiteral && literal !== undefined) || (name.includes("*") && isStarWild)) return literal;
    const spelt = residue.kind === "amino acid" ? name.replace(/^(?:CO|C')$/, "C") : name;
    return this.#atomsOf(residue).get(this.#residues.standardName(residue, spelt)) ?? literal;
  }

  #wildcard(residue: Residue, pattern: string): number[] {
    const { names } = this.#residues.structure;
    const standard = matching(this.#atomsOf(residue), pattern.replace(/^HT[%#*+]$/, "H%"));
    if (standard.length > 0) return standard;
    // XPLOR's wildcards may stand for nothing, as in HN#.
    const bare = this.#single(residue, pattern.replace(/(?<![%#*])[%#*]+$/, ""));
    const asInFile = matching(
      residue.atoms.map((i) => [names[i], i] as const),
      pattern,
    );
    return bare === undefined ? asInFile : [bare];
  }

  #atomsOf(residue: Residue): Atoms {
    const known = this.#atoms.get(residue);
    if (known) return known;
    const { structure } = this.#residues;
    const atoms = new Map<string, number>();
    for (const i of residue.atoms) {
      const name = this.#residues.standardName(residue, structure.names[i].replace(/"$/, "''"));
      if (!atoms.has(name)) atoms.set(name, i);
    }
    if (residue.kind === "amino acid") nameMethylenes(atoms, structure);
    this.#atoms.set(residue, atoms);
    return atoms;
  }
}
