// Puts CamShift's terms into wasm memory: see assembly/observables/camshift/layout.ts.
import * as At from "../../../assembly/observables/camshift/layout.js";
import { addTo } from "../../model/lists.js";
import type { AminoAcid } from "../../model/protein.js";
import { describeAtom, type Structure } from "../../model/structure.js";
import { Doubles, type Space } from "../../runtime/space.js";
import type { Surroundings } from "./surroundings.js";
import { type Block, rowOf, sharedPairs, type ShiftTerms, torsionsOf } from "./terms.js";

export interface ShiftSystem {
  readonly structure: Structure;
  readonly surroundings: Surroundings;
  /** In the order of the values. */
  readonly shifts: readonly ShiftTerms[];
  /** The slots but one, each followed by an earlier one, whose nearest image it takes in a box. */
  readonly links: Int32Array;
  /** The unit of length of the positions, in Å. */
  readonly unit: number;
  readonly fail: (fault: string) => never;
}

/** In Å: contacts fade between the first two, and the neighbour list reaches to the third. */
const NEAR = 3.2;
const FAR = 5;
export const REACH = 6;

/** Each part has a gradient of its own to clear and add, so there are few of them. */
const SHIFTS_PER_PART = 140;
const MAX_PARTS = 16;

const TORSION_ROWS = ["DIHEDPHI", "DIHEDPSI", "DIHEDCHI1"];

/** A torsion adds weight·[p₁·cos(3θ + p₄) + p₂·cos(θ + p₅) + p₃]. All but p₃ is a sum of harmonics. */
function setOf({ kernels }: Space, block: Block, unit: number): Float64Array {
  const set = new Float64Array(At.SET_DOUBLES);
  const cube = unit * unit * unit;
  for (let i = 0; i < At.SHARED_DISTANCES; i++) set[At.SET_FEATURES + i] = rowOf(block, "XTRADISTS", 1)(i) * unit;
  for (const [i, name] of TORSION_ROWS.entries()) {
    const [weight, p] = [rowOf(block, "DIHEDRALS")(i), rowOf(block, name)];
    const wave = (height: number, phase: number): number[] => [
      weight * height * kernels.cos(phase),
      -weight * height * kernels.sin(phase),
    ];
    set.set([...wave(p(1), p(4)), ...wave(p(0), p(3))], At.SET_FEATURES + At.SHARED_DISTANCES + At.HARMONICS * i);
  }
  for (let i = 0; i < At.ATOM_TYPES; i++)
    set.set([rowOf(block, "SPHERE1", -3)(i) / cube, rowOf(block, "SPHERE2", 1)(i) * unit], At.SET_CONTACTS + 2 * i);
  for (let i = 0; i < At.RING_TYPES; i++) set[At.SET_RINGS + i] = (1000 * rowOf(block, "RINGS", -3)(i)) / cube;
  return set;
}

const torsionConstant = (block: Block, torsions: number): number =>
  TORSION_ROWS.slice(0, torsions).reduce(
    (sum, name, i) => sum + rowOf(block, "DIHEDRALS")(i) * rowOf(block, name)(2),
    0,
  );

/** A residue, and the places of its shifts among the values. */
type Group = readonly [acid: AminoAcid, values: number[]];

/** Runs of residues with about as many shifts each. */
function divide(shifts: readonly ShiftTerms[]): Group[][] {
  const groups = new Map<AminoAcid, number[]>();
  for (const [value, { acid }] of shifts.entries()) addTo(groups, acid, value);
  const count = Math.max(1, Math.min(MAX_PARTS, 2 * Math.round(shifts.length / (2 * SHIFTS_PER_PART))));
  const parts = Array.from({ length: count }, (): Group[] => []);
  let done = 0;
  for (const group of [...groups].sort(([a], [b]) => a.index - b.index)) {
    parts[Math.floor((done * count) / shifts.length)].push(group);
    done += group[1].length;
  }
  return parts.filter(({ length }) => length > 0);
}

export class ShiftTables {
  readonly address: number;
  /** The number of shifts in each part. */
  readonly partSizes: readonly number[];
  /** The positions that the neighbour list was made from. */
  readonly listedAt: Doubles;
  private readonly space: Space;
  private readonly system: ShiftSystem;
  private readonly handles: Map<number, number>;
  private readonly sets = new Map<Block, number>();

  constructor(space: Space, system: ShiftSystem) {
    const { arena, kernels } = space;
    const { surroundings, shifts, links, unit } = system;
    const { atoms, types, places, rings } = surroundings;
    const parts = divide(shifts);
    this.space = space;
    this.system = system;
    this.handles = new Map(atoms.map((atom, slot) => [atom, At.ATOM_BYTES * slot + types[slot]]));
    this.listedAt = new Doubles(space, 3 * atoms.length);
    this.address = arena.zeros(kernels.shiftModelBytes(parts.length));
    kernels.describeShiftModel(
      this.address,
      parts.length,
      atoms.length,
      this.words([...this.handles.values()]),
      this.words(places),
      arena.copy(links),
      rings.length,
      this.words(rings.flatMap(({ type, corners }) => [...corners.map((atom) => this.handle(atom)), type])),
      this.listedAt.address,
      NEAR / unit,
      FAR / unit,
      REACH / unit,
    );
    this.place((start) => kernels.placeShiftModel(this.address, start));
    this.partSizes = parts.map((groups, index) => this.addPart(index, groups));
  }

  /** From 0, a kernel that lays arrays out gives their size. */
  private place(layOut: (start: number) => number): void {
    layOut(this.space.arena.zeros(layOut(0) >>> 0));
  }

  private words(list: readonly number[]): number {
    return this.space.arena.copy(Int32Array.from(list));
  }

  private handle(atom: number): number {
    const { structure, fail } = this.system;
    return (
      this.handles.get(atom) ??
      fail(`${describeAtom(structure, atom)} has the element "${structure.elements[atom]}"; correct the element column`)
    );
  }

  private set(block: Block): number {
    const address = this.sets.get(block) ?? this.space.arena.copy(setOf(this.space, block, this.system.unit));
    this.sets.set(block, address);
    return address;
  }

  private residueWords(acid: AminoAcid): Int32Array {
    const words = new Int32Array(At.RESIDUE_WORDS);
    const handles = (atoms: number[]): number[] => atoms.map((atom) => this.handle(atom));
    const torsions = torsionsOf(acid);
    const itself = torsions[0][0];
    words.set(handles(sharedPairs(acid).flatMap((pair) => pair ?? [itself, itself])), At.RESIDUE_PAIRS);
    words.set(handles(torsions.flat()), At.RESIDUE_QUADRUPLES);
    words[At.RESIDUE_TORSIONS] = torsions.length;
    return words;
  }

  private addPart(index: number, groups: readonly Group[]): number {
    const { space, system } = this;
    const residues = groups.map(([acid]) => this.residueWords(acid));
    const [shifts, constants, atoms, coefficients]: number[][] = [[], [], [], []];
    for (const [residue, [, values]] of groups.entries()) {
      for (const value of values) {
        const { atom, block, constant, distances } = system.shifts[value];
        const padded = distances.size % 2 === 0 ? [...distances] : [...distances, [atom, 0]];
        const at = At.SHIFT_WORDS * constants.length;
        shifts[at + At.SHIFT_VALUE] = value;
        shifts[at + At.SHIFT_ATOM] = this.handle(atom);
        shifts[at + At.SHIFT_RESIDUE] = residue;
        shifts[at + At.SHIFT_SET] = this.set(block);
        shifts[at + At.SHIFT_DISTANCES] = padded.length;
        constants.push(constant + torsionConstant(block, residues[residue][At.RESIDUE_TORSIONS]));
        atoms.push(...padded.map(([other]) => this.handle(other)));
        coefficients.push(...padded.map(([, coefficient]) => coefficient * system.unit));
      }
    }
    space.kernels.describeShiftPart(
      this.address,
      index,
      residues.length,
      this.words(residues.flatMap((words) => [...words])),
      constants.length,
      this.words(shifts),
      new Doubles(space, constants).address,
      this.words(atoms),
      new Doubles(space, coefficients).address,
      new Doubles(space, coefficients.length).address,
    );
    this.place((start) => space.kernels.placeShiftPart(this.address, index, start));
    space.kernels.tabulateRings(this.address, index);
    return constants.length;
  }
}
