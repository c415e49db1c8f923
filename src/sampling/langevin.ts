// Langevin dynamics of replicas in lockstep. assembly/sampling/langevin.ts has the scheme.
import { MOTION_BROKEN_CONSTRAINT, MOTION_FAST_ATOM } from "../../assembly/sampling/dynamics-layout.js";
import { MolinferError, refuse } from "../runtime/errors.js";
import { checkValue, integer, required } from "../runtime/options.js";
import { type Job, job } from "../runtime/runtime.js";
import { Doubles, inNewSpace, Resource, type Space } from "../runtime/space.js";
import { type ConstraintPlan, planConstraints } from "./constraints.js";
import { EnsembleForces } from "./ensemble-forces.js";
import { type Atoms, newAtoms } from "./field/field-sites.js";
import { MAX_COORDINATE, strongest } from "./force-field.js";
import { checkLangevinOptions, type DynamicsState, type LangevinOptions } from "./langevin-options.js";

/** In kJ/mol, at the current step. */
export interface Energies {
  /** Of the potentials alone. */
  readonly potential: number;
  /** Of the score and the PLUMED input. */
  readonly bias: number;
  readonly kinetic: number;
  /** In K, from the velocities half a step before, which a stiff bond biases far less. */
  readonly temperature: number;
}

export interface Dynamics {
  /** How many steps have been made. */
  readonly steps: number;
  /** Makes one step, or this many, with every replica. It is synchronous. */
  step(count?: number): void;
  /** Copies: three an atom, in Å and Å/ps. */
  positions(replica?: number): Float64Array;
  velocities(replica?: number): Float64Array;
  energies(replica?: number): Energies;
  /** For the option `state`. A score or a PLUMED run keeps its own. */
  state(): DynamicsState;
  /** Frees its memory, and not that of its potentials. Any later use is an error. */
  dispose(): void;
}

/**
 * In kJ/(mol·K): the SI's exact value, as in GROMACS. The PLUMED layer's BOLTZMANN is CODATA 2010's, 6 parts in 10⁸ less,
 * because its scores must be PLUMED's to the last digit. No sampling can tell the two apart.
 */
const GAS_CONSTANT = 0.008314462618;

/** Å²/ps² in one kJ/(mol·Da). */
const SPEED_SQUARED = 100;

/** Apart from those of the scorers, which count up from 0. */
const FIRST_STREAM = -(2 ** 30);

interface Replica extends Atoms {
  readonly velocities: Doubles;
  readonly random: Doubles;
  readonly motion: number;
}

const COUNT = required(integer({ min: 0 }));

export class Langevin extends Resource implements Dynamics {
  steps = 0;
  private readonly space: Space;
  private readonly firstReplica: number | undefined;
  private readonly replicas: readonly Replica[];
  private readonly forces: EnsembleForces;
  private readonly constraints: ConstraintPlan;
  private readonly advance: Job;
  private readonly level: Doubles;
  private readonly scratch: number;
  /** It stays so after a step that fails, when some replicas have moved and others have not. */
  private isMidStep = false;
  /** While a caller's own potential or score may be running. */
  private isStepping = false;

  /** `firstReplica` is the number of its first among those of all processes, if messages are to name replicas. */
  constructor(space: Space, options: LangevinOptions, firstReplica?: number) {
    super(space);
    const { arena, kernels } = space;
    const { masses, positions, state, timestep = 0.001, temperature = 300, friction = 1, seed = 1 } = options;
    const { constraints = { atoms: new Int32Array(), parameters: new Float64Array() } } = options;
    const [count, chunks] = [masses.length, (positions ?? state?.replicas ?? []).length];
    const mobilities = masses.map((mass) => SPEED_SQUARED / mass);
    const byCoordinate = new Doubles(space, 3 * count);
    byCoordinate.view.forEach((_, i, view) => (view[i] = mobilities[Math.floor(i / 3)]));
    this.space = space;
    this.firstReplica = firstReplica ?? (chunks > 1 ? 0 : undefined);
    this.constraints = planConstraints(space, "langevin", constraints, mobilities);
    const common = [count, timestep, friction, GAS_CONSTANT * temperature, this.constraints.address] as const;
    this.replicas = Array.from({ length: chunks }, (_, r) => {
      const { positions, gradient } = newAtoms(space, count);
      const [velocities, random] = [new Doubles(space, 3 * count), new Doubles(space, 1)];
      const motion = arena.zeros(kernels.motionBytes());
      const arrays = [byCoordinate.address, positions.address, velocities.address, gradient.address] as const;
      kernels.describeMotion(motion, ...common, ...arrays, random.address);
      kernels.seedRandom(random.address, seed, FIRST_STREAM + (firstReplica ?? 0) + r);
      return { positions, gradient, velocities, random, motion };
    });
    this.forces = new EnsembleForces(space, "langevin", options, this.replicas);
    const motions = arena.copy(Uint32Array.from(this.replicas, ({ motion }) => motion));
    const scratchBytes = kernels.motionScratchBytes(count, this.constraints.address);
    const shape = { chunks, scratchBytes, nanoseconds: 100 * count * chunks };
    this.advance = job("advanceMotion", shape, motions);
    this.level = new Doubles(space, 3 * count);
    this.scratch = arena.allocate(scratchBytes);
    if (state) {
      this.restore(state);
      return;
    }
    for (const [r, replica] of this.replicas.entries()) {
      replica.positions.view.set(positions?.[r] ?? []);
      replica.velocities.view.set(options.velocities?.[r] ?? []);
    }
    space.runtime.run(job("settleMotion", shape, motions, options.velocities ? 0 : 1));
    this.checkSettled();
    this.evaluate();
    space.runtime.run(job("staggerMotion", shape, motions));
  }

  step(count = 1): void {
    this.checkUsable();
    checkValue("step", "the number of steps", count, COUNT);
    const { runtime } = this.space;
    this.isStepping = true;
    try {
      for (let n = 0; n < count; n++) {
        this.isMidStep = true;
        runtime.run(this.advance);
        for (let r = 0; r < this.replicas.length; r++) this.checkMoved(r);
        this.steps++;
        this.evaluate();
        this.isMidStep = false;
      }
    } finally {
      this.isStepping = false;
    }
  }

  override dispose(): void {
    this.checkBetweenSteps();
    super.dispose();
  }

  positions(replica = 0): Float64Array {
    this.checkAlive("langevin");
    return this.replica(replica).positions.view.slice();
  }

  velocities(replica = 0): Float64Array {
    this.checkUsable();
    this.space.kernels.levelVelocities(this.replica(replica).motion, this.scratch, this.level.address);
    return this.level.view.slice();
  }

  energies(replica = 0): Energies {
    this.checkUsable();
    const { kernels } = this.space;
    const { motion, velocities } = this.replica(replica);
    const freedoms = velocities.length - this.constraints.atoms.length / 2;
    kernels.levelVelocities(motion, this.scratch, this.level.address);
    return {
      potential: this.forces.potentials.energies[replica],
      bias: this.forces.biases[replica],
      kinetic: kernels.kineticEnergy(motion, this.level.address),
      temperature: (2 * kernels.kineticEnergy(motion, velocities.address)) / (freedoms * GAS_CONSTANT),
    };
  }

  state(): DynamicsState {
    this.checkUsable();
    const copies = (r: number) => Object.entries(this.arraysOf(r)).map(([name, live]) => [name, live.slice()] as const);
    return { step: this.steps, replicas: this.replicas.map((_, r) => Object.fromEntries(copies(r))) };
  }

  /** The names are part of the checkpoint's format. */
  private arraysOf(r: number): Record<string, Float64Array> {
    const { positions, velocities, gradient, random } = this.replicas[r];
    return {
      positions: positions.view,
      velocities: velocities.view,
      gradient: gradient.view,
      potential: this.forces.potentials.energies.subarray(r, r + 1),
      bias: this.forces.biases.subarray(r, r + 1),
      // As two whole numbers, since some of its patterns would be NaN.
      random: Float64Array.from(this.randomWords(random)),
    };
  }

  private randomWords({ address }: Doubles): Int32Array {
    return this.space.heap.integers(address, 2);
  }

  private restore({ step, replicas }: DynamicsState): void {
    this.steps = step;
    for (const [r, saved] of replicas.entries()) {
      for (const [name, live] of Object.entries(this.arraysOf(r))) {
        const array = saved?.[name];
        if (!(array instanceof Float64Array) || array.length !== live.length || !array.every(Number.isFinite))
          refuse("langevin", `the state is not of these atoms: its ${name} must be ${live.length} finite numbers`);
        live.set(array);
      }
      if (saved.positions.some((x) => Math.abs(x) >= MAX_COORDINATE))
        refuse("langevin", `the state's positions must be under ${MAX_COORDINATE}`);
      this.randomWords(this.replicas[r].random).set(saved.random);
    }
  }

  private replica(index: number): Replica {
    const { length } = this.replicas;
    const replica = Number.isInteger(index) ? this.replicas[index] : undefined;
    return replica ?? refuse("langevin", `there is no replica ${String(index)}; there are ${length}, from 0`);
  }

  private checkBetweenSteps(): void {
    if (this.isStepping) refuse("langevin", "a potential or a score cannot use the simulation that is evaluating it");
  }

  private checkUsable(): void {
    this.checkAlive("langevin");
    this.checkBetweenSteps();
    if (this.isMidStep) refuse("langevin", "a step failed part of the way; go on from an earlier state");
  }

  private evaluate(): void {
    const { forces, replicas } = this;
    forces.potentials.evaluate();
    for (let r = 0; r < replicas.length; r++) this.checkFinite(r, forces.potentials.energies[r]);
    forces.addBiases(this.steps);
    for (let r = 0; r < replicas.length; r++) this.checkFinite(r, forces.biases[r]);
  }

  private word(r: number, index: number): number {
    return this.space.heap.i32[this.replicas[r].motion / 4 + index];
  }

  private constrainedPair(r: number): number[] {
    const broken = this.word(r, MOTION_BROKEN_CONSTRAINT);
    return broken < 0 ? [] : [...this.constraints.atoms.subarray(2 * broken, 2 * broken + 2)];
  }

  private checkSettled(): void {
    for (let r = 0; r < this.replicas.length; r++) {
      const pair = this.constrainedPair(r).map((atom) => this.forces.potentials.describeAtom(atom));
      if (pair.length === 0) continue;
      const fault = `the constraint between ${pair.join(" and ")} cannot be met`;
      throw new MolinferError(
        "INVALID_DATA",
        `langevin: ${fault}; check their positions, and that no other implies it`,
      );
    }
  }

  private checkFinite(r: number, energy: number): void {
    const { gradient } = this.replicas[r];
    const at = this.space.kernels.firstNotFinite(gradient.address, gradient.length);
    if (at >= 0) this.blowUp(r, [Math.floor(at / 3)], (atom) => `the force on ${atom} is not finite`);
    if (!Number.isFinite(energy)) this.blowUp(r, [], () => `an energy is ${energy}`);
  }

  private checkMoved(r: number): void {
    const fast = this.word(r, MOTION_FAST_ATOM);
    if (fast >= 0) this.blowUp(r, [fast], (atom) => `${atom} is thrown far too fast`);
    if (this.word(r, MOTION_BROKEN_CONSTRAINT) >= 0)
      this.blowUp(r, this.constrainedPair(r), (atoms) => `the bond between ${atoms} cannot keep its length`);
  }

  private blowUp(r: number, atoms: readonly number[], say: (atoms: string) => string): never {
    const { forces, firstReplica, steps } = this;
    const where = `step ${steps}${firstReplica === undefined ? "" : ` of replica ${firstReplica + r}`}`;
    const pulls = atoms.flatMap((atom) => forces.pullsOn(r, atom));
    const pull = pulls.length > 0 ? strongest(pulls) : undefined;
    const cause = pull
      ? `, and the largest force there is from ${pull.cause}, ${pull.force.toPrecision(3)} kJ/(mol·Å)`
      : "";
    const fault = say(atoms.map((atom) => forces.potentials.describeAtom(atom)).join(" and "));
    const remedy = "minimise the structure first, or take a shorter time step";
    throw new MolinferError("INVALID_DATA", `langevin: the run blew up at ${where}: ${fault}${cause}; ${remedy}`);
  }
}

/**
 * Langevin dynamics in open space, by the BAOAB splitting (Leimkuhler and Matthews, Appl. Math. Res. Express 2013, 34),
 * with fixed distances. It has evaluated step 0 when it resolves.
 */
export async function langevin(options: LangevinOptions): Promise<Dynamics> {
  // The check follows the wait for the runtime, during which the caller's arrays may change.
  return inNewSpace((space) => {
    checkLangevinOptions(options);
    return new Langevin(space, options);
  });
}
