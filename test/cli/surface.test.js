import { gzipSync } from "node:zlib";
import { test } from "uvu";
import * as assert from "uvu/assert";
import { isosurface, measureMesh, readStructure, selectAtoms, simulateMap } from "../../src/index.js";
import { writeMap, writeMixture, writeStructure } from "../../src/index.js";
import { assertClose } from "../support/assertions.js";
import { assertRefused, succeeds } from "../support/command.js";
import { PLANTED, plantedMap } from "../support/densities.js";
import { asMesh, readGlb, readStl } from "../support/mesh-readers.js";
import { peptide } from "../support/peptide.js";
import { toMixture } from "../support/twins-gaussian.js";

const mixture = toMixture(PLANTED);
const ball = {
  weights: Float64Array.of(1),
  means: new Float64Array(3),
  covariances: Float64Array.of(9, 0, 0, 9, 0, 9),
};
const map = plantedMap();
const files = {
  "in.mrc": writeMap(map),
  "flat.mrc": writeMap({ ...map, values: map.values.map(() => 0) }),
  "in.gmm": writeMixture(mixture),
  "ball.gmm": writeMixture(ball),
  "notes.txt": "nothing here\n",
};

function summaryOf(line, contents) {
  const result = succeeds(`surface ${line} --json`, { files: contents ? { input: contents } : files });
  return { ...JSON.parse(result.stdout), bytes: result.bytes };
}

test("the contents tell the kind of input, and the file has the volume that is reported", () => {
  for (const [kind, contents] of [
    ["map", gzipSync(files["in.mrc"])],
    ["mixture", Buffer.from(`\ufeff${writeMixture(mixture, { format: "imp" })}`, "utf16le")],
    ["mixture", writeMixture(mixture, { format: "plumed" })],
    ["structure", writeStructure(peptide({ length: 8 }), { format: "mmcif" })],
  ]) {
    const summary = summaryOf("input -o out.glb", contents);
    assert.equal([summary.kind, summary.levelChosen], [kind, true]);
    assert.ok(summary.volume > 100);
    assertClose(measureMesh(asMesh(readGlb(summary.bytes("out.glb")))).volume, summary.volume, { relative: 1e-9 });
  }
});

test("a Gaussian's default surface is the sphere that holds nine tenths of it, as is its ellipsoid", () => {
  const sphere = (4 / 3) * Math.PI * (9 * 6.251389) ** 1.5;
  assertClose(summaryOf("ball.gmm -o out.obj").volume, sphere, { relative: 0.01 });
  assertClose(summaryOf("ball.gmm -o out.obj --ellipsoids --cover 0.9").volume, sphere, { relative: 0.02 });
});

test("--volume is about the volume enclosed, and --format overrules the ending", () => {
  const { volume, triangles, bytes } = summaryOf("in.gmm -o out.bin --format stl --volume 1000");
  assertClose(volume, 1000, { relative: 0.01 });
  assert.is(readStl(bytes("out.bin")).length, triangles);
});

test("--sigma and the choice of atoms mean what they do to `molinfer mixture` and to simulateMap", async () => {
  const whole = peptide({ length: 8 });
  const model = { ...whole, hetero: whole.hetero.map((_, i) => Number(whole.names[i] === "CB")) };
  model.residueNumbers = whole.residueNumbers.map((number, i) => number + 100 * model.hetero[i]);
  const input = writeStructure(model);
  for (const [flags, selection] of [
    ["", { hydrogens: false }],
    ["--hydrogens ", {}],
    ["--no-hetero ", { hydrogens: false, hetero: false }],
  ]) {
    const atoms = selectAtoms(await readStructure(input), selection);
    const mesh = await isosurface(await simulateMap(atoms, { sigma: 1.5, voxelWidth: 0.75 }), { level: 0.2 });
    assert.is(summaryOf(`input ${flags}--sigma 1.5 --level 0.2 -o out.glb`, input).volume, measureMesh(mesh).volume);
    const fitted = succeeds(`mixture input ${flags}-n 1 -o out.gmm --json`, { files: { input } });
    assert.is(JSON.parse(fitted.stdout).atoms, atoms.names.length);
  }
});

test("a level that was chosen is reported, with how to set it", () => {
  assert.match(succeeds("surface in.mrc -o out.wrl", { files }).stdout, /^level +[\d.]+ \(the mean \+ 3 SD.*--level/m);
});

for (const [fault, line, message] of [
  [
    "a level over every voxel",
    "in.mrc -o a.glb --level 5",
    /in.mrc: no voxel reaches the level 5; the densities run from/,
  ],
  ["a flat map", "flat.mrc -o a.glb", /every voxel is 0/],
  ["a second level", "in.mrc -o a.glb --level 1 --sd 2", /cannot be used with/],
  ["an unknown ending", "in.mrc -o a.ply", /a.ply: .*\.glb/],
  ["a colour for STL", "in.mrc -o a.stl --colour ff0000", /--colour is for glb and vrml/],
  ["a blur for a map", "in.mrc -o a.glb --sigma 3", /--sigma is for a structure, and in.mrc is a map/],
  ["a selection for a map", "in.mrc -o a.glb --no-hetero", /--no-hetero is for a structure, and in.mrc is a map/],
  ["a file of no known kind", "notes.txt -o a.glb", /notes.txt: /],
]) {
  test(`${fault} is refused`, () => assertRefused(`surface ${line}`, message, { files }));
}

test.run();
