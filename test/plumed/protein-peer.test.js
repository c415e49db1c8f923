// EEFSOLV and ALPHARMSD against PLUMED itself, if the variable PLUMED names its program.
import { spawnSync } from "node:child_process";
import { readFileSync } from "node:fs";
import { join } from "node:path";
import { test } from "uvu";
import * as assert from "uvu/assert";
import { writeStructure } from "../../src/index.js";
import { assertClose } from "../support/assertions.js";
import { succeeds } from "../support/command.js";
import { randomFrom } from "../support/densities.js";
import { scatteredOverImages, SKEWED_BOX } from "../support/gradients.js";
import { plumedProgram, testWith } from "../support/needs.js";
import { peptide } from "../support/peptide.js";
import { everyResidue, proteinOf } from "../support/protein.js";
import { parseTable, xyzText } from "./runs.js";

const { PLUMED } = process.env;
const peerTest = testWith(plumedProgram);

const DRIVER = "driver --plumed plumed.dat --ixyz t.xyz --dump-forces forces --dump-forces-fmt %.9f --dump-full-virial";

/** Values, forces and virial, on frames that jitter about the structure in a box that splits it. */
function assertAsPlumed(structure, input) {
  const random = randomFrom(7);
  const box = SKEWED_BOX.map((x) => x / 4);
  const frames = Array.from({ length: 7 }, (_, n) =>
    scatteredOverImages(
      structure.positions.map((x) => (x + 0.1 * n * random(-1, 1)) / 10),
      box,
    ),
  );
  const files = {
    "s.pdb": writeStructure(structure),
    "t.xyz": xyzText(frames, box.join(" ")),
    "plumed.dat": `MOLINFO STRUCTURE=s.pdb\n${input}\nPRINT ARG=* FILE=values FMT=%.11f\n`,
  };
  const ours = succeeds(DRIVER, { files });
  const texts = () => ["values", "forces"].map((name) => readFileSync(join(ours.folder, name), "utf8"));
  const [values, forces] = texts();
  const { status, stdout } = spawnSync(PLUMED, DRIVER.split(" "), { cwd: ours.folder, encoding: "utf8" });
  assert.is(status, 0, stdout);
  const [theirValues, theirForces] = texts();
  assert.equal(parseTable(values).fields, parseTable(theirValues).fields);
  assertClose(parseTable(values).rows, parseTable(theirValues).rows, { relative: 1e-8, absolute: 1e-10 });
  const numbers = (text) => text.match(/-?\d+\.\d+/g).map(Number);
  assertClose(numbers(forces), numbers(theirForces), { relative: 1e-8, absolute: 1e-6 });
}

peerTest("EEFSOLV is PLUMED's on every residue, with caps, ends and stale lists", () => {
  for (const end of ["NMA N CH3", "ALA N CA CB C OT1 OT2", "ALA N CA CB C OT1 OT2 HT2"]) {
    const structure = proteinOf(["ACE CH3 C O", ...everyResidue(250), end]);
    const heavy = structure.names.filter((name) => name !== "HT2").length;
    assertAsPlumed(structure, `x: EEFSOLV ATOMS=1-${heavy} NL_STRIDE=3 NL_BUFFER=0.05\nb: BIASVALUE ARG=x`);
  }
});

peerTest("ALPHARMSD is PLUMED's with every metric and switching function", () => {
  const shapes = [
    "RATIONAL R_0=0.12",
    "RATIONAL R_0=0.05 D_0=0.02 NN=3 MM=8 D_MAX=0.4",
    "EXP R_0=0.1 D_MAX=0.3 NOSTRETCH",
    "GAUSSIAN R_0=0.1 D_0=0.01",
    "SMAP R_0=0.1 A=3 B=5 D_MAX=1",
    "CUBIC D_0=0.03 D_MAX=0.5",
    "TANH R_0=0.2 D_MAX=0.6",
    "COSINUS R_0=0.4",
  ];
  const counts = shapes.map((shape, i) => `LESS_THAN${i + 1}={${shape}}`).join(" ");
  for (const type of ["DRMSD", "OPTIMAL", "SIMPLE"]) {
    const input = `
      x: ALPHARMSD RESIDUES=all TYPE=${type} ${counts} MIN={BETA=0.5} ALT_MIN={BETA=20}
      y: ALPHARMSD RESIDUES=2-9,20-40 TYPE=${type} R_0=0.1 D_0=0.01 NN=4
      z: ALPHARMSD RESIDUES=3-50 TYPE=${type} LOWEST HIGHEST LOWMEM
      b: RESTRAINT ARG=x.*,y,z.* AT=${new Array(13).fill(0)} SLOPE=${Array.from({ length: 13 }, (_, i) => i + 1)}`;
    assertAsPlumed(peptide({ length: 60, phi: -62, psi: -41 }), input);
  }
});

test.run();
