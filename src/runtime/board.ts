// The board is the shared block through which the calling thread offers a job's chunks to the workers.
//
// A thread claims a chunk by taking one from REMAINING, and only then reads the job. The caller posts no new job
// before every claimed chunk is DONE, so a worker that wakes late can never mix the words of two jobs.
//
// Which chunk it has claimed, it learns from its home: an equal share of the chunks, or when that is empty, the next
// thread's. So a job that is repeated finds each chunk's data in the cache of the core that had it last.

/** Indices of 32-bit words. Those that threads contend for have a cache line each. */
export const REMAINING = 0;
export const DONE = 16;
export const CALLER_ASLEEP = 17;
export const FAILED = 18;
export const WAKE_SIGNAL = 32;
export const SLEEPERS = 33;
export const STOP = 34;
export const KERNEL = 48;
export const CHUNK_COUNT = 49;
export const MEMORY_PAGES = 50;
/** With one home, chunks are taken in order, and so a job may stop part of the way. */
export const HOMES = 51;

/** Indices of 64-bit words. */
export const SCRATCH = 26;
export const SCRATCH_STRIDE = 27;
export const ARGUMENTS = 28;
export const MAX_ARGUMENTS = 10;

export const MAX_THREADS = 256;

/** Indices of 32-bit words, to which a worker's number is added. One that is not AWAKE holds no chunk. */
export const AWAKE = 2 * (ARGUMENTS + MAX_ARGUMENTS);

/**
 * How many asynchronous waits a worker has left on this word. The engine drops them when the thread ends, so a notify
 * that then finds none tells of its death, to a caller that is blocked and so gets no events.
 */
export const SIGNS_OF_LIFE = AWAKE + MAX_THREADS;

/** The next chunk of each home, a cache line apart. */
const NEXT_CHUNKS = 16 * Math.ceil((SIGNS_OF_LIFE + MAX_THREADS) / 16);

export const BOARD_BYTES = 4 * (NEXT_CHUNKS + 16 * MAX_THREADS);

/** Polls before a thread sleeps: about 0.2 ms, longer than the serial part of an iteration. */
export const SPINS = 30_000;

/** A kernel that does one chunk of a job, with memory that is the thread's own for the length of the call. */
export type ChunkKernel = (chunk: number, scratch: number, ...parameters: number[]) => void;

/** All that a worker is ever sent. */
export interface WorkerSetup {
  readonly module: WebAssembly.Module;
  readonly memory: WebAssembly.Memory;
  readonly board: SharedArrayBuffer;
  /** Its number among the threads. The caller is 0. */
  readonly thread: number;
}

const homeStart = (home: number, homes: number, count: number): number => Math.ceil((home * count) / homes);

export function shareOut(words: Int32Array, homes: number, count: number): void {
  words[CHUNK_COUNT] = count;
  words[HOMES] = homes;
  for (let home = 0; home < homes; home++) words[NEXT_CHUNKS + 16 * home] = homeStart(home, homes, count);
}

/** A chunk that is now this thread's to run, or −1. */
export function claimChunk(words: Int32Array, thread: number): number {
  const remaining = Atomics.sub(words, REMAINING, 1);
  if (remaining <= 0) return -1;
  const count = words[CHUNK_COUNT];
  const homes = words[HOMES];
  if (homes === 1) return count - remaining;
  for (let home = thread % homes; ; home = (home + 1) % homes) {
    const chunk = Atomics.add(words, NEXT_CHUNKS + 16 * home, 1);
    if (chunk < homeStart(home + 1, homes, count)) return chunk;
  }
}

/** Wasm ignores surplus arguments, and passing them all avoids building an array for each call. */
export function callChunk(kernel: ChunkKernel, chunk: number, scratch: number, n: ArrayLike<number>, at: number): void {
  // prettier-ignore
  kernel(
    chunk, scratch,
    n[at], n[at + 1], n[at + 2], n[at + 3], n[at + 4], n[at + 5], n[at + 6], n[at + 7], n[at + 8], n[at + 9],
  );
}
