import { setTimeout } from "node:timers/promises";
import { test } from "uvu";
import * as assert from "uvu/assert";
import * as molinfer from "../../src/index.js";
import { getRuntime } from "../../src/runtime/configure.js";
import { assertFails } from "../support/assertions.js";
import { BOXES, differentiate, modelOf, randomOptions, randomPositions } from "../support/twins-observables.js";
import { range, VARIANTS } from "../support/twins-observables.js";

const { configure, noe, predictFrames, runtimeStatus } = molinfer;
const start = randomPositions(1);
const frameAt = (n) => ({
  positions: start.map((x, i) => x + 0.2 * Math.sin(n * i)),
  box: Object.values(BOXES)[n % 3],
});
const frames = range(600, frameAt);
const make = (variant, count) => molinfer[modelOf(variant)](randomOptions(1, count)[variant]);

function assertFrameByFrame(table, model, list) {
  const values = new Float64Array(list.length * model.count);
  for (const [n, frame] of list.entries()) values.set(model.predict(frame), n * model.count);
  assert.equal([table.frames, table.count], [list.length, model.count]);
  assert.ok(Buffer.from(table.values.buffer).equals(Buffer.from(values.buffer)), "the values differ");
}

function* endless() {
  for (;;) yield frames[0];
}

test("a table has the bits of frame-by-frame prediction, at any thread count", async () => {
  for (const threads of [1, 2, 3]) {
    configure({ threads });
    for (const variant of VARIANTS) {
      const model = await make(variant, 65);
      for (const length of [0, 1, threads === 2 ? 600 : 256]) {
        assertFrameByFrame(await predictFrames(model, frames.slice(0, length)), model, frames.slice(0, length));
      }
    }
  }
});

test("workers share a big job", async () => {
  configure({ threads: 2 });
  const model = await make("torsions", 2000);
  const before = (await runtimeStatus()).workerChunks;
  const shared = async () => (await runtimeStatus()).workerChunks > before;
  for (let round = 0; round < 50 && !(await shared()); round++) {
    assertFrameByFrame(await predictFrames(model, frames.slice(0, 100)), model, frames.slice(0, 100));
    await setTimeout(20);
  }
  assert.ok(await shared());
});

test("frames may come from an async iterable that reuses its array while the memory grows", async () => {
  const { heap } = await getRuntime();
  async function* stream() {
    const positions = start.slice();
    for (const [n, frame] of frames.entries()) {
      if (n === 300) heap.free(heap.allocate(heap.u8.length));
      if (n % 100 === 0) await setTimeout(1);
      positions.set(frame.positions);
      yield { positions, box: frame.box };
    }
  }
  const model = await make("noe sum", 129);
  const done = [];
  assertFrameByFrame(
    await predictFrames(model, stream(), { onProgress: (progress) => done.push(progress.frames) }),
    model,
    frames,
  );
  assert.ok(done.length > 1 && done.every((n, i) => n > (done[i - 1] ?? 0)) && done.at(-1) === 600, `${done}`);
});

test("calls may overlap, and leave the model's own prediction alone", async () => {
  const model = await make("rdc fitted", 65);
  const expected = differentiate(model, frames[7], range(model.count));
  const lists = [frames.slice(0, 300), frames.slice(300)];
  const tables = await Promise.all(lists.map((list) => predictFrames(model, list)));
  const gradient = { positions: new Float64Array(start.length) };
  model.pullback(range(model.count), gradient);
  assert.equal(gradient.positions, expected.positions);
  for (const [i, list] of lists.entries()) assertFrameByFrame(tables[i], model, list);
});

test("a user's own model works, and its mistakes are named", async () => {
  const values = new Float64Array(2);
  const own = { count: 2, predict: ({ positions }) => (values.set(positions.subarray(3, 5)), values) };
  assertFrameByFrame(await predictFrames(own, frames), own, frames);
  await assertFails(
    () => predictFrames({ ...own, count: 3 }, frames),
    "INVALID_ARGUMENT",
    /count of 3, but predicted 2/,
  );
  const broken = frames.with(5, { positions: start.with(4, NaN) });
  await assertFails(() => predictFrames(own, broken), "INVALID_DATA", /frame 6 \(index 5\): .* value 1 is NaN/);
});

test("a bad frame is named, and what is no model or no frames is refused", async () => {
  const model = await noe({ groups: [[0, 1]] });
  const withFrame = (positions) => () => predictFrames(model, frames.with(400, { positions }));
  await assertFails(
    withFrame(new Float64Array(6)),
    "INVALID_DATA",
    /^noe, frame 401 \(index 400\): .* 0 and 1 coincide/,
  );
  await assertFails(withFrame(start.with(4, NaN)), "INVALID_DATA", /^noe, frame 401 \(index 400\): atom 1 /);
  await assertFails(
    withFrame(new Float64Array(3)),
    "INVALID_ARGUMENT",
    /^noe, frame 401 \(index 400\): .* has 1 atoms/,
  );
  await assertFails(() => predictFrames(Promise.resolve(model), frames), "INVALID_ARGUMENT", /a forward model/);
  for (const bad of [frames[0], "run.xtc", undefined]) {
    await assertFails(() => predictFrames(model, bad), "INVALID_ARGUMENT", /expected frames/);
  }
  await assertFails(() => predictFrames({ count: 2 ** 20, predict() {} }, frames), "TOO_LARGE", /fewer frames/);
});

test("a signal stops it, closes the source and frees the memory", async () => {
  const model = await make("karplus", 65);
  const { heap } = await getRuntime();
  await predictFrames(model, frames);
  const before = heap.bytesInUse;
  const source = endless();
  await assertFails(() => predictFrames(model, source, { signal: AbortSignal.timeout(10) }), "CANCELLED", /cancel/);
  assert.ok(source.next().done);
  assert.ok(heap.bytesInUse <= before);
  await assertFails(() => predictFrames(model, [], { signal: AbortSignal.abort() }), "CANCELLED", /cancel/);
});

test("a model that is disposed of before or during the call is an error", async () => {
  const model = await make("karplus", 65);
  const onProgress = () => model.dispose();
  await assertFails(() => predictFrames(model, endless(), { onProgress }), "INVALID_ARGUMENT", /disposed/);
  await assertFails(() => predictFrames(model, frames), "INVALID_ARGUMENT", /disposed/);
});

test.run();
