// Restraints on bonds, angles, handedness, planes and torsions, with rest values from the structure itself.
import { median } from "../inference/map-scorer.js";
import { distanceBetween } from "../model/close-pairs.js";
import { addTo } from "../model/lists.js";
import type { Terms } from "../model/topology.js";
import { isTorn, type Neighbours } from "./bonds.js";
import { type Chemistry, coexist } from "./chemistry.js";
import { angleAt, DEGREE, TermList, torsionOf } from "./internal-coordinates.js";

/** In kJ/mol per Å² or per radian². They are softer than a force field's, which makes a minimum easier to find. */
const STIFFNESS = { bond: 1000, angle: 500, handedness: 300, plane: 200, beadBond: 200, beadAngle: 50 };
/** Half the cost of turning a bond by 180°, in kJ/mol, and so the stiffness for a small turn. */
const TORSION = 25;

/** Nearer to straight than this, an angle defines no plane. */
const STRAIGHT = 160 * DEGREE;
/** Where names say nothing, a centre or a ring is flat if its torsions are this small. */
const FLAT = 12 * DEGREE;
/** A conjugated bond that is twisted further than this keeps its twist. */
const TWISTED = 45 * DEGREE;
/** The improper of a tetrahedral centre, and its angles. */
const TETRAHEDRAL = { least: 25 * DEGREE, most: 45 * DEGREE, angle: 110 * DEGREE, slack: 15 * DEGREE };
/** A median needs this many values to outvote a wrong one. */
const QUORUM = 3;

/** These are alike in all amino acids but glycine and proline. */
const BACKBONE = /^(?:N|CA|C|O|CB)$/;

const clamp = (value: number, least: number, most: number): number => Math.min(most, Math.max(least, value));

/** Terms whose rest value, in standard residues, is the median over all terms with the same atoms' names. */
class PooledTerms extends TermList {
  private readonly pools = new Map<string, number[]>();
  private readonly doubtful = new Set<number>();
  private readonly chemistry: Chemistry;

  constructor(chemistry: Chemistry) {
    super();
    this.chemistry = chemistry;
  }

  /** The first atom of `key` gives the residue's type. */
  pool(key: readonly number[], atoms: readonly number[], value: number, stiffness: number, isDoubtful = false): void {
    const all = this.chemistry.atoms;
    const [centre, ...others] = key.map((i) => all[i]);
    if (centre.template && others.every(({ template }) => template)) {
      const names = others.map(({ name, residue }) => (residue === centre.residue ? name : `+${name}`));
      const isBackbone = !/^(?:GLY|PRO)$/.test(centre.type) && key.every((i) => BACKBONE.test(all[i].name));
      const name = `${isBackbone ? "" : centre.type} ${centre.name} ${names.sort().join()}`;
      addTo(this.pools, name, this.parameters.length);
      if (isDoubtful) this.doubtful.add(this.parameters.length);
    }
    this.add(atoms, value, stiffness);
  }

  /** Each term keeps its sign, unless that is doubtful. */
  override finish(): Terms {
    const { parameters } = this;
    for (const places of this.pools.values()) {
      if (places.length < QUORUM) continue;
      const typical = median(places.map((at) => Math.abs(parameters[at])));
      const usual = median(places.map((at) => parameters[at]));
      for (const at of places)
        parameters[at] = (this.doubtful.has(at) ? usual : parameters[at]) < 0 ? -typical : typical;
    }
    return super.finish();
  }
}

export function bondTerms(chemistry: Chemistry, neighbours: Neighbours): Terms {
  const { atoms, structure } = chemistry;
  const terms = new PooledTerms(chemistry);
  for (let i = 0; i < atoms.length; i++) {
    for (const j of neighbours[i]) {
      if (j < i) continue;
      const length = distanceBetween(structure.positions, i, j);
      // Triple bonds are 0.79 of a single one.
      const single = atoms[i].bondRadius + atoms[j].bondRadius;
      if (atoms[i].role === "bead" || atoms[j].role === "bead") terms.add([i, j], length, STIFFNESS.beadBond);
      else terms.pool([i, j], [i, j], clamp(length, 0.77 * single, 1.05 * single), STIFFNESS.bond);
    }
  }
  return terms.finish();
}

export function angleTerms(chemistry: Chemistry, neighbours: Neighbours): Terms {
  const { atoms, structure } = chemistry;
  const terms = new PooledTerms(chemistry);
  for (let j = 0; j < atoms.length; j++) {
    for (const i of neighbours[j]) {
      for (const k of neighbours[j]) {
        if (i >= k || !coexist(chemistry, i, k)) continue;
        const angle = angleAt(structure.positions, i, j, k);
        const rest = atoms[j].template ? clamp(angle, 95 * DEGREE, 137 * DEGREE) : angle;
        terms.pool([j, i, k], [i, j, k], rest, atoms[j].role === "bead" ? STIFFNESS.beadAngle : STIFFNESS.angle);
      }
    }
  }
  return terms.finish();
}

/** Finds what is flat, what is handed and what may turn. */
class Torsions {
  readonly impropers: PooledTerms;
  readonly dihedrals = new TermList();
  private readonly chemistry: Chemistry;
  private readonly positions: Float64Array;
  /** Heavy atoms first. */
  private readonly neighbours: Neighbours;
  private readonly isFlat: Uint8Array;

  constructor(chemistry: Chemistry, neighbours: Neighbours) {
    const { atoms } = chemistry;
    const isLight = (i: number): number => Number(atoms[i].role === "hydrogen");
    this.chemistry = chemistry;
    this.positions = chemistry.structure.positions;
    this.neighbours = neighbours.map((list) => list.toSorted((i, j) => isLight(i) - isLight(j) || i - j));
    this.impropers = new PooledTerms(chemistry);
    this.isFlat = new Uint8Array(atoms.length);
    for (let i = 0; i < atoms.length; i++) if (neighbours[i].length > 1) this.addCentre(i);
    for (let j = 0; j < atoms.length; j++) for (const k of neighbours[j]) if (j < k) this.addBond(j, k);
  }

  /** The neighbours of an atom in each of their conformers. */
  private conformers(centre: number, ...others: number[]): (readonly number[])[] {
    const { chemistry } = this;
    const { alternates } = chemistry.structure;
    const all = this.neighbours[centre].filter((i) => others.every((j) => i !== j && coexist(chemistry, i, j)));
    const labels = new Set(all.map((i) => alternates[i]).filter(Boolean));
    if (labels.size < 2) return [all];
    return [...labels].map((label) => all.filter((i) => alternates[i] === "" || alternates[i] === label));
  }

  /** Undefined if three of the atoms are nearly in line. */
  private torsion([i, j, k, l]: readonly number[]): number | undefined {
    const { positions } = this;
    const isBent = (angle: number): boolean => angle < STRAIGHT && angle > Math.PI - STRAIGHT;
    if (i === l || !isBent(angleAt(positions, i, j, k)) || !isBent(angleAt(positions, j, k, l))) return undefined;
    return torsionOf(positions, i, j, k, l);
  }

  private addCentre(centre: number): void {
    const { template, name, role } = this.chemistry.atoms[centre];
    if (role === "bead") return;
    for (const around of this.conformers(centre)) {
      const atoms = [centre, ...around.slice(0, 3)];
      const value = around.length > 2 ? this.torsion(atoms) : undefined;
      // An N terminus is no amide.
      const isAmine = name === "N" && !around.some((i) => this.chemistry.atoms[i].name === "C");
      const looksFlat = value === undefined ? this.isInFlatRing(centre) : Math.abs(value) < FLAT;
      const isFlat = around.length < 4 && (template && !isAmine ? template.flat.has(name) : looksFlat);
      if (isFlat) this.isFlat[centre] = 1;
      if (value === undefined) continue;
      const size = template ? clamp(Math.abs(value), TETRAHEDRAL.least, TETRAHEDRAL.most) : Math.abs(value);
      const isDoubtful = size !== Math.abs(value) || this.isMangled(centre, around);
      if (isFlat) this.impropers.add(atoms, 0, STIFFNESS.plane);
      else this.impropers.pool(atoms, atoms, value < 0 ? -size : size, STIFFNESS.handedness, isDoubtful);
    }
  }

  /** Whether a centre is too far from tetrahedral for its hand to be trusted. */
  private isMangled(centre: number, around: readonly number[]): boolean {
    const isSplayed = (i: number, j: number): boolean =>
      Math.abs(angleAt(this.positions, i, centre, j) - TETRAHEDRAL.angle) > TETRAHEDRAL.slack;
    return around.some((i) => isTorn(this.chemistry, centre, i) || around.some((j) => i < j && isSplayed(i, j)));
  }

  /** Whether a ring of five or six runs through an atom with no torsion above FLAT. */
  private isInFlatRing(start: number): boolean {
    if (this.chemistry.atoms[start].template) return false;
    const closes = (path: readonly number[]): boolean => {
      const [i, j, k, l] = path.slice(-4);
      if (path.length > 3 && Math.abs(torsionOf(this.positions, i, j, k, l)) > FLAT) return false;
      return this.neighbours[path[path.length - 1]].some((next) =>
        next === start ? path.length > 4 : path.length < 6 && !path.includes(next) && closes([...path, next]),
      );
    };
    return closes([start]);
  }

  private addBond(j: number, k: number): void {
    const { chemistry, isFlat } = this;
    if (this.neighbours[j].length < 2 || this.neighbours[k].length < 2) return;
    for (const [i] of this.conformers(j, k)) {
      if (i === undefined) continue;
      for (const ends of this.conformers(k, j)) {
        const atoms = [i, j, k, ends[0]];
        if (ends.length === 0 || !coexist(chemistry, i, ends[0])) continue;
        if (isTorn(chemistry, i, j) || isTorn(chemistry, j, k) || isTorn(chemistry, k, ends[0])) {
          // Flat either way round.
          if (isFlat[j] && isFlat[k]) this.dihedrals.add(atoms, Math.PI, STIFFNESS.plane / 4, 2);
          continue;
        }
        const value = this.torsion(atoms);
        if (value === undefined) continue;
        const twist = Math.min(Math.abs(value), Math.PI - Math.abs(value));
        const isNamed = chemistry.atoms[j].template && chemistry.atoms[k].template;
        if (isFlat[j] && isFlat[k] && twist < (isNamed ? TWISTED : 2 * FLAT))
          this.impropers.add(atoms, Math.abs(value) < Math.PI / 2 ? 0 : Math.PI, STIFFNESS.plane);
        else this.dihedrals.add(atoms, value > 0 ? value - Math.PI : value + Math.PI, TORSION, 1);
      }
    }
  }
}

/** Impropers hold each centre's handedness or plane, and each conjugated bond. Every other bond keeps its torsion, softly. */
export function torsionTerms(chemistry: Chemistry, neighbours: Neighbours): { impropers: Terms; dihedrals: Terms } {
  const { impropers, dihedrals } = new Torsions(chemistry, neighbours);
  return { impropers: impropers.finish(), dihedrals: dihedrals.finish() };
}
