import { spawn, spawnSync } from "node:child_process";
import { once } from "node:events";
import { existsSync, readFileSync, statSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import { setTimeout } from "node:timers/promises";
import { test } from "uvu";
import * as assert from "uvu/assert";
import { writeStructure } from "../../../src/formats/structure-write.js";
import { trajectoryEncoder } from "../../../src/index.js";
import { inRow, parseTable, xyzText } from "../../plumed/runs.js";
import { assertClose } from "../../support/assertions.js";
import { assertRefused, COMMAND, runCommand, succeeds } from "../../support/command.js";
import { structureOf } from "../../support/peptide.js";
import { temporaryFolder } from "../../support/temporary-folder.js";

const INPUT = "d: DISTANCE ATOMS=1,3\nBIASVALUE ARG=d\nPRINT ARG=d FILE=COLVAR\n";

/** Frames in which atoms 1 and 3 are these distances apart, along x. */
const framesAt = (...distances) => distances.map((distance) => inRow(3).with(6, 1 + distance));

const files = { "plumed.dat": INPUT, "t.xyz": xyzText(framesAt(2, 3, 4)) };
const drive = (line, more) => succeeds(`driver ${line}`, { files: { ...files, ...more } });
const rowsOf = (result, name = "COLVAR") => parseTable(result.text(name)).rows;
const distancesOf = (result, name) => rowsOf(result, name).map(([, distance]) => distance);

const groFrame = (step, distance) =>
  `row t= 0.0 step= ${step}\n3\n${[1, 2, 1 + distance].map((x, i) => `    1ALA     CA    ${i + 1}${x.toFixed(3).padStart(8)}   0.000   0.000\n`).join("")}5 5 5\n`;

test("by default it reads plumed.dat, a frame is a step of 1 ps, and the box is the file's", () => {
  const { text, stdout, stderr, written } = drive("--ixyz t.xyz");
  assert.is(text("COLVAR"), "#! FIELDS time d\n 0.000000 2.000000\n 1.000000 2.000000\n 2.000000 1.000000\n");
  assert.match(stdout, /^frames +3, steps 0 to 2\nwritten +COLVAR\n$/m);
  assert.equal([stderr, written], ["", ["COLVAR"]]);
});

test("the summary lists the status and grid files that were written, and no others", () => {
  const input = `d: DISTANCE ATOMS=1,2
mi: METAINFERENCE ARG=d PARAMETERS=1 SIGMA_MEAN0=0.1 TEMP=300 WRITE_STRIDE=1
METAD ARG=d SIGMA=0.1 HEIGHT=1 PACE=1 GRID_MIN=0 GRID_MAX=9 GRID_WFILE=GRID GRID_WSTRIDE=1000`;
  const { stdout, written } = drive("--ixyz t.xyz --initial-step 1", { "plumed.dat": input });
  assert.equal(/^written +(.*)/m.exec(stdout)[1].split(" ").sort(), written.toSorted());
  assert.ok(written.includes("MISTATUSmi"));
});

test("time comes from the first step, the stride and the time step, given either way", () => {
  const line = "--plumed=other.dat --ixyz t.xyz --timestep=0.5 --trajectory-stride 10 --initial-step=100 --threads 1";
  const result = drive(line, { "other.dat": INPUT.replace("COLVAR", "other STRIDE=20") });
  assert.equal(rowsOf(result, "other").flat(), [50, 2, 60, 1]);
});

test("a stride of 0 takes the steps from the file", () => {
  const result = drive("--igro t.gro --trajectory-stride 0", { "t.gro": groFrame(500, 2) + groFrame(750, 4) });
  assert.equal(rowsOf(result).flat(), [500, 2, 750, 1]);
});

test("--box replaces the file's box, whatever the second line holds", () => {
  const titled = { "t.xyz": xyzText(framesAt(2, 3, 4), "a title") };
  assert.equal(distancesOf(drive("--ixyz t.xyz --box 4.5,9,9", titled)), [2, 1.5, 0.5]);
  assert.equal(distancesOf(drive("--ixyz t.xyz --box 0,0,0")), [2, 3, 4]);
  assert.equal(distancesOf(drive("--ixyz t.xyz --box 9,0,0,4,0.25,0,0,0,9")).at(-1), 0.25);
  assert.equal(distancesOf(drive("--igro t.gro --box 4.5,9,9", { "t.gro": groFrame(0, 4) })), [0.5]);
});

test("PDB is in Å, and --box in nm", () => {
  const structure = structureOf([0, 10, 40].map((x) => ({ position: [x, 0, 0], name: `C${x}` })));
  const box = [
    [50, 0, 0],
    [0, 50, 0],
    [0, 0, 50],
  ];
  const more = { "t.pdb": writeStructure({ ...structure, box }) };
  assert.equal(distancesOf(drive("--mf_pdb t.pdb", more)), [1]);
  assert.equal(distancesOf(drive("--mf_pdb t.pdb --box 6,6,6", more)), [2]);
});

test("XTC and DCD come in nm, with their boxes", async () => {
  const box = [50, 0, 0, 0, 50, 0, 0, 0, 50];
  for (const [flag, format] of Object.entries({ ixtc: "xtc", mf_xtc: "xtc", mf_dcd: "dcd" })) {
    const encoder = await trajectoryEncoder({ format });
    const pieces = framesAt(2, 4).map((nm) => encoder.encode({ positions: nm.map((x) => 10 * x), box }));
    encoder.dispose();
    assert.equal(distancesOf(drive(`--${flag} t`, { t: Buffer.concat(pieces) })), [2, 1], flag);
  }
});

test("--length-units applies to positions, boxes and dumped forces", () => {
  const result = drive("--ixyz t.xyz --length-units A --dump-forces f --dump-forces-fmt %.2f");
  assert.equal(distancesOf(result), [0.2, 0.2, 0.1]);
  assert.match(result.text("f"), /^3\n0.20 0.00 0.00\nX 0.10 0.00 0.00\nX 0.00 0.00 0.00\nX -0.10 0.00 0.00\n3\n/);
  assert.equal(distancesOf(drive("--ixyz t.xyz --length-units 2 --box 4.5,9,9")), [4, 3, 1]);
});

test("the full virial has nine numbers, and an older dump is backed up", () => {
  const result = drive("--ixyz t.xyz --dump-forces f --dump-full-virial --dump-forces-fmt=%g", { f: "old" });
  assert.is(result.text("f").split("\n")[1], "2 0 0 0 0 0 0 0 0");
  assert.is(result.text("bck.0.f"), "old");
});

test("a replica reads its own trajectory or else the common one, and numbers its files", () => {
  const result = drive("--ixyz t.xyz --multi 3 --dump-forces f.txt", { "t.1.xyz": xyzText(framesAt(1, 0.5, 2)) });
  assert.equal(result.written.sort(), ["COLVAR.0", "COLVAR.1", "COLVAR.2", "f.txt.0", "f.txt.1", "f.txt.2"]);
  assert.equal(
    [0, 1, 2].flatMap((replica) => distancesOf(result, `COLVAR.${replica}`)),
    [2, 2, 1, 1, 0.5, 2, 2, 2, 1],
  );
  assert.match(result.text("f.txt.1"), /^3\n1.000000 /);
});

test("--restart adds to files that would otherwise be backed up", () => {
  assert.is(drive("--ixyz t.xyz", { COLVAR: "old\n" }).text("bck.0.COLVAR"), "old\n");
  const { text, written } = drive("--ixyz t.xyz --restart", { COLVAR: "old\n" });
  assert.match(text("COLVAR"), /^old\n#! FIELDS time d\n 0.000000 2.000000\n/);
  assert.equal(written, []);
});

test("masses come from the occupancies of --pdb, and --mc overrules them", () => {
  const more = {
    "plumed.dat": "g: GYRATION ATOMS=1,2 MASS_WEIGHTED\nPRINT ARG=g FILE=COLVAR FMT=%.12f",
    "m.pdb": writeStructure(structureOf([{ occupancy: 12.01 }, { name: "N", occupancy: 1.01 }])),
    mc: "#! FIELDS index mass charge\n1 3 0\n",
  };
  const radius = (a, b) => Math.sqrt(a * b) / (a + b);
  assertClose(distancesOf(drive("--ixyz t.xyz --pdb m.pdb", more))[0], radius(12.01, 1.01), { absolute: 1e-12 });
  assertClose(distancesOf(drive("--ixyz t.xyz --pdb m.pdb --mc mc", more))[0], radius(12.01, 3), { absolute: 1e-12 });
  assertRefused("driver --ixyz t.xyz --mc mc", /GYRATION: atom 1 has no mass/, { files: { ...files, ...more } });
});

test("--kt stands in for TEMP", () => {
  const score = (temperature) => ({
    "plumed.dat": `d: DISTANCE ATOMS=1,3
      m: METAINFERENCE ARG=d PARAMETERS=1 SIGMA_MEAN0=1 DSIGMA=0 WRITE_STRIDE=0 ${temperature}
      PRINT ARG=m.bias FILE=COLVAR`,
  });
  const expected = drive("--ixyz t.xyz", score("TEMP=1000")).text("COLVAR");
  assert.is(drive("--ixyz t.xyz --kt 8.3144621", score("")).text("COLVAR"), expected);
});

test("--parse-only checks the input and writes nothing", () => {
  for (const atoms of ["--natoms 3", "--ixyz t.xyz"]) {
    const { stdout, written } = drive(`--parse-only ${atoms} --dump-forces f`, { COLVAR: "old" });
    assert.match(stdout, /plumed.dat is valid/);
    assert.equal(written, []);
  }
  assertRefused("driver --parse-only --natoms 2", /plumed.dat:1: DISTANCE: ATOMS: atom 3 is out of range/, { files });
});

test("a trajectory may come from a pipe, and a table on standard output has it to itself", () => {
  const cwd = temporaryFolder();
  writeFileSync(join(cwd, "plumed.dat"), INPUT.replace(" FILE=COLVAR", ""));
  const options = { cwd, input: files["t.xyz"], encoding: "utf8" };
  const { stdout, stderr } = spawnSync(process.execPath, [COMMAND, "driver", "--ixyz", "-"], options);
  assert.equal(parseTable(stdout).rows.flat(), [0, 2, 1, 2, 2, 1]);
  assert.match(stderr, /^frames +3/m);
});

test("warnings go to standard error", () => {
  const { stderr } = drive("--ixyz t.xyz --dump-full-virial", { "plumed.dat": "RDC ADDCOUPLINGS ATOMS1=1,2" });
  assert.match(
    stderr,
    /^molinfer: warning: --dump-full-virial has no effect.*\nmolinfer: warning: plumed.dat:1: RDC: /,
  );
});

test("both helps list the driver", () => {
  assert.match(succeeds("--help").stdout, /^ +driver /m);
  for (const name of ["driver", "gmconvert"]) assert.is(succeeds(`help ${name}`).stdout, succeeds(`${name} -h`).stdout);
  assert.match(succeeds("driver -h").stdout, /--trajectory-stride N .*\[1\]/);
});

test("a bad command line is refused, and leaves no file", () => {
  const more = { "t.1.xyz": xyzText([inRow(4)]), mc: "#! FIELDS index mass charge\n3 1 0\n" };
  const faults = {
    "": /needs a trajectory/,
    "t.xyz": /t.xyz follows no flag/,
    "--parse-only": /needs --natoms or a trajectory/,
    "--ixyz t.xyz --timstep 1": /no flag --timstep; did you mean --timestep\?/,
    "--ixyz --multi 2": /--ixyz needs a value/,
    "--ixyz t.xyz --igro t.gro": /both name a trajectory/,
    "--ixyz t.xyz --restart=no": /--restart takes no value/,
    "--ixyz t.xyz --kt -1": /--kt must be a finite number, above 0/,
    "--ixyz t.xyz --box 1,2": /--box takes 3 or 9 numbers/,
    "--ixyz t.xyz --box 1,0,1": /--box.*encloses no volume/,
    "--ixyz t.xyz --length-units mm": /--length-units must be nm, A/,
    "--ixyz t.xyz --dump-forces f --dump-forces-fmt %s": /--dump-forces-fmt must be one format/,
    "--ixyz t.xyz --dump-forces t.xyz": /t.xyz is an input too/,
    "--ixyz t.xyz --dump-forces COLVAR": /plumed.dat:3: PRINT: COLVAR is written by the command too/,
    "--ixyz t.xyz --trajectory-stride 0": /t.xyz: frame 1 has no step/,
    "--ixyz t.xyz --natoms 4": /t.xyz: it has 3 atoms, where --natoms says 4/,
    "--ixyz t.xyz --multi 2": /t.1.xyz: it has 4 atoms, where t.xyz has 3/,
    "--ixyz t.xyz --mc mc": /mc:2: index 3 is out of range/,
    "--ixyz t.xyz --plumed absent.dat": /absent.dat: cannot read: there is no such file/,
    "--ixyz absent.xyz": /absent.xyz: cannot read: there is no such file/,
    "--ixtc t.xyz": /t.xyz: this is not XTC/,
  };
  for (const [line, message] of Object.entries(faults))
    assertRefused(`driver ${line}`, message, { files: { ...files, ...more } });
});

test("an output that would spoil an input or another output is refused before any file is touched", () => {
  const grid = "METAD ARG=d SIGMA=1 HEIGHT=1 PACE=1 GRID_MIN=0 GRID_MAX=9 GRID_WSTRIDE=1 GRID_WFILE=COLVAR";
  const scorer = "METAINFERENCE ARG=d PARAMETERS=1 SIGMA_MEAN0=1 TEMP=300 STATUS_FILE=none/status";
  const faults = [
    ["DUMPATOMS ATOMS=1 FILE=t.xyz", "--restart", /:4: DUMPATOMS: t.xyz is an input too/],
    ["PRINT ARG=d FILE=plumed.dat", "", /:4: PRINT: plumed.dat is an input too/],
    [grid, "", /:4: METAD: COLVAR is written by PRINT at plumed.dat:3 too/],
    [scorer, "", /:4: METAINFERENCE: none\/status@3: cannot write: its folder does not exist/],
  ];
  for (const [action, flags, message] of faults) {
    const own = { ...files, "plumed.dat": INPUT + action, COLVAR: "of an earlier run" };
    assertRefused(`driver --ixyz t.xyz ${flags}`, message, { files: own });
  }
  const { stderr } = drive("--ixyz t.xyz", { "plumed.dat": "DUMPATOMS ATOMS=1 FILE=out.pdb" });
  assert.match(stderr, /out.pdb is written as xyz/);
});

test("a fault in the middle of a run is reported, and the frames before it are written", () => {
  const faults = [
    ["", { "t.xyz": xyzText([...framesAt(2, 1), inRow(4)]) }, /^molinfer: t.xyz:11: frame 3 has 4 atoms/],
    [
      "--multi 2",
      { "t.1.xyz": xyzText(framesAt(2, 1)) },
      /^molinfer: t.1.xyz: it ends after 2 frames, but t.xyz goes on/,
    ],
    [
      "",
      { "t.xyz": xyzText(framesAt(2, 1, 0)), "plumed.dat": `${INPUT}r: RDC ATOMS1=1,3\nBIASVALUE ARG=r.*` },
      /:4: RDC: at step 2/,
    ],
  ];
  for (const [flags, more, message] of faults) {
    const result = runCommand(`driver --ixyz t.xyz --dump-forces f ${flags}`, { files: { ...files, ...more } });
    const suffix = flags && ".1";
    assert.is(result.status, 1);
    assert.match(result.stderr, message, result.stderr);
    assert.equal(distancesOf(result, `COLVAR${suffix}`), [2, 1]);
    assert.is(result.text(`f${suffix}`).split("\n").length, 2 * 5 + 1);
  }
});

test("Ctrl-C stops a busy run, and leaves every file at the same frame", async () => {
  const cwd = temporaryFolder();
  const slow = "g: GYRATION ATOMS=1-200 NUMERICAL_DERIVATIVES\nPRINT ARG=g FILE=COLVAR";
  writeFileSync(join(cwd, "plumed.dat"), slow);
  writeFileSync(join(cwd, "t.xyz"), xyzText([inRow(200)]).repeat(5000));
  const child = spawn(process.execPath, [COMMAND, "driver", "--ixyz", "t.xyz", "--dump-forces", "f"], { cwd });
  const ended = once(child, "exit");
  const dump = join(cwd, "f");
  while (child.exitCode === null && !(existsSync(dump) && statSync(dump).size > 0)) await setTimeout(10);
  child.kill("SIGINT");
  assert.equal(await ended, [130, null]);
  const frames = parseTable(readFileSync(join(cwd, "COLVAR"), "utf8")).rows.length;
  assert.ok(frames > 0 && frames < 5000, `${frames} frames`);
  assert.is(readFileSync(dump, "utf8").split("\n").length, 202 * frames + 1);
});

test("a signal stops a run that is waiting on a pipe", async () => {
  const cwd = temporaryFolder();
  writeFileSync(join(cwd, "plumed.dat"), INPUT);
  const options = { cwd, timeout: 20_000, killSignal: "SIGKILL" };
  const child = spawn(process.execPath, [COMMAND, "driver", "--ixyz", "-"], options);
  const ended = once(child, "exit");
  await new Promise((resolve) => child.stdin.write(xyzText([inRow(1000)]).repeat(200), resolve));
  await setTimeout(300);
  child.kill("SIGTERM");
  const [status, signal] = await ended;
  assert.ok(status === 143 || signal === "SIGTERM", `ended with ${status ?? signal}`);
  assert.ok(parseTable(readFileSync(join(cwd, "COLVAR"), "utf8")).rows.length > 0);
});

test.run();
