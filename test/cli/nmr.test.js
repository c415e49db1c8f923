import { spawnSync } from "node:child_process";
import { appendFileSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import { test } from "uvu";
import * as assert from "uvu/assert";
import { writeStructure } from "../../src/index.js";
import { takeAtoms } from "../../src/model/structure.js";
import { start } from "../plumed/runs.js";
import { assertClose } from "../support/assertions.js";
import { proteinAtoms, syntheticDatabase } from "../support/camshift.js";
import { assertRefused, COMMAND, succeeds } from "../support/command.js";
import { openMpi } from "../support/mpi.js";
import { dataPath, plumedProgram, referenceData, testWith } from "../support/needs.js";
import { atomOf, csv, METAL, nmrTables, pointOf } from "../support/exact-nmr-data.js";
import { peptide, structureOf } from "../support/peptide.js";
import { encodeFrames, swayingFrames } from "../support/trajectories.js";

const helix = peptide({ length: 24 });
const files = { "s.pdb": writeStructure(helix), ...nmrTables(helix, 24) };
const datasetsOf = (words, options) => JSON.parse(succeeds(["nmr", ...words, "--json"], options).stdout).datasets;
const known = (...names) => datasetsOf([...names.map((name) => dataPath("nmr", name)), "--bootstrap", "0"]);

testWith(referenceData)("calbindin's tensors and ubiquitin's Q are the known ones", () => {
  const fits = known("4icbH_mut.pdb", "calbindin_Er_HN_PCS.npc", "calbindin_Tb_HN_PCS.npc");
  const [erbium, terbium] = fits.map(({ tensor }) => [tensor.axial, tensor.rhombic, ...tensor.metal]);
  assertClose(erbium, [-8.688, -4.192, 25.517, 8.652, 6.358], { absolute: 5e-4 });
  assertClose(terbium, [31.882, 12.883, 26.133, 9.305, 6.222], { absolute: 5e-4 });
  assertClose(
    fits.map(({ q }) => q),
    [0.0445, 0.09295],
    { absolute: 5e-6 },
  );
  const [{ kind, count, q }] = known("1ubqH.pdb", "ubiquitin_a28c_c1_Tb_HN.rdc");
  assert.equal([kind, count, q.toFixed(4)], ["rdc", 54, "0.3081"]);
});

testWith(referenceData)("2K2E's NEF and NMR-STAR files give the same values for the restraints that they share", () => {
  const keyOf = ({ atoms, lower, upper }) => {
    // The depositor's names in the NMR-STAR file are XPLOR's, without residue names.
    const plain = atoms
      .replace(/(\d) [A-Z]{3} (?=[A-Z])/g, "$1 ")
      .replaceAll("HN", "H")
      .replaceAll("#", "%");
    const ends = plain.split(" – ");
    return [ends.sort(), ...[lower, upper].map((bound) => (bound + 360) % 360).map((bound) => bound.toFixed(1))].join();
  };
  const [nef, star] = ["BeR31_2k2e.nef.gz", "2k2e_mr.str.gz"].map((name) =>
    known("2k2e.pdb.gz", name).flatMap(({ rows }) => rows),
  );
  const byKey = new Map(nef.map((row) => [keyOf(row), row]));
  const shared = star.filter((row) => byKey.has(keyOf(row)));
  assert.ok(shared.length > 400, `${shared.length} are shared`);
  for (const row of shared) {
    const { calculated, violation } = byKey.get(keyOf(row));
    assertClose([row.calculated, row.violation], [calculated, violation], { absolute: 1e-6 }, row.atoms);
  }
});

test("the JSON has each data set's agreement, and the text has every unmatched row", () => {
  const options = { files: { ...files, "rdc.csv": `${files["rdc.csv"]}90,N,H,1\n90,N,H,2\n90,N,H,3\n3,N,HZ,1\n` } };
  const [rdc, coupling] = datasetsOf(["s.pdb", "rdc.csv", "coupling.csv"], options);
  assert.equal([rdc.kind, rdc.count, coupling.kind, coupling.tensor], ["rdc", 40, "coupling", undefined]);
  assertClose([rdc.q, rdc.rmsd, rdc.correlation, rdc.tensor.uncertainty.samples], [0, 0, 1, 200], { absolute: 1e-6 });
  assert.equal(
    rdc.unmatched.map(({ line }) => line),
    [42, 43, 44, 45],
  );
  assert.match(succeeds("nmr s.pdb rdc.csv", options).stdout, /lines 42-44: .*no residue 90\n.*line 45: .*no atom HZ/);
});

test("a trajectory is averaged with its weights", async () => {
  const frames = [peptide({ length: 24, phi: -120 }), helix, ...swayingFrames(helix, 2)];
  const dcd = Buffer.concat(await encodeFrames(frames, { format: "dcd" }));
  const options = { files: { ...files, "t.dcd": dcd, w: "0 0\n1 1\n2 0\n3 0\n" } };
  const words = ["s.pdb", "coupling.csv", "--trajectory", "t.dcd"];
  assert.ok(datasetsOf(words, options)[0].rmsd > 0.5);
  assert.ok(datasetsOf([...words, "--weights", "w"], options)[0].rmsd < 1e-4);
});

test("labels stay text in the report and the CSV", () => {
  const table = csv("label,residue,atom1,atom2,J", ["<script>,3,H,HA,4", "=1+1,4,H,HA,5", '"@a,""b",99,H,HA,-5']);
  const { text } = succeeds("nmr s.pdb =j.csv --csv out.csv --report out.html", {
    files: { ...files, "=j.csv": table },
  });
  const lines = text("out.csv").split("\n");
  assert.match(lines[1], /^'=j\.csv,coupling,2,<script>,/);
  assert.match(lines[2], /,3,'=1\+1,/);
  assert.match(lines[3], /,4,"'@a,""b",.*,-5,.*no residue 99$/);
  assert.not.match(text("out.html"), "<script");
  assert.match(text("out.html"), /<td>&lt;script&gt;<\/td>[^]*<td>=1\+1<\/td>/);
});

test("data that give no result are refused with the cause, and leave no file", () => {
  const heavy = takeAtoms(
    helix,
    [...helix.names.keys()].filter((i) => helix.elements[i] !== "H"),
  );
  const few = files["rdc.csv"].split("\n").slice(0, 4).join("\n");
  const options = {
    files: {
      ...files,
      "heavy.pdb": writeStructure(heavy),
      "few.csv": few,
      "shifts.csv": "residue,atom,shift\n3,CA,55\n",
    },
  };
  const refused = (line, message) =>
    assertRefused(`nmr ${line} --csv a.csv --report a.html --plumed a.dat`, message, options);
  refused("heavy.pdb rdc.csv", /structure has no hydrogens/);
  refused("s.pdb rdc.csv --offset 500", /no atoms were matched/);
  refused("s.pdb rdc.csv --chain Z", /^molinfer: the structure has no chain Z/);
  refused("s.pdb few.csv", /few\.csv: too few data/);
  refused("s.pdb shifts.csv", /name it with --camshift.*PLUMED's source has it in/);
  refused("s.pdb pre.csv", /name it with --centre/);
  refused("s.pdb pre.csv --centre A:3:SG", /no such atom/);
  refused("s.pdb rdc.csv --trajectory heavy.pdb", /must be the same atoms/);
  assertRefused("nmr s.pdb rdc.csv --csv rdc.csv", /is an input too/, options);
});

/** The values that each METAINFERENCE of the written input takes, when a driver runs it on the structure. */
function scoredValues(program, line, inputs) {
  const { folder, text } = succeeds(`nmr s.pdb ${line} --bootstrap 0 --plumed plumed.dat`, { files: inputs });
  const lists = [...text("plumed.dat").matchAll(/^(\w+): METAINFERENCE \.\.\.\n\s*ARG=(\S+)/gm)];
  for (const [, label, values] of lists)
    appendFileSync(join(folder, "plumed.dat"), `PRINT ARG=${values} FILE=${label} FMT=%.8g\n`);
  const [command, ...words] = [...program, "driver", "--plumed", "plumed.dat", "--mf_pdb", "s.pdb"];
  const { status, stdout, stderr } = spawnSync(command, words, { cwd: folder, encoding: "utf8" });
  assert.is(status, 0, stdout.slice(-2000) + stderr);
  assert.not.match(text("METAINFERENCE.colvar"), /nan|inf\b/);
  return Object.fromEntries(
    lists.map(([, label]) => [label, text(label).trim().split("\n").at(-1).trim().split(/\s+/).slice(1).map(Number)]),
  );
}

const BOUNDS = csv("residue1,atom1,residue2,atom2,lower,upper", ["2,HA*,4,H,,3", "6,QA,8,H,2,6", "3,H,4,H,5,"]);

const { PLUMED } = process.env;
const peerTest = testWith(plumedProgram);

for (const [name, program, check] of [
  ["molinfer", [process.execPath, COMMAND], test],
  ["PLUMED", [PLUMED], peerTest],
]) {
  check(`${name} runs the metainference input, and calculates what the comparison did`, () => {
    const inputs = {
      ...files,
      "coupling.csv": `${files["coupling.csv"]}6,H,HA*,5\n`,
      "bounds.csv": BOUNDS,
    };
    const names = ["rdc", "pcs", "pre", "coupling", "distance", "dihedral", "bounds"].map((kind) => `${kind}.csv`);
    const values = scoredValues(program, names.join(" "), inputs);
    const datasets = datasetsOf(["s.pdb", ...names], { files: inputs });
    const [rdc, pcs, pre, coupling, distance, dihedral, bounds] = datasets.map(({ rows }) =>
      rows.map((row) => row.calculated),
    );
    const close = (label, expected) => assertClose(values[label], expected, { relative: 1e-4, absolute: 1e-4 }, label);
    close("pre3_mi", pre);
    close("coupling4_type1_mi", coupling);
    close(
      "distance5_mi",
      distance.map((r) => (r / 10) ** -6),
    );
    close(
      "dihedral6_mi",
      [Math.cos, Math.sin].flatMap((of) => dihedral.map((angle) => of((angle * Math.PI) / 180))),
    );
    close("distance7_bounds", [(3 / bounds[0]) ** 6 - 1, 0, (5 / bounds[2]) ** 6 - 1]);
    // By the θ-method, the values are those of an axial tensor along z.
    const alongZ = (from, residue) => {
      const [x, y, z] = pointOf(helix, atomOf(helix, residue, "H")).map((end, axis) => end - from[axis]);
      return (3 * z * z - (x * x + y * y + z * z)) / Math.hypot(x, y, z) ** 5;
    };
    const residues = pcs.map((_, i) => i + 2);
    const [saupe, susceptibility] = datasets.map(({ tensor }) => tensor?.axial);
    assert.is(values.rdc1_nh_mi.length + values.rdc1_ch_mi.length, rdc.length);
    close(
      "rdc1_nh_mi",
      residues.map((n) => ((335.6806 * 72.5388 * saupe) / 3) * alongZ(pointOf(helix, atomOf(helix, n, "N")), n)),
    );
    close(
      "pcs2_mi",
      residues.map((n) => ((1e4 * susceptibility) / (12 * Math.PI)) * alongZ(METAL, n)),
    );
  });
}

(openMpi.path ? peerTest : testWith(openMpi))(
  "with two replicas, PLUMED under MPI gives the input our forces",
  async () => {
    const names = [...Object.keys(nmrTables(helix, 24)), "bounds.csv"].join(" ");
    const inputs = { ...files, "bounds.csv": BOUNDS };
    const frames = swayingFrames(helix, 8);
    for (const r of [0, 1])
      inputs[`t.${r}.xyz`] = frames
        .slice(4 * r, 4 * r + 4)
        .map(({ positions }) =>
          [
            helix.names.length,
            "50 50 50",
            ...helix.names.map(
              (_, i) =>
                `X ${pointOf({ positions }, i)
                  .map((x) => x / 10)
                  .join(" ")}`,
            ),
            "",
          ].join("\n"),
        )
        .join("");
    const { folder, text } = succeeds(`nmr s.pdb ${names} --bootstrap 0 --plumed plumed.dat`, { files: inputs });
    // The programs draw different random numbers, so the moves are made too small to matter.
    const frozen = text("plumed.dat").replace(/(DSIGMA|DSCALE)=\S+/g, (words) =>
      words.replace(/(?<=[=,])[^,]+/g, "1e-14"),
    );
    writeFileSync(join(folder, "plumed.dat"), frozen.replaceAll("NOISETYPE", "OPTSIGMAMEAN=SEM AVERAGING=2 $&"));
    const driver = "driver --plumed plumed.dat --ixyz t.xyz --multi 2 --dump-forces-fmt %.10g --dump-forces".split(" ");
    const { status, stdout, stderr } = spawnSync(
      openMpi.path,
      [...openMpi.flags, "-np", "2", PLUMED, ...driver, "theirs"],
      {
        ...{ cwd: folder, encoding: "utf8", timeout: 120_000 },
        env: { ...process.env, ...openMpi.env },
      },
    );
    assert.is(status, 0, stdout.slice(-2000) + stderr);
    succeeds([...driver, "ours"], { cwd: folder });
    const forcesIn = (name) =>
      [...text(name).matchAll(/^X (.*)/gm)].flatMap(([, row]) => row.trim().split(/ +/).map(Number));
    for (const r of [0, 1]) {
      const theirs = forcesIn(`theirs.${r}`);
      assert.is(theirs.length, 4 * helix.positions.length);
      assertClose(forcesIn(`ours.${r}`), theirs, { absolute: 1e-6 * Math.max(...theirs) });
    }
  },
);

test("the forces of bounds are the derivatives of the replicas' summed energy", async () => {
  const { text } = succeeds("nmr s.pdb b.csv --plumed plumed.dat", { files: { ...files, "b.csv": BOUNDS } });
  const input = text("plumed.dat").replace(/DSIGMA=\S+/, "DSIGMA=0");
  const { run } = await start(input, { atoms: helix.names.length, replicas: 3 });
  // In the second replica the first row is within its bound, which the mean is not.
  const frames = [1, 0.7, 1.3].map((size) => ({ positions: helix.positions.map((x) => (size * x) / 10), step: 0 }));
  const results = structuredClone(run.step(frames));
  const at = 3 * atomOf(helix, 4, "H");
  for (const [r, { positions }] of frames.entries()) {
    const energy = (by) =>
      run.step(frames.with(r, { positions: positions.with(at, positions[at] + by), step: 0 }))[0].bias;
    assertClose(results[r].forces[at], (energy(-1e-7) - energy(1e-7)) / 2e-7, { relative: 1e-5 });
    assert.ok(Math.abs(results[r].forces[at]) > 1e-3);
  }
  run.dispose();
});

test("an RDC of glycine's HA# is the sum of two, in the fit, the PLUMED input and a reweighting", () => {
  const inputs = { ...files, "two.csv": `${files["rdc.csv"]}6,CA,HA2,0\n6,CA,HA3,0\n` };
  const [apart] = datasetsOf(["s.pdb", "two.csv", "--use-errors"], {
    files: {
      ...inputs,
      "two.csv": inputs["two.csv"]
        .replace("RDC", "RDC,error")
        .replace(/(HA[23],0)$/gm, "$1,1e9")
        .replace(/(HA?,[^,\n]+)$/gm, "$1,1"),
    },
  });
  const sum = apart.rows.at(-1).calculated + apart.rows.at(-2).calculated;
  inputs["sum.csv"] = `${files["rdc.csv"]}6,CA,HA#,${sum}\n`;
  const [{ q, count, notes }] = datasetsOf(["s.pdb", "sum.csv"], { files: inputs });
  assert.ok(q < 1e-6 && count === 41 && Math.abs(sum) > 1, `Q ${q}, ${count} rows, sum ${sum}`);
  assert.match(notes[0], /the sum of their two couplings/);
  const [both, summed] = ["two.csv", "sum.csv"].map(
    (name) => scoredValues([process.execPath, COMMAND], name, inputs).rdc1_ch_mi,
  );
  assertClose(summed.at(-1) / summed[0], (both.at(-1) + both.at(-2)) / both[0], { relative: 1e-5 });
  inputs["twice.pdb"] = `${files["s.pdb"]}${files["s.pdb"]}`;
  const { before } = JSON.parse(succeeds("reweight twice.pdb sum.csv --theta 1 --json", { files: inputs }).stdout);
  assert.ok(before.chiSquared < 1e-6);
});

test("an input for shifts brings its folder", () => {
  const rows = [4, 7, 8, 12].flatMap((n) => [`${n},CA,55`, `${n},N,120`]);
  const inputs = {
    "s.pdb": writeStructure(structureOf(proteinAtoms())),
    "shifts.csv": csv("residue,atom,shift", rows),
    db: syntheticDatabase(),
  };
  const values = scoredValues([process.execPath, COMMAND], "shifts.csv --camshift db", inputs);
  const [{ rows: compared }] = datasetsOf(["s.pdb", "shifts.csv", "--camshift", "db"], { files: inputs });
  const calculated = ["CA", "N"].flatMap((nucleus) =>
    compared.filter(({ type }) => type === nucleus).map((row) => row.calculated),
  );
  assertClose([...values.shift1_ca, ...values.shift1_nh], calculated, { absolute: 1e-3 });
});

test.run();
