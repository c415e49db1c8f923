import { Arena } from "./arena.js";
import { now } from "./clock.js";
import { getRuntime } from "./configure.js";
import { explainAllocation, MolinferError, throwIfCancelled } from "./errors.js";
import { type Heap, megabytes } from "./heap.js";
import type { Job, Runtime } from "./runtime.js";
import type { Kernels } from "./wasm.js";

/** How long a task holds the calling thread before the event loop gets a turn. */
const SLICE_MS = 20;

export interface Cancellable {
  /** Stops the call, which then rejects with the code CANCELLED. */
  readonly signal?: AbortSignal;
}

let memoryLimit = Infinity;

/** Limits the working memory of each later task. A command does this; the library never does. */
export function limitMemory(bytes: number): void {
  memoryLimit = bytes;
}

/** Counts data that a command holds against that limit. */
export function reserveMemory(place: string, bytes: number): void {
  if (bytes > memoryLimit) {
    const fault = `${megabytes(bytes)} of data are more than the limit on memory, ${megabytes(memoryLimit)}`;
    throw new MolinferError("OUT_OF_MEMORY", `${place}: ${fault}; raise the limit`);
  }
  memoryLimit -= bytes;
}

/** One asynchronous call of the library: its memory, its cancellation, and its share of the calling thread. */
export class Task {
  readonly runtime: Runtime;
  readonly kernels: Kernels;
  readonly heap: Heap;
  readonly arena: Arena;
  private readonly signal: AbortSignal | undefined;

  constructor(runtime: Runtime, signal: AbortSignal | undefined) {
    this.runtime = runtime;
    this.kernels = runtime.kernels;
    this.heap = runtime.heap;
    this.arena = new Arena(runtime.heap, memoryLimit);
    this.signal = signal;
  }

  /** Call this between pieces of work. Other calls may run, and memory may grow, before it resolves. */
  async pause(): Promise<void> {
    if (now() > sliceEnd) {
      await this.runtime.host.nextTask();
      sliceEnd = now() + SLICE_MS;
    }
    throwIfCancelled(this.signal);
  }

  /** The calling thread does `meanwhile`, which must not allocate, before it joins the others in the job. */
  async run(job: Job, meanwhile?: () => void): Promise<void> {
    for (let chunk = 0; chunk < job.chunks; meanwhile = undefined) {
      chunk = this.runtime.run(job, { first: chunk, deadline: job.brief ? Infinity : sliceEnd, meanwhile });
      await this.pause();
    }
  }
}

/** Shared by all tasks, so that a chain of short calls gives way as often as one long call. */
let sliceEnd = 0;

/** Runs `work` as a task, and frees its memory however it ends. */
export async function withTask<Result>(
  { signal }: Cancellable,
  work: (task: Task) => Promise<Result>,
): Promise<Result> {
  const task = new Task(await getRuntime(), signal);
  try {
    await task.pause();
    return await work(task);
  } catch (error) {
    throw explainAllocation(error);
  } finally {
    task.arena.dispose();
  }
}
