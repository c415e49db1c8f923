// Runs the built command as a user would, each time in a new folder.
import { spawnSync } from "node:child_process";
import { readdirSync, readFileSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import * as assert from "uvu/assert";
import { readMixture } from "../../src/index.js";
import { root } from "./needs.js";
import { temporaryFolder } from "./temporary-folder.js";

export const COMMAND = join(root, "dist", "cli.cjs");

/** The lines of the form "KEY value", by key. The last of a repeated key counts, and numbers become numbers. */
export function keyValues(text) {
  const pairs = [...text.matchAll(/^\s*([A-Za-z]\w*) +(\S+)/gm)];
  return Object.fromEntries(pairs.map(([, key, word]) => [key, Number.isNaN(Number(word)) ? word : Number(word)]));
}

/** `line` is words, or a string of them. `files` holds the contents, by name, of those that the folder starts with. */
export function runCommand(line, { files = {}, env = {}, launcher = [], cwd } = {}) {
  const folder = cwd ?? temporaryFolder();
  for (const [name, contents] of Object.entries(files)) writeFileSync(join(folder, name), contents);
  const words = typeof line === "string" ? line.split(" ").filter(Boolean) : line;
  const [program, ...rest] = [...launcher, process.execPath, COMMAND, ...words];
  const { status, stdout, stderr, error } = spawnSync(program, rest, {
    cwd: folder,
    env: { ...process.env, MOLINFER_THREADS: "", MOLINFER_DEBUG: "", ...env },
    encoding: "utf8",
    timeout: 60_000,
    killSignal: "SIGKILL",
  });
  assert.not(error, `molinfer ${words.join(" ")}: ${error}`);
  const bytes = (name) => readFileSync(join(folder, name));
  return {
    status,
    stdout,
    stderr,
    folder,
    keys: keyValues(stdout),
    written: readdirSync(folder).filter((name) => !(name in files)),
    bytes,
    text: (name) => bytes(name).toString(),
    mixture: (name) => readMixture(bytes(name)),
  };
}

export function succeeds(line, options) {
  const result = runCommand(line, options);
  assert.is(result.status, 0, `molinfer ${line} failed: ${result.stderr}`);
  return result;
}

/** The command fails with one line that says this, and leaves no file. */
export function assertRefused(line, message, options) {
  const { status, stderr, written } = runCommand(line, options);
  assert.is(status, 1, `molinfer ${line} gave status ${status}`);
  assert.match(stderr, /^molinfer: (?!internal error).*\n$/, `not one plain line: ${stderr}`);
  assert.match(stderr, message, `message: ${stderr}`);
  assert.equal(written, [], `molinfer ${line} left ${written}`);
}
