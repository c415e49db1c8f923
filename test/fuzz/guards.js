// What turns a hang, a stray kernel or a NaN into a failure that names its case.
import { Worker } from "node:worker_threads";
import { getRuntime } from "../../src/runtime/configure.js";

const GUARD_BYTES = 64;

/** As a float it is NaN, and as an index −1. */
const POISON = 0xff;

/** Larger blocks keep their pages untouched. */
const MAX_POISONED_BYTES = 2 ** 22;

/**
 * Puts poison into and around every block of wasm memory from now on. Returns a function that throws if any that was
 * around a block has been overwritten since it was last called, and gives the number of blocks in use.
 */
export async function guardHeap() {
  const { heap } = await getRuntime();
  const [allocate, free] = [heap.allocate.bind(heap), heap.free.bind(heap)];
  heap.untouched = Infinity;
  const ends = new Map();
  let spoilt = 0;
  const isWhole = (at) => heap.bytes(at, GUARD_BYTES).every((byte) => byte === POISON);
  const inspect = (address) => (spoilt += !isWhole(address - GUARD_BYTES) || !isWhole(ends.get(address)));
  heap.allocate = (bytes) => {
    if (!(bytes >= 0)) throw new Error(`a block of ${bytes} bytes was asked for`);
    // The heap allows for a vector that starts at the last byte.
    const length = Math.ceil(bytes) + 16;
    const address = allocate(length + 2 * GUARD_BYTES) + GUARD_BYTES;
    heap.u8.fill(POISON, address - GUARD_BYTES, address + Math.min(length, MAX_POISONED_BYTES));
    heap.u8.fill(POISON, address + length, address + length + GUARD_BYTES);
    ends.set(address, address + length);
    return address;
  };
  heap.free = (address) => {
    if (!ends.has(address)) return free(address);
    inspect(address);
    ends.delete(address);
    free(address - GUARD_BYTES);
  };
  return () => {
    const count = spoilt;
    spoilt = 0;
    if (count > 0) throw new Error(`something wrote outside ${count} blocks of wasm memory`);
    return ends.size;
  };
}

/** The path to a number in a result that is not finite, if there is one. */
export function nonFinitePath(value, path = "result") {
  if (typeof value === "number") return Number.isFinite(value) ? undefined : `${path} is ${value}`;
  if (typeof value === "string") return /\bNaN\b/.test(value) && value.length > 200 ? `${path} has NaN` : undefined;
  if (typeof value !== "object" || value === null) return undefined;
  if (value.BYTES_PER_ELEMENT) return nonFinitePath(value.find((x) => !Number.isFinite(x)) ?? 0, `${path}[]`);
  for (const [key, item] of value instanceof Map ? value : Object.entries(value)) {
    const found = nonFinitePath(item, `${path}.${key}`);
    if (found) return found;
  }
  return undefined;
}

const WATCH = `
const { writeSync } = require("node:fs");
const { words, label, seconds } = require("node:worker_threads").workerData;
const used = () => process.cpuUsage().user / 1e6;
let [seen, since] = [0, used()];
setInterval(() => {
  if (words[0] !== seen) [seen, since] = [words[0], used()];
  if (used() - since < seconds) return;
  writeSync(2, "HANG " + Buffer.from(label.slice(0, words[1])) + "\\n");
  process.kill(process.pid, "SIGKILL");
}, 250);`;

/**
 * Returns a function to call with the name of each case. One that takes this much CPU time ends the process, from
 * another thread, since a loop in this one cannot be interrupted.
 */
export function watchForHangs(seconds) {
  const [words, label] = [new Int32Array(new SharedArrayBuffer(8)), new Uint8Array(new SharedArrayBuffer(1000))];
  new Worker(WATCH, { eval: true, execArgv: [], workerData: { words, label, seconds } }).unref();
  return (name) => {
    const bytes = Buffer.from(name).subarray(0, label.length);
    label.set(bytes);
    words[1] = bytes.length;
    words[0]++;
  };
}
