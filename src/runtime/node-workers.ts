import type * as Os from "node:os";
import type * as WorkerThreads from "node:worker_threads";
import type * as Zlib from "node:zlib";
import { WORKER_SOURCE } from "../../build/embedded.js";
import type { Host } from "./host.js";

/** A bundler must not see these imports, or the same file could not go to a browser. */
async function builtin<Module>(name: string): Promise<Module> {
  if (process.getBuiltinModule) return process.getBuiltinModule(name) as Module;
  // eslint-disable-next-line molinfer/layers -- before Node 20.16; only the built-ins named below
  return (await import(/* @vite-ignore */ /* webpackIgnore: true */ name)) as Module;
}

/** Deno counts too: unlike its web workers, its worker_threads can be told not to keep the process alive. */
export const isNodeLike = (): boolean =>
  typeof process === "object" && typeof process.versions?.node === "string" && typeof document === "undefined";

/** Node takes a few milliseconds to load its `performance`. */
export const nodeClock = (): number => 1000 * process.uptime();

const countCores = async (): Promise<number> =>
  globalThis.navigator?.hardwareConcurrency ?? (await builtin<typeof Os>("node:os")).availableParallelism();

/** It then waits to be sent its setup. */
function startWorker({ Worker }: typeof WorkerThreads, source: string): WorkerThreads.Worker {
  const script = `const parentPort = require("node:worker_threads").parentPort;${source}`;
  // The parent's flags and preloads are of no use to a kernel, and some, like --input-type, would break it.
  // It prints nothing, and joining its output to the parent's would load Node's network code.
  const worker = new Worker(script, { eval: true, execArgv: [], env: {}, stdout: true, stderr: true });
  worker.unref();
  return worker;
}

let earlyWorker: WorkerThreads.Worker | undefined;

/** A worker takes as long to start as a command takes to load, so a command that is sure to want one starts it first. */
export async function startWorkerEarly(): Promise<void> {
  const forget = (): void => void (earlyWorker = undefined);
  try {
    if ((await countCores()) === 1) return;
    earlyWorker = startWorker(await builtin("node:worker_threads"), WORKER_SOURCE)
      .on("error", forget)
      .on("exit", forget);
  } catch {
    // The pool will meet the same refusal, and go on without.
  }
}

export async function nodeHost(): Promise<Host> {
  const threads = await builtin<typeof WorkerThreads>("node:worker_threads");
  const { setImmediate } = await builtin<Pick<typeof globalThis, "setImmediate">>("node:timers");
  const { gunzipSync } = await builtin<typeof Zlib>("node:zlib");
  return {
    cores: await countCores(),
    compilesSynchronously: true,
    unpack: async (text) => gunzipSync(Buffer.from(text, "base64"), { chunkSize: 4 * text.length }),
    // V8 copies shared memory a word at a time, while Node fills a buffer from another by memcpy. Deno's fill is slow.
    copyBytes:
      "Deno" in globalThis ? undefined : (to, from) => void Buffer.prototype.fill.call(to, from, 0, from.length),
    spawn(source, setup, onDeath) {
      const worker = earlyWorker ?? startWorker(threads, source);
      earlyWorker = undefined;
      worker.on("error", onDeath).on("exit", onDeath).postMessage(setup);
      return { terminate: () => void worker.terminate() };
    },
    nextTask: () => new Promise((resolve) => setImmediate(resolve)),
  };
}
