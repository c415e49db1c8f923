import { spawn } from "node:child_process";
import { once } from "node:events";
import { cpSync, readdirSync, readFileSync, statSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import { setTimeout } from "node:timers/promises";
import { test } from "uvu";
import * as assert from "uvu/assert";
import { forceField, readStructure, readTopology, readTrajectory, writeStructure } from "../../src/index.js";
import { assertClose } from "../support/assertions.js";
import { chainStructure, chainTopology } from "../support/chain-files.js";
import { assertRefused, COMMAND, runCommand, succeeds } from "../support/command.js";
import { openMpi, underMpi } from "../support/mpi.js";
import { dataPath, referenceData, testWith } from "../support/needs.js";
import { temporaryFolder } from "../support/temporary-folder.js";

const INPUT = `
d: DISTANCE ATOMS=1,12
t: TORSION ATOMS=5,6,7,8
pb: PBMETAD ARG=t SIGMA=0.3 HEIGHT=0.5 PACE=20 BIASFACTOR=5 GRID_MIN=-pi GRID_MAX=pi FILE=HILLS WALKERS_MPI
mi: METAINFERENCE ARG=d PARAMETERS=0.7 SIGMA_MEAN0=0.01 SIGMA0=0.02 SIGMA_MIN=0.01 SIGMA_MAX=0.03 DSIGMA=0.01
PRINT ARG=d,t,pb.bias,mi.* FILE=COLVAR STRIDE=50
`;

const start = chainStructure();
const files = { "topol.top": chainTopology(), "start.pdb": writeStructure(start), "plumed.dat": INPUT };
const PLAIN = "simulate --top topol.top --structure start.pdb --seed 3";
const FULL = `${PLAIN} --plumed plumed.dat --multi 2 --stride 100`;

const rowsOf = (text) =>
  text
    .split("\n")
    .filter((line) => /^ /.test(line))
    .map((line) => line.trim().split(/ +/).map(Number));
const contentsOf = (folder) =>
  Object.fromEntries(readdirSync(folder).map((name) => [name, readFileSync(join(folder, name))]));
const mean = (values) => values.reduce((a, b) => a + b) / values.length;
const withStart = (positions, more) => ({
  files: { ...files, "start.pdb": writeStructure({ ...start, positions, ...more }) },
});

async function framesOf(bytes) {
  const frames = [];
  for await (const frame of readTrajectory(bytes)) frames.push(frame);
  return frames;
}

function assertSameFiles(found, expected) {
  const [a, b] = [found, expected].map(contentsOf);
  assert.equal(Object.keys(a), Object.keys(b));
  for (const name of Object.keys(b)) assert.ok(a[name].equals(b[name]), `${name} differs`);
}

test("frames, energies and the last structure are of the same steps, under the options' force field", async () => {
  const flags =
    "--constraints none --timestep 0.001 --cutoff 7 --switch-from 6 --dielectric 4r -o run.dcd --stride 200";
  const run = succeeds(`${PLAIN} --steps 600 ${flags} --final last.cif --energies e.dat`, { files });
  assert.equal(run.written, ["checkpoint.json", "e.dat", "last.cif", "run.dcd"]);
  assert.match(run.stdout, /dielectric +4r.*\nsteps +0 to 600, or 0.6 ps.*\nspeed .* ns\/day/);
  const [frames, rows] = [await framesOf(run.bytes("run.dcd")), rowsOf(run.text("e.dat"))];
  const topology = await readTopology(files["topol.top"]);
  const field = await forceField({ topology, cutoff: 7, switchFrom: 6, dielectric: 4, distanceDependent: true });
  assertClose(
    rows.map(([time]) => time),
    [0, 0.2, 0.4, 0.6],
    { absolute: 1e-9 },
  );
  const energies = frames.map(({ positions }) => field.evaluate(Float64Array.from(positions), new Float64Array(36)));
  assertClose(
    rows.map((row) => row[1]),
    energies,
    { absolute: 2e-3 },
  );
  const last = await readStructure(run.bytes("last.cif"));
  assert.equal(last.names, start.names);
  assertClose(last.positions, frames[3].positions, { absolute: 6e-4 });
});

test("the temperature is held, and without friction the energy", () => {
  const warm = rowsOf(
    succeeds(`${PLAIN} --steps 40000 --stride 20 --temperature 400 --friction 20`, { files }).text("energies.dat"),
  );
  assertClose(mean(warm.map((row) => row[4])), 400, { relative: 0.03 });
  const totals = rowsOf(
    succeeds(`${PLAIN} --steps 5000 --stride 100 --friction 0`, { files }).text("energies.dat"),
  ).map((row) => row[1] + row[2]);
  assertClose(
    totals,
    totals.map(() => mean(totals)),
    { absolute: 0.3 },
  );
});

test("metainference draws the replicas' mean to its datum", () => {
  const run = succeeds(`${FULL} --steps 15000 --friction 5`, { files });
  const lengths = [0, 1].flatMap((r) =>
    rowsOf(run.text(`COLVAR.${r}`))
      .slice(150)
      .map((row) => row[1]),
  );
  assertClose(mean(lengths), 0.7, { absolute: 0.02 });
});

test("RESCALE's simulated tempering really heats the chain", () => {
  const input = `
    e: ENERGY
    SELECTOR NAME=rung VALUE=0
    r: RESCALE ARG=e SELECTOR=rung MAX_RESCALE=3 NBIN=6 W0=1 BIASFACTOR=100 BSTRIDE=100000 BFILE=bias.dat MC_STRIDE=10
    PRINT ARG=e,r.igamma FILE=COLVAR STRIDE=10`;
  const run = succeeds(`${PLAIN} --plumed plumed.dat --steps 60000 --friction 10`, {
    files: { ...files, "plumed.dat": input },
  });
  const rows = rowsOf(run.text("COLVAR")).slice(1000);
  const [cold, hot] = [0, 5].map((rung) => mean(rows.filter((row) => row[2] === rung).map((row) => row[1])));
  // The ten angles alone gain kT each when the temperature is trebled.
  assert.ok(hot - cold > 25 && hot - cold < 70, `${cold} and ${hot} kJ/mol`);
});

test("a run that is extended from its checkpoint writes the bytes of one that never stopped", () => {
  for (const format of ["xtc", "dcd", "pdb"]) {
    const line = `${FULL} -o traj.${format} --checkpoint-stride 300`;
    const half = succeeds(`${line} --steps 450 --resume --threads 1`, { files });
    assert.match(half.stdout, /starts afresh/);
    const rest = succeeds(`${line} --steps 1000 --resume`, { files: contentsOf(half.folder) });
    assertSameFiles(rest.folder, succeeds(`${line} --steps 1000`, { files }).folder);
  }
});

for (const [signal, status] of [
  ["SIGINT", 130],
  ["SIGKILL", null],
]) {
  test(`after ${signal}, --resume goes on exactly`, async () => {
    const cwd = temporaryFolder();
    for (const [name, text] of Object.entries(files)) writeFileSync(join(cwd, name), text);
    const child = spawn(
      process.execPath,
      [COMMAND, ...`${FULL} --steps 1000000000 --checkpoint-stride 700`.split(" ")],
      { cwd },
    );
    const ended = once(child, "exit");
    while (child.exitCode === null && !(statSync(join(cwd, "traj.1.xtc"), { throwIfNoEntry: false })?.size > 2000))
      await setTimeout(5);
    child.kill(signal);
    assert.is((await ended)[0], status);
    const step = Buffer.from(
      JSON.parse(readFileSync(join(cwd, "checkpoint.json"))).memories["@dynamics"].step,
      "base64",
    ).readDoubleLE();
    assert.ok(step > 0);
    const line = `${FULL} --steps ${step + 2000}`;
    const kept = Object.entries(contentsOf(cwd)).filter(([name]) => !name.endsWith(".tmp"));
    assertSameFiles(
      succeeds(`${line} --resume`, { files: Object.fromEntries(kept) }).folder,
      succeeds(line, { files }).folder,
    );
  });
}

testWith(openMpi)("a run over MPI writes the bytes of one process", () => {
  const line = `${FULL} --steps 500`;
  assertSameFiles(succeeds(line, underMpi(openMpi, 2, { files })).folder, succeeds(line, { files }).folder);
});

test("a checkpoint of other settings is refused, and a second run backs the first up", () => {
  const before = { files: contentsOf(succeeds(`${PLAIN} --steps 10`, { files }).folder) };
  assertRefused(`${PLAIN} --steps 20 --resume --friction 2`, /--friction was 1, and is 2/, before);
  assertRefused(`${PLAIN} --steps 20 --resume -D POSRES=10`, /the topology has changed/, before);
  assertRefused(`${PLAIN} --steps 9 --resume`, /checkpoint.json is at step 10, past --steps 9/, before);
  const backups = ["checkpoint.json", "energies.dat", "final.pdb", "traj.xtc"].map((name) => `bck.0.${name}`);
  assert.equal(succeeds(`${PLAIN} --steps 10`, before).written, backups);
});

test("a checkpoint of version 1 goes on", () => {
  const stored = readFileSync(new URL("simulate-checkpoint-1.json", import.meta.url));
  const line = `${PLAIN} --steps 40 -o /dev/null --energies /dev/null`;
  const resumed = succeeds(`${line} --resume`, { files: { ...files, "checkpoint.json": stored } });
  assert.match(resumed.stdout, /at step 20/);
  assert.is(resumed.text("final.pdb"), succeeds(line, { files }).text("final.pdb"));
});

test("replicas take their own structures, restraints their reference, and a split molecule is made whole", async () => {
  const moved = writeStructure({ ...start, positions: start.positions.map((x) => x + 1) });
  const own = succeeds(`${PLAIN} --steps 0 --multi 2 --constraints none`, {
    files: { ...files, "start.1.pdb": moved },
  });
  assert.equal([own.text("final.0.pdb"), own.text("final.1.pdb")], [files["start.pdb"], moved]);
  const held = succeeds(`${PLAIN} --steps 0 -D POSRES=1e6 --reference moved.pdb --minimise 100`, {
    files: { ...files, "moved.pdb": moved },
  });
  assertClose(
    (await readStructure(held.bytes("final.pdb"))).positions,
    start.positions.map((x) => x + 1),
    { absolute: 0.03 },
  );
  const box = [
    [8, 0, 0],
    [0, 20, 0],
    [0, 0, 20],
  ];
  const split = withStart(
    start.positions.map((x, i) => (i % 3 ? x : x % 8)),
    { box },
  );
  assert.is(succeeds(`${PLAIN} --steps 0 --constraints none`, split).text("final.pdb"), files["start.pdb"]);
});

test("a structure that is not the topology's, or a flag that cannot work, is refused before any file is made", () => {
  const line = `${PLAIN} --steps 10`;
  const shorter = { files: { ...files, "start.pdb": writeStructure(chainStructure(11)) } };
  assertRefused(line, /start.pdb does not match the topology: it has 11 atoms, and not 12/, shorter);
  assertRefused(
    line,
    /atom 3 \(C3 of ALK 1\) is O of ALK 1/,
    withStart(start.positions, { names: start.names.with(2, "O") }),
  );
  assertRefused(line, /atom 1 .* and atom 2 .* are bonded, but 10.3 Å apart/, withStart(start.positions.with(0, -9)));
  assertRefused(line, /bonds have 0.10 of their lengths/, withStart(start.positions.map((x) => x / 10)));
  assertRefused(`${line} --energies traj.xtc`, /traj.xtc is another output too/, { files });
  assertRefused(`${line} -D 1X`, /--define 1X: expected a name/, { files });
  assertRefused(`${line} -D POSRES=10 --multi 2`, /give --reference/, {
    files: { ...files, "start.1.pdb": files["start.pdb"] },
  });
  assertRefused(`${line} -o traj.trr`, /end the name in .xtc, .dcd or .pdb/, { files });
  assertRefused(`${line} --final start.pdb`, /start.pdb is an input too/, { files });
  assertRefused(`${line} --reference start.pdb`, /no position restraints/, { files });
  assertRefused(`${line} --switch-from 10`, /past the cut-off/, { files });
  assertRefused(`${line} --dielectric r`, /--dielectric/, { files });
  assertRefused(`${line} --plumed none.dat`, /none.dat/, { files });
});

test("a molecule that has drifted out of PDB's range is not lost", async () => {
  const far = { ...start, positions: start.positions.map((x) => x - 2000) };
  const options = { files: { ...files, "far.cif": writeStructure(far, { format: "mmcif" }) } };
  const line = "simulate --top topol.top --structure far.cif --steps 0 --constraints none";
  const run = succeeds(`${line} -o traj.dcd`, options);
  assert.match(run.stderr, /warning: final.pdb: PDB cannot hold the coordinate .*, so it is written as final.cif/);
  assert.match(run.stdout, /written .* final.cif/);
  assertClose((await readStructure(run.bytes("final.cif"))).positions, far.positions, { absolute: 2e-3 });
  assert.match(
    runCommand(`${line} -o traj.pdb`, options).stderr,
    /^molinfer: traj.pdb, frame \d+: PDB cannot hold .* XTC or DCD/,
  );
});

test("a box of water that is split by its walls gets both warnings", () => {
  const atoms = "[ atoms ]\n1 O 1 SOL O1 1\n2 O 1 SOL O2 2\n[ bonds ]\n1 2 1 0.1 1000";
  const top = `[ defaults ]\n1 2\n[ atomtypes ]\nO 16 0 A 0.3 0.1\n[ moleculetype ]\nSOL 1\n${atoms}\n[ molecules ]\nSOL 2\n`;
  const rows = ["0.050", "1.950", "1.000", "1.100"].map(
    (x, i) => `    ${1 + (i >> 1)}SOL     O${1 + (i % 2)}    ${i + 1}   ${x}   0.000   0.000\n`,
  );
  const { stderr } = succeeds("simulate --top w.top --structure w.gro --steps 0", {
    files: { "w.top": top, "w.gro": `water\n4\n${rows.join("")}2 2 2\n` },
  });
  assert.match(stderr, /may lie a box apart.*\n.*as a drop in vacuum/);
});

test("a run that blows up says which atom and term, and keeps its last good checkpoint", () => {
  const run = runCommand(`${PLAIN} --steps 1000 --constraints none --timestep 0.02 --checkpoint-stride 2`, { files });
  assert.is(run.status, 1);
  const message =
    /^molinfer: the run blew up at step \d+: atom \d+ \(C\d+ of ALK 1\).* from bonds.* still holds step [1-9]\d*\n$/;
  assert.match(run.stderr, message, run.stderr);
  assert.is(JSON.parse(run.text("checkpoint.json")).format, "molinfer checkpoint");
  assert.not(/nan/i.test(run.text("energies.dat")));
  const [, step] = /still holds step (\d+)/.exec(run.stderr);
  const again = `${PLAIN} --steps ${step} --constraints none --timestep 0.02 --resume`;
  assert.ok(succeeds(again, { files: contentsOf(run.folder) }).written.includes("final.pdb"));
});

testWith(referenceData)("the tutorial's three inputs run, with 14 replicas where they have walkers", () => {
  const runs = {
    "reference-impl/plumed-eef1.dat": "",
    "reference-impl-pbmetad/plumed-eef1-pbmetad.dat": "--multi 14",
    "m_and_m/plumed-eef1-pbmetad-m_m.dat": "--multi 14",
  };
  for (const [path, multi] of Object.entries(runs)) {
    const [folder, input] = path.split("/");
    const system = ["--top", dataPath("tutorial/system/topol.top"), "--structure", dataPath("tutorial/system/em.gro")];
    const cwd = temporaryFolder();
    cpSync(dataPath("tutorial", folder), cwd, { recursive: true });
    const words = [
      "simulate",
      ...system,
      ...`--plumed ${input} ${multi} --steps 400 --stride 200 --seed 1`.split(/ +/),
    ];
    const run = succeeds(words, { cwd });
    assert.match(run.stdout, /111 atoms, 112 constraints.*\ndielectric +1.5r/);
    const rows = rowsOf(readFileSync(join(cwd, multi ? "energies.13.dat" : "energies.dat"), "utf8"));
    assert.ok(rows.length === 3 && rows[2][3] !== 0 && rows[2][4] > 150 && rows[2][4] < 600, String(rows));
  }
});

test.run();
