// One replica, with frozen Monte Carlo, against PLUMED itself, if the variable PLUMED names its program.
import { spawnSync } from "node:child_process";
import { readdirSync, readFileSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import { test } from "uvu";
import * as assert from "uvu/assert";
import { assertClose } from "../../support/assertions.js";
import { plumedProgram, testWith } from "../../support/needs.js";
import { temporaryFolder } from "../../support/temporary-folder.js";
import { parseTable, xyzText } from "../runs.js";
import { DISTANCES, framesAt, NOISE_WORDS, runSteps, scored } from "./scored-runs.js";

const { PLUMED } = process.env;
const peerTest = testWith(plumedProgram);
const CLOSE = { relative: 1e-9, absolute: 1e-9 };

function runPlumed(input, files) {
  const cwd = temporaryFolder();
  const frames = [0, 1, 2, 3, 4, 5, 6].map((step) => framesAt(step, 1)[0].positions);
  const inputs = { "plumed.dat": input, "t.xyz": xyzText(frames, "0 0 0") };
  for (const [name, text] of Object.entries({ ...files, ...inputs })) writeFileSync(join(cwd, name), text);
  const words = "driver --ixyz t.xyz --kt 2.5 --dump-forces forces --dump-forces-fmt %.11f".split(" ");
  const { status, stdout, stderr } = spawnSync(PLUMED, words, { cwd, encoding: "utf8" });
  assert.is(status, 0, input + stdout.slice(-600) + stderr);
  const names = readdirSync(cwd).filter((name) => !(name in inputs) && !name.startsWith("bck."));
  return Object.fromEntries(names.map((name) => [name, readFileSync(join(cwd, name), "utf8")]));
}

/** The same tables and forces. Returns the files of both. */
async function assertAsPlumed(lines, printed, files = {}) {
  const input = `${lines}\nPRINT ARG=${printed} FILE=COLVAR FMT=%.11f\n`;
  const { forces, ...theirs } = runPlumed(input, files);
  const { steps, files: ours } = await runSteps(input, { files, calculateAll: false });
  assert.equal(Object.keys(ours).sort(), Object.keys(theirs).sort(), input);
  for (const name of Object.keys(theirs)) {
    const [actual, expected] = [ours, theirs].map((all) => parseTable(all[name]));
    assert.equal(actual.fields, expected.fields, `${input}${name}`);
    assertClose(actual.rows, expected.rows, CLOSE, `${input}${name}`);
  }
  const expected = forces.match(/^X .*/gm).flatMap((line) => line.split(/ +/).slice(1).map(Number));
  assertClose(
    steps.flatMap(([step]) => step.forces),
    expected,
    CLOSE,
    `${input}forces`,
  );
  return [ours, theirs];
}

const SCALE = "SCALEDATA SCALE0=1.2 SCALE_MIN=0.5 SCALE_MAX=2 DSCALE=0";
const OFFSET = "ADDOFFSET OFFSET0=-0.2 OFFSET_PRIOR=GAUSSIAN DOFFSET=0";
const FROZEN = Object.values(NOISE_WORDS).map(
  (words) => `${words} DSIGMA=0 WRITE_STRIDE=2 ${words.includes("GENERIC") ? "DFTILDE=0" : ""}`,
);
const RDC = "RDC GYROM=-7 SCALE=1 ATOMS1=1,2 ATOMS2=3,5 COUPLING1=1 COUPLING2=-0.5";

peerTest("components, forces and status files are PLUMED's", async () => {
  for (const frozen of FROZEN) {
    for (const more of ["", `${SCALE} ${OFFSET} MC_STEPS=3`, "REGRES_ZERO=4 STRIDE=2", "OPTSIGMAMEAN=SEM"])
      await assertAsPlumed(scored(`${frozen} SIGMA0=0.7 SIGMA_MEAN0=0.3 ${more}`), "m.* STRIDE=2");
    if (frozen.includes("LOGN")) continue;
    const scorer = `DOSCORE ${frozen} SIGMA0=0.7 SIGMA_MEAN0=0.3 ${SCALE}`;
    await assertAsPlumed(`m: ${RDC} ${scorer}\nBIASVALUE ARG=m.score`, "m.*");
  }
});

peerTest("each program restarts from the other's status file", async () => {
  // PLUMED cannot restart GENERIC.
  for (const frozen of FROZEN.slice(0, 4)) {
    const first = scored(`${frozen} SIGMA0=0.7 SIGMA_MAX=4 SIGMA_MEAN0=0.3 ${SCALE}`);
    for (const { MISTATUSm } of await assertAsPlumed(first, "m.bias"))
      await assertAsPlumed(`RESTART\n${scored(`${frozen} ${SCALE.replace("1.2", "1")}`)}`, "m.*", { MISTATUSm });
  }
});

peerTest("RESCALE's bias, forces and file are PLUMED's, through a restart", async () => {
  const words =
    "NBIN=3 MAX_RESCALE=7,0.4 NOT_RESCALED=3 W0=2 BIASFACTOR=3 PACE=2 BFILE=B BSTRIDE=3 MC_STEPS=0 TEMP=310";
  const input = `${DISTANCES}SELECTOR NAME=g VALUE=1\nr: RESCALE ARG=a,b,c,a,b SELECTOR=g ${words}`;
  const [, { B }] = await assertAsPlumed(input, "r.bias,r.igamma,r.wtbias");
  await assertAsPlumed(`RESTART\n${input}`, "r.bias,r.igamma,r.wtbias", { B });
});

test.run();
