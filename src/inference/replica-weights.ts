// Weights of replicas that undo a bias on each: w ∝ exp(+B/kT), where B is a running average of the bias.
import { Doubles, type Space } from "../runtime/space.js";

export class ReplicaWeights {
  /** One for each replica of the team. They sum to 1. */
  readonly weights: Doubles;
  effective: number;
  /** For each selection: every replica's averaged bias, and then 1 once they have been set. */
  readonly averages: Float64Array[];
  private readonly space: Space;
  private readonly kT: number;
  private readonly averaging: number;
  private readonly before: Float64Array;
  private readonly biases: Doubles;

  constructor(
    space: Space,
    replicas: number,
    { kT, averaging, selections = 1 }: { kT: number; averaging: number; selections?: number },
  ) {
    this.space = space;
    this.kT = kT;
    this.averaging = averaging;
    this.effective = replicas;
    this.weights = new Doubles(space, new Float64Array(replicas).fill(1 / replicas));
    this.biases = new Doubles(space, replicas);
    this.averages = Array.from({ length: selections }, () => new Float64Array(replicas + 1));
    this.before = new Float64Array(replicas + 1);
  }

  /**
   * Call it before an `update`: what turns the `byBias` that follows into the true derivative. The first biases of a
   * history are all of its average, where PLUMED counts them as one among many.
   */
  slopeCorrection(selection: number): number {
    return this.averages[selection][this.biases.length] === 0 ? this.averaging : 1;
  }

  /** Takes replica r's bias from `rows[at + r * pitch]`. With `again`, they replace the last ones instead of following them. */
  update(rows: Float64Array, at: number, pitch: number, selection: number, again: boolean): void {
    const { before, averaging } = this;
    const averages = this.averages[selection];
    const biases = this.biases.view;
    const replicas = biases.length;
    if (!again) before.set(averages);
    for (let r = 0; r < replicas; r++) {
      const bias = rows[at + r * pitch];
      biases[r] = averages[r] = before[replicas] ? before[r] + (bias - before[r]) / averaging : bias;
    }
    averages[replicas] = 1;
    this.effective = this.space.kernels.weighBiases(this.weights.address, this.biases.address, replicas, this.kT);
  }

  /**
   * The derivative of a score by a replica's bias, given Σ ∂score/∂mean·(its value − mean). As in PLUMED, the bias
   * counts as one in `averaging` of its average, on the first step too.
   */
  byBias(replica: number, alongReplica: number): number {
    return (this.weights.view[replica] * alongReplica) / (this.kT * this.averaging);
  }
}
