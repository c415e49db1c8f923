import { WORKER_SOURCE } from "../../build/embedded.js";
import * as Board from "./board.js";
import { now } from "./clock.js";
import { MolinferError } from "./errors.js";
import type { Host, WorkerHandle } from "./host.js";
import type { Wasm } from "./wasm.js";

/** A chunk takes milliseconds. One that is still out after this long is taken to have died with its worker. */
const PATIENCE_MS = 20_000;

/** When a chunk is this late, and whenever that has doubled, the caller looks whether the workers still live. */
const FIRST_LOOK_MS = 250;

/** The most that one look at the clock counts, so that a suspended process is not mistaken for a dead worker. */
const TICK_MS = 50;

/** A part of a job: its chunks from `first` on, for as long as the clock is before `deadline`. */
export interface Slice {
  readonly first: number;
  readonly deadline: number;
  /** Work for the calling thread alone, done while the workers begin. */
  readonly meanwhile?: () => void;
}

/** A browser's main thread may not block. */
function mayBlock(words: Int32Array): boolean {
  try {
    Atomics.wait(words, Board.STOP, 1, 0);
    return true;
  } catch {
    return false;
  }
}

/** The calling thread's side of board.ts. Workers join when they have started; no job waits for them. */
export class Pool {
  readonly numbers: Float64Array;
  /** Set when a worker is gone. The runtime then replaces the pool. */
  broken = false;
  patience = PATIENCE_MS;
  readonly workers: WorkerHandle[] = [];
  /** Chunks that workers have run. */
  workerChunks = 0;
  private readonly words: Int32Array;
  private readonly mayBlock: boolean;

  constructor({ module, memory }: Wasm, host: Host, threads: number) {
    const board = new SharedArrayBuffer(Board.BOARD_BYTES);
    this.words = new Int32Array(board);
    this.numbers = new Float64Array(board);
    this.mayBlock = mayBlock(this.words);
    try {
      for (let thread = 1; thread < threads; thread++) {
        this.workers.push(host.spawn(WORKER_SOURCE, { module, memory, board, thread }, () => (this.broken = true)));
      }
    } catch {
      // A policy or a limit forbids more workers. The caller does their share, and gets the same result.
    }
  }

  /**
   * Runs chunks from `first` on, until `count` or the deadline, with the arguments already in `numbers`.
   * Returns the first chunk that was not run. Nothing is in flight afterwards.
   */
  run(kernel: Board.ChunkKernel, index: number, count: number, pages: number, slice: Slice): number {
    const { first, deadline, meanwhile } = slice;
    const { words, numbers } = this;
    words[Board.KERNEL] = index;
    const isWhole = first === 0 && deadline === Infinity;
    Board.shareOut(words, isWhole ? Math.min(count, this.workers.length + 1) : 1, count);
    words[Board.MEMORY_PAGES] = pages;
    Atomics.store(words, Board.DONE, 0);
    Atomics.store(words, Board.REMAINING, count - first);
    if (Atomics.load(words, Board.SLEEPERS) > 0) this.wake();
    let own = 0;
    let next: number;
    try {
      meanwhile?.();
      for (let chunk; (chunk = Board.claimChunk(words, 0)) >= 0;) {
        own++;
        Board.callChunk(kernel, chunk, numbers[Board.SCRATCH], numbers, Board.ARGUMENTS);
        if (deadline < Infinity && now() > deadline) break;
      }
    } finally {
      next = count - Math.max(0, Atomics.exchange(words, Board.REMAINING, 0));
      this.waitFor(next - first - own);
    }
    return next;
  }

  stop(): void {
    this.broken = true;
    Atomics.store(this.words, Board.STOP, 1);
    this.wake();
    for (const worker of this.workers) worker.terminate();
  }

  private wake(): void {
    Atomics.add(this.words, Board.WAKE_SIGNAL, 1);
    Atomics.notify(this.words, Board.WAKE_SIGNAL);
  }

  private waitFor(chunks: number): void {
    const { words } = this;
    let spins = 0;
    while (Atomics.load(words, Board.DONE) < chunks && spins < Board.SPINS) spins++;
    if (spins === Board.SPINS) this.sleepUntil(chunks);
    if (words[Board.FAILED]) this.fail("a kernel failed on a worker thread; please report this as a bug");
    this.workerChunks += chunks;
  }

  private sleepUntil(chunks: number): void {
    const { words } = this;
    Atomics.store(words, Board.CALLER_ASLEEP, 1);
    let [waited, nextLook] = [0, FIRST_LOOK_MS];
    for (let done, then = now(); (done = Atomics.load(words, Board.DONE)) < chunks;) {
      if (this.mayBlock) Atomics.wait(words, Board.DONE, done, TICK_MS);
      const passed = now() - then;
      waited += Math.min(passed, TICK_MS);
      then += passed;
      const looks = waited > nextLook;
      if (looks) nextLook *= 2;
      if (waited > this.patience || (looks && !this.mayBeWorking() && Atomics.load(words, Board.DONE) < chunks))
        this.fail("a worker thread stopped in the middle of a job; run the job again");
    }
    Atomics.store(words, Board.CALLER_ASLEEP, 0);
  }

  /** False only if every worker is asleep or dead, so that no kernel can be using the job's memory. */
  private mayBeWorking(): boolean {
    const { words } = this;
    return this.workers.some((_, index) => {
      const [awake, signs] = [Board.AWAKE + index + 1, Board.SIGNS_OF_LIFE + index + 1];
      if (!Atomics.load(words, awake)) return false;
      if (Atomics.load(words, signs) === 0) return true;
      if (Atomics.notify(words, signs, 1) === 0) return false;
      Atomics.sub(words, signs, 1);
      return true;
    });
  }

  private fail(message: string): never {
    this.stop();
    throw new MolinferError("WORKER_FAILED", message);
  }
}
