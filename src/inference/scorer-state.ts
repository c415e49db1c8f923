// A metainference scorer's variables in wasm memory: see assembly/inference/layout.ts.
import * as At from "../../assembly/inference/layout.js";
import { Doubles, type Space } from "../runtime/space.js";
import type { State } from "./memory.js";
import { DEFAULT_STEP, entry, type Nuisance, type ScorerSettings, type SigmaSettings } from "./scorer-settings.js";

/** Equal blocks in a row, each of scalars and then columns. */
class Blocks {
  readonly doubles: Doubles;
  readonly pitch: number;
  private readonly count: number;
  private readonly length: number;

  constructor(space: Space, blocks: number, columns: number, count: number) {
    this.count = count;
    this.pitch = space.kernels.columnPitch(count);
    this.length = At.HEAD + columns * this.pitch;
    this.doubles = new Doubles(space, blocks * this.length);
  }

  /** The index in `doubles` of a scalar. */
  scalarAt(block: number, scalar: number): number {
    return block * this.length + scalar;
  }

  /** The index in `doubles` of a column's first entry. */
  columnAt(block: number, column: number): number {
    return block * this.length + At.HEAD + column * this.pitch;
  }

  addressOf(index: number): number {
    return this.doubles.address + 8 * index;
  }

  /** A view, which must not be kept. */
  column(block: number, column: number): Float64Array {
    return this.doubles.view.subarray(this.columnAt(block, column), this.columnAt(block, column) + this.count);
  }

  scalars(block: number, first: number, count: number): Float64Array {
    return this.doubles.view.subarray(this.scalarAt(block, first), this.scalarAt(block, first) + count);
  }

  fill(block: number, column: number, valueOf: (i: number) => number): void {
    const entries = this.column(block, column);
    for (let i = 0; i < entries.length; i++) entries[i] = valueOf(i);
  }
}

export class ScorerState {
  readonly shared: Blocks;
  /** A block for each of this process's replicas. */
  readonly own: Blocks;
  /** A block for each selection. */
  readonly histories: Blocks;
  /** The estimates that a history keeps; 0 if it keeps only their largest. */
  readonly window: number;
  private readonly settings: ScorerSettings;

  constructor(space: Space, settings: ScorerSettings, firstReplica: number) {
    const { measured, sigmas, sigmaMean, selections, seed, stream } = settings;
    const count = measured.length;
    this.settings = settings;
    this.window = settings.estimatesSigmaMean ? (settings.averaging ?? 0) : 0;
    this.shared = new Blocks(space, 1, At.SHARED_COLUMNS, count);
    this.own = new Blocks(space, sigmas.length, At.OWN_COLUMNS, count);
    this.histories = new Blocks(space, selections, At.WINDOW + this.window, count);
    this.shared.column(0, At.MEASURED).set(measured);
    this.shared.fill(0, At.VARIANCE, (i) => entry(sigmaMean, i) * entry(sigmaMean, i));
    this.setNuisance(At.SHARED_SCALE, settings.scale ?? { initial: 1, step: 0, bounds: [1, 1] });
    this.setNuisance(At.SHARED_OFFSET, settings.offset ?? { initial: 0, step: 0, bounds: [0, 0] });
    space.kernels.seedRandom(this.shared.addressOf(At.SHARED_RANDOM), seed, stream);
    for (let selection = 0; selection < selections; selection++) this.startHistory(selection, sigmaMean);
    for (const [local, sigma] of sigmas.entries()) {
      this.setSigmas(local, sigma);
      space.kernels.seedRandom(
        this.own.addressOf(this.own.scalarAt(local, At.OWN_RANDOM)),
        seed,
        stream + 1 + firstReplica + local,
      );
    }
  }

  setSigmas(local: number, { initial, min, max, step }: SigmaSettings): void {
    const { own } = this;
    own.fill(local, At.SIGMA, (i) => entry(initial, i));
    own.fill(local, At.SIGMA_MIN, (i) => entry(min, i));
    own.fill(local, At.SIGMA_MAX, (i) => entry(max, i));
    own.fill(local, At.SIGMA_STEP, (i) =>
      step ? entry(step, i) : DEFAULT_STEP * Math.max(0, entry(max, i) - entry(min, i)),
    );
    own.scalars(local, At.OWN_FROZEN, 1)[0] = Number(own.column(local, At.SIGMA_STEP).every((width) => width === 0));
  }

  /** Begins a history with one estimate of the error of the mean. */
  startHistory(selection: number, sigmaMean: readonly number[]): void {
    for (const column of [At.LARGEST, At.LARGEST_SINCE, At.WINDOW].slice(0, this.window > 0 ? 3 : 1)) {
      this.histories.fill(selection, column, (i) => entry(sigmaMean, i) * entry(sigmaMean, i));
    }
  }

  /** Makes sigma's upper bound the error of one replica: √(replicas × the largest variance of the mean). */
  boundSigmas(replicas: number): void {
    const { own } = this;
    const peak = this.shared.column(0, At.PEAK_VARIANCE);
    for (let local = 0; local < this.settings.sigmas.length; local++) {
      const min = [...own.column(local, At.SIGMA_MIN)];
      const max = min.map((least, i) => Math.max(least, Math.sqrt(replicas * peak[i])));
      const initial = Array.from(own.column(local, At.SIGMA), (sigma, i) => Math.min(sigma, max[i]));
      this.setSigmas(local, { initial, min, max, step: undefined });
    }
    this.shared.doubles.view[At.SHARED_BOUND_SET] = 1;
  }

  /** Live views of all that changes. The names are part of the checkpoint's format. */
  arrays(): { shared: State; own: State[] } {
    const { shared, own, histories, settings } = this;
    const common: State = {
      random: shared.scalars(0, At.SHARED_RANDOM, 1),
      counters: shared.scalars(0, At.SHARED_TRIALS, At.SHARED_STARTED - At.SHARED_TRIALS + 1),
      scale: shared.scalars(0, At.SHARED_SCALE + At.NUISANCE_VALUE, 1),
      offset: shared.scalars(0, At.SHARED_OFFSET + At.NUISANCE_VALUE, 1),
      peakVariance: shared.column(0, At.PEAK_VARIANCE),
    };
    for (let selection = 0; selection < settings.selections; selection++) {
      common[`position ${selection}`] = histories.scalars(selection, At.HISTORY_POSITION, 1);
      for (let column = 0; column < At.WINDOW + this.window; column++)
        common[`variances ${selection} ${column}`] = histories.column(selection, column);
    }
    return {
      shared: common,
      own: settings.sigmas.map((_, local) => ({
        random: own.scalars(local, At.OWN_RANDOM, 1),
        accepted: own.scalars(local, At.OWN_SIGMA_ACCEPTED, 2),
        frozen: own.scalars(local, At.OWN_FROZEN, 1),
        sigma: own.column(local, At.SIGMA),
        sigmaMin: own.column(local, At.SIGMA_MIN),
        sigmaMax: own.column(local, At.SIGMA_MAX),
        sigmaStep: own.column(local, At.SIGMA_STEP),
        tilde: own.column(local, At.TILDE),
      })),
    };
  }

  private setNuisance(at: number, { initial, step, bounds }: Nuisance): void {
    const words = this.shared.doubles.view;
    words[at + At.NUISANCE_VALUE] = initial;
    words[at + At.NUISANCE_STEP] = step;
    [words[at + At.NUISANCE_MIN], words[at + At.NUISANCE_MAX]] = bounds ?? [-Infinity, Infinity];
    words[at + At.NUISANCE_CENTRE] = bounds ? NaN : initial;
  }
}
