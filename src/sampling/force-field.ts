import { checkNumbers, checkTopology, describeTopologyAtom } from "../model/check-topology.js";
import type { Topology } from "../model/topology.js";
import { MolinferError, refuse } from "../runtime/errors.js";
import { checkOptions, flag, holdsNumbers, real, required, type Rule } from "../runtime/options.js";
import { inNewSpace, Resource, type Space } from "../runtime/space.js";
import type { Kernels } from "../runtime/wasm.js";
import { type FieldModel, fieldModel } from "./field/field-model.js";
import { type Atoms, ENERGY_TERMS, FieldSites, newAtoms } from "./field/field-sites.js";
import type { Potential } from "./potential.js";

export interface ForceFieldOptions {
  readonly topology: Topology;
  /** In Å, for Lennard-Jones and Coulomb. Both are shifted to be 0 there. Default 9. */
  readonly cutoff?: number;
  /** In Å: where the Lennard-Jones force starts to be switched off. By default 2 Å before the cut-off. */
  readonly switchFrom?: number;
  /** Default 1. */
  readonly dielectric?: number;
  /** The dielectric is then `dielectric` times the distance in Å, for 1–4 pairs too. EEF1-SB has 1.5·r. */
  readonly distanceDependent?: boolean;
  /** Where position restraints hold their atoms: three numbers for each of the topology's atoms. */
  readonly reference?: Float64Array;
}

export type EnergyTerm = keyof typeof ENERGY_TERMS;

export interface ForceField extends Potential {
  /** The parts of the energy that `evaluate` last gave, in kJ/mol. */
  terms(): Record<EnergyTerm, number>;
  /** Frees its memory. Any later use is an error. */
  dispose(): void;
}

/** Beyond this, a position's last bit is a sizeable part of a step. */
export const MAX_COORDINATE = 1e9;

const DEFAULT_CUTOFF = 9;

export const defaultSwitch = (cutoff: number): number => cutoff - 2;

export const float64Array: Rule = { expected: "a Float64Array", accepts: (value) => value instanceof Float64Array };

const FIELD_RULES: Record<keyof ForceFieldOptions, Rule> = {
  topology: required({ expected: "a topology, as readTopology gives", accepts: (value) => value === Object(value) }),
  cutoff: real({ min: 2, max: 1000 }),
  switchFrom: real({ min: 0 }),
  dielectric: real({ min: 1e-3 }),
  distanceDependent: flag,
  reference: float64Array,
};

const TERM_WORDS: Partial<Record<EnergyTerm, string>> = {
  ureyBradley: "Urey-Bradley",
  periodicImpropers: "periodic impropers",
  ryckaertBellemans: "Ryckaert-Bellemans",
  cmaps: "CMAP",
  positionRestraints: "position restraints",
  pairLennardJones: "1-4 pairs",
  lennardJones: "Lennard-Jones",
  coulomb: "Coulomb",
};

/** What pulls an atom, and how hard, in kJ/(mol·Å). */
export interface Pull {
  readonly cause: string;
  readonly force: number;
}

/** One that is not a number counts as infinite. */
export function forceOn(gradient: ArrayLike<number>, atom: number): number {
  const size = Math.hypot(gradient[3 * atom], gradient[3 * atom + 1], gradient[3 * atom + 2]);
  return Number.isNaN(size) ? Infinity : size;
}

export const strongest = (pulls: readonly Pull[]): Pull => pulls.reduce((a, b) => (b.force > a.force ? b : a));

export class KernelForceField extends Resource implements ForceField {
  readonly model: FieldModel;
  private readonly kernels: Kernels;
  private readonly atoms: Atoms;
  private readonly sites: FieldSites;
  private isEvaluated = false;

  constructor(space: Space, model: FieldModel) {
    super(space);
    this.model = model;
    this.kernels = space.kernels;
    this.atoms = newAtoms(space, model.count);
    this.sites = new FieldSites(space, model, [this.atoms]);
  }

  override checkAlive(place: string): void {
    super.checkAlive(place);
  }

  evaluate(positions: Float64Array, gradient: Float64Array): number {
    this.checkAlive("forceField");
    const { atoms, sites, kernels } = this;
    const { length, address } = atoms.positions;
    if (!holdsNumbers(positions, length) || !holdsNumbers(gradient, length))
      refuse("forceField", `${length / 3} atoms need ${length} numbers, both as positions and as the gradient`);
    atoms.positions.view.set(positions);
    const far = kernels.firstBeyond(address, length, MAX_COORDINATE);
    if (far >= 0) this.fail(far, `has the coordinate ${positions[far]}`);
    atoms.gradient.view.fill(0);
    sites.evaluate();
    const wild = kernels.firstNotFinite(atoms.gradient.address, length);
    this.isEvaluated = wild < 0;
    if (wild >= 0)
      this.fail(
        wild,
        `feels an infinite force from ${this.pullOn(positions, (wild / 3) | 0).cause}; move it off the other atom`,
      );
    const own = atoms.gradient.view;
    for (let i = 0; i < length; i++) gradient[i] += own[i];
    const energy = sites.total(0);
    if (Number.isFinite(energy)) return energy;
    throw new MolinferError("INVALID_DATA", `forceField: the energy is ${energy}; check the topology's parameters`);
  }

  terms(): Record<EnergyTerm, number> {
    this.checkAlive("forceField");
    if (!this.isEvaluated) refuse("forceField", "terms needs an evaluation first");
    const entries = Object.entries(ENERGY_TERMS).map(([name, term]) => [name, this.sites.term(0, term)]);
    return Object.fromEntries(entries) as Record<EnergyTerm, number>;
  }

  /** The term that pulls an atom hardest. */
  pullOn(positions: Float64Array, atom: number): Pull {
    this.checkAlive("the force field");
    const { atoms, sites } = this;
    this.isEvaluated = false;
    atoms.positions.view.set(positions);
    const pulls = Object.entries(ENERGY_TERMS).map(([name, term]) => {
      atoms.gradient.view.fill(0);
      sites.evaluate(term);
      return { cause: TERM_WORDS[name as EnergyTerm] ?? name, force: forceOn(atoms.gradient.view, atom) };
    });
    return strongest(pulls);
  }

  private fail(coordinate: number, fault: string): never {
    const atom = describeTopologyAtom(this.model.topology, Math.floor(coordinate / 3));
    throw new MolinferError("INVALID_DATA", `forceField: ${atom} ${fault}`);
  }
}

function checkedModel(space: Space, options: ForceFieldOptions): FieldModel {
  const place = "forceField";
  checkOptions(place, options, FIELD_RULES);
  const { topology, cutoff = DEFAULT_CUTOFF, dielectric = 1, distanceDependent = false, reference } = options;
  const { switchFrom = defaultSwitch(cutoff) } = options;
  checkTopology(place, topology);
  if (switchFrom > cutoff) refuse(place, `the switch starts at ${switchFrom} Å, past the cut-off of ${cutoff} Å`);
  if (!topology.nonBonded || "radii" in topology.nonBonded) {
    const idle = (["cutoff", "switchFrom", "distanceDependent"] as const).find((name) => options[name] !== undefined);
    if (idle) refuse(place, `${idle} needs a topology with charges and Lennard-Jones types`);
  }
  if (reference) checkNumbers(place, "reference", reference, 3 * topology.names.length);
  else if (topology.positionRestraints?.atoms.length)
    refuse(place, "the topology has position restraints; give their places as reference");
  const settings = { cutoff, switchFrom, dielectric, distanceDependent, reference: reference ?? [] };
  return fieldModel(space, place, topology, settings);
}

/** The energy of a topology's atoms in open space: there is no periodic box. Its results are in double precision. */
export async function forceField(options: ForceFieldOptions): Promise<ForceField> {
  // The check follows the wait for the runtime, during which the caller's arrays may change.
  return inNewSpace((space) => new KernelForceField(space, checkedModel(space, options)));
}
