// Reading and writing trajectories. Times are for a frame, and are of the processor, with its time in the system.
import { statSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import { fileURLToPath } from "node:url";
import { trajectoryEncoder } from "../../dist/index.js";
import { readTrajectoryFile, writeTrajectoryFile } from "../../dist/node.js";
import { openFile } from "../../src/cli/read-files.js";
import { parseTrajectory } from "../../src/formats/trajectory-read.js";
import { python } from "../../test/support/needs.js";
import { collect, groText, waterFrames, xyzText } from "../../test/support/trajectories.js";
import { structureOf } from "../../test/support/peptide.js";
import { check, execute, heading, note, referenceFile, row, valueOf } from "../measure.js";

/** The median over many passes, so that the first, which compile, do not count. In milliseconds a frame. */
async function perFrame(frames, action) {
  const times = [];
  for (let run = 0; run < 11; run++) {
    const started = process.cpuUsage();
    await action();
    const { user, system } = process.cpuUsage(started);
    times.push((user + system) / 1000 / frames);
  }
  return times.sort((a, b) => a - b)[5];
}

const lastSum = (frames) => frames.reduce((sum, { positions }) => sum + positions.at(-1), 0);
const agrees = (sum, frames) => check(Math.abs(sum - lastSum(frames)) < 0.006 * frames.length, "the atoms written");

function timeReading(frames, open) {
  return perFrame(frames.length, async () => {
    let sum = 0;
    for await (const { positions, angstromsPerUnit = 1 } of await open()) sum += angstromsPerUnit * positions.at(-1);
    agrees(sum, frames);
  });
}

async function binary(folder) {
  const real = referenceFile("trajectories/md.xtc");
  const frames = real ? await collect(readTrajectoryFile(real)) : waterFrames({ atoms: 17_400, frames: 51 });
  const interpreter = python("MDAnalysis");
  heading(`trajectories, ${real ? "a solvated protein" : "water"} of ${frames[0].positions.length / 3} atoms`);
  for (const format of ["xtc", "dcd"]) {
    const written = join(folder, `frames.${format}`);
    await writeTrajectoryFile(written, frames);
    const path = (format === "xtc" && real) || written;
    const ours = await timeReading(frames, () => readTrajectoryFile(path, { reuse: true }));
    row(`read ${format}, into one array`, ours);
    row("  into a new array each", await timeReading(frames, () => readTrajectoryFile(path)), { ours });
    if (interpreter.present) {
      const output = execute(interpreter.path, [
        fileURLToPath(new URL("../baselines/read-trajectory.py", import.meta.url)),
        path,
      ]);
      agrees(valueOf(output, "SUM"), frames);
      row("  MDAnalysis", valueOf(output, "MS") / frames.length, { ours });
    }
    const encoder = await trajectoryEncoder({ format });
    const remark =
      path === real ? `${(statSync(written).size / statSync(real).size).toFixed(3)} of GROMACS's size` : "";
    row(`encode ${format}`, await perFrame(frames.length, () => frames.forEach((frame) => encoder.encode(frame))), {
      remark,
    });
    encoder.dispose();
  }
  if (!interpreter.present) note("install MDAnalysis to compare with it");
}

async function text(folder, atoms) {
  const some = waterFrames({ atoms, frames: 4 });
  const copies = Math.ceil(300_000 / atoms);
  const frames = Array.from({ length: copies }, () => some).flat();
  const structure = structureOf(Array.from({ length: atoms }, () => ({ name: "O", position: [0, 0, 0] })));
  const pdb = await trajectoryEncoder({ format: "pdb", structure });
  const files = {
    "xyz, 5 decimals": xyzText(some, (x) => x.toFixed(5)),
    "xyz, 17 digits": xyzText(some, (x) => x.toExponential(16)),
    gro: groText(some),
    pdb: Buffer.concat(some.map((frame) => pdb.encode(frame))).toString(),
  };
  pdb.dispose();
  heading(`text trajectories of ${atoms} atoms, into one array as the driver reads them`);
  for (const [label, contents] of Object.entries(files)) {
    const path = join(folder, "frames.txt");
    writeFileSync(path, contents.repeat(copies));
    row(label, await timeReading(frames, async () => parseTrajectory(await openFile(path), { reuse: true })));
  }
}

export default async function (folder) {
  await binary(folder);
  for (const atoms of [2612, 27_000]) await text(folder, atoms);
}
