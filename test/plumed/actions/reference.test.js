// Holds the actions' files to those of PLUMED 2.9 itself, if the variable PLUMED names its program.
import { spawnSync } from "node:child_process";
import { readFileSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import { test } from "uvu";
import * as assert from "uvu/assert";
import { assertClose } from "../../support/assertions.js";
import { plumedProgram, testWith } from "../../support/needs.js";
import { temporaryFolder } from "../../support/temporary-folder.js";
import { scattered, start, xyzText } from "../runs.js";
import { analytic, ATOMS, BOXES, ensembleInput, FILES, frameAt, INPUTS, MASSES } from "./biased-inputs.js";
import { AMINO_ACIDS, nucleic, pdbOf, protein, solvent } from "./molecules.js";

const NUMBER = / *-?\d+\.\d+/g;

function runPlumed(input, files, frames, masses) {
  const folder = temporaryFolder();
  const massTable = `#! FIELDS index mass charge\n${masses.map((mass, i) => `${i} ${mass} 0\n`).join("")}`;
  const trajectory = xyzText(
    frames.map(({ positions }) => positions),
    (frames[0].box ?? [0, 0, 0]).join(" "),
  );
  for (const [name, text] of Object.entries({ ...files, "plumed.dat": input, "t.xyz": trajectory, mc: massTable }))
    writeFileSync(join(folder, name), text);
  const words =
    "driver --ixyz t.xyz --mc mc --timestep 0.25 --dump-forces forces --dump-forces-fmt %.10f --dump-full-virial";
  const { status, stdout, stderr } = spawnSync(process.env.PLUMED, words.split(" "), { cwd: folder, encoding: "utf8" });
  assert.is(status, 0, stdout.slice(-600) + stderr);
  return (name) => readFileSync(join(folder, name), "utf8");
}

const numbersOf = (text) => (text.match(NUMBER) ?? []).map(Number);

/** The lines without decimals, or the sign and padding of a zero. */
const layoutOf = (text) =>
  text
    .replace(/ *-?\b0\.0+\b/g, (zero) => ` ${zero.replace(/[ -]/g, "")}`)
    .replace(/(?<=\.\d*)\d/g, "#")
    .split("\n");

/** In a gro file the title is our own, and PLUMED pads a short residue name as the PDB file did. */
const withoutRemarks = (text) =>
  text.replace(/^Made with .*/gm, "").replace(/^([ \d]{4}\d)( {1,2})([A-Z]{1,2})/gm, "$1$3$2");

/** Every column is as wide, and every number agrees but for a sixth decimal. */
function assertSameFile(ours, theirs, label) {
  const [mine, other] = [ours, theirs].map(withoutRemarks);
  const expected = layoutOf(other);
  for (const [i, line] of layoutOf(mine).entries()) assert.is(line, expected[i], `${label}:${i + 1}`);
  assertClose(numbersOf(mine), numbersOf(other), { absolute: 1.1e-6, relative: 1e-9 }, label);
}

async function assertAsPlumed(input, { box, files = FILES, atoms = ATOMS, forces = true }) {
  const frames = [0, 1, 2, 3].map((turn) =>
    atoms === ATOMS ? frameAt(turn, box) : { positions: scattered(atoms, turn), box },
  );
  const masses = Array.from({ length: atoms }, (_, i) => MASSES[i] ?? 1);
  const theirs = runPlumed(input, files, frames, masses);
  const { run, text } = await start(input, { atoms, masses, files, timestep: 0.25 });
  const ours = frames.flatMap((frame) => {
    const result = run.step(frame);
    return [...result.virial, ...result.forces];
  });
  run.dispose();
  for (const [, name] of input.matchAll(/ FILE=(\S+)/g)) assertSameFile(text(name), theirs(name), `${input}\n${name}`);
  if (forces) assertClose(ours, numbersOf(theirs("forces")), { absolute: 1e-8, relative: 1e-8 }, `${input}\nforces`);
}

const OUTPUT = `
  PRINT ARG=* FILE=values
  DUMPFORCES ARG=* FILE=on-values STRIDE=2
  DUMPATOMS ATOMS=@allatoms FILE=all.xyz
  DUMPATOMS ATOMS=@allatoms FILE=all.gro
  FLUSH STRIDE=2`;

const compare = testWith(plumedProgram);

compare("values, forces and atoms are PLUMED's", async () => {
  for (const [name, input] of Object.entries(INPUTS)) {
    for (const [shape, box] of Object.entries(BOXES)) {
      // PLUMED's forces through PHASES are wrong in a skewed box.
      await assertAsPlumed(analytic(input) + OUTPUT, { box, forces: name !== "phases" || shape !== "triclinic" });
    }
  }
});

compare("derivatives by arguments are PLUMED's", async () => {
  const dumped = { restraints: ["r.bias", "u.bias", "l.bias"], functions: ["x,y", "z"], statistics: ["s.*,q.*,t.*"] };
  for (const [name, lists] of Object.entries(dumped)) {
    const dumps = lists.map((list, i) => `\nDUMPDERIVATIVES ARG=${list} FILE=d${i}`).join("");
    await assertAsPlumed(analytic(INPUTS[name]) + dumps, { box: BOXES.triclinic });
  }
});

compare("ENSEMBLE's components are PLUMED's", async () => {
  for (const words of ["", "MOMENT=3 POWER=-0.3"])
    await assertAsPlumed(analytic(ensembleInput(words, false)) + OUTPUT, {});
  await assertAsPlumed(analytic(ensembleInput("MOMENT=3", true)) + OUTPUT, {});
});

compare("strides, times, units and precisions of output are PLUMED's", async () => {
  const input = `
    UNITS LENGTH=Bohr TIME=fs
    WHOLEMOLECULES ENTITY0=1-9 STRIDE=2
    d: DISTANCE ATOMS=1,9 NOPBC
    r: RESTRAINT ARG=d AT=0 KAPPA=1 STRIDE=3
    DUMPFORCES ARG=d FILE=f FMT=%.4f UPDATE_FROM=200
    DUMPATOMS ATOMS=1-9 FILE=a UNITS=A PRECISION=4 UPDATE_UNTIL=600
    DUMPATOMS ATOMS=1-9 FILE=b TYPE=gro UNITS=nm PRECISION=5 STRIDE=3`;
  for (const box of Object.values(BOXES)) await assertAsPlumed(input, { box });
});

compare("MOLINFO's symbols and backbones are PLUMED's", async () => {
  const rows = [...protein(), ...nucleic(), ...solvent()];
  const chis = { ALA: 0, GLY: 0, CYS: 1, SER: 1, THR: 1, VAL: 1, GLN: 3, GLU: 3, MET: 3, LYS: 4, ARG: 5 };
  const ofProtein = AMINO_ACIDS.flatMap((type, i) => {
    const names = ["phi", "psi", "back", "CA", ...(i > 0 ? ["omega"] : []), ...(type === "GLY" ? [] : ["sidechain"])];
    for (let n = 1; n <= (chis[type] ?? 2); n++) names.push(`chi${n}`);
    return names.map((name, n) => `@${name}-${["", "A", "A_"][n % 3]}${i + 2}`);
  });
  const ofNucleic = "alpha beta gamma delta epsilon zeta v0 v1 v2 v3 v4 chi back sugar base lcs O5'"
    .split(" ")
    .flatMap((name) => [32, 33, 34, 35, 36].map((number) => `@${name}-${number}`));
  const input = `
    MOLINFO STRUCTURE=all.pdb
    WHOLEMOLECULES RESIDUES=2-9,12-21 MOLTYPE=protein
    MOLINFO STRUCTURE=amber.pdb MOLTYPE=rna
    WHOLEMOLECULES RESIDUES=all MOLTYPE=rna
    MOLINFO STRUCTURE=all.pdb
    DUMPATOMS FILE=a.gro ATOMS=${[...ofProtein, ...ofNucleic]},@protein,@nucleic,@water,@ions,@hydrogens,@nonhydrogens,@OW-41`;
  // For RESIDUES, PLUMED knows only names of three letters.
  const amber = rows
    .map((row, i) => ({ ...row, serial: i + 1, residueName: row.residueName.replace(/^[GCU]$/, "R$&N") }))
    .filter(({ chain, residueNumber }) => chain === "B" && residueNumber > 33);
  const files = { "all.pdb": pdbOf(rows), "amber.pdb": pdbOf(amber) };
  await assertAsPlumed(input, { box: BOXES.triclinic, files, atoms: rows.length });
  const whole =
    "MOLINFO STRUCTURE=p.pdb\nWHOLEMOLECULES RESIDUES=all MOLTYPE=protein\nDUMPATOMS FILE=a.xyz ATOMS=@protein";
  await assertAsPlumed(whole, { box: BOXES.triclinic, files: { "p.pdb": pdbOf(protein()) }, atoms: rows.length });
});

test.run();
