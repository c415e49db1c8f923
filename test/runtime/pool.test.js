// Workers that fail at a known point.
import { setTimeout as sleep } from "node:timers/promises";
import fc from "fast-check";
import { test } from "uvu";
import * as assert from "uvu/assert";
import * as Board from "../../src/runtime/board.js";
import { nodeHost } from "../../src/runtime/node-workers.js";
import { Pool } from "../../src/runtime/pool.js";
import { assertFails, forAll } from "../support/assertions.js";

/** Runs four chunks. During the caller's first, a worker claims one and then does `act` to the board. */
function runWithWorker(act) {
  let words;
  const spawn = (_, { board }) => {
    words = new Int32Array(board);
    return { terminate() {} };
  };
  const pool = new Pool({}, { spawn }, 2);
  pool.patience = 100;
  const kernel = (chunk) => chunk === 0 && Atomics.sub(words, Board.REMAINING, 1) && act(words);
  return pool.run(kernel, 0, 4, 0, { first: 0, deadline: Infinity });
}

test("a chunk that a worker never finishes fails the job", () =>
  assertFails(() => runWithWorker(() => {}), "WORKER_FAILED", /stopped in the middle of a job/));

test("a kernel that traps on a worker fails the job", () => {
  const trap = (words) => (words[Board.FAILED] = words[Board.DONE] = 1);
  return assertFails(() => runWithWorker(trap), "WORKER_FAILED", /a kernel failed/);
});

test("in whatever order threads come, each chunk is claimed once, and a thread begins at its own share", () =>
  forAll([fc.integer({ min: 1, max: 9 }), fc.array(fc.nat(11), { minLength: 9, maxLength: 60 })], (homes, comers) => {
    const words = new Int32Array(new SharedArrayBuffer(Board.BOARD_BYTES));
    const count = comers.length;
    Board.shareOut(words, homes, count);
    words[Board.REMAINING] = count;
    const chunks = comers.map((thread) => Board.claimChunk(words, thread));
    assert.is(chunks[0], Math.ceil(((comers[0] % homes) * count) / homes));
    assert.equal(
      chunks.toSorted((a, b) => a - b),
      [...comers.keys()],
    );
    assert.is(Board.claimChunk(words, 0), -1);
  }));

/** A module whose one function never returns. */
const ENDLESS = "0061736d0100000001040160000003020100070501016b00000a0901070003400c000b0b";

/** Gives a real worker a chunk that never ends, does `act` to it, and tells for how many ms the caller then waited. */
async function waitedFor(act, patience) {
  const host = await nodeHost();
  let words;
  const spawn = (source, setup, onDeath) => {
    words = new Int32Array(setup.board);
    return host.spawn(source, setup, onDeath);
  };
  const pool = new Pool({ module: new WebAssembly.Module(Buffer.from(ENDLESS, "hex")) }, { spawn }, 3);
  pool.patience = patience;
  while (![1, 2].every((thread) => Atomics.load(words, Board.SIGNS_OF_LIFE + thread))) await sleep(5);
  let started;
  const meanwhile = () => {
    while (Atomics.load(words, Board.REMAINING) > 0);
    pool.workers.forEach(act);
    started = performance.now();
  };
  const run = () => pool.run(assert.unreachable, 0, 2, 0, { first: 0, deadline: Infinity, meanwhile });
  await assertFails(run, "WORKER_FAILED", /stopped in the middle of a job/);
  return performance.now() - started;
}

test("workers that die in a kernel are missed long before the caller's patience ends", async () => {
  assert.ok((await waitedFor((worker) => worker.terminate(), 60_000)) < 30_000);
});

test("while one is still in a kernel, the caller waits", async () => {
  assert.ok((await waitedFor((worker, index) => index === 0 && worker.terminate(), 700)) >= 700);
});

test("when no worker may start, the caller does every chunk once, in slices if it has a deadline", () => {
  const spawn = () => assert.unreachable("forbidden");
  const pool = new Pool({}, { spawn }, 4);
  const done = [];
  const kernel = (chunk) => done.push(chunk);
  assert.is(pool.run(kernel, 0, 5, 0, { first: 0, deadline: 0 }), 1);
  assert.is(pool.run(kernel, 0, 5, 0, { first: 1, deadline: Infinity }), 5);
  assert.equal(done, [0, 1, 2, 3, 4]);
});

test.run();
