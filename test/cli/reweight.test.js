import { readFileSync } from "node:fs";
import { gzipSync } from "node:zlib";
import { test } from "uvu";
import * as assert from "uvu/assert";
import { readStructure, reweight, writeStructure } from "../../src/index.js";
import { assertClose } from "../support/assertions.js";
import { camshiftFiles } from "../support/camshift.js";
import { assertRefused, succeeds } from "../support/command.js";
import { randomFrom } from "../support/densities.js";
import { movePositions, randomMotion } from "../support/motions.js";
import { dataPath, referenceData, testWith } from "../support/needs.js";
import { peptide } from "../support/peptide.js";
import { encodeFrames, swayingFrames } from "../support/trajectories.js";
import { sum } from "../support/twins-gaussian.js";
import { ensembleFrom } from "../support/twins-reweighting.js";
import { couplingOf, listOf, pointOf, shiftOf } from "../support/twins-tensors.js";

const json = (line, files) => JSON.parse(succeeds(`${line} --json`, { files }).stdout);
const weightsIn = (text) => [...text.matchAll(/^\w+ (\S+)$/gm)].map(([, weight]) => Number(weight));

const { table, measured, errors } = ensembleFrom(randomFrom(1), 60, 8);

/** BME's two files for some of those columns. */
function pair(header, columns) {
  const values = (frame) => columns.map((i) => table.values[8 * frame + i]).join(" ");
  return [
    `# ${header}\n${columns.map((i) => `d${i} ${measured[i]} ${errors[i]}\n`).join("")}`,
    listOf(60, (frame) => `f${frame} ${values(frame)}\n`).join(""),
  ];
}

const [j, jCalculated] = pair("DATA=JCOUPLINGS", [0, 1, 2, 3, 4]);
const [noe, noeCalculated] = pair("DATA=NOE BOUND=UPPER", [5, 6, 7]);
const TABLES = { j, jc: jCalculated, noe: Buffer.from(`\ufeff${noe}`, "utf16le"), "noec.gz": gzipSync(noeCalculated) };

test("pairs of tables, with bounds and a prior, give the library's weights", async () => {
  const priorWeights = listOf(60, (frame) => 1 + (frame % 3));
  const files = { ...TABLES, prior: priorWeights.join("\n") };
  const run = succeeds("reweight j jc noec.gz noe --theta 3 --prior prior -o w.dat", { files });
  const lower = measured.map((value, i) => (i < 5 ? value : 0));
  const options = { lower, upper: measured, errors, power: listOf(8, (i) => (i < 5 ? 0 : 6)), priorWeights, theta: 3 };
  const { weights, before, after } = await reweight(table, options);
  assertClose(weightsIn(run.text("w.dat")), weights, { relative: 1e-8 });
  assert.match(run.text("w.dat"), /^f59 /m);
  assert.match(run.stdout, new RegExp(`reduced χ² +${before.chiSquared.toFixed(4)} +${after.chiSquared.toFixed(4)}`));
});

test("by default θ is scanned, and the report has its curve and users' labels as text", () => {
  const files = { j: j.replace("d0", "<script>"), jc: jCalculated.replace("f0", "=1+1") };
  const run = succeeds("reweight j jc --json --report r.html -o w.dat", { files });
  const { theta, scan, datasets, output } = JSON.parse(run.stdout);
  assert.ok(scan.length > 5 && scan.some((point) => point.theta === theta));
  assert.equal([datasets[0].count, datasets[0].rows[0].label, output], [5, "<script>", "w.dat"]);
  assert.match(run.text("r.html"), /χ² against θ[^]*&lt;script/);
  assert.not.match(run.text("r.html") + run.text("w.dat"), /<script|=1\+1/);
});

test("tables that do not go together are refused, with the cause", () => {
  const refused = (line, message, more) =>
    assertRefused(`reweight ${line} -o w.dat`, message, { files: { ...TABLES, ...more } });
  refused("j", /needs one table of calculated values/);
  refused("j noec.gz", /noec.gz: each frame has 3 values after its label, and j has 5 data/);
  refused("j jc noe noec.gz", /it has 60 frames, and jc has 59/, { jc: jCalculated.replace(/^f0 .*\n/, "") });
  refused("j jc", /needs its "# DATA=" line/, { j: j.replace(/.*\n/, "") });
  refused("j jc", /j:2: the error is 0/, { j: j.replace(` ${errors[0]}`, " 0") });
  refused("noe c", /frame 1 \(index 0\), the datum of noe:2 is -\d.*must be positive/, {
    c: noeCalculated.replace(" ", " -"),
  });
  refused("j jc --theta 0", /--theta must be/);
  refused("j jc --theta 1 --seed 2", /--seed is for a scan/);
  refused("j jc --chain A", /--chain is for a structure/);
  refused("j jc --error coupling=1,coupling=2", /--error gives coupling twice/);
  refused("j jc noe noec.gz --error 1", /--error must name the kind/);
  refused("j jc --prior p", /2 prior weights, for 60 frames/, { p: "1\n2\n" });
});

const LENGTH = 14;
const conformer = (n) => peptide({ length: LENGTH, residues: ["ALA"], phi: -57 - 4 * (n % 5), psi: -47 + 3 * n });
const conformers = listOf(12, conformer);
const [model] = conformers;
const at = (frame, residue, name) =>
  pointOf(
    frame,
    model.names.findIndex((own, i) => own === name && model.residueNumbers[i] === residue),
  );
const distance = (frame, i) => Math.hypot(...at(frame, i, "HA").map((x, axis) => x - at(frame, i + 3, "H")[axis]));

async function ensembleFiles() {
  const frames = conformers.map(({ positions }, n) => ({ positions: movePositions(randomMotion(n), positions) }));
  const rows = (count, line) => listOf(count, (i) => `${line(i + 2)}\n`).join("");
  const tensor = { axial: 1e-3, rhombic: 3e-4, eulerAngles: [1, 2, 0.5] };
  const metal = { ...tensor, axial: 20, rhombic: 5, metal: [9, 6, 3] };
  const coupling = (i) => couplingOf(tensor, -72.5388, at(conformers[3], i, "N"), at(conformers[3], i, "H"), 1.041);
  const shifts = (name) => rows(12, (i) => `${i} ${name} ${shiftOf(metal, at(conformers[3], i, name))} 0`);
  const phi = (i) =>
    `(resid ${i - 1} and name C) (resid ${i} and name N) (resid ${i} and name CA) (resid ${i} and name C)`;
  return {
    "model.pdb": writeStructure(model),
    "run.dcd": Buffer.concat(await encodeFrames(frames, { format: "dcd" })),
    "noe.csv": `residue1,atom1,residue2,atom2,distance,error\n${rows(9, (i) => `${i},HA,${i + 3},H,${distance(conformers[3], i)},0.05`)}`,
    "j.csv": `residue1,atom1,residue2,atom2,coupling\n${rows(9, (i) => `${i},H,${i},HA,5.1`)}`,
    "a.rdc": rows(12, (i) => `${i} N ${i} H ${coupling(i)} 0.5`),
    "a.npc": shifts("H") + shifts("CB"),
    "a.pre": rows(9, (i) => `${i} H ${30 - i} 1`),
    "phi.tbl": rows(4, (i) => `assign ${phi(i)} 1 -72 1 2`),
  };
}

/** The averages are those that `molinfer nmr` gives with the same weights, but after reweighting it fits its factors anew. */
function assertAveragesAsCompared(data, inputs, kinds) {
  const files = { ...inputs, prior: listOf(12, (n) => 1 + (n % 4)).join("\n") };
  const result = json(`reweight ${data} --prior prior --theta 5`, files);
  assert.equal(
    result.datasets.map(({ kind }) => kind),
    kinds,
  );
  assert.ok(result.after.chiSquared < result.before.chiSquared);
  for (const [stage, w] of Object.entries({ before: files.prior, after: result.weights.join("\n") })) {
    for (const [i, { kind, rows, tensor, factor }] of json(`nmr ${data} --weights w`, {
      ...files,
      w,
    }).datasets.entries()) {
      if (stage === "after" && (tensor || factor)) continue;
      const averages = result.datasets[i].rows.map((row) => row[stage]);
      assertClose(
        averages,
        rows.map((row) => row.calculated),
        { relative: 1e-5, absolute: 1e-5 },
        `${kind} ${stage}`,
      );
    }
  }
}

test("each kind of data is averaged as `molinfer nmr` does it, on tumbling frames", async () => {
  const data = "model.pdb noe.csv j.csv a.pre a.rdc a.npc --trajectory run.dcd --centre 14:CB";
  assertAveragesAsCompared(data, await ensembleFiles(), ["distance", "coupling", "pre", "rdc", "pcs"]);
});

test("so are shifts, and distances to stereo pairs that are not assigned", async () => {
  const { "data/camshift.db": db, "data/template.pdb": pdb } = camshiftFiles();
  const frames = swayingFrames(await readStructure(pdb), 12);
  const files = {
    ...{ db, pdb, "run.dcd": Buffer.concat(await encodeFrames(frames, { format: "dcd" })) },
    "cs.csv": `residue,atom,shift\n${listOf(9, (i) => `${i + 2},CA,${52 + i / 10}\n`).join("")}`,
    "noe.csv": `residue1,atom1,residue2,atom2,distance\n${listOf(18, (i) => `${i + 2},HBx,${i + 3},N,3\n`).join("")}`,
  };
  assertAveragesAsCompared("pdb cs.csv noe.csv --trajectory run.dcd --camshift db", files, ["shift", "distance"]);
  assert.match(succeeds("reweight pdb noe.csv --trajectory run.dcd --theta 1", { files }).stdout, /stereo pairs/);
});

test("the weights meet distances over a trajectory, and dihedrals over models", async () => {
  const files = await ensembleFiles();
  const run = succeeds(
    "reweight model.pdb noe.csv --trajectory run.dcd --theta 0.01 --error 0.01 -o w --report r.html",
    { files },
  );
  const weights = weightsIn(run.text("w"));
  assertClose(
    sum(conformers.map((frame, n) => weights[n] * distance(frame, 4) ** -6)) ** (-1 / 6),
    distance(conformers[3], 4),
    { absolute: 0.01 },
  );
  assert.match(run.text("r.html"), /noe\.csv[^]*<h2>Reweighting/);
  const models = conformers.map(
    (one, n) =>
      `MODEL ${n + 1}\n${Buffer.from(writeStructure(one))
        .toString()
        .replace(/^END.*\n/m, "")}ENDMDL\n`,
  );
  const byAngle = json("reweight models.pdb phi.tbl --theta 0.001 --error dihedral=1", {
    ...files,
    "models.pdb": models.join(""),
  });
  assert.ok(byAngle.weights[4] + byAngle.weights[9] > 0.7, `${byAngle.weights}`);
  assertRefused("reweight model.pdb noe.csv", /has one model.*--trajectory/, { files });
  assertRefused("reweight model.pdb noe.csv --trajectory /dev/null", /must be a regular file/, { files });
});

testWith(referenceData)("the RNA's couplings and NOEs give BME's figures and averages", () => {
  const known = [
    ["couplings", [1.1525, 0.0878, 0.114]],
    ["NOE", [1.1532, 0.0194, 0.3583]],
  ];
  for (const [name, expected] of known) {
    const paths = [`${name}_exp.dat`, `${name}_calc.dat.gz`].map((file) => dataPath("reweighting", file));
    const { before, after, datasets } = JSON.parse(succeeds(["reweight", ...paths, "--theta", "0.5", "--json"]).stdout);
    assertClose([before.chiSquared, after.chiSquared, after.effectiveFraction], expected, { absolute: 2e-4 });
    if (name === "NOE") continue;
    const text = readFileSync(dataPath("reweighting", "example_01_couplings.reference"), "utf8");
    const theirs = text.match(/^[^#\n].*/gm).map((line) => Number(line.split(/\s+/)[4]));
    assertClose(
      datasets[0].rows.map((row) => row.after),
      theirs,
      { absolute: 1e-3 },
    );
  }
});

test.run();
