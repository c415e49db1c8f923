import { readFileSync } from "node:fs";
import { join } from "node:path";
import fc from "fast-check";
import { test } from "uvu";
import * as assert from "uvu/assert";
import { ellipsoidMesh, measureMesh, writeEllipsoids } from "../../src/index.js";
import { add, cross, determinant, dot, expand, norm, reciprocal, scale, subtract } from "../../src/model/geometry.js";
import { covarianceOf, meanOf } from "../../src/model/mixture.js";
import { writeEllipsoidsFile } from "../../src/node.js";
import { temporaryFolder } from "../support/temporary-folder.js";
import { assertClose, assertFails, forAll } from "../support/assertions.js";
import { randomGaussians, seeds } from "../support/densities.js";
import { readVrml } from "../support/mesh-readers.js";
import { program, testWith } from "../support/needs.js";
import { runToExit } from "../support/subprocess.js";
import { toMixture } from "../support/twins-gaussian.js";

const randomMixture = (seed, count) => toMixture(randomGaussians(seed, count));
const single = (covariance) => ({
  weights: Float64Array.of(1),
  means: Float64Array.of(3, -4, 5),
  covariances: Float64Array.from(covariance),
});
const vrmlOf = async (mixture, options) => readVrml(await writeEllipsoids(mixture, { format: "vrml", ...options }));
const triple = (array, i) => [...array.subarray(3 * i, 3 * i + 3)];

/** Rodrigues' formula. */
function turned(vector, [x, y, z, angle]) {
  const along = scale([x, y, z], dot([x, y, z], vector) * (1 - Math.cos(angle)));
  return add(add(scale(vector, Math.cos(angle)), scale(cross([x, y, z], vector), Math.sin(angle))), along);
}

test("VRML's transform takes a unit sphere to √5 standard deviations, at any orientation", () => {
  const aligned = [
    [1, 0, 0, 4, 0, 9],
    [9, 0, 0, 4, 0, 1],
    [4, 0, 0, 9, 0, 1],
    [2, 0, 0, 2, 0, 2],
    [2, -1, 0, 2, 0, 5],
  ];
  const mixtures = fc.oneof(
    seeds.map((seed) => randomMixture(seed, 1)),
    fc.constantFrom(...aligned).map(single),
  );
  return forAll(
    [mixtures, fc.constantFrom("sphere", "cone")],
    async (mixture, shape) => {
      const { field } = await vrmlOf(mixture, { shape });
      const [[radii], [rotation]] = [field("scale"), field("rotation")];
      assert.is(radii[shape === "cone" ? 1 : 0], Math.max(...radii));
      const arms = radii.map((radius, axis) =>
        turned(
          [0, 1, 2].map((i) => (i === axis ? radius : 0)),
          rotation,
        ),
      );
      const moments = [0, 1, 2].map((i) =>
        [0, 1, 2].map((j) => arms.reduce((sum, arm) => sum + (arm[i] * arm[j]) / 5, 0)),
      );
      assertClose(moments, expand(covarianceOf(mixture, 0)), { absolute: 1e-4 });
      assertClose(field("translation"), [meanOf(mixture, 0)], { absolute: 1e-6 });
    },
    100,
  );
});

test("a cover ratio gives the quantile of χ² with three degrees of freedom", async () => {
  for (const [cover, quantile] of [
    [0.001, 0.0242976],
    [0.5, 2.365974],
    [0.828203, 5],
    [0.99, 11.344867],
    [0.999, 16.266236],
  ]) {
    const [[radius]] = (await vrmlOf(single([1, 0, 0, 1, 0, 1]), { cover })).field("scale");
    assertClose(radius ** 2, quantile, { relative: 1e-5 });
  }
});

test("a mesh's vertices lie on their ellipsoids, with the normals of those", () =>
  forAll(
    [seeds],
    async (seed) => {
      const mixture = randomMixture(seed, 3);
      const { positions, normals } = await ellipsoidMesh(mixture);
      for (let v = 0; v < positions.length / 3; v++) {
        const k = Math.floor((9 * v) / positions.length);
        const offset = subtract(triple(positions, v), meanOf(mixture, k));
        const gradient = reciprocal(expand(covarianceOf(mixture, k))).map((row) => dot(row, offset));
        assertClose(dot(gradient, offset), 5, { relative: 1e-4 });
        assertClose(triple(normals, v), scale(gradient, 1 / norm(gradient)), { absolute: 1e-4 });
      }
    },
    5,
  ));

for (const [shape, unitVolume] of Object.entries({
  sphere: (4 * Math.PI) / 3,
  cylinder: 2 * Math.PI,
  cone: (2 * Math.PI) / 3,
  box: 8,
})) {
  test(`a ${shape} has its volume, and is closed and wound as its normals point`, async () => {
    const mixture = randomMixture(4, 1);
    const mesh = await ellipsoidMesh(mixture, { shape });
    const volume = unitVolume * Math.sqrt(125 * determinant(expand(covarianceOf(mixture, 0))));
    assertClose(measureMesh(mesh).volume, volume, { relative: 0.02 });
    const sides = [];
    for (let t = 0; t < mesh.triangles.length / 3; t++) {
      const [a, b, c] = triple(mesh.triangles, t).map((v) => triple(mesh.positions, v));
      for (const v of triple(mesh.triangles, t))
        assert.ok(dot(cross(subtract(b, a), subtract(c, a)), triple(mesh.normals, v)) > 0);
      sides.push([a, b], [b, c], [c, a]);
    }
    assert.equal(sides.map(String).sort(), sides.map((side) => String(side.toReversed())).sort());
  });
}

test("colours run along the scheme from the least value to the greatest", async () => {
  const mixture = { ...randomMixture(1, 3), weights: Float64Array.of(0.5, 0.1, 0.2) };
  for (const [options, expected] of [
    [
      { colourBy: "weight" },
      [
        [1, 0, 0],
        [0, 0, 1],
        [0, 1, 1],
      ],
    ],
    [
      { colourBy: "number", scheme: "blue-white-red" },
      [
        [0, 0, 1],
        [1, 1, 1],
        [1, 0, 0],
      ],
    ],
    [
      { colourBy: [-1e308, 1e308, 0], scheme: "grey" },
      [
        [0, 0, 0],
        [1, 1, 1],
        [0.5, 0.5, 0.5],
      ],
    ],
    [{ colourBy: [7, 7, 7], scheme: "red" }, Array(3).fill([1, 0.4, 0.4])],
    [{ colour: [0, 0.5, 1] }, Array(3).fill([0, 0.5, 1])],
  ]) {
    assertClose((await vrmlOf(mixture, options)).field("diffuseColor"), expected, { absolute: 1e-6 });
    const { colours } = await ellipsoidMesh(mixture, options);
    assertClose(
      [0, 1, 2].map((k) => triple(colours, (k * colours.length) / 9)),
      expected,
      { absolute: 1e-6 },
    );
  }
});

const ghostscript = program("gs");

testWith(ghostscript)("PostScript draws a projection that fills its bounding box, and runs no remark", async () => {
  const options = { format: "postscript", cover: 0.9, remarks: ["a\nundefinedword\f(b"] };
  const input = await writeEllipsoids(single([16, 5, 1, 4, 0, 1]), options);
  const words = ["-q", "-dBATCH", "-dNOPAUSE", "-sDEVICE=bbox", "-"];
  const { stderr } = runToExit(ghostscript.path, words, { input, stdio: "pipe" });
  const drawn = /HiResBoundingBox: (.*)/.exec(stderr)[1].split(" ").map(Number);
  assertClose(drawn, [36, 36, 36 + 520, 36 + 260], { absolute: 1 });
  assert.match(input, "%%BoundingBox: 0 0 592 332");
});

test("options that disagree are refused", async () => {
  for (const [options, message] of [
    [{ cover: 1 }, /cover must be a number above 0 and under 1/],
    [{ colourBy: [1] }, /1 values for 2 components/],
    [{ colourBy: [1, NaN] }, /finite numbers/],
    [{ colourBy: "weight", colour: [0, 0, 0] }, /give one/],
    [{ scheme: "grey" }, /scheme needs colourBy/],
    [{ format: "postscript", opacity: 0 }, /no use for shape or opacity/],
  ]) {
    await assertFails(() => vrmlOf(randomMixture(1, 2), options), "INVALID_ARGUMENT", message);
  }
});

test("a file's ending gives its format", async () => {
  const [folder, mixture] = [temporaryFolder(), randomMixture(1, 2)];
  await assertFails(() => writeEllipsoidsFile(join(folder, "a.glb"), mixture), "INVALID_ARGUMENT", /\.wrl or \.ps/);
  for (const [name, format] of Object.entries({ "a.WRL": "vrml", "a.ps": "postscript" })) {
    await writeEllipsoidsFile(join(folder, name), mixture);
    assert.is(readFileSync(join(folder, name), "utf8"), await writeEllipsoids(mixture, { format }));
  }
});

test.run();
