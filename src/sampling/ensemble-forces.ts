// All that acts on the replicas of a simulation: potentials on each, and a score and a PLUMED input on all together.
import type { Frame, Gradient } from "../model/frame.js";
import { refuse } from "../runtime/errors.js";
import { holdsNumbers } from "../runtime/options.js";
import type { Space } from "../runtime/space.js";
import type { Atoms } from "./field/field-sites.js";
import { forceOn, type Pull } from "./force-field.js";
import type { Potential } from "./potential.js";
import { PotentialSum } from "./potential-sum.js";

/** An energy of all replicas together, such as `emmi` gives. It adds each replica's derivatives to its gradient. */
export interface EnsembleScore {
  evaluate(frames: readonly Frame[], gradients: readonly Gradient[]): { readonly energy: number };
}

/** What a simulation needs of a run from `createPlumed`. Lengths are in nm here. */
export interface SteppedBias {
  step(
    inputs: readonly { readonly positions: Float64Array; readonly energy: number; readonly step: number }[],
  ): readonly { readonly bias: number; readonly forces: Float64Array; readonly biasByEnergy: number }[];
}

export interface ForceSources {
  readonly potentials: readonly Potential[];
  readonly score?: EnsembleScore;
  readonly plumed?: SteppedBias;
}

const NM_PER_ANGSTROM = 0.1;

export class EnsembleForces {
  readonly potentials: PotentialSum;
  /** For each replica: the score, which all have in common, and PLUMED's bias. */
  readonly biases: Float64Array;
  private readonly place: string;
  private readonly replicas: readonly Atoms[];
  private readonly score: EnsembleScore | undefined;
  private readonly plumed: SteppedBias | undefined;
  private readonly frames: { positions: Float64Array }[];
  private readonly gradients: Gradient[];
  private readonly inputs: { positions: Float64Array; energy: number; step: number }[];
  private results: ReturnType<SteppedBias["step"]> = [];

  constructor(space: Space, place: string, { potentials, score, plumed }: ForceSources, replicas: readonly Atoms[]) {
    const arrays = (isNeeded: unknown) =>
      isNeeded ? replicas.map(({ positions }) => ({ positions: new Float64Array(positions.length) })) : [];
    this.potentials = new PotentialSum(space, place, potentials, replicas);
    this.biases = new Float64Array(replicas.length);
    this.place = place;
    this.replicas = replicas;
    this.score = score;
    this.plumed = plumed;
    this.frames = arrays(score);
    this.gradients = arrays(score);
    this.inputs = arrays(plumed).map(({ positions }) => ({ positions, energy: 0, step: 0 }));
  }

  /** Adds to gradients that hold the potentials'. */
  addBiases(step: number): void {
    this.biases.fill(0);
    if (this.plumed) this.addPlumed(this.plumed, step);
    if (this.score) this.addScore(this.score);
  }

  /** How hard each source pulled an atom at the last evaluation. */
  pullsOn(replica: number, atom: number): Pull[] {
    const [result, scored] = [this.results.at(replica), this.gradients.at(replica)];
    return [
      ...this.potentials.pullsOn(replica, atom),
      ...(result ? [{ cause: "the PLUMED input", force: NM_PER_ANGSTROM * forceOn(result.forces, atom) }] : []),
      ...(scored ? [{ cause: "the score", force: forceOn(scored.positions, atom) }] : []),
    ];
  }

  private addPlumed(plumed: SteppedBias, step: number): void {
    const { replicas, inputs } = this;
    for (let r = 0; r < replicas.length; r++) {
      const from = replicas[r].positions.view;
      const to = inputs[r].positions;
      for (let i = 0; i < to.length; i++) to[i] = NM_PER_ANGSTROM * from[i];
      inputs[r].energy = this.potentials.energies[r];
      inputs[r].step = step;
    }
    this.results = plumed.step(inputs);
    for (let r = 0; r < replicas.length; r++) {
      const gradient = replicas[r].gradient.view;
      if (!holdsNumbers(this.results?.[r]?.forces, gradient.length))
        refuse(this.place, "plumed.step must return each replica's bias, forces and biasByEnergy, at once");
      const { bias, forces, biasByEnergy } = this.results[r];
      const factor = 1 + biasByEnergy;
      for (let i = 0; i < gradient.length; i++) gradient[i] = factor * gradient[i] - NM_PER_ANGSTROM * forces[i];
      this.biases[r] += bias;
    }
  }

  private addScore(score: EnsembleScore): void {
    const { replicas, frames, gradients } = this;
    for (let r = 0; r < replicas.length; r++) {
      frames[r].positions.set(replicas[r].positions.view);
      gradients[r].positions.fill(0);
    }
    const energy = score.evaluate(frames, gradients)?.energy;
    if (typeof energy !== "number") refuse(this.place, "the score's evaluate must return { energy }, at once");
    for (let r = 0; r < replicas.length; r++) {
      const gradient = replicas[r].gradient.view;
      const own = gradients[r].positions;
      for (let i = 0; i < gradient.length; i++) gradient[i] += own[i];
      this.biases[r] += energy;
    }
  }
}
