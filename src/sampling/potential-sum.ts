// Several potentials on several replicas. Our own force fields take all replicas in one job.
import { describeTopologyAtom } from "../model/check-topology.js";
import { refuse } from "../runtime/errors.js";
import { required, type Rule } from "../runtime/options.js";
import type { Space } from "../runtime/space.js";
import { type Atoms, FieldSites } from "./field/field-sites.js";
import { forceOn, KernelForceField, type Pull } from "./force-field.js";
import type { Potential } from "./potential.js";

export const hasEvaluate = (value: unknown): boolean => typeof (Object(value) as Potential).evaluate === "function";

export const potentialList: Rule = required({
  expected: "a list of objects with the function evaluate",
  accepts: (value) => Array.isArray(value) && Array.from(value).every(hasEvaluate),
});

export class PotentialSum {
  /** Of each replica, as of the last evaluation. */
  readonly energies: Float64Array;
  private readonly place: string;
  private readonly potentials: readonly Potential[];
  private readonly replicas: readonly Atoms[];
  private readonly fields: readonly { readonly field: KernelForceField; readonly sites: FieldSites }[];
  private readonly others: readonly Potential[];
  /** What the others see, since a view of wasm memory would not outlast an allocation of theirs. */
  private readonly positions: Float64Array;
  private readonly gradient: Float64Array;

  constructor(space: Space, place: string, potentials: readonly Potential[], replicas: readonly Atoms[]) {
    const { length } = replicas[0].positions;
    this.place = place;
    this.potentials = [...potentials];
    this.replicas = replicas;
    this.energies = new Float64Array(replicas.length);
    this.others = potentials.filter((potential) => !(potential instanceof KernelForceField));
    this.fields = potentials
      .filter((potential) => potential instanceof KernelForceField)
      .map((field) => {
        field.checkAlive(`${place}, its force field`);
        const { count } = field.model;
        if (3 * count !== length) refuse(place, `the force field has ${count} atoms, and the positions ${length / 3}`);
        return { field, sites: new FieldSites(space, field.model, replicas) };
      });
    this.positions = new Float64Array(length);
    this.gradient = new Float64Array(length);
  }

  /** Sets each replica's energy and gradient. */
  evaluate(): void {
    const { replicas, energies, fields, others, positions, gradient } = this;
    for (let r = 0; r < replicas.length; r++) {
      energies[r] = 0;
      gradient.fill(0);
      for (let i = 0; i < others.length; i++) {
        positions.set(replicas[r].positions.view);
        const energy = others[i].evaluate(positions, gradient);
        if (typeof energy !== "number") refuse(this.place, "a potential's evaluate must return its energy, at once");
        if (positions.length === 0 || gradient.length === 0)
          refuse(this.place, "a potential has transferred the arrays that it was lent; transfer copies");
        energies[r] += energy;
      }
      replicas[r].gradient.view.set(gradient);
    }
    for (let i = 0; i < fields.length; i++) {
      fields[i].field.checkAlive("the force field");
      fields[i].sites.evaluate();
      for (let r = 0; r < replicas.length; r++) energies[r] += fields[i].sites.total(r);
    }
  }

  describeAtom(atom: number): string {
    const [first] = this.fields;
    return first ? describeTopologyAtom(first.field.model.topology, atom) : `the atom with index ${atom}`;
  }

  /** How hard each potential pulls an atom. */
  pullsOn(replica: number, atom: number): Pull[] {
    const { positions, gradient } = this;
    positions.set(this.replicas[replica].positions.view);
    return this.potentials.map((potential, i) => {
      if (potential instanceof KernelForceField) return potential.pullOn(positions, atom);
      potential.evaluate(positions, gradient.fill(0));
      return { cause: `potentials[${i}]`, force: forceOn(gradient, atom) };
    });
  }
}
