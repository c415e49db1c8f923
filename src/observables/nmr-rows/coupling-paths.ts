// The torsion and the Karplus relation of a three-bond coupling between two nuclei.
import { cross, dot, norm, pointAt, subtract, type Vector3 } from "../../model/geometry.js";
import type { Residue, Residues } from "../../model/residue-index.js";
import { describeAtom } from "../../model/structure.js";
import { KARPLUS_TYPES, type KarplusCoefficients } from "../nmr-constants.js";
import { sideChainKarplus } from "./side-chain-karplus.js";

export interface CouplingPath {
  readonly atoms: readonly number[];
  readonly karplus: KarplusCoefficients;
}

/** In Å. Hydrogens are nearer to their atom than any two heavier atoms are to each other. */
const [LONGEST_BOND, LONGEST_HYDROGEN_BOND] = [1.95, 1.35];

export class CouplingPaths {
  private readonly residues: Residues;
  private readonly residueOf: Residue[] = [];

  constructor(residues: Residues) {
    this.residues = residues;
    for (const residue of residues.all) for (const atom of residue.atoms) this.residueOf[atom] = residue;
  }

  /** For two nuclei, or a torsion's four atoms. A string says why there is none. `given` overrides the built-in relations. */
  find(atoms: readonly number[], given?: KarplusCoefficients): CouplingPath | string {
    const path = atoms.length === 4 ? atoms : this.between(atoms[0], atoms[1]);
    if (!path) {
      const [first, second] = atoms.map((atom) => describeAtom(this.residues.structure, atom));
      return `${first} and ${second} are not three bonds apart`;
    }
    if (given) return { atoms: path, karplus: given };
    const unknown = `no Karplus relation is built in for ${this.spell(path).replaceAll(" ", "-")}; give its coefficients`;
    return this.builtIn(path) ?? this.builtIn([...path].reverse()) ?? unknown;
  }

  private builtIn(path: readonly number[]): CouplingPath | undefined {
    const names = this.spell(path);
    const residue = this.residueOf[path[1]];
    if (residue.kind !== "amino acid") return undefined;
    if (/^H N CA HA[23]?$/.test(names)) {
      const before = this.residues.neighbour(residue, -1);
      const phi = [before && this.residues.atom(before, "C"), path[1], path[2], this.residues.atom(residue, "C")];
      return this.backbone(path, phi, KARPLUS_TYPES.HAHN, 0);
    }
    if (/^HA[23]? CA C N$/.test(names))
      return this.backbone(path, [this.residues.atom(residue, "N"), ...path.slice(1)], KARPLUS_TYPES.HAN, Math.PI);
    if (names === "C N CA C") return { atoms: path, karplus: KARPLUS_TYPES.HAHN };
    if (names === "N CA C N") return { atoms: path, karplus: KARPLUS_TYPES.HAN };
    const karplus = sideChainKarplus(residue.type, names);
    return karplus && { atoms: path, karplus };
  }

  /**
   * These relations were fitted to φ and ψ, whose shifted value is the nuclei's own torsion plus `phase`. The shift has
   * the other sign for a D-amino acid, and for one of glycine's two hydrogens.
   */
  private backbone(
    path: readonly number[],
    heavy: readonly (number | undefined)[],
    karplus: KarplusCoefficients,
    phase: number,
  ): CouplingPath {
    const atoms = heavy.filter((atom) => atom !== undefined);
    if (atoms.length < 4) return { atoms: path, karplus: { ...karplus, shift: phase } };
    const sign = Math.sin(this.torsion(path) + phase - this.torsion(atoms)) < 0 ? -1 : 1;
    return { atoms, karplus: { ...karplus, shift: sign * Math.abs(karplus.shift) } };
  }

  private spell(path: readonly number[]): string {
    const { residues } = this;
    return path.map((atom) => residues.standardName(this.residueOf[atom], residues.structure.names[atom])).join(" ");
  }

  private between(first: number, last: number): number[] | undefined {
    const ends = this.bonded(last);
    if (first === last || ends.includes(first) || this.bonded(first).some((atom) => ends.includes(atom)))
      return undefined;
    for (const second of this.bonded(first)) {
      const third = this.bonded(second).find((atom) => ends.includes(atom));
      if (third !== undefined) return [first, second, third, last];
    }
    return undefined;
  }

  private bonded(atom: number): number[] {
    const { all, structure } = this.residues;
    const { index } = this.residueOf[atom];
    const near = all.slice(Math.max(0, index - 1), index + 2).flatMap((residue) => residue.atoms);
    return near.filter((other) => {
      const hydrogens = [atom, other].filter((i) => /^[HD]$/.test(structure.elements[i])).length;
      const longest = [LONGEST_BOND, LONGEST_HYDROGEN_BOND, 0][hydrogens];
      return other !== atom && norm(this.bond(atom, other)) < longest;
    });
  }

  private bond(from: number, to: number): Vector3 {
    const { positions } = this.residues.structure;
    const at = (i: number): Vector3 => pointAt(positions, i);
    return subtract(at(to), at(from));
  }

  private torsion([a, b, c, d]: readonly number[]): number {
    const [first, axis, last] = [this.bond(a, b), this.bond(b, c), this.bond(c, d)];
    return Math.atan2(norm(axis) * dot(first, cross(axis, last)), dot(cross(first, axis), cross(axis, last)));
  }
}
