import fc from "fast-check";
import { test } from "uvu";
import * as assert from "uvu/assert";
import { Arena } from "../../src/runtime/arena.js";
import { ALIGNMENT, Heap } from "../../src/runtime/heap.js";
import { assertFails, forAll } from "../support/assertions.js";

const BASE = 1000;
const newHeap = (maximum = 1024, shared = false) =>
  new Heap(new WebAssembly.Memory({ initial: 1, maximum, shared }), BASE);

const step = fc.oneof(
  fc.record({ bytes: fc.oneof(fc.constantFrom(0, 1, 48, 49, 64), fc.nat(100_000)) }),
  fc.record({ free: fc.nat() }),
);

test("blocks are aligned and apart, keep their bytes as memory grows, and merge when freed", () =>
  forAll([fc.array(step, { maxLength: 60, size: "max" }), fc.boolean()], (steps, shared) => {
    const heap = newHeap(1024, shared);
    const live = [];
    const release = ({ address, length, mark }) => {
      assert.ok(Buffer.alloc(length, mark).equals(heap.bytes(address, length)));
      heap.free(address);
    };
    for (const [mark, { bytes, free }] of steps.entries()) {
      if (bytes === undefined) {
        live.splice(free % live.length, 1).forEach(release);
        continue;
      }
      // A vector may be read from a block's last byte on.
      const block = { address: heap.allocate(bytes), length: bytes + 15, mark };
      assert.ok(block.address >= BASE && block.address % ALIGNMENT === 0);
      heap.bytes(block.address, block.length).fill(mark);
      live.push(block);
    }
    live.forEach(release);
    assert.is(heap.bytesInUse, 0);
    assert.is(heap.allocate(2 ** 23), newHeap().allocate(0));
  }));

test("a freed block is used again, and cannot be freed twice", () => {
  const heap = newHeap();
  const [first] = [heap.allocate(500), heap.allocate(500)];
  heap.free(first);
  assert.throws(() => heap.free(first), /no block/);
  assert.is(heap.allocate(500), first);
});

test("a heap fills its memory to the last page, then refuses and stays usable", async () => {
  const heap = newHeap(16);
  const most = heap.allocate(15 * 65536);
  await assertFails(() => heap.allocate(2 ** 20), "OUT_OF_MEMORY", /1 MB more were needed/);
  await assertFails(() => heap.allocate(2 ** 50), "OUT_OF_MEMORY", /smaller input/);
  heap.free(most);
  assert.is(heap.allocate(15 * 65536), most);
});

test("an arena keeps to its limit, clears on request, and frees all that it holds", async () => {
  const arena = new Arena(newHeap(), 1000);
  const copy = arena.copy(new Uint8Array(900).fill(7).subarray(100));
  assert.equal(arena.heap.bytes(copy, 800), new Uint8Array(800).fill(7));
  await assertFails(() => arena.allocate(201), "OUT_OF_MEMORY", /raise the limit/);
  arena.free(copy);
  assert.equal(arena.heap.bytes(arena.zeros(1000), 1000), new Uint8Array(1000));
  arena.dispose();
  assert.is(arena.heap.bytesInUse, 0);
});

test("zeros are zero, in memory that has been used, that has not, and across the border", () =>
  forAll([fc.array(step, { maxLength: 60, size: "max" })], (steps) => {
    const arena = new Arena(newHeap());
    const live = [];
    for (const { bytes, free } of steps) {
      if (bytes === undefined) {
        if (live.length > 0) arena.free(live.splice(free % live.length, 1)[0]);
        continue;
      }
      live.push(arena.zeros(bytes));
      assert.ok(Buffer.alloc(bytes).equals(arena.heap.bytes(live.at(-1), bytes)));
      arena.heap.bytes(live.at(-1), bytes).fill(255);
    }
  }));

test.run();
