import * as Board from "./board.js";
import { now } from "./clock.js";
import { aligned, Heap } from "./heap.js";
import type { Host } from "./host.js";
import { Pool, type Slice } from "./pool.js";
import type { Kernels, Wasm } from "./wasm.js";

/** Starting a worker costs the caller a few milliseconds, so none starts before this much work has been seen. */
const WORTH_WORKERS_MS = 3;

/** Workers that keep dying are not started for ever. */
const MAX_POOL_FAILURES = 5;

const WHOLE_JOB: Slice = { first: 0, deadline: Infinity };

/** The parameters of a chunk kernel that follow the chunk's number and the scratch address. */
export type ChunkParameters<Name extends keyof Kernels> =
  Parameters<Kernels[Name]> extends [chunk: number, scratch: number, ...rest: infer Rest extends number[]]
    ? Rest
    : never;

/**
 * One call of a kernel for each chunk. How work is cut into chunks must not depend on the number of threads, and
 * chunks write to places of their own: that is what gives the same bits at any thread count.
 */
export interface Job {
  readonly kernel: keyof Kernels;
  readonly chunks: number;
  readonly scratchBytes: number;
  /** As many as the board has room for. */
  readonly parameters: readonly number[];
  /** Too small to be worth sharing. */
  readonly small: boolean;
  /** Too short to be worth cutting into slices. */
  readonly brief: boolean;
}

/** Sharing a job costs a microsecond or two, and more if the workers have gone to sleep. */
const WORTH_SHARING_NS = 12_000;

const WORTH_SLICING_NS = 4e6;

interface JobShape {
  readonly chunks: number;
  readonly scratchBytes?: number;
  /** About how long it takes on one thread, if that may be very short. */
  readonly nanoseconds?: number;
}

export function job<Name extends keyof Kernels>(
  kernel: Name,
  { chunks, scratchBytes = 0, nanoseconds = Infinity }: JobShape,
  ...parameters: ChunkParameters<Name>
): Job {
  if (parameters.length > Board.MAX_ARGUMENTS) throw new Error(`${kernel} has too many parameters for the board`);
  const [small, brief] = [nanoseconds < WORTH_SHARING_NS, nanoseconds < WORTH_SLICING_NS];
  const padded: number[] = [...parameters];
  while (padded.length < Board.MAX_ARGUMENTS) padded.push(0);
  return { kernel, chunks, scratchBytes: aligned(scratchBytes), parameters: padded, small, brief };
}

/** The kernels, their memory and their threads. */
export class Runtime {
  readonly kernels: Kernels;
  readonly heap: Heap;
  readonly host: Host;
  pool: Pool | undefined;
  private readonly wasm: Wasm;
  private readonly kernelIndices: Map<string, number>;
  private readonly kernelList: Board.ChunkKernel[];
  private threadCount = 1;
  private scratch: number;
  private scratchBytes = 0;
  private workSeen = 0;
  private poolFailures = 0;
  private earlierWorkerChunks = 0;

  constructor(wasm: Wasm, host: Host) {
    this.wasm = wasm;
    this.host = host;
    this.kernels = wasm.kernels;
    this.heap = new Heap(wasm.memory, wasm.kernels.heapBase(), { ...host, clearBytes: wasm.kernels.clearBytes });
    this.kernelIndices = new Map(Object.keys(wasm.kernels).map((name, index) => [name, index]));
    this.kernelList = Object.values(wasm.kernels) as Board.ChunkKernel[];
    this.scratch = this.heap.allocate(0);
  }

  get threads(): number {
    return this.threadCount;
  }

  set threads(count: number) {
    if (count === this.threadCount || !this.wasm.shared) return;
    this.retirePool();
    this.threadCount = count;
    this.poolFailures = 0;
  }

  get sharedMemory(): boolean {
    return this.wasm.shared;
  }

  get workerChunks(): number {
    return this.earlierWorkerChunks + (this.pool?.workerChunks ?? 0);
  }

  /** Announces work of about this many milliseconds, so that workers can start while it is being set up. */
  expectWork(milliseconds: number): void {
    this.workSeen += milliseconds;
    if (this.pool?.broken) {
      this.retirePool();
      this.poolFailures++;
    }
    if (this.pool || this.threads === 1 || this.workSeen < WORTH_WORKERS_MS) return;
    if (this.poolFailures < MAX_POOL_FAILURES) this.pool = new Pool(this.wasm, this.host, this.threads);
  }

  /**
   * Runs a job's chunks from `first` on, until the last or until the deadline has passed, and returns the first
   * chunk that was not run. No chunk is in flight when it returns, so jobs of concurrent calls never meet.
   */
  run({ kernel: name, chunks, scratchBytes, parameters, small }: Job, slice = WHOLE_JOB): number {
    const { first, deadline, meanwhile } = slice;
    const index = this.kernelIndices.get(name) ?? -1;
    const kernel = this.kernelList[index];
    const divisible = chunks - first > 1 && !small;
    if (divisible) this.expectWork(0);
    const pool = divisible ? this.pool : undefined;
    const scratch = this.reserveScratch(scratchBytes * (pool ? this.threads : 1));
    if (pool) {
      const { numbers } = pool;
      for (let i = 0; i < parameters.length; i++) numbers[Board.ARGUMENTS + i] = parameters[i];
      numbers[Board.SCRATCH_STRIDE] = scratchBytes;
      numbers[Board.SCRATCH] = scratch;
      return pool.run(kernel, index, chunks, this.heap.pages, slice);
    }
    const timed = divisible && (deadline < Infinity || this.threads > 1);
    const started = timed ? now() : 0;
    let chunk = first;
    meanwhile?.();
    while (chunk < chunks) {
      Board.callChunk(kernel, chunk++, scratch, parameters, 0);
      if (deadline < Infinity && now() > deadline) break;
    }
    if (timed) this.workSeen += now() - started;
    return chunk;
  }

  private reserveScratch(bytes: number): number {
    if (bytes > this.scratchBytes) {
      const larger = this.heap.allocate(bytes);
      this.heap.free(this.scratch);
      this.scratch = larger;
      this.scratchBytes = bytes;
    }
    return this.scratch;
  }

  private retirePool(): void {
    this.earlierWorkerChunks = this.workerChunks;
    this.pool?.stop();
    this.pool = undefined;
  }
}
