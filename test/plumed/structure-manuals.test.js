// Inputs of the kinds that PLUMED's manuals show for EMMI and CS2BACKBONE, on generated proteins.
import { test } from "uvu";
import * as assert from "uvu/assert";
import { emmi, readMixture, writeStructure } from "../../src/index.js";
import { BOLTZMANN } from "../../src/plumed/setting.js";
import { assertClose, assertFails } from "../support/assertions.js";
import { camshiftFiles, proteinAtoms } from "../support/camshift.js";
import { peptide, structureOf } from "../support/peptide.js";
import { sum } from "../support/twins-gaussian.js";
import { range } from "../support/twins-observables.js";
import { parseTable, start } from "./runs.js";

/** Steps through frames, each with positions in Å for every replica. Gives replica 0's results, and its tables. */
async function runOver(input, files, frames, steps = range(frames.length)) {
  const replicas = frames[0].length;
  const { run, text } = await start(input, { files, atoms: frames[0][0].length / 3, replicas, kT: 2.5 });
  const inputs = (n) => frames[n].map((positions) => ({ positions: positions.map((x) => x / 10), step: steps[n] }));
  const results = frames.map((_, n) => structuredClone(run.step(inputs(n))[0]));
  run.dispose();
  return { results, table: (name) => parseTable(text(name)) };
}

const pulls = ({ forces }) => forces.some((force) => force !== 0);

test("a structure is refined against a map, with forces on every other step", async () => {
  const centred = peptide({ length: 3 });
  const model = { ...centred, positions: centred.positions.map((x, i) => x + [65, 103, -9][i % 3]) };
  const heavy = [...model.elements.keys()].filter((i) => model.elements[i] !== "H");
  const files = {
    "prot.pdb": writeStructure(model),
    "index.ndx": `[ System ]\n1 2\n[ Protein-H ]\n${heavy.map((i) => i + 1).join(" ")}\n`,
    // Every Beta is 1, which PLUMED itself refuses.
    "GMM_fit.dat": `#! FIELDS Id Weight Mean_0 Mean_1 Mean_2 Cov_00 Cov_01 Cov_02 Cov_11 Cov_12 Cov_22 Beta
      0 3.0e+01 6.55 10.38 -0.93 2.1e-02 1.2e-03 6.0e-04 2.6e-02 8.4e-03 2.5e-02 1
      1 2.3e+01 6.56 10.35 -0.88 1.9e-02 6.6e-03 3.7e-04 3.2e-02 1.8e-03 3.0e-02 1`,
  };
  const input = (leftOut) => `
    MOLINFO STRUCTURE=prot.pdb
    protein-h: GROUP NDX_FILE=index.ndx NDX_GROUP=Protein-H
    gmm: EMMI NOPBC SIGMA_MIN=0.01 TEMP=300.0 NL_STRIDE=100 NL_CUTOFF=0.01 GMM_FILE=GMM_fit.dat ATOMS=protein-h ${leftOut}
    emr: BIASVALUE ARG=gmm.scoreb STRIDE=2
    PRINT ARG=emr.* FILE=COLVAR STRIDE=500 FMT=%20.10f`;
  const frames = range(3, () => [model.positions]);
  await assertFails(() => runOver(input(""), files, frames), "INVALID_FILE", /EMMI: RESOLUTION is needed/);
  const { results, table } = await runOver(input("RESOLUTION=0.4 NOISETYPE=MARGINAL"), files, frames);
  const mixture = await readMixture(files["GMM_fit.dat"]);
  const options = { elements: model.elements, atoms: heavy, resolution: 4, sigma: { min: 0.01 }, kT: 300 * BOLTZMANN };
  const gradient = { positions: new Float64Array(model.positions.length) };
  const { energy } = (await emmi({ mixture, ...options })).evaluate([{ positions: model.positions }], [gradient]);
  assertClose(table("COLVAR.0").rows, [[0, energy, energy]], { relative: 1e-9 });
  assert.equal(results.map(pulls), [true, false, true]);
  const doubled = gradient.positions.map((slope) => -2 * 10 * slope);
  assertClose(results[2].forces, doubled, { relative: 1e-8, absolute: 1e-8 });
});

const shiftFiles = camshiftFiles();
const { positions } = structureOf(proteinAtoms({ length: 22 }));
const ATOMS = positions.length / 3;
const shaken = (turn) => positions.map((x, i) => x + 0.02 * Math.sin(i * i + turn));
const AMIDES = "(cs\\.hn-.*),(cs\\.nh-.*)";

test("the CamShift score is a variable for metadynamics", async () => {
  const input = `
    whole: GROUP ATOMS=${ATOMS}-101:-1,100-1:-1
    WHOLEMOLECULES ENTITY0=whole
    cs: CS2BACKBONE ATOMS=1-${ATOMS} DATADIR=data/ TEMPLATE=template.pdb CAMSHIFT NOPBC
    metad: METAD ARG=cs HEIGHT=0.5 SIGMA=0.1 PACE=200 BIASFACTOR=10
    PRINT ARG=cs,metad.bias FILE=COLVAR STRIDE=100`;
  const frames = range(3, () => [positions]);
  const { table } = await runOver(input, shiftFiles, frames, [0, 200, 300]);
  const { rows } = table("COLVAR.0");
  assert.ok(rows[0][1] > 0);
  const biases = rows.map(([, , bias]) => bias);
  assertClose(biases, [0, 0, 0.5], { absolute: 1e-6 });
});

test("shifts are averaged over replicas and restrained", async () => {
  const input = `
    cs: CS2BACKBONE ATOMS=1-${ATOMS} DATADIR=data/
    encs: ENSEMBLE ARG=${AMIDES}
    stcs: STATS ARG=encs.* SQDEVSUM PARARG=(cs\\.exphn-.*),(cs\\.expnh-.*)
    RESTRAINT ARG=stcs.sqdevsum AT=0 KAPPA=0 SLOPE=24
    PRINT ARG=${AMIDES} FILE=RESTRAINT STRIDE=100
    PRINT ARG=(cs\\.exphn-.*),(cs\\.expnh-.*) FILE=MEASURED`;
  const { results, table } = await runOver(input, shiftFiles, [[shaken(1), shaken(2)]]);
  const [one, other, measured] = ["RESTRAINT.0", "RESTRAINT.1", "MEASURED.0"].map((name) => table(name).rows[0]);
  const squares = measured.map((value, i) => ((one[i] + other[i]) / 2 - value) ** 2);
  assertClose(results[0].bias, 24 * sum(squares), { relative: 1e-5 });
  assert.ok(pulls(results[0]));
});

test("shifts are scored by metainference", async () => {
  const input = `
    cs: CS2BACKBONE ATOMS=1-${ATOMS} DATADIR=data/ SIGMA_MEAN0=1.0 DOSCORE
    csbias: BIASVALUE ARG=cs.score
    PRINT ARG=${AMIDES} FILE=CS.dat STRIDE=1000
    PRINT ARG=cs.score FILE=BIAS STRIDE=100`;
  const { results, table } = await runOver(input, shiftFiles, [[positions]]);
  assertClose(table("BIAS.0").rows, [[0, results[0].bias]], { absolute: 1e-6 });
  assert.ok(pulls(results[0]) && table("CS.0.dat").fields.includes("cs.nh-0-2"));
});

test.run();
