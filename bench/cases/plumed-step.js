// PLUMED inputs: a step's calculation, forces and updates, without the reading of frames.
import { cpSync, readFileSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import { configure, readMixture, writeMixture } from "../../dist/index.js";
import { folderFiles, readStructureFile, readTrajectoryFile, writeTrajectoryFile } from "../../dist/node.js";
import { createPlumed } from "../../dist/plumed.js";
import { randomFrom } from "../../test/support/densities.js";
import { check, heading, note, peer, referenceFile, row } from "../measure.js";
import { checkAgreement, firstRows, KT, peerLaunches, prepareInput } from "../plumed-inputs.js";

/** The steps are whole cycles of the input's neighbour lists. */
const CASES = [
  { name: "nmr.dat", steps: 10_000, peerSteps: 200 },
  { name: "camshift.dat", steps: 4000, peerSteps: 1000 },
  { name: "emmi.dat", steps: 400, peerSteps: 200 },
];

/** A whole cycle of its outputs, of which the grids are long to write. */
const TUTORIAL_STEPS = 10_000;

/** Twenty frames in nm, with every atom up to 0.1 Å from its place. They pass through XTC, so that both read the same. */
async function shakenFrames({ positions }, path, count) {
  const random = randomFrom(1);
  const shaken = Array.from({ length: 20 }, () => ({ positions: positions.map((x) => x + random(-0.1, 0.1)) }));
  await writeTrajectoryFile(
    path,
    Array.from({ length: count }, (_, n) => shaken[n % 20]),
  );
  const frames = [];
  for await (const frame of readTrajectoryFile(path)) {
    if (frames.push({ positions: Float64Array.from(frame.positions, (x) => Math.fround(x / 10)) }) === 20) break;
  }
  return frames;
}

/** The median of five runs' mean times a step, in ms, after one to warm up. */
async function ourStep(folder, input, frames, steps, replicas) {
  const times = [];
  const inputs = frames.map((_, n) => Array.from({ length: replicas ?? 1 }, () => frames[n]));
  const atoms = frames[0].positions.length / 3;
  for (let round = 0; round < 6; round++) {
    const files = { ...folderFiles(folder), backUp: (name) => writeFileSync(join(folder, name), "") };
    const run = await createPlumed({ input, files, atoms, replicas, kT: KT });
    const started = performance.now();
    for (let n = 0; n < steps; n++) run.step(inputs[n % inputs.length]);
    times.push((performance.now() - started) / steps);
    run.dispose();
  }
  return times.slice(1).sort((a, b) => a - b)[2];
}

/** By PLUMED's own timers, in ms: of its slowest replica, if each writes a log. */
function peerStep(run, steps) {
  const pattern = /^PLUMED: [456] (?:Calculating \(forward loop\)|Applying \(backward loop\)|Update) +\d+ +(\S+)/gm;
  const timers = [...run(["--plumed", "plumed.dat", "--ixtc", "frames.xtc"]).matchAll(pattern)].slice(0, 3);
  check(timers.length === 3, "PLUMED's timers in its log");
  return (1000 * timers.reduce((sum, [, seconds]) => sum + Number(seconds), 0)) / steps;
}

async function compare(plumed, folder, { input, frames, steps, peerSteps, replicas }) {
  let ours;
  for (const threads of [1, 2]) {
    configure({ threads });
    row(threads === 1 ? "one thread" : "two threads", (ours = await ourStep(folder, input, frames, steps, replicas)));
  }
  const colvar = join(folder, replicas ? "COLVAR.0" : "COLVAR");
  const printed = firstRows(colvar);
  writeFileSync(join(folder, "plumed.dat"), input);
  for (const [label, run] of peerLaunches(plumed, folder, replicas)) {
    const ms = peerStep(run, peerSteps);
    checkAgreement(colvar, printed);
    row(label, ms, { ours });
  }
}

async function tutorial(plumed, root) {
  const folder = join(root, "tutorial");
  cpSync(referenceFile("tutorial/m_and_m"), folder, { recursive: true });
  const input = readFileSync(referenceFile("plumed/tutorial-fixed-sigmas/plumed.dat"), "utf8");
  const frames = await shakenFrames(
    await readStructureFile(join(folder, "egaawaass.pdb")),
    join(folder, "frames.xtc"),
    TUTORIAL_STEPS,
  );
  heading("the tutorial's input, a step of two replicas");
  await compare(plumed, folder, {
    input,
    frames,
    steps: TUTORIAL_STEPS,
    peerSteps: TUTORIAL_STEPS,
    replicas: 2,
  });
  heading("the same, by the number of replicas");
  for (const replicas of [2, 8, 32, 128]) {
    const ms = await ourStep(folder, input, frames, 600, replicas);
    row(`${replicas} replicas`, ms, { remark: `${((1000 * ms) / replicas).toFixed(1)} µs a replica` });
  }
}

/** Copies of a model and its map in a row along x, 20 nm apart. */
async function emmiScaling(folder, input, structure, frames) {
  const mixture = await readMixture(readFileSync(join(folder, "1oel_gmm.dat")));
  const copied = (array, copies, shift = 0) =>
    Float64Array.from(
      { length: copies * array.length },
      (_, i) => array[i % array.length] + (i % 3 ? 0 : shift * Math.floor(i / array.length)),
    );
  const { elements } = structure;
  heading("EMMI on copies of that model and map");
  let ours;
  for (const copies of [1, 10]) {
    const { weights, means, covariances } = mixture;
    const map = {
      weights: copied(weights, copies),
      means: copied(means, copies, 200),
      covariances: copied(covariances, copies),
    };
    const atoms = Array.from(
      { length: copies * elements.length },
      (_, i) => `ATOM 1 ${elements[i % elements.length]} X UNK A ${i} 0 0 0`,
    );
    const columns =
      "group_PDB id type_symbol label_atom_id label_comp_id label_asym_id label_seq_id Cartn_x Cartn_y Cartn_z";
    writeFileSync(
      join(folder, "copies.cif"),
      `data_x\nloop_\n${columns.replace(/(\S+) ?/g, "_atom_site.$1\n")}${atoms.join("\n")}\n`,
    );
    writeFileSync(join(folder, "copies.dat"), writeMixture(map, { format: "plumed" }));
    const larger = input
      .replace(/STRUCTURE=\S+/, "STRUCTURE=copies.cif")
      .replace("1oel_gmm", "copies")
      .replace(/ATOMS=\S+/, `ATOMS=1-${atoms.length}`);
    const moved = frames.slice(0, 5).map(({ positions }) => ({ positions: copied(positions, copies, 20) }));
    const ms = await ourStep(folder, larger, moved, 50);
    row(`${atoms.length} atoms`, ms, { ours });
    ours ??= ms;
  }
}

export default async function (root) {
  if (!referenceFile("bench")) return note("the PLUMED inputs need the reference data");
  const plumed = peer("PLUMED");
  for (const { name, ...sizes } of CASES) {
    const { folder, input, structure } = await prepareInput(root, name);
    const frames = await shakenFrames(structure, join(folder, "frames.xtc"), sizes.peerSteps);
    heading(`${name}, a step with forces`);
    await compare(plumed, folder, { input, frames, ...sizes });
    if (name.includes("emmi")) await emmiScaling(folder, input, structure, frames);
  }
  await tutorial(plumed, root);
}
