// The script of a worker thread, embedded in the bundle by scripts/build-kernels.js. See board.ts for the protocol.
import * as Board from "./board.js";

/** The caller uses one only when a chunk is very late. When none is left, it can but wait. */
const SIGNS = 64;

function leaveSignsOfLife(words: Int32Array, thread: number): void {
  const atomics = Atomics as { waitAsync?: (words: Int32Array, index: number, value: number) => unknown };
  if (!atomics.waitAsync) return;
  for (let sign = 0; sign < SIGNS; sign++) atomics.waitAsync(words, Board.SIGNS_OF_LIFE + thread, 0);
  Atomics.store(words, Board.SIGNS_OF_LIFE + thread, SIGNS);
}

function waitForWork(words: Int32Array, thread: number): void {
  for (let spin = 0; spin < Board.SPINS; spin++) if (Atomics.load(words, Board.REMAINING) > 0) return;
  const signal = Atomics.load(words, Board.WAKE_SIGNAL);
  Atomics.add(words, Board.SLEEPERS, 1);
  if (Atomics.load(words, Board.REMAINING) <= 0 && !Atomics.load(words, Board.STOP)) {
    Atomics.store(words, Board.AWAKE + thread, 0);
    Atomics.wait(words, Board.WAKE_SIGNAL, signal);
    Atomics.store(words, Board.AWAKE + thread, 1);
  }
  Atomics.sub(words, Board.SLEEPERS, 1);
}

function serve({ module, memory, board, thread }: Board.WorkerSetup): void {
  const kernels = Object.values(new WebAssembly.Instance(module, { env: { memory } }).exports) as Board.ChunkKernel[];
  const words = new Int32Array(board);
  const numbers = new Float64Array(board);
  let pages = 0;
  leaveSignsOfLife(words, thread);
  Atomics.store(words, Board.AWAKE + thread, 1);
  while (!Atomics.load(words, Board.STOP)) {
    const chunk = Atomics.load(words, Board.REMAINING) > 0 ? Board.claimChunk(words, thread) : -1;
    if (chunk < 0) {
      waitForWork(words, thread);
      continue;
    }
    try {
      // An instance learns of growth on another thread late; until then memory.fill and memory.copy would trap.
      if (pages < words[Board.MEMORY_PAGES]) pages = memory.grow(0);
      const scratch = numbers[Board.SCRATCH] + thread * numbers[Board.SCRATCH_STRIDE];
      Board.callChunk(kernels[words[Board.KERNEL]], chunk, scratch, numbers, Board.ARGUMENTS);
    } catch {
      Atomics.store(words, Board.FAILED, 1);
    }
    Atomics.add(words, Board.DONE, 1);
    if (Atomics.load(words, Board.CALLER_ASLEEP)) Atomics.notify(words, Board.DONE);
  }
}

/** Defined by node-workers.ts. */
declare const parentPort: { once(event: "message", listener: typeof serve): void } | undefined;

if (typeof parentPort === "undefined") onmessage = (event: MessageEvent<Board.WorkerSetup>) => serve(event.data);
else parentPort.once("message", serve);
