// Finds a structure's residues by number, their neighbours along a chain, and their atoms by any common name.
import { isWater } from "./elements.js";
import { addTo } from "./lists.js";
import {
  isCap,
  standardAminoAcid,
  standardBase,
  standardNucleicAtom,
  standardProteinAtom,
  standardResidue,
} from "./nomenclature.js";
import { forEachResidue } from "./residues.js";
import type { Structure } from "./structure.js";

export interface Residue {
  /** Its place in `Residues.all`. */
  readonly index: number;
  /** As the file has it. */
  readonly name: string;
  /** One of the twenty amino acids or the five bases, such as HIS for HSD and G for DG5; or else the name. */
  readonly type: string;
  /** Caps count as amino acids, and a residue of unknown name is known by its backbone. */
  readonly kind: "amino acid" | "nucleotide" | "water" | "ion" | "other";
  readonly chain: string;
  readonly number: number;
  readonly insertionCode: string;
  /** Indices into the structure. */
  readonly atoms: readonly number[];
}

/** The atoms that join a residue to the next. */
const LINKS: Partial<Record<Residue["kind"], readonly [string, string]>> = {
  "amino acid": ["C", "N"],
  nucleotide: ["O3'", "P"],
};

/** In Å. */
const LONGEST_BOND = 2;

/** For messages: "ALA 12 in chain A". */
export const describeResidue = ({ name, number, insertionCode, chain }: Residue): string =>
  `${name} ${number}${insertionCode}${chain && ` in chain ${chain}`}`;

function kindOf(name: string, atomNames: readonly string[]): Residue["kind"] {
  if (isWater(name)) return "water";
  if (standardAminoAcid(name) ?? isCap(name)) return "amino acid";
  if (standardBase(name)) return "nucleotide";
  if (["N", "CA", "C"].every((atom) => atomNames.includes(atom))) return "amino acid";
  const sugar = atomNames.map(standardNucleicAtom);
  if (["C1'", "C4'", "O3'"].every((atom) => sugar.includes(atom))) return "nucleotide";
  return atomNames.length === 1 ? "ion" : "other";
}

const labelOf = ({ chains, residueNumbers, insertionCodes, residueNames }: Structure, i: number): string =>
  `${chains[i]} ${residueNumbers[i]} ${insertionCodes[i]} ${residueNames[i]}`;

/** A later run of atoms with the same label, such as added hydrogens, joins its residue unless it repeats a name. */
function groupAtoms(structure: Structure): number[][] {
  const { names } = structure;
  const groups: number[][] = [];
  const latest = new Map<string, number[]>();
  forEachResidue(structure, (first, end) => {
    const label = labelOf(structure, first);
    let atoms = latest.get(label);
    const added = atoms && new Set(names.slice(first, end));
    if (!atoms || atoms.some((i) => added?.has(names[i]))) {
      groups.push((atoms = []));
      latest.set(label, atoms);
    }
    for (let i = first; i < end; i++) atoms.push(i);
  });
  return groups;
}

/** The residues of one model, with one conformer each. */
export class Residues {
  readonly structure: Structure;
  /** In the file's order. */
  readonly all: readonly Residue[];
  private readonly byNumber = new Map<number, Residue[]>();

  constructor(structure: Structure) {
    const { names, residueNames, chains, residueNumbers, insertionCodes } = structure;
    this.structure = structure;
    this.all = groupAtoms(structure).map((atoms, index) => {
      const [first] = atoms;
      const name = residueNames[first];
      const kind = kindOf(
        name,
        atoms.map((i) => names[i]),
      );
      const type = kind === "water" ? name : standardResidue(name);
      const number = residueNumbers[first];
      const residue = {
        index,
        name,
        type,
        kind,
        chain: chains[first],
        number,
        insertionCode: insertionCodes[first],
        atoms,
      };
      addTo(this.byNumber, number, residue);
      return residue;
    });
  }

  /** Those with this number, in the file's order. With no insertion code, those that have none come first. */
  numbered(number: number, chain?: string, insertionCode?: string): Residue[] {
    return (this.byNumber.get(number) ?? [])
      .filter((one) => (chain ?? one.chain) === one.chain && (insertionCode ?? one.insertionCode) === one.insertionCode)
      .sort((a, b) => Number(a.insertionCode !== "") - Number(b.insertionCode !== ""));
  }

  /** The wwPDB's name for an atom of this residue. */
  standardName({ kind, type }: Residue, name: string): string {
    if (kind === "amino acid") return standardProteinAtom(type, name);
    return kind === "nucleotide" ? standardNucleicAtom(name) : name;
  }

  /** The index of the atom with this name, or else of the one that the name means in another convention. */
  atom(residue: Residue, name: string): number | undefined {
    const { names } = this.structure;
    const exact = residue.atoms.find((i) => names[i] === name);
    if (exact !== undefined) return exact;
    const standard = this.standardName(residue, name);
    return residue.atoms.find((i) => this.standardName(residue, names[i]) === standard);
  }

  /** The residue before or after this one in its chain. Where the numbers jump, the two must be bonded. */
  neighbour(residue: Residue, side: -1 | 1): Residue | undefined {
    const other = this.all[residue.index + side] as Residue | undefined;
    if (other?.chain !== residue.chain || other.kind !== residue.kind) return undefined;
    const [before, after] = side < 0 ? [other, residue] : [residue, other];
    const inSequence =
      after.number === before.number + 1 ||
      (after.number === before.number && after.insertionCode !== before.insertionCode);
    return (inSequence && residue.kind in LINKS) || this.areBonded(before, after) ? other : undefined;
  }

  /** Whether it has a polymer's name or is bonded into one, unlike a ligand such as ATP. */
  isInPolymer(residue: Residue): boolean {
    const { name, index } = residue;
    if (standardAminoAcid(name) ?? standardBase(name) ?? isCap(name)) return true;
    const [before, after] = [this.neighbour(residue, -1), this.all[index + 1] as Residue | undefined];
    return (
      (before !== undefined && this.areBonded(before, residue)) ||
      (after !== undefined && this.areBonded(residue, after))
    );
  }

  private areBonded(before: Residue, after: Residue): boolean {
    const link = LINKS[before.kind];
    const [i, j] = link ? [this.atom(before, link[0]), this.atom(after, link[1])] : [];
    if (i === undefined || j === undefined) return false;
    const { positions } = this.structure;
    return Math.hypot(...[0, 1, 2].map((axis) => positions[3 * i + axis] - positions[3 * j + axis])) < LONGEST_BOND;
  }
}
