// Our trajectory readers and writers against MDAnalysis.
import { readdirSync, readFileSync, statSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import { test } from "uvu";
import * as assert from "uvu/assert";
import { readTrajectoryFile, writeTrajectoryFile } from "../../src/node.js";
import { assertClose } from "../support/assertions.js";
import { dataPath, python, referenceData, testWith } from "../support/needs.js";
import { runToExit } from "../support/subprocess.js";
import { temporaryFolder } from "../support/temporary-folder.js";
import { collect, encodeFrames, waterFrames } from "../support/trajectories.js";
import { atomsLike, dcdFile, joined, trrFrame } from "./trajectory-fixtures.js";

const mdanalysis = python("MDAnalysis");

/** Each job reads a copy, as MDAnalysis leaves an index beside a file, and dumps time, box and positions as doubles. */
const SCRIPT = `
import json, shutil, sys, numpy, MDAnalysis
from MDAnalysis.coordinates.core import reader
for job in json.loads(sys.argv[1]):
    frames = reader(shutil.copyfile(job["path"], job["copy"]))
    with open(job["copy"] + ".f64", "wb") as dump:
        for ts in frames:
            box = numpy.zeros(9) if ts.dimensions is None else ts.triclinic_dimensions.ravel()
            numpy.concatenate([[ts.time], box, ts.positions.ravel()]).astype("f8").tofile(dump)
    for path in job.get("outputs", []):
        universe = MDAnalysis.Universe.empty(frames.n_atoms).load_new(job["copy"])
        with MDAnalysis.Writer(path, frames.n_atoms) as writer:
            for ts in universe.trajectory:
                writer.write(universe)
`;

async function assertAgree(jobs) {
  const folder = temporaryFolder();
  const all = jobs.map((job, n) => ({ ...job, copy: join(folder, n + job.path.slice(-4)) }));
  runToExit(mdanalysis.path, ["-W", "ignore", "-c", SCRIPT, JSON.stringify(all)]);
  for (const { path, copy } of all) {
    const theirs = new Float64Array(new Uint8Array(readFileSync(`${copy}.f64`)).buffer);
    let at = 0;
    const next = (count) => theirs.subarray(at, (at += count));
    for await (const { time, box, positions } of readTrajectoryFile(path, { onWarning: assert.unreachable })) {
      const [theirTime] = next(1);
      // MDAnalysis reads no time from PDB, and a wrong one from big-endian DCD.
      if (time !== undefined && !/(pdb|swapped.dcd)$/.test(path))
        assertClose(time, theirTime, { relative: 1e-6 }, `${path} time`);
      assertClose(box?.flat() ?? Array(9).fill(0), next(9), { absolute: 1e-4 }, `${path} box`);
      // MDAnalysis keeps single precision.
      const expected = next(positions.length);
      assert.is(
        positions.findIndex(
          (x, i) => Math.fround(x) !== expected[i] && !(path.includes("double") && Math.abs(x - expected[i]) < 1e-5),
        ),
        -1,
        path,
      );
    }
    assert.is(at, theirs.length, path);
  }
}

testWith(mdanalysis)("MDAnalysis and we read each other's files alike", async () => {
  const folder = temporaryFolder();
  const frames = waterFrames({ atoms: 500 });
  const [ours, theirs] = [[], []];
  const add = (name, bytes, outputs = []) => {
    ours.push({ path: join(folder, name), outputs: outputs.map((ending) => join(folder, `${name}.theirs.${ending}`)) });
    theirs.push(...ours.at(-1).outputs.map((path) => ({ path })));
    writeFileSync(join(folder, name), joined(bytes));
  };
  add("water.xtc", await encodeFrames(frames, { format: "xtc" }), ["xtc", "trr", "dcd", "xyz"]);
  add("few.xtc", await encodeFrames(waterFrames({ atoms: 9 }), { format: "xtc" }), ["xtc"]);
  // Anchors of over 64 bits, and anchors whose numbers are stored apart.
  for (const side of [1e5, 1e6])
    add(`${side}.xtc`, await encodeFrames(waterFrames({ atoms: 99, side }), { format: "xtc" }), ["xtc"]);
  add("open.dcd", await encodeFrames(frames, { format: "dcd", stepsPerFrame: 1000, timestep: 0.002 }));
  add("models.pdb", await encodeFrames(frames, { format: "pdb", structure: atomsLike(frames[0]) }));
  add(
    "double.trr",
    frames.map((frame) => trrFrame(frame, { isDouble: true })),
  );
  add("fixed.dcd", [dcdFile(frames, { free: [3, 7], cell: [30, 70, 31, 80, 100, 32] })]);
  add("swapped.dcd", [dcdFile(frames, { order: "BE", cell: [30, 0.3, 31, 0.2, -0.1, 32] })]);
  await assertAgree([...ours, ...theirs]);
});

testWith(mdanalysis, referenceData)("we agree on other people's files, and pack them as tightly", async () => {
  const paths = ["trajectories", "plumed"]
    .flatMap((folder) => readdirSync(dataPath(folder), { recursive: true }).map((file) => dataPath(folder, file)))
    .filter((path) => /\.(xtc|dcd)$/.test(path));
  assert.ok(paths.length > 30);
  const original = dataPath("trajectories", "md.xtc");
  const copies = ["xtc", "dcd"].map((format) => join(temporaryFolder(), `md.${format}`));
  for (const path of copies) await writeTrajectoryFile(path, readTrajectoryFile(original));
  await assertAgree([...paths, ...copies].map((path) => ({ path })));
  const [before, after] = await Promise.all([original, copies[0]].map((path) => collect(readTrajectoryFile(path))));
  assert.ok(before.every(({ positions }, n) => positions.every((x, i) => x === after[n].positions[i])));
  assert.ok(statSync(copies[0]).size < 1.02 * statSync(original).size);
});

test.run();
