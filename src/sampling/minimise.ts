// Limited-memory BFGS (Liu and Nocedal, Math. Program. 45, 503, 1989), with a line search for Wolfe's weak conditions.
import { checkNumbers } from "../model/check-topology.js";
import { MolinferError, refuse } from "../runtime/errors.js";
import { abortSignal, callback, checkOptions, integer, real, required, type Rule } from "../runtime/options.js";
import { Doubles } from "../runtime/space.js";
import { type Cancellable, type Task, withTask } from "../runtime/task.js";
import { type Atoms, newAtoms } from "./field/field-sites.js";
import { float64Array, MAX_COORDINATE, strongest } from "./force-field.js";
import type { Potential } from "./potential.js";
import { potentialList, PotentialSum } from "./potential-sum.js";

export interface MinimiseOptions extends Cancellable {
  /** Their sum is minimised. */
  readonly potentials: readonly Potential[];
  /** Where to start: three an atom, in Å. They are not changed. */
  readonly positions: Float64Array;
  /** Stop once no atom feels more than this, in kJ/(mol·Å). Default 1. */
  readonly tolerance?: number;
  /** Default 1000. */
  readonly maxIterations?: number;
  /** The most that an atom moves in one iteration, in Å. Default 0.5. */
  readonly maxMove?: number;
  /** Called after each iteration. The next overwrites its positions. */
  readonly onProgress?: (progress: Minimum) => void;
}

export interface Minimum {
  readonly positions: Float64Array;
  /** In kJ/mol. */
  readonly energy: number;
  /** On any atom, in kJ/(mol·Å). */
  readonly largestForce: number;
  readonly iterations: number;
  /** Whether the tolerance was met. If not, the iterations ran out, or no step lowered the energy. */
  readonly converged: boolean;
}

const RULES: Record<keyof MinimiseOptions, Rule> = {
  potentials: potentialList,
  positions: required(float64Array),
  tolerance: real({ min: 0 }),
  maxIterations: integer({ min: 0 }),
  maxMove: real({ above: 0, max: 1000 }),
  onProgress: callback,
  signal: abortSignal,
};

const MEMORY = 8;
const MAX_TRIALS = 30;
const SUFFICIENT_DECREASE = 1e-4;
const SUFFICIENT_FLATTENING = 0.9;

/** The length of the longest of an array's triples. */
function longest(vectors: Float64Array): number {
  let square = 0;
  for (let i = 0; i < vectors.length; i += 3)
    square = Math.max(
      square,
      vectors[i] * vectors[i] + vectors[i + 1] * vectors[i + 1] + vectors[i + 2] * vectors[i + 2],
    );
  return Math.sqrt(square);
}

/** A move s and the change y of the gradient along it. */
interface Secant {
  readonly s: Doubles;
  readonly y: Doubles;
  curvature: number;
}

class Descent {
  energy = 0;
  /** The best point so far. */
  readonly best: Atoms;
  private readonly task: Task;
  private readonly trial: Atoms;
  private readonly sum: PotentialSum;
  private readonly direction: Doubles;
  /** Oldest first. */
  private secants: Secant[] = [];
  private readonly spare: Secant[];

  constructor(task: Task, potentials: readonly Potential[], positions: Float64Array) {
    const vector = (): Doubles => new Doubles(task, positions.length);
    this.task = task;
    this.best = newAtoms(task, positions.length / 3);
    this.trial = newAtoms(task, positions.length / 3);
    this.direction = vector();
    this.spare = Array.from({ length: MEMORY }, () => ({ s: vector(), y: vector(), curvature: 0 }));
    this.sum = new PotentialSum(task, "minimise", potentials, [this.trial]);
    this.trial.positions.view.set(positions);
    this.accept(this.evaluate());
    if (this.energy < Infinity) return;
    const atom = Math.floor(this.trial.gradient.view.findIndex((x) => !Number.isFinite(x)) / 3);
    const fault =
      atom < 0
        ? `the energy is ${this.sum.energies[0]}`
        : `${this.sum.describeAtom(atom)} feels an infinite force from ${strongest(this.sum.pullsOn(0, atom)).cause}`;
    throw new MolinferError("INVALID_DATA", `minimise: at the start, ${fault}; check the positions`);
  }

  /** Whether it found a lower point. If the memory misleads, it is dropped for the steepest descent. */
  async iterate(maxMove: number): Promise<boolean> {
    if (await this.search(maxMove)) return true;
    if (this.secants.length === 0) return false;
    this.spare.push(...this.secants);
    this.secants = [];
    return this.search(maxMove);
  }

  /** Infinite wherever the potentials fail. */
  private evaluate(): number {
    const { kernels } = this.task;
    const { positions, gradient } = this.trial;
    if (kernels.firstBeyond(positions.address, positions.length, MAX_COORDINATE) >= 0) return Infinity;
    this.sum.evaluate();
    const [energy] = this.sum.energies;
    return Number.isFinite(energy) && kernels.firstNotFinite(gradient.address, gradient.length) < 0 ? energy : Infinity;
  }

  private accept(energy: number): void {
    this.energy = energy;
    this.best.positions.view.set(this.trial.positions.view);
    this.best.gradient.view.set(this.trial.gradient.view);
  }

  private dot(a: Doubles, b: Doubles): number {
    return this.task.kernels.dotProduct(a.address, b.address, (a.length + 1) & ~1);
  }

  /** out = a + factor·b */
  private combine(out: Doubles, a: Doubles, factor: number, b: Doubles): void {
    this.task.kernels.addScaled(out.address, a.address, factor, b.address, (a.length + 1) & ~1);
  }

  /** The two-loop recursion. It gives H·g, so the way down is minus the direction. */
  private aim(): void {
    const { direction, secants } = this;
    direction.view.set(this.best.gradient.view);
    const shares = new Float64Array(secants.length);
    for (let i = secants.length - 1; i >= 0; i--) {
      shares[i] = this.dot(secants[i].s, direction) / secants[i].curvature;
      this.combine(direction, direction, -shares[i], secants[i].y);
    }
    const last = secants.at(-1);
    const scale = last ? last.curvature / this.dot(last.y, last.y) : 0.1 / longest(direction.view);
    const { view } = direction;
    for (let i = 0; i < view.length; i++) view[i] *= scale;
    for (const [i, { s, y, curvature }] of secants.entries())
      this.combine(direction, direction, shares[i] - this.dot(y, direction) / curvature, s);
  }

  private async search(maxMove: number): Promise<boolean> {
    const { best, trial, direction } = this;
    this.aim();
    const descent = this.dot(direction, best.gradient);
    const farthest = maxMove / longest(direction.view);
    let [step, mayGrow] = [Math.min(1, farthest), true];
    for (let n = 0; n < MAX_TRIALS && descent > 0; n++) {
      await this.task.pause();
      this.combine(trial.positions, best.positions, -step, direction);
      const energy = this.evaluate();
      const rise = energy - this.energy;
      if (!(rise < -SUFFICIENT_DECREASE * step * descent)) {
        // To the least of the parabola through what is known.
        step *= Math.max(0.1, Math.min(0.5, (0.5 * step * descent) / (rise + step * descent)));
        mayGrow = false;
      } else if (mayGrow && step < farthest && this.dot(direction, trial.gradient) > SUFFICIENT_FLATTENING * descent) {
        step = Math.min(3 * step, farthest);
      } else {
        this.remember();
        this.accept(energy);
        return true;
      }
    }
    return false;
  }

  private remember(): void {
    const secant = (this.spare.pop() ?? this.secants.shift()) as Secant;
    this.combine(secant.s, this.trial.positions, -1, this.best.positions);
    this.combine(secant.y, this.trial.gradient, -1, this.best.gradient);
    secant.curvature = this.dot(secant.s, secant.y);
    (secant.curvature > 0 ? this.secants : this.spare).push(secant);
  }
}

/** Finds the nearest minimum of a sum of potentials, by L-BFGS. It knows no constraints: bonds are springs here. */
export async function minimise(options: MinimiseOptions): Promise<Minimum> {
  checkOptions("minimise", options, RULES);
  const { potentials, tolerance = 1, maxIterations = 1000, maxMove = 0.5, onProgress } = options;
  const positions = options.positions.slice();
  if (positions.length === 0 || positions.length % 3 !== 0)
    refuse("minimise", `positions must be three numbers an atom; got ${positions.length}`);
  checkNumbers("minimise", "positions", positions, positions.length);
  return withTask(options, async (task) => {
    const descent = new Descent(task, potentials, positions);
    for (let iterations = 0; ; iterations++) {
      const largestForce = longest(descent.best.gradient.view);
      positions.set(descent.best.positions.view);
      const state = {
        positions,
        energy: descent.energy,
        largestForce,
        iterations,
        converged: largestForce <= tolerance,
      };
      if (iterations > 0) onProgress?.(state);
      if (state.converged || iterations === maxIterations || !(await descent.iterate(maxMove))) return state;
    }
  });
}
