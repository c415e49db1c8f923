import { gzipSync } from "node:zlib";
import { test } from "uvu";
import * as assert from "uvu/assert";
import { readStructure } from "../../src/formats/structure-read.js";
import { readTrajectory } from "../../src/formats/trajectory-read.js";
import { getRuntime } from "../../src/runtime/configure.js";
import { assertClose, assertFails } from "../support/assertions.js";
import { groText, TRICLINIC, waterFrames } from "../support/trajectories.js";
import { binaryCif, PDB } from "./structure-fixtures.js";
import { assertFrames, dcdFile, fileOf, FORMATS, joined, read, readNative, trrFrame } from "./trajectory-fixtures.js";

const FRAMES = waterFrames({ atoms: 11 });
const TEXT = ["xyz", "gro", "pdb", "mmcif"];
const clock = (frames) => frames.flatMap(({ time, step }) => [time, step]);

for (const [format, { tolerance, pieces }] of Object.entries(FORMATS)) {
  test(`${format} is told by its contents, gzipped or not, with frames that span blocks`, async () => {
    for (const frames of [waterFrames({ atoms: 1 }), FRAMES, waterFrames({ atoms: 7001 })]) {
      const file = await fileOf(format, frames);
      for (const [input, options] of [[file], [gzipSync(file, { level: 1 }), { format }]]) {
        const found = await read(input, options);
        assertFrames(found.frames, frames, tolerance);
        assert.equal(found.warnings, []);
        if (["xtc", "trr", "gro", "pdb"].includes(format)) assert.equal(clock(found.frames), clock(frames));
      }
    }
  });

  test(`${format} that is cut anywhere in its last frame gives the others and a warning`, async () => {
    const parts = await pieces(FRAMES);
    const file = joined(parts);
    // PDB's frame begins to show at TITLE, and text is whole once its last number is.
    const start = file.length - parts[2].length + (format === "pdb" ? "TITLE".length : 1);
    const lastAtom = file.lastIndexOf("\n", file.lastIndexOf(format === "xyz" ? "X" : "ATOM"));
    const end = { xyz: file.lastIndexOf(" "), gro: file.length - 1, pdb: lastAtom + 54, mmcif: lastAtom + 30 }[format];
    for (let length = start; length < (end ?? file.length); length++) {
      const { frames, warnings } = await read(file.subarray(0, length));
      assertFrames(frames, FRAMES.slice(0, 2), tolerance, `${length} bytes:`);
      const others = warnings.filter((warning) => !warning.includes("CRYST1 needs"));
      assert.match(others.join("\n"), /^trajectory.*frame 3.* is cut off; only the 2 frames before it were read$/);
    }
    await assertFails(() => read(file.subarray(0, parts[0].length - 99)), "INVALID_FILE", /cut (off|short)/);
  });

  test(`${format} refuses a frame of another size, and says where`, async () => {
    const odd = waterFrames({ atoms: 10, frames: 1 });
    const file =
      format === "mmcif"
        ? await fileOf(format, [...FRAMES, ...odd])
        : joined([
            await fileOf(format, FRAMES),
            format === "dcd" ? (await pieces([...odd, ...odd]))[1] : await fileOf(format, odd),
          ]);
    const place = TEXT.includes(format) ? /^t:\d+: frame 4 / : /^t: frame 4, at byte \d+, /;
    const fault = format === "dcd" ? /.*x for 11 atoms/ : /has 10 atoms, but the first has 11/;
    await assertFails(() => read(file, { name: "t" }), "INVALID_FILE", new RegExp(place.source + fault.source));
  });
}

test("text gives the same frames in any encoding and with any line ends", async () => {
  for (const format of TEXT) {
    const text = (await fileOf(format, FRAMES)).toString();
    const expected = await read(text);
    const utf16 = Buffer.from(`\ufeff${text}`, "utf16le");
    const endings = ["\r\n", "\r", "  \n"].map((ending) => text.replaceAll("\n", ending));
    for (const variant of [
      ...endings,
      `\ufeff${text}`,
      `\n${text}\n\n`,
      text.trimEnd(),
      utf16,
      Buffer.from(utf16).swap16(),
    ]) {
      assert.equal(await read(variant), expected, format);
    }
  }
});

test("GRO, PDB and BinaryCIF frames are exactly what readStructure gives", async () => {
  const model = PDB.slice(PDB.indexOf("MODEL"), PDB.indexOf("MODEL        2"));
  const cif = await binaryCif((await fileOf("mmcif", FRAMES)).toString());
  for (const file of [groText(FRAMES), groText(FRAMES, 7), await fileOf("pdb", FRAMES), model.repeat(3), cif]) {
    const { positions, box } = await readStructure(file, { models: "all" });
    const { frames } = await read(file);
    assert.equal(
      frames.flatMap((frame) => [...frame.positions]),
      [...positions],
    );
    assert.equal([frames.length, frames[2].box], [3, box]);
  }
  assert.is((await readNative(model, { alternates: "all" }))[0].positions.length, 15);
});

test("native frames have the file's own numbers, and may share one array", async () => {
  const text = groText(FRAMES);
  const frames = await readNative(text, { reuse: true });
  const numbers = text
    .split("\n")
    .slice(-13, -2)
    .flatMap((line) => line.slice(20).trim().split(/ +/).map(Number));
  assert.equal(
    [[...frames[2].positions], frames[2].box[1], frames[2].angstromsPerUnit],
    [numbers, [1.25, 3.75, 0], 10],
  );
  assert.is(frames[0].positions, frames[2].positions);
});

test("TRR may be in double precision, and frames without coordinates are passed over", async () => {
  const file = joined(FRAMES.map((frame, n) => trrFrame(frame, { isDouble: true, hasPositions: n !== 1 })));
  const { frames } = await read(file);
  assertFrames(frames, [FRAMES[0], FRAMES[2]], 1e-13);
  assert.equal(clock(frames), [2, 1000, 6, 3000]);
  await assertFails(
    () => read(trrFrame(FRAMES[0], { hasPositions: false })),
    "INVALID_FILE",
    /no frame has coordinates/,
  );
});

test("DCD is read in every dialect", async () => {
  const [a, b, c] = TRICLINIC.map((edge) => Math.hypot(...edge));
  const cosines = [12.5 / b, -10 / c, (-125 + 562.5) / (b * c)];
  const cellOf = ([gamma, beta, alpha]) => [a, gamma, b, beta, alpha, c];
  const degrees = cellOf(cosines.map((x) => (Math.acos(x) * 180) / Math.PI));
  const symmetric = [
    [60, 12, 9],
    [12, 61, 15],
    [9, 15, 62],
  ];
  const nearlyRectangular = [
    [60, 0, 0.5],
    [0, 61, 0],
    [0.5, 0, 62],
  ];
  for (const [dialect, box] of [
    [{ cell: cellOf(cosines) }, TRICLINIC],
    [{ cell: degrees, order: "BE", hasFourthAxis: true }, TRICLINIC],
    [{ cell: degrees, marker: 8, version: 36 }, TRICLINIC],
    [{ cell: [60, 12, 61, 9, 15, 62], version: 36 }, symmetric],
    [{ cell: [60, 0, 61, 0.5, 0, 62], version: 36 }, nearlyRectangular],
    [{ cell: [0, 0, 0, 0, 0, 0], marker: 8, order: "BE" }],
    [{ version: 0 }],
  ]) {
    const { frames } = await read(dcdFile(FRAMES, dialect));
    assertFrames(
      frames,
      FRAMES.map(({ positions }) => ({ positions, box })),
      1e-5,
      JSON.stringify(dialect),
    );
    assertClose(clock(frames), [0.2, 100, 0.3, 150, 0.4, 200], { relative: 1e-7 });
  }
});

test("DCD's fixed atoms stay where the first frame has them", async () => {
  const free = [1, 4, 10];
  const expected = FRAMES.map(({ positions }) => ({
    positions: positions.map((x, i) => (free.includes(Math.floor(i / 3)) ? x : FRAMES[0].positions[i])),
  }));
  assertFrames((await read(dcdFile(FRAMES, { free }))).frames, expected, 1e-5);
});

test("DCD's axes are joined for any number of atoms, and one that is not finite is named", async () => {
  for (const atoms of [1, 2, 3, 4, 5, 6001]) {
    const positions = Float64Array.from({ length: 3 * atoms }, (_, i) => Math.fround(3e38 * Math.sin(i)));
    const frames = [1, 0.5, -1, 0.25, -0.5].map((factor) => ({ positions: positions.map((x) => factor * x) }));
    for (const order of atoms > 5 ? ["LE"] : ["LE", "BE"]) {
      assertFrames((await read(dcdFile(frames, { order }))).frames, frames, 0);
      for (const at of atoms > 5 ? [] : positions.keys()) {
        const file = dcdFile([{ positions: positions.with(at, at % 2 ? NaN : -Infinity) }], { order });
        await assertFails(() => read(file), "INVALID_FILE", new RegExp(`for atom ${Math.floor(at / 3) + 1};`));
      }
    }
  }
});

test("a DCD that is cut between frames shows by its header", async () => {
  const { warnings } = await read(dcdFile(FRAMES).subarray(0, -3 * (44 + 8)));
  assert.match(warnings[0], /counts 3 frames, but the file is cut off after 2/);
});

test("what is not a trajectory is refused by name", async () => {
  const blown = trrFrame({ ...FRAMES[0], positions: FRAMES[0].positions.with(32, NaN) });
  await assertFails(() => read(blown), "INVALID_FILE", /frame 1 has the coordinate NaN for atom 11/);
  await assertFails(() => read(""), "INVALID_FILE", /is empty/);
  await assertFails(() => read("some\nprose\n"), "INVALID_FILE", /found no frames of XTC, TRR/);
  await assertFails(() => read(Uint8Array.of(9, 0, 0, 7, 1)), "INVALID_FILE", /binary data/);
  await assertFails(() => read(dcdFile(FRAMES), { format: "xtc" }), "INVALID_FILE", /not XTC, but DCD/);
  await assertFails(() => read("99999999\n\nX 0 0 0\n"), "TOO_LARGE", /limit of 20000000 atoms/);
  await assertFails(() => read("md.xtc"), "INVALID_ARGUMENT", /contents, not its name/);
  await assertFails(() => read("", { fromat: "xtc" }), "INVALID_ARGUMENT", /did you mean format/);
});

test("an endless stream is read in constant memory, and leaving or cancelling frees it", async () => {
  const { heap } = await getRuntime();
  const before = heap.bytesInUse;
  for (const format of ["xtc", "trr", "xyz", "gro", "pdb"]) {
    const file = await fileOf(format, waterFrames({ atoms: 3000 }));
    let [count, isClosed] = [0, false];
    const endless = new ReadableStream({ pull: (queue) => queue.enqueue(file), cancel: () => void (isClosed = true) });
    for await (const { positions } of readTrajectory(endless, { reuse: true }))
      if (++count === 300 || positions.length !== 9000) break;
    assert.equal([count, isClosed, heap.bytesInUse, heap.pages], [300, true, before, 256], format);
  }
  const controller = new AbortController();
  const frames = readTrajectory(await fileOf("xtc", FRAMES), { signal: controller.signal })[Symbol.asyncIterator]();
  await frames.next();
  controller.abort();
  await assertFails(() => frames.next(), "CANCELLED", /cancelled/);
  assert.is(heap.bytesInUse, before);
});

test.run();
