import { execFileSync, spawnSync } from "node:child_process";
import * as fs from "node:fs";
import { join } from "node:path";
import { gzipSync } from "node:zlib";
import { test } from "uvu";
import * as assert from "uvu/assert";
import { checkWritable, writeWhole } from "../../src/cli/write-files.js";
import { readMap } from "../../src/formats/mrc-read.js";
import { readMapFile, readMixtureFile, writeMapFile, writeMixtureFile } from "../../src/node.js";
import { MIXTURE, mrcFile } from "../formats/fixtures.js";
import { temporaryFolder } from "../support/temporary-folder.js";
import { assertFails } from "../support/assertions.js";
import { program, root, testWith } from "../support/needs.js";

const textOf = (path) => fs.readFileSync(path, "utf8");

function scratch() {
  const folder = fs.mkdtempSync(join(parent, "case-"));
  return { at: (...names) => join(folder, ...names), list: () => fs.readdirSync(folder).sort() };
}
const parent = temporaryFolder();

/** Runs a script that has molinfer/node as `files`, in a process of its own. */
function run(script, options = {}) {
  const source = `import * as files from "./src/node.js"; ${script}`;
  const words = ["--import", "tsx", "--input-type=module", "--eval", source];
  const result = spawnSync(process.execPath, words, { cwd: root, maxBuffer: 1 << 26, ...options });
  assert.is(result.status, 0, String(result.stderr));
  return result.stdout;
}

test("maps and mixtures go to a path and come back, leaving nothing else", async () => {
  const { at, list } = scratch();
  const map = await readMap(mrcFile());
  await writeMapFile(at("Å map.mrc"), map);
  assert.equal(await readMapFile(at("Å map.mrc")), map);
  await writeMixtureFile(at("fit"), MIXTURE, { format: "imp" });
  assert.equal(await readMixtureFile(at("fit")), MIXTURE);
  assert.equal(list(), ["fit", "Å map.mrc"]);
});

test("pieces of text and bytes are written in order", () => {
  const { at } = scratch();
  writeWhole(at("a"), ["Å", Buffer.from("b"), "c".repeat(300_000), "d"]);
  assert.ok(textOf(at("a")) === `Åb${"c".repeat(300_000)}d`);
});

test("a failure halfway leaves the old file, or none", () => {
  const { at, list } = scratch();
  function* failing() {
    yield Buffer.from("half");
    throw new RangeError("halfway");
  }
  fs.writeFileSync(at("old"), "kept");
  for (const name of ["old", "new"]) assert.throws(() => writeWhole(at(name), failing()), /halfway/);
  assert.equal([list(), textOf(at("old"))], [["old"], "kept"]);
});

test("a replaced file keeps its permissions, and a link stays a link", () => {
  const { at } = scratch();
  fs.writeFileSync(at("real"), "old");
  fs.chmodSync(at("real"), 0o662);
  fs.symlinkSync("real", at("link"));
  fs.symlinkSync("later", at("dangling"));
  for (const name of ["link", "dangling"]) {
    writeWhole(at(name), name);
    assert.ok(fs.lstatSync(at(name)).isSymbolicLink());
  }
  assert.equal([textOf(at("real")), textOf(at("later"))], ["link", "dangling"]);
  assert.is(fs.statSync(at("real")).mode & 0o777, 0o662);
});

test("checkWritable fails as writing would, and touches nothing", async () => {
  const { at, list } = scratch();
  fs.writeFileSync(at("file"), "kept");
  fs.symlinkSync("loop", at("loop"));
  const cases = [
    [at("missing", "a"), /a: cannot write: its folder does not exist/],
    [at(), /it is a folder/],
    [`${at("new")}/`, /it is a folder/],
    [at("file", "a"), /not a folder|does not exist/],
    [at("loop"), /loop$/],
    [at("x".repeat(300)), /too long/],
  ];
  if (process.getuid?.() !== 0) {
    fs.writeFileSync(join(parent, "locked"), "", { mode: 0o444 });
    cases.push([join(parent, "locked"), /permission denied/]);
  }
  for (const act of [checkWritable, (path) => writeWhole(path, "new")]) {
    for (const [path, message] of cases) await assertFails(() => act(path), "IO", message);
    await assertFails(() => act(at("a.mrc.gz")), "INVALID_ARGUMENT", /not compressed/);
    await assertFails(() => act(""), "INVALID_ARGUMENT", /path/);
  }
  for (const name of ["file", "new"]) checkWritable(at(name));
  assert.equal([list(), textOf(at("file"))], [["file", "loop"], "kept"]);
});

test("a file that cannot be read is named, with the cause", async () => {
  const { at } = scratch();
  await assertFails(() => readMapFile(at("a.mrc")), "IO", /a\.mrc: cannot read: there is no such file/);
  await assertFails(() => readMixtureFile(at()), "IO", /it is a folder/);
  await assertFails(() => readMapFile(undefined), "INVALID_ARGUMENT", /path/);
  fs.writeFileSync(at("a.gmm"), "REMARK NGAUSS x");
  await assertFails(() => readMixtureFile(at("a.gmm")), "INVALID_FILE", /a\.gmm:1: /);
});

test("descriptors are closed, whether or not the reading succeeds", async () => {
  const { at } = scratch();
  const contents = [mrcFile(), gzipSync(mrcFile()), "text", gzipSync("text")];
  contents.forEach((bytes, i) => fs.writeFileSync(at(`${i}`), bytes));
  const countOpen = () => fs.readdirSync("/dev/fd").length;
  const before = countOpen();
  for (let i = 0; i < 40; i++) await readMapFile(at(`${i % contents.length}`)).catch(() => {});
  assert.ok(countOpen() < before + 5);
});

test("a map passes from standard input to standard output", async () => {
  const file = mrcFile({ size: [80, 80, 80] });
  const script = `process.stdout.write(""); await files.writeMapFile("/dev/stdout", await files.readMapFile("/dev/stdin"))`;
  const { values } = await readMap(run(script, { input: gzipSync(file, { level: 1 }) }));
  assert.ok(Buffer.from(values.buffer).equals(file.subarray(1024)));
});

test("a descriptor that is open on a file is written to, not replaced", () => {
  const { at } = scratch();
  const descriptor = fs.openSync(at("log"), "w");
  fs.writeSync(descriptor, "first ");
  writeWhole(`/dev/fd/${descriptor}`, "second");
  fs.closeSync(descriptor);
  assert.is(textOf(at("log")), "first second");
});

testWith(program("mkfifo"))("a named pipe is read, and written without being replaced", async () => {
  const { at } = scratch();
  execFileSync("mkfifo", [at("pipe")]);
  const [map] = await Promise.all([readMapFile(at("pipe")), fs.promises.writeFile(at("pipe"), mrcFile())]);
  assert.equal(map, await readMap(mrcFile()));
  const reader = fs.openSync(at("pipe"), fs.constants.O_RDONLY | fs.constants.O_NONBLOCK);
  writeWhole(at("pipe"), "through");
  assert.is(textOf(reader), "through");
  fs.closeSync(reader);
});

test("reading and writing a large map take little more memory than its values", () => {
  const { at } = scratch();
  const size = [384, 384, 256];
  const bytes = 4 * size[0] * size[1] * size[2];
  fs.writeFileSync(at("large"), mrcFile({ integers: { 1: size, 17: [3, 2, 1] } }).subarray(0, 1024));
  fs.truncateSync(at("large"), 1024 + bytes);
  const script = `const before = process.memoryUsage.rss();
    await files.writeMapFile(${JSON.stringify(at("copy"))}, await files.readMapFile(${JSON.stringify(at("large"))}));
    console.log(String(1024 * process.resourceUsage().maxRSS - before))`;
  const growth = Number(run(script)) / bytes;
  assert.ok(growth < 1.3, `memory grew by ${growth} times the map`);
});

test.run();
