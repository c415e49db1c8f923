import { test } from "uvu";
import * as assert from "uvu/assert";
import { assertFails } from "../../support/assertions.js";
import { inRow, start } from "../runs.js";
import { pdbOf, protein } from "./molecules.js";

const files = {
  "p.pdb": pdbOf(protein()),
  "i.ndx": "[ Protein ]\n1 2\n[ Far ]\n999\n",
  "word.ndx": "[ a ]\n1 2\n3 x\n",
  "headless.ndx": "1 2\n",
  empty: "",
};

/** a is 1, b is 2 and zero is 0. What follows is on line 5. */
const BEFORE =
  "MOLINFO STRUCTURE=p.pdb\na: DISTANCE ATOMS=1,2\nb: DISTANCE ATOMS=1,3\nzero: COMBINE ARG=a PARAMETERS=1 PERIODIC=NO\n";
const ATOMS = 300;

test("a faulty action is refused with its file, line, name and cause", async () => {
  const faults = {
    "MOLINFO STRUCTURE=none.pdb": /there is no file none.pdb/,
    "GROUP ATOMS=@CA-99": /has no residue 99; it runs from \w+ 1 in chain A to/,
    "GROUP ATOMS=@CA-B2": /has no residue 2 in chain B/,
    "GROUP ATOMS=@ph-3": /ARG 3 in chain A has no ph; did you mean phi/,
    "GROUP ATOMS=@chi1-2": /ALA 2 in chain A has no chi1/,
    "GROUP ATOMS=@constructor-2": /has no constructor/,
    "GROUP ATOMS=@sidechain-9": /GLY 9 in chain A has no side chain/,
    "GROUP ATOMS=@protien": /did you mean protein/,
    "GROUP ATOMS=@water": /matches no atom/,
    "GROUP ATOMS={@mda:{resid 1-3}}": /need another program/,
    "GROUP SORT": /ATOMS or NDX_FILE is needed/,
    "GROUP ATOMS=1 NDX_FILE=i.ndx": /does not go with ATOMS/,
    "GROUP NDX_FILE=i.ndx NDX_GROUP=protein": /has no group protein; did you mean Protein/,
    "GROUP NDX_FILE=i.ndx NDX_GROUP=Far": /i.ndx: atom 999 is out of range/,
    "COM ATOMS=299,300": /atom 299 has no mass/,
    "COM ATOMS=1,2 WEIGHTS=1,2": /WEIGHTS does not go with/,
    "CENTER ATOMS=1,2 WEIGHTS=1,-1": /the sum of WEIGHTS is 0/,
    "CENTER ATOMS=1,2 WEIGHTS=1": /WEIGHTS has 1 values, where 2/,
    "WHOLEMOLECULES STRIDE=2": /ENTITY0 or RESIDUES is needed/,
    "WHOLEMOLECULES ENTITY1=1,2": /ENTITY1 follows a gap/,
    "WHOLEMOLECULES RESIDUES=all": /needs MOLTYPE/,
    "WHOLEMOLECULES RESIDUES=all MOLTYPE=rna": /no backbone of rna/,
    "WHOLEMOLECULES RESIDUES=1-999999999 MOLTYPE=protein": /no amino acid numbered 23/,
    "WHOLEMOLECULES ENTITY0=1-9 EMST": /add WHOLE to MOLINFO/,
    "WHOLEMOLECULES ENTITY0=299,300 ADDREFERENCE": /needs atom 299 to be in/,
    "COMBINE ARG=a": /PERIODIC is needed/,
    "COMBINE ARG=a PERIODIC=1,0": /the lower end comes first/,
    "COMBINE ARG=a,b POWERS=2 PERIODIC=NO": /POWERS has 1 values, where 2/,
    "COMBINE ARG=a,b COEFFICIENTS=1,-1 NORMALIZE PERIODIC=NO": /sum is not 0/,
    "CUSTOM ARG=a FUNC=x+y PERIODIC=NO": /FUNC has "y", which is unknown or out of place; its variables are x/,
    "CUSTOM ARG=a FUNC=max(x) PERIODIC=NO": /FUNC has "\)"/,
    "CUSTOM ARG=a FUNC=x* PERIODIC=NO": /FUNC ends too soon/,
    "CUSTOM ARG=a,b VAR=p,p FUNC=p PERIODIC=NO": /a name of its own/,
    [`CUSTOM ARG=a FUNC=${"-".repeat(5000)}x PERIODIC=NO`]: /may have 1000 characters/,
    "ENSEMBLE ARG=a CENTRAL": /CENTRAL needs MOMENT/,
    "ENSEMBLE ARG=a,b REWEIGHT": /there is no temperature/,
    "ENSEMBLE ARG=a REWEIGHT TEMP=300": /and then the bias/,
    "STATS ARG=a,b": /PARAMETERS or PARARG is needed/,
    "STATS ARG=a,b PARARG=a,b": /a is calculated/,
    "STATS ARG=a PARAMETERS=1": /at least two values/,
    "STATS ARG=a,b PARAMETERS=1,2 UPPERDISTS": /needs SQDEVSUM or SQDEV/,
    "STATS ARG=a,b PARAMETERS=1,2 SQDEV SQDEVSUM": /does not go with SQDEV/,
    "RESTRAINT ARG=a,b AT=1": /AT has 1 values, where 2/,
    "UPPER_WALLS ARG=a AT=1 KAPPA=1 EPS=0": /not 0/,
    "SELECT ARG=a,b SELECTOR=s": /there is no SELECTOR NAME=s/,
    "DUMPATOMS ATOMS=1 FILE=a.xtc": /not xtc/,
    "DUMPATOMS ATOMS=1 FILE=a.gro UNITS=A": /a gro file is in nm/,
    "UNITS LENGTH=A": /must come before/,
  };
  for (const [line, cause] of Object.entries(faults)) {
    const message = new RegExp(`^plumed.dat:5: ${line.split(" ")[0]}.*${cause.source}`);
    await assertFails(() => start(BEFORE + line, { atoms: ATOMS, files }), "INVALID_FILE", message);
  }
});

test("so are unknown units, damaged files, and replicas that disagree", async () => {
  const faults = {
    "UNITS LENGTH=feet": /plumed.dat:1: UNITS: LENGTH: expected nm, A, um, Bohr or a positive number/,
    "UNITS TIME=@replicas:fs,ps": /the units must be the same in every replica/,
    "a: DISTANCE ATOMS=1,2\nENSEMBLE ARG=a POWER=@replicas:2,3": /plumed.dat:2: ENSEMBLE: .* the same in every replica/,
    "GROUP NDX_FILE=word.ndx": /word.ndx:3: expected atoms' numbers.*"x"/,
    "GROUP NDX_FILE=headless.ndx": /headless.ndx:1: an index file begins with a name/,
    "GROUP NDX_FILE=empty": /empty:1: there are no groups/,
    "MOLINFO STRUCTURE=empty": /empty: the file is empty/,
  };
  for (const [input, message] of Object.entries(faults))
    await assertFails(() => start(input, { files, replicas: 2 }), "INVALID_FILE", message);
});

test("a value or a force that is not finite stops the run, with its cause", async () => {
  const faults = {
    "x: COMBINE ARG=b,zero POWERS=1,-1 PERIODIC=NO": /x is undefined, because zero is 0, which has no power -1/,
    "x: COMBINE ARG=a PARAMETERS=3 POWERS=0.5 PERIODIC=-1,1": /a less 3 is -2, which has no power 0.5/,
    "x: COMBINE ARG=b POWERS=2000 PERIODIC=NO": /too large for double precision/,
    "x: COMBINE ARG=zero POWERS=0.5 PERIODIC=NO": /the force on zero is undefined, because x has no finite derivative/,
    "x: ENSEMBLE ARG=zero POWER=-2": /x.zero is undefined, because the mean of zero is 0/,
    "x: ENSEMBLE ARG=zero MOMENT=-2": /x.zero_m is undefined, because in replica 0, zero is 0/,
    "x: STATS ARG=a,a,a PARAMETERS=1,2,3": /x.corr is undefined, because the calculated values are all 1/,
    "x: STATS ARG=a,b,a PARAMETERS=0.1,0.1,0.1": /the measured values are all 0.1; SQDEVSUM/,
    "x: UPPER_WALLS ARG=b AT=0 KAPPA=1 EXP=2000": /x.bias is undefined/,
  };
  for (const [line, cause] of Object.entries(faults)) {
    const { run } = await start(`${BEFORE}${line}\nBIASVALUE ARG=x${line.includes("COMBINE") ? "" : ".*"}`, {
      atoms: ATOMS,
      files,
    });
    const message = new RegExp(`^plumed.dat:5: ${line.split(" ")[1]}: at step 7, .*${cause.source}`);
    await assertFails(() => run.step({ positions: inRow(ATOMS), step: 7 }), "INVALID_DATA", message);
  }
});

test("an infinite slope does no harm where nothing pulls on it", async () => {
  const input = `${BEFORE}x: COMBINE ARG=zero POWERS=0.5 PERIODIC=NO
    e: ENSEMBLE ARG=b MOMENT=2 CENTRAL POWER=0.5\nUPPER_WALLS ARG=x,e.b AT=1,0 KAPPA=1,1`;
  const { run } = await start(input, { atoms: ATOMS, files });
  const { forces } = run.step({ positions: inRow(ATOMS) });
  assert.ok(forces.every(Number.isFinite) && forces[0] > 0);
});

test("ENERGY needs an energy, and SELECT a selector in range", async () => {
  const step = async (input) => (await start(input)).run.step({ positions: inRow(20) });
  await assertFails(
    () => step("e: ENERGY\nBIASVALUE ARG=e"),
    "INVALID_ARGUMENT",
    /plumed.dat:1: ENERGY: at step 0, the potential energy is missing/,
  );
  const select = "SELECTOR NAME=s VALUE=1\nd: DISTANCE ATOMS=1,2\nx: SELECT ARG=d SELECTOR=s\nBIASVALUE ARG=x";
  await assertFails(() => step(select), "INVALID_DATA", /plumed.dat:3: SELECT: at step 0, the selector s is 1/);
});

test.run();
