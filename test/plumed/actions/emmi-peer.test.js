// One replica, with frozen Monte Carlo, against PLUMED itself, if the variable PLUMED names its program.
import { spawnSync } from "node:child_process";
import { readdirSync, readFileSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import { test } from "uvu";
import * as assert from "uvu/assert";
import { assertClose } from "../../support/assertions.js";
import { plumedProgram, testWith } from "../../support/needs.js";
import { temporaryFolder } from "../../support/temporary-folder.js";
import { BOXES, range } from "../../support/twins-observables.js";
import { parseTable, xyzText } from "../runs.js";
import { emmiInput, FILES, positionsAt, runEmmi } from "./emmi-runs.js";

const { PLUMED } = process.env;
const peerTest = testWith(plumedProgram);
const CLOSE = { relative: 1e-7, absolute: 1e-8 };
const box = BOXES.skewed.flat();

function runPlumed(input) {
  const cwd = temporaryFolder();
  const inNm = (lengths) => lengths.map((x) => x / 10);
  const frames = range(8, (step) => inNm(positionsAt(step)));
  const inputs = { ...FILES, "plumed.dat": input, "t.xyz": xyzText(frames, inNm(box).join(" ")) };
  for (const [name, text] of Object.entries(inputs)) writeFileSync(join(cwd, name), text);
  const words = "driver --ixyz t.xyz --kt 2.5 --dump-forces forces --dump-full-virial --dump-forces-fmt %.11f";
  const { status, stdout, stderr } = spawnSync(PLUMED, words.split(" "), { cwd, encoding: "utf8" });
  assert.is(status, 0, input + stdout.slice(-600) + stderr);
  const names = readdirSync(cwd).filter((name) => !(name in inputs));
  return Object.fromEntries(names.map((name) => [name, readFileSync(join(cwd, name), "utf8")]));
}

peerTest("components, forces, virials and files are PLUMED's", async () => {
  const after = "PRINT ARG=(e\\.[^a].*|e\\.anneal) FILE=COLVAR FMT=%.11f\n";
  for (const words of [
    "NOPBC TEMP=310",
    "NL_CUTOFF=0.3 NL_STRIDE=3 RESOLUTION=0.1 NORM_DENSITY=4 SCALE=1.3 WRITE_OV=OV WRITE_OV_STRIDE=4",
    "NOISETYPE=GAUSS SIGMA0=0.3 DSIGMA=0 WRITE_STRIDE=2 PRIOR=2 ERR_FILE=err.dat",
    "NOISETYPE=OUTLIERS SIGMA0=0.3 DSIGMA=0 WRITE_STRIDE=3 STATUS_FILE=S OV_FILE=ov.dat ANNEAL=2 ANNEAL_FACT=3",
  ]) {
    const { forces, ...theirs } = runPlumed(emmiInput(words) + after);
    const { steps, files: ours } = await runEmmi(words, { to: 7, box, after });
    assert.equal(Object.keys(ours).sort(), Object.keys(theirs).sort(), words);
    for (const name of Object.keys(theirs)) {
      const [actual, expected] = [ours, theirs].map((all) => parseTable(all[name]));
      assert.equal(actual.fields, expected.fields, `${words}: ${name}`);
      assertClose(actual.rows, expected.rows, CLOSE, `${words}: ${name}`);
    }
    const found = steps.flatMap(([step]) => [...step.virial, ...step.forces]);
    assertClose(found, forces.match(/-?\d+\.\d+/g).map(Number), CLOSE, `${words}: forces`);
  }
});

test.run();
