import { readdirSync, readFileSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import fc from "fast-check";
import { test } from "uvu";
import * as assert from "uvu/assert";
import { trajectoryEncoder } from "../../src/formats/trajectory-write.js";
import { readTrajectoryFile, writeTrajectoryFile } from "../../src/node.js";
import { assertClose, assertFails, forAll } from "../support/assertions.js";
import { temporaryFolder } from "../support/temporary-folder.js";
import { collect, encodeFrames, waterFrames } from "../support/trajectories.js";
import { unpackXtc } from "../support/twins-xtc.js";
import { assertFrames, atomsLike, FORMATS, joined, read, readNative } from "./trajectory-fixtures.js";

const FRAMES = waterFrames({ atoms: 12, frames: 4 });
const structure = atomsLike(FRAMES[0]);
const WRITTEN = ["xtc", "dcd", "pdb"];

/** Stretches of a random walk, each with steps of its own size, from none to as wide as XTC can hold. */
const walk = fc.integer({ min: 0, max: 28 }).chain((most) => {
  const unit = fc.noBias(fc.integer({ min: -1000, max: 1000 }));
  const stretch = fc.tuple(
    fc.nat(most),
    fc.array(fc.tuple(unit, unit, unit), { minLength: 10, maxLength: 70, size: "max" }),
  );
  return fc.array(stretch, { minLength: 1, maxLength: 4 }).map((stretches) => {
    const at = [0, 0, 0];
    const move = (bits) => (x, axis) => (at[axis] = ((at[axis] + Math.round((x * 2 ** bits) / 2001)) % 2 ** 29) | 0);
    return stretches.flatMap(([bits, steps]) => steps.flatMap((step) => step.map(move(bits))));
  });
});

test("XTC's kernels agree with the format's definition at every scale", () =>
  forAll(
    [walk],
    async (integers) => {
      const [bytes] = await encodeFrames([{ positions: Float64Array.from(integers, (n) => n / 100) }], {
        format: "xtc",
      });
      assert.equal(unpackXtc(bytes), integers);
      const expected = integers.map((n) => Math.fround(Math.fround(n) * Math.fround(0.001)));
      assert.equal([...(await readNative(bytes))[0].positions], expected);
    },
    300,
  ));

test("XTC with GROMACS 2023's magic number has a longer length", async () => {
  const pieces = await encodeFrames(FRAMES, { format: "xtc" });
  const long = pieces.flatMap((bytes) => [[0, 0, 7, 231], bytes.subarray(4, 88), [0, 0, 0, 0], bytes.subarray(88)]);
  assert.equal(await read(joined(long)), await read(joined(pieces)));
});

test("XTC rounds as it is asked to", async () => {
  assertFrames(
    (await read(joined(await encodeFrames(FRAMES, { format: "xtc", roundTo: 1e-4 })))).frames,
    FRAMES,
    5.5e-5,
  );
});

for (const format of WRITTEN) {
  test(`${format} is whole after any frame, and goes on from there with the same bytes`, async () => {
    const pieces = await encodeFrames(FRAMES, { format, structure });
    for (let framesWritten = 1; framesWritten <= FRAMES.length; framesWritten++) {
      const { frames, warnings } = await read(joined(pieces.slice(0, framesWritten)));
      assertFrames(frames, FRAMES.slice(0, framesWritten), FORMATS[format].tolerance);
      assert.equal(warnings, []);
      assert.equal(
        await encodeFrames(FRAMES.slice(framesWritten), { format, structure, framesWritten }),
        pieces.slice(framesWritten),
      );
    }
  });

  test(`${format} takes single precision, flat boxes and none`, async () => {
    const frames = FRAMES.map(({ positions, box }, n) => ({
      positions: Float32Array.from(positions),
      box: n % 2 ? undefined : box,
    }));
    const flat = frames.map(({ positions, box }) => ({
      positions,
      box: Float64Array.from(box?.flat() ?? Array(9).fill(0)),
    }));
    assertFrames(
      (await read(joined(await encodeFrames(flat, { format, structure })))).frames,
      frames,
      FORMATS[format].tolerance,
    );
  });

  test(`a ${format} file keeps steps and times, and may replace the file that it is read from`, async () => {
    const path = join(temporaryFolder(), `run.${format}`);
    await writeTrajectoryFile(path, FRAMES, { structure });
    await writeTrajectoryFile(path, readTrajectoryFile(path, { reuse: true }), { structure });
    const frames = await collect(readTrajectoryFile(path));
    assertFrames(frames, FRAMES, FORMATS[format].tolerance);
    assertClose(
      frames.flatMap(({ time, step }) => [time, step]),
      [2, 1000, 4, 2000, 6, 3000, 8, 4000],
      { relative: 2e-7 },
    );
    if (format === "dcd") assert.is(readFileSync(path).readInt32LE(8), 4);
  });
}

test("a frame that cannot be written is refused, and the encoder goes on", async () => {
  const far = (x) => ({ positions: FRAMES[0].positions.with(4, x) });
  for (const [format, frame, code, message] of [
    ["xtc", far(NaN), "INVALID_DATA", /frame 2: atom 2 has the coordinate NaN/],
    ["xtc", far(2e7), "INVALID_DATA", /XTC cannot hold the coordinate 20000000 of atom 2/],
    ["pdb", far(-1000), "INVALID_DATA", /PDB cannot hold the coordinate -1000 of atom 2/],
    ["dcd", { ...FRAMES[0], box: [0, 9, 0, 9, 0, 0, 0, 0, 9] }, "INVALID_DATA", /a along \+x/],
    ["xtc", { ...FRAMES[0], box: [1, 2, 3] }, "INVALID_ARGUMENT", /nine finite numbers/],
    ["xtc", { ...FRAMES[0], step: 0.5 }, "INVALID_ARGUMENT", /step must be a whole number/],
    ["dcd", { positions: new Float64Array(3) }, "INVALID_ARGUMENT", /expected 12 atoms; got 1/],
    ["dcd", undefined, "INVALID_ARGUMENT", /needs positions/],
  ]) {
    const encoder = await trajectoryEncoder({ format, structure });
    const first = encoder.encode(FRAMES[0]);
    await assertFails(() => encoder.encode(frame), code, message);
    assert.equal([first, encoder.encode(FRAMES[1])], await encodeFrames(FRAMES.slice(0, 2), { format, structure }));
    encoder.dispose();
    await assertFails(() => encoder.encode(FRAMES[0]), "INVALID_ARGUMENT", /disposed/);
  }
});

test("options that would do nothing are refused, and a failure leaves the old file", async () => {
  await assertFails(() => trajectoryEncoder({ format: "dcd", roundTo: 1 }), "INVALID_ARGUMENT", /for the format xtc/);
  await assertFails(() => trajectoryEncoder({ format: "pdb" }), "INVALID_ARGUMENT", /give the option structure/);
  const folder = temporaryFolder();
  const path = join(folder, "old.xtc");
  writeFileSync(path, "old");
  await assertFails(() => writeTrajectoryFile(path, [...FRAMES, {}]), "INVALID_ARGUMENT", /frame 5: a frame needs/);
  await assertFails(() => writeTrajectoryFile(path, []), "INVALID_ARGUMENT", /no frames/);
  await assertFails(() => writeTrajectoryFile(path, FRAMES, { signal: AbortSignal.abort() }), "CANCELLED", /cancelled/);
  await assertFails(() => writeTrajectoryFile(join(folder, "a.trr"), FRAMES), "INVALID_ARGUMENT", /XTC, DCD or PDB/);
  assert.equal([readdirSync(folder), readFileSync(path, "utf8")], [["old.xtc"], "old"]);
});

test.run();
