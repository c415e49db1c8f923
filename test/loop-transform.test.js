import { readFileSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import { test } from "uvu";
import * as assert from "uvu/assert";
import { root } from "./support/needs.js";
import { runToExit } from "./support/subprocess.js";
import { temporaryFolder } from "./support/temporary-folder.js";

/** Both JavaScript and, with types, AssemblyScript. */
const BODY = `
  let sum = 0;
  for (let i = 0; i < end; i++) {
    const end = 2;
    if (i == 1) continue;
    if (i == 7) break;
    sum += end * i;
  }
  for (let j = 0, step = 1; j < end; j += step)
    if (j & 1) for (let k = j; k < 4; k++) sum += 100;
    else sum += 1000;
  return sum;`;

test("a loop that is tested at its end does what it did, with no turn, a skip, a break or a name used again", async () => {
  const cwd = temporaryFolder();
  writeFileSync(join(cwd, "loops.ts"), `export function loops(end: i32): i32 {${BODY}}`);
  const flags = ["--outFile", "loops.wasm", "--transform", join(root, "scripts", "loop-transform.js")];
  runToExit(process.execPath, [join(root, "node_modules", "assemblyscript", "bin", "asc.js"), "loops.ts", ...flags], {
    cwd,
  });
  const { loops } = (await WebAssembly.instantiate(readFileSync(join(cwd, "loops.wasm")))).instance.exports;
  const plain = new Function("end", BODY);
  for (const end of [0, 1, 2, 5, 12]) assert.is(loops(end), plain(end));
});

test.run();
