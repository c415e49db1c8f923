// Each energy term and the forces against a rerun by GROMACS in double precision, if GROMACS is set to its path.
// Debian's mdrun refuses processors without rdtscp, as in some virtual machines, so this is not run unasked.
import { readFileSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import { test } from "uvu";
import * as assert from "uvu/assert";
import { trrFrame } from "../formats/trajectory-fixtures.js";
import { assertClose } from "../support/assertions.js";
import { BOX, fieldSettings, firstEnergies, prepareRun, runGromacs } from "../support/gromacs.js";
import { evaluated, MADE_UP, REAL } from "../support/gromacs-systems.js";
import { mdrunProgram, testWith } from "../support/needs.js";
import { temporaryFolder } from "../support/temporary-folder.js";

const gmx = mdrunProgram.path;

/** mdrun gives an excluded pair the force of the switch, though not its energy. So the switch starts beyond them all. */
function cutoffsFor({ topology: { exclusions }, positions }) {
  const apart = (i, j) => Math.hypot(...[0, 1, 2].map((axis) => positions[3 * i + axis] - positions[3 * j + axis]));
  const switchFrom = Math.ceil(exclusions.reduce((most, atom, n) => Math.max(most, apart(atom, exclusions[n ^ 1])), 7));
  return [
    { cutoff: switchFrom + 2, switchFrom },
    { cutoff: 12, switchFrom: 12, dielectric: 4 },
  ];
}

/** Ours, and GROMACS's that add up to the same. */
const TERMS = [
  ["bonds", ["Bond"]],
  ["springs", ["Harmonic Pot."]],
  ["angles ureyBradley", ["Angle", "U-B"]],
  ["dihedrals", ["Proper Dih."]],
  ["periodicImpropers", ["Per. Imp. Dih."]],
  ["impropers", ["Improper Dih."]],
  ["ryckaertBellemans", ["Ryckaert-Bell.", "Fourier Dih."]],
  ["cmaps", ["CMAP Dih."]],
  ["positionRestraints", ["Position Rest."]],
  ["pairLennardJones", ["LJ-14"]],
  ["pairCoulomb", ["Coulomb-14"]],
  ["lennardJones", ["LJ (SR)"]],
  ["coulomb", ["Coulomb (SR)"]],
];

const TOLERANCE = { relative: 1e-8, absolute: 1e-6 };

/** GROMACS takes 1–4 pairs from cubic splines of step 0.005 Å, whose slopes are out by up to 10⁻⁵ kJ/(mol·Å) a pair. */
const FORCE_TOLERANCE = { relative: 1e-8, absolute: 1e-4 };

/** The gradient is in kJ/(mol·Å). Forces are the last block of a TRR frame. */
function rerun(folder, positions, settings) {
  prepareRun(gmx, folder, { nsteps: 0, nstfout: 1, continuation: "yes", ...settings });
  const box = [0, 1, 2].map((i) => [0, 1, 2].map((j) => (i === j ? 10 * BOX : 0)));
  writeFileSync(join(folder, "frame.trr"), trrFrame({ positions, box, time: 0, step: 0 }, { isDouble: true }));
  runGromacs(gmx, folder, "mdrun -deffnm run -rerun frame.trr -nt 1");
  const forces = readFileSync(join(folder, "run.trr")).subarray(-8 * positions.length);
  const gradient = positions.map((_, i) => -forces.readDoubleBE(8 * i) / 10);
  return { energies: firstEnergies(gmx, folder), gradient };
}

async function assertAgrees(folder, system, options, present) {
  const { positions } = system;
  const { energies, gradient: expected } = rerun(folder, positions, { define: "-DPOSRES", ...fieldSettings(options) });

  const { total, terms, gradient } = await evaluated(system, options);
  const sum = (names, values) => names.reduce((partial, name) => partial + (values[name] ?? 0), 0);
  for (const [ours, theirs] of TERMS) assertClose(sum(ours.split(" "), terms), sum(theirs, energies), TOLERANCE, ours);
  assertClose(total, energies.Potential, TOLERANCE, "the potential");
  assertClose(gradient, expected, FORCE_TOLERANCE, "the gradient");
  for (const name of [...present, "positionRestraints", "pairCoulomb", "lennardJones"]) assert.ok(terms[name], name);
}

for (const { name, needs, prepare, present } of [...MADE_UP, ...REAL]) {
  testWith(mdrunProgram, ...needs)(`energies and forces agree with mdrun's: ${name}`, async () => {
    const folder = temporaryFolder();
    const system = await prepare(folder);
    for (const options of cutoffsFor(system)) await assertAgrees(folder, system, options, present);
  });
}

test.run();
