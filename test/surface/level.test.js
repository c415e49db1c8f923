import fc from "fast-check";
import { test } from "uvu";
import * as assert from "uvu/assert";
import { contourLevel } from "../../src/index.js";
import { voxelVolume } from "../../src/model/density-map.js";
import { assertClose, assertFails, forAll } from "../support/assertions.js";
import { noiseMap, SKEWED } from "../support/densities.js";

const mapOf = (values) => ({ ...noiseMap(1, [values.length, 1, 1], SKEWED), values: Float32Array.from(values) });
const falling = ({ values }) => [...values].sort((a, b) => b - a);
const sum = (values) => values.reduce((a, b) => a + b, 0);

/** Of either sign and any size, with ties and near neighbours. */
const values = fc.array(
  fc.oneof(
    fc.float({ min: -(2 ** 40), max: 2 ** 40, noNaN: true }),
    fc.nat(3),
    fc.nat(99).map((n) => 1 + n * 2 ** -23),
  ),
  { minLength: 1, maxLength: 60 },
);

test("a count's level lies halfway between the last voxel inside and the first outside", () =>
  forAll(
    [values, fc.nat()],
    async (list, pick) => {
      const map = mapOf(list);
      const [sorted, voxels] = [falling(map), 1 + (pick % list.length)];
      const expected = (sorted[voxels - 1] + (sorted[voxels] ?? sorted[voxels - 1])) / 2;
      assertClose(await contourLevel(map, { voxels }), expected, {});
      assertClose(await contourLevel(map, { volume: (voxels + 0.4) * voxelVolume(map) }), expected, {});
    },
    200,
  ));

test("a share's level is the highest that encloses that much of the positive density", () =>
  forAll(
    [values, fc.double({ min: 0.01, max: 0.99, noNaN: true })],
    async (list, cover) => {
      const map = mapOf([...list, 2]);
      const level = await contourLevel(map, { cover });
      const share = (keep) => sum(falling(map).filter(keep)) / sum(falling(map).filter((value) => value > 0));
      assert.ok(share((value) => value >= level) >= cover - 1e-12 && share((value) => value > level) <= cover + 1e-12);
      assert.is(
        await contourLevel(map, { cover: 1 }),
        falling(map).findLast((value) => value > 0),
      );
    },
    100,
  ));

test("a map of several slices has as many voxels at its level as were asked for", async () => {
  const map = noiseMap(2, [130, 130, 130]);
  const level = await contourLevel(map, { voxels: 12_345 });
  assert.ok(map.values.filter((value) => value > level).length <= 12_345);
  assert.ok(map.values.filter((value) => value >= level).length >= 12_345);
});

test("deviations count from the mean, and the default stops at half the maximum", async () => {
  assertClose(await contourLevel(mapOf([1, 5, 1, 5]), { deviations: -0.5 }), 2, { relative: 1e-6 });
  assertClose(await contourLevel(mapOf([1, 5, 1, 5])), 2.5, { relative: 1e-6 });
});

test("a level that cannot be met is refused", async () => {
  const map = mapOf([0, -1, -2]);
  await assertFails(() => contourLevel(map, { voxels: 4 }), "INVALID_DATA", /4 voxels are more than the whole map's 3/);
  await assertFails(() => contourLevel(map, { volume: 1e9 }), "INVALID_DATA", /Å³ are more/);
  await assertFails(() => contourLevel(map, { cover: 0.5 }), "INVALID_DATA", /no positive density/);
  await assertFails(() => contourLevel(map, { voxels: 1, cover: 1 }), "INVALID_ARGUMENT", /voxels and cover/);
  await assertFails(() => contourLevel(mapOf([1, NaN]), { voxels: 1 }), "INVALID_DATA", /NaN/);
  await assertFails(() => contourLevel(map, { signal: AbortSignal.abort() }), "CANCELLED", /cancelled/);
});

test.run();
