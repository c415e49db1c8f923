// What a structure's names and elements say about each of its atoms.
import { isHydrogen } from "../model/elements.js";
import { standardResidue } from "../model/nomenclature.js";
import { type Residue, Residues } from "../model/residue-index.js";
import { isTraceAtom } from "../model/residues.js";
import type { Structure } from "../model/structure.js";
import { lookUp } from "../runtime/look-up.js";
import { type Template, templateOf } from "./templates.js";

/** The elements that bond covalently: a single bond's radius and that of the closest contact in Å, and the most bonds. */
// prettier-ignore
const COVALENT: Partial<Record<string, readonly [bond: number, contact: number, valence: number]>> = {
  H: [0.32, 0.5, 1], D: [0.32, 0.5, 1], B: [0.85, 1.6, 6], C: [0.76, 1.6, 4], N: [0.71, 1.35, 4], O: [0.66, 1.25, 2],
  F: [0.6, 1.25, 1], Si: [1.11, 1.7, 4], P: [1.07, 1.7, 5], S: [1.05, 1.6, 6], Cl: [1.02, 1.6, 4], As: [1.19, 1.7, 5],
  Se: [1.2, 1.65, 4], Br: [1.2, 1.7, 1], Te: [1.38, 1.8, 6], I: [1.39, 1.8, 3],
};

/** In Å. */
const METAL_CONTACT = 0.6;
const BEAD_CONTACT = 2;

/** A bead is a Cα or P that stands for its whole residue. A site has no known element. */
export type Role = "heavy" | "hydrogen" | "metal" | "bead" | "site";

export interface Atom {
  readonly role: Role;
  readonly residue: Residue;
  /** The wwPDB's. */
  readonly name: string;
  /** The standard type of its residue, in its own conformer. */
  readonly type: string;
  /** Its residue's, if that lists it. */
  readonly template: Template | undefined;
  readonly bondRadius: number;
  readonly contactRadius: number;
  readonly valence: number;
}

/** One model. */
export interface Chemistry {
  readonly structure: Structure;
  readonly residues: readonly Residue[];
  readonly atoms: readonly Atom[];
}

function roleOf(element: string): Role {
  if (isHydrogen(element)) return "hydrogen";
  return Object.hasOwn(COVALENT, element) ? "heavy" : element === "" ? "site" : "metal";
}

export function chemistryOf(structure: Structure): Chemistry {
  const { names, elements, alternates, residueNames } = structure;
  const residues = new Residues(structure);
  const atoms = new Array<Atom>(names.length);
  for (const residue of residues.all) {
    const members = residue.atoms;
    const standard = members.map((i) => residues.standardName(residue, names[i]));
    const areNamesUnique = new Set(members.map((i, n) => `${standard[n]} ${alternates[i]}`)).size === members.length;
    const isBead = members.every((i) => isTraceAtom(structure, i) && names[i] === names[members[0]]);
    for (const [n, i] of members.entries()) {
      const own = residueNames[i];
      const type = own === residue.name ? residue.type : standardResidue(own);
      const role = isBead ? "bead" : roleOf(elements[i]);
      const template = areNamesUnique && role === "heavy" ? templateOf(type) : undefined;
      const others = [0, role === "bead" ? BEAD_CONTACT : role === "metal" ? METAL_CONTACT : 0, 0];
      const [bondRadius, contactRadius, valence] = (role !== "bead" && lookUp(COVALENT, elements[i])) || others;
      const name = standard[n];
      const listed = template?.atoms.has(name) ? template : undefined;
      atoms[i] = { role, residue, name, type, template: listed, bondRadius, contactRadius, valence };
    }
  }
  return { structure, residues: residues.all, atoms };
}

/** Atoms of different conformers never meet. */
export const coexist = ({ structure: { alternates } }: Chemistry, i: number, j: number): boolean =>
  alternates[i] === alternates[j] || alternates[i] === "" || alternates[j] === "";

export function atomsWhere({ atoms }: Chemistry, test: (atom: Atom, i: number) => boolean): number[] {
  const found: number[] = [];
  for (let i = 0; i < atoms.length; i++) if (test(atoms[i], i)) found.push(i);
  return found;
}
