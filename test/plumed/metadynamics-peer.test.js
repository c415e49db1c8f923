// The same inputs through PLUMED itself, if the variable PLUMED names its program.
import { spawnSync } from "node:child_process";
import { readdirSync, readFileSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import { test } from "uvu";
import * as assert from "uvu/assert";
import { assertClose } from "../support/assertions.js";
import { succeeds } from "../support/command.js";
import { plumedProgram, testWith } from "../support/needs.js";
import { temporaryFolder } from "../support/temporary-folder.js";
import { frameAt, runBias, VARIABLES } from "./metadynamics-runs.js";
import { xyzText } from "./runs.js";

const { PLUMED } = process.env;
const withPlumed = testWith(plumedProgram);

function runPlumed(line, files) {
  const cwd = temporaryFolder();
  for (const [name, contents] of Object.entries(files)) writeFileSync(join(cwd, name), contents);
  const { status, stdout, stderr } = spawnSync(PLUMED, line.split(" ").filter(Boolean), { cwd, encoding: "utf8" });
  assert.is(status, 0, `${line}\n${stdout}${stderr}`);
  const names = readdirSync(cwd).filter((name) => !(name in files) && !name.startsWith("bck."));
  return Object.fromEntries(names.map((name) => [name, readFileSync(join(cwd, name), "utf8")]));
}

/** The same files, with the same heads and blank lines, and the same numbers to the digits that grids have. */
function assertSameFiles(ours, theirs, label) {
  assert.equal(Object.keys(ours).sort(), Object.keys(theirs).sort(), label);
  for (const [name, text] of Object.entries(theirs)) {
    const [actual, expected] = [ours[name], text].map((one) => one.split("\n"));
    assert.is(actual.length, expected.length, `${label}: lines of ${name}`);
    for (const [i, line] of expected.entries()) {
      if (line === actual[i]) continue;
      if (line.startsWith("#")) assert.is(actual[i], line, `${label}: ${name}`);
      const [found, wanted] = [actual[i], line].map((one) => one.trim().split(/\s+/).map(Number));
      assertClose(found, wanted, { relative: 1e-8, absolute: 2e-9 }, `${label}: ${name}:${i + 1}`);
    }
  }
}

const TEMPERED = "HEIGHT=1.2 PACE=4 BIASFACTOR=8";
const GRID = "GRID_MIN=0,-pi GRID_MAX=4,pi GRID_WSTRIDE=50";
const ADAPTIVE = "ADAPTIVE=DIFF SIGMA=12 SIGMA_MIN=0.1,0.15 SIGMA_MAX=0.3,0.6";
const BIASES = [
  `PBMETAD ARG=d,t ${ADAPTIVE} ${TEMPERED}`,
  `PBMETAD ARG=d,t ${ADAPTIVE} ${TEMPERED} ${GRID}`,
  `PBMETAD ARG=d,t SIGMA=0.2,0.3 TAU=40 PACE=4 BIASFACTOR=5 ${GRID} GRID_BIN=90,70 GRID_SPACING=0.1,0.05 GRID_NOSPLINE`,
  `PBMETAD ARG=d,e SIGMA=0.2,0.3 HEIGHT=1 PACE=4 STRIDE=2 INTERVAL_MIN=1.01,1.1 INTERVAL_MAX=2.03,2 UPDATE_FROM=8 UPDATE_UNTIL=80`,
  // With families and no grid, PLUMED reads memory that it has not set, and now and then crashes.
  `PBMETAD ARG=d,t,e,u PF0=d PF1=t,u PF2=e SIGMA=0.2,0.3,0.1 ${TEMPERED} GRID_MIN=0,-pi,0 GRID_MAX=4,pi,4`,
  `METAD ARG=d SIGMA=0.1 HEIGHT=0.5 PACE=3`,
  `METAD ARG=d SIGMA=0.1 TAU=9 PACE=3 BIASFACTOR=1`,
  `METAD ARG=d SIGMA=0.1 ${TEMPERED} INTERVAL=1.01,2.03 GRID_MIN=0 GRID_MAX=4 GRID_WSTRIDE=50 GRID_WFILE=G STORE_GRIDS`,
  `METAD ARG=d,t SIGMA=0.2,0.3 ${TEMPERED} ${GRID} GRID_WFILE=G`,
  `METAD ARG=d,t ${ADAPTIVE} ${TEMPERED}`,
  `METAD ARG=d,t,u ADAPTIVE=DIFF SIGMA=20 HEIGHT=1 PACE=15`,
  `METAD ARG=t,d,u SIGMA=0.6,0.5,0.7 ${TEMPERED} GRID_MIN=-pi,0,-pi GRID_MAX=pi,4,pi GRID_BIN=22,17,20 GRID_WSTRIDE=100 GRID_WFILE=G`,
];

withPlumed("biases, forces, hills and grids are PLUMED's", () => {
  const frames = Array.from({ length: 101 }, (_, step) => frameAt(step));
  const line = "driver --ixyz t.xyz --plumed plumed.dat --kt 2.5 --dump-forces forces --dump-forces-fmt %.10f";
  for (const bias of BIASES) {
    const input = `${VARIABLES}m: ${bias}\nPRINT ARG=m.bias FILE=COLVAR FMT=%.10f\n`;
    const files = { "t.xyz": xyzText(frames, "10 10 10"), "plumed.dat": input };
    const { written, text } = succeeds(line, { files });
    const [ours, theirs] = [Object.fromEntries(written.map((name) => [name, text(name)])), runPlumed(line, files)];
    for (const one of [ours, theirs]) one.forces = one.forces.replaceAll("X", "");
    assertSameFiles(ours, theirs, bias);
  }
});

withPlumed("sum_hills writes PLUMED's files", async () => {
  const hillsOf = async (bias) => Object.values((await runBias(bias, { to: 100 })).files)[0];
  const files = {
    ONE: await hillsOf(BIASES[0]),
    TURN: await hillsOf(`METAD ARG=t SIGMA=0.3 ${TEMPERED}`),
    TWO: await hillsOf(`METAD ARG=d,t SIGMA=0.2,0.3 ${TEMPERED}`),
    THREE: await hillsOf(`METAD ARG=d,t,e SIGMA=0.5,0.6,0.4 ${TEMPERED}`),
    LIMITED: await hillsOf(`METAD ARG=d SIGMA=0.1 ${TEMPERED} INTERVAL=1,2`),
  };
  files.OLD = files.TWO.replace("stretched-", "");
  files.OLDER = files.TURN.replace(/#! SET kerneltype.*\n/, "");
  for (const flags of [
    "ONE",
    "ONE,ONE --stride 20 --mintozero --outfile part",
    "TURN --negbias --stride 5 --nohistory",
    "LIMITED",
    "OLD --bin 31,40",
    "OLDER --bin 50 --fmt %12.4e",
    "TWO --negbias",
    "TWO --min 0,-pi --max 4,pi --spacing 0.11,0.2 --idw t --kt 2.5 --mintozero",
    "THREE --idw e,d --kt 2.5 --bin 12,14,16",
  ]) {
    const { written, text } = succeeds(`sum_hills --hills ${flags}`, { files });
    const ours = Object.fromEntries(written.map((name) => [name, text(name)]));
    assertSameFiles(ours, runPlumed(`sum_hills --hills ${flags}`, files), flags);
  }
});

test.run();
