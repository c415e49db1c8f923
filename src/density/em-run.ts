// Drives runs of the fitting kernels: see assembly/density/fit-run.ts.
import * as Layout from "../../assembly/density/layout.js";
import { job } from "../runtime/runtime.js";
import type { Task } from "../runtime/task.js";
import type { Level } from "./samples.js";

/** Where a run stands. */
export interface Outcome {
  /** In nats for each unit of weight. */
  readonly logLikelihood: number;
  /** What one more EM step would change: the root mean square over components, in Å and Å². */
  readonly change: number;
  readonly iterations: number;
  readonly converged: boolean;
  /** The mixture, as the kernels' Gaussians. */
  readonly gaussians: Float64Array;
}

/** When a run stops, and how exact its passes are. */
export interface Plan {
  /** Components under 2^−cutoff of the largest at a sample may be left out there. */
  readonly cutoff: number;
  readonly maxIterations: number;
  /** Converged when the change is under this, */
  readonly tolerance: number;
  /** or when eight iterations gain less log-likelihood than this. */
  readonly stall: number;
  /** Give up when the log-likelihood is rising too slowly to pass this. */
  readonly rival?: number;
}

/** A rough cost of an iteration on one thread: 1.3 ns for each component near a sample, 400 ns for each component. */
export function passMilliseconds(samples: number, components: number): number {
  const neighbours = Math.min(components, 10 + components / 4, 30);
  return 1e-6 * (1.3 * samples * (4 + neighbours) + 400 * components);
}

/** A move: `splits` components are split, and at iteration `mergeAt` pairs are merged down to the run's size. */
export interface Move {
  readonly splits: number;
  readonly mergeAt: number;
  /** Keep the splits even if they seem not to have paid. */
  readonly bold: boolean;
}

export const NO_MOVE: Move = { splits: 0, mergeAt: 0, bold: false };

/** Each chunk has room for a sum of every component, so their number is bounded whatever the number of samples. */
const maxChunks = (capacity: number): number => Math.max(16, Math.min(256, Math.floor(2 ** 20 / capacity)));

/** The state of one fit, which goes through runs one after another. */
export class EmRun {
  readonly address: number;
  private readonly task: Task;
  private readonly components: number;
  private readonly maxChunks: number;
  private readonly scratchBytes: number;
  private chunks = 1;
  private passNanoseconds = 0;

  /** `shared` runs spread each pass over the threads; others go whole to one thread, in {@link finishAll}. */
  constructor(task: Task, size: { components: number; spare: number; varianceFloor: number; shared: boolean }) {
    const capacity = size.components + size.spare;
    this.task = task;
    this.components = size.components;
    this.maxChunks = size.shared ? maxChunks(capacity) : 1;
    this.scratchBytes = task.kernels.passScratchBytes(capacity);
    this.address = task.arena.allocate(task.kernels.fitBytes(capacity, this.maxChunks));
    task.kernels.createFit(this.address, capacity, this.maxChunks, size.varianceFloor);
  }

  /** Begins a run. One of the two starts must follow. */
  plan(level: Level, { cutoff, maxIterations, tolerance, stall, rival = -Infinity }: Plan): this {
    const usual = passMilliseconds(level.count, this.components);
    // Broad components are near every sample, and such a pass must not be mistaken for one too short to slice.
    this.passNanoseconds = Math.max(1e6 * usual, 0.3 * level.count * this.components);
    const worthwhile = Math.ceil(usual / 0.01);
    this.chunks = Math.min(this.maxChunks, level.groups, worthwhile);
    this.task.kernels.planFit(this.address, level.address, this.chunks, cutoff, maxIterations, tolerance, stall, rival);
    return this;
  }

  seed(seed: number, stream: number): this {
    this.task.kernels.seedFit(this.address, seed, stream);
    return this;
  }

  /** Starts from means drawn from the samples: by k-means++ if `spread`, else by weight alone. */
  startFromSeeds(level: Level, spread: boolean, lloydRounds: number, lloydVariance: number): this {
    const { arena, kernels } = this.task;
    const scratch = arena.allocate(kernels.seedingScratchBytes(level.address));
    kernels.startFromSeeds(this.address, scratch, this.components, spread, lloydRounds, lloydVariance);
    arena.free(scratch);
    return this;
  }

  startFrom(gaussians: Float64Array, { splits, mergeAt, bold } = NO_MOVE): this {
    const { heap, kernels } = this.task;
    heap.f64.set(gaussians, (kernels.trialMixture(this.address) >>> 0) / 8);
    const count = gaussians.length / Layout.GAUSSIAN_DOUBLES;
    kernels.startFromMixture(this.address, count, splits, this.components, mergeAt, bold);
    return this;
  }

  /** Runs to the end, with each pass spread over the threads. */
  async finish(onIteration?: (outcome: Outcome) => void): Promise<Outcome> {
    const { chunks, scratchBytes, passNanoseconds: nanoseconds } = this;
    const pass = job("passChunk", { chunks, scratchBytes, nanoseconds }, this.address);
    for (let ended = false; !ended;) {
      await this.task.run(pass);
      ended = Boolean(this.task.kernels.advanceFit(this.address));
      onIteration?.(this.outcome());
    }
    return this.outcome();
  }

  /** Runs several to their ends, a thread each. */
  static async finishAll(runs: readonly EmRun[]): Promise<Outcome[]> {
    const [{ task, scratchBytes }] = runs;
    const list = task.arena.copy(Uint32Array.from(runs, (run) => run.address));
    await task.run(job("runFit", { chunks: runs.length, scratchBytes }, list));
    task.arena.free(list);
    return runs.map((run) => run.outcome());
  }

  dispose(): void {
    this.task.arena.free(this.address);
  }

  private outcome(): Outcome {
    const { heap, kernels } = this.task;
    const report = heap.doubles(this.address, Layout.FIT_REPORT_DOUBLES);
    const gaussians = kernels.fittedMixture(this.address) >>> 0;
    return {
      logLikelihood: report[Layout.FIT_LOG_LIKELIHOOD],
      change: report[Layout.FIT_CHANGE],
      iterations: report[Layout.FIT_ITERATIONS],
      converged: report[Layout.FIT_CONVERGED] === 1,
      gaussians: heap.doubles(gaussians, this.components * Layout.GAUSSIAN_DOUBLES).slice(),
    };
  }
}
