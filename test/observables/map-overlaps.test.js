import fc from "fast-check";
import { test } from "uvu";
import * as assert from "uvu/assert";
import { configure, mapOverlaps, transformMixture } from "../../src/index.js";
import { SCATTERING } from "../../src/observables/scattering.js";
import { assertClose, assertFails, forAll } from "../support/assertions.js";
import { seeds } from "../support/densities.js";
import { assertGradient, pulledBack, scatteredOverImages, SKEWED_BOX } from "../support/gradients.js";
import { movePositions, randomMotion } from "../support/motions.js";
import { randomCase, twinOverlaps, twinTargets } from "../support/twins-emmi.js";
import { diagonal, sum, toMixture } from "../support/twins-gaussian.js";
import { BOXES, range } from "../support/twins-observables.js";

const EXACT = { relative: 1e-11 };

/** In the two small ones, an atom's nearest image differs between neighbouring components. */
const BOX_LIST = [undefined, BOXES.orthorhombic.flat(), BOXES.skewed.flat(), SKEWED_BOX];

async function predicted(options, ...frames) {
  const model = await mapOverlaps(options);
  const values = frames.map((frame) => [...model.predict(frame)]);
  model.dispose();
  return values;
}

test("overlaps are those of the neighbour set that all pairs give, in any box", () => {
  const counts = fc.constantFrom(1, 2, 3, 4, 5, 17, 65);
  const cutoffs = fc.constantFrom(0, 1e-4, 0.01, 0.3, 0.9);
  const arbitraries = [seeds, counts, counts, cutoffs, fc.constantFrom(...BOX_LIST), fc.constantFrom(1, 5, 12)];
  return forAll(arbitraries, async (seed, atoms, components, cutoff, box, resolution) => {
    const { gaussians, positions, options: own } = randomCase(seed, { atoms, components, extent: 8 });
    const options = { ...own, cutoff, resolution };
    const frame = { positions: box ? scatteredOverImages(positions, box) : positions, box };
    assertClose(await predicted(options, frame), [twinOverlaps(gaussians, options, frame)], EXACT);
  });
});

test("so they are in a wide model, and in one so dense that its lists outgrow their room", async () => {
  for (const [shape, box] of [
    [{ atoms: 1200, components: 140, extent: 25 }, undefined],
    [{ atoms: 700, components: 40, extent: 15 }, SKEWED_BOX],
    [{ atoms: 3000, components: 9, extent: 3, kinds: ["C"] }, undefined],
  ]) {
    const { gaussians, positions, options } = randomCase(1, shape);
    const frame = { positions, box };
    assertClose(await predicted(options, frame), [twinOverlaps(gaussians, options, frame)], EXACT);
  }
});

test("a cutoff of 0 loses only the far tails, and the targets are the mixture's overlaps with itself", async () => {
  const { gaussians, positions, options } = randomCase(2, { atoms: 200, components: 33, extent: 8 });
  const model = await mapOverlaps({ ...options, cutoff: 0 });
  const all = twinOverlaps(gaussians, { ...options, cutoff: null }, { positions });
  assertClose(model.predict({ positions }), all, { relative: 1e-4 });
  assertClose(model.targets, twinTargets(gaussians), { relative: 1e-9 });
});

test("atoms of equal overlap count once, as in PLUMED, unless the cutoff is 0", async () => {
  const mixture = toMixture([{ weight: 1, mean: [0, 0, 0], covariance: diagonal(2) }]);
  const options = { mixture, elements: ["C", "C"], resolution: 5 };
  const frame = { positions: Float64Array.of(1, 0, 0, -1, 0, 0) };
  const [[[once]], [[twice]]] = [await predicted(options, frame), await predicted({ ...options, cutoff: 0 }, frame)];
  assertClose(2 * once, twice, EXACT);
  const { positions } = pulledBack(await mapOverlaps(options), frame, [1]);
  assert.ok(positions[0] === 0 && positions[3] > 0, "the last atom is the one that stays");
});

test("the lists are made at every listEvery predictions, and no sooner", async () => {
  const { gaussians, shaken, options: own } = randomCase(3);
  const options = { ...own, cutoff: 0.2, listEvery: 3 };
  const frames = range(7, () => ({ positions: shaken() }));
  assertClose(
    await predicted(options, ...frames),
    frames.map((frame, n) => twinOverlaps(gaussians, options, frame, frames[n - (n % 3)])),
    EXACT,
  );
});

test("every element counts by its scattering factors, in any choice of atoms and with any mass", async () => {
  const { gaussians, positions, options: own } = randomCase(4, { atoms: 200, kinds: Object.keys(SCATTERING) });
  const options = { ...own, atoms: range(150, (i) => 199 - i), mass: 3.5, resolution: 1 };
  const expected = [twinOverlaps(gaussians, options, { positions })];
  assertClose(await predicted(options, { positions }), expected, EXACT);
  const elements = options.elements.map((element) => (element === "H" ? "D" : element));
  assertClose(await predicted({ ...options, elements }, { positions }), expected, EXACT);
  for (const element of ["P", "H", "Se", "Na", "Mg", "K", "Ca", "Cl", "Mn", "Fe", "Zn"]) assert.ok(SCATTERING[element]);
});

test("the gradient and the virial are those of finite differences", async () => {
  const { positions, options } = randomCase(5, { atoms: 41, components: 19 });
  const weights = range(19, (k) => Math.sin(k + 1));
  for (const box of BOX_LIST) {
    const model = await mapOverlaps({ ...options, listEvery: 1e6 });
    const frame = { positions: box ? scatteredOverImages(positions, box) : positions, box };
    assertGradient(model, frame, weights, { relative: 1e-6, absolute: 1e-6 });
    model.dispose();
  }
});

test("a model so large that threads share its atoms out has the gradient of finite differences", async () => {
  const { positions, options } = randomCase(9, { atoms: 10_000, components: 300, extent: 25 });
  const model = await mapOverlaps({ ...options, listEvery: 1e6 });
  const weights = range(300, Math.sin);
  const { positions: gradient } = pulledBack(model, { positions }, weights);
  const direction = positions.map((_, i) => Math.cos(i * i));
  const scoreAt = (step) =>
    sum(model.predict({ positions: positions.map((x, i) => x + step * direction[i]) }).map((x, k) => x * weights[k]));
  assertClose(sum(gradient.map((x, i) => x * direction[i])), (scoreAt(1e-5) - scoreAt(-1e-5)) / 2e-5, {
    relative: 1e-6,
  });
  model.dispose();
});

test("moving the map and the model together changes nothing, and a model far away has no overlap", async () => {
  const { positions, options } = randomCase(6);
  const motion = randomMotion(1);
  const mixture = transformMixture(options.mixture, motion);
  const [here, far] = await predicted(options, { positions }, { positions: positions.map((x) => x + 1e4) });
  const there = await predicted({ ...options, mixture }, { positions: movePositions(motion, positions) });
  assertClose(there, [here], { relative: 1e-9 });
  assert.ok(sum(here) > 0 && sum(far) === 0);
});

test("threads do not change a bit, even if atoms are listed twice", async () => {
  const { positions, options } = randomCase(7, { atoms: 5000, components: 1500, extent: 25 });
  for (const atoms of [undefined, range(7000, (i) => i % 5000)]) {
    const results = [];
    for (const threads of [1, 3]) {
      await configure({ threads });
      const model = await mapOverlaps({ ...options, atoms });
      results.push(range(5, () => pulledBack(model, { positions }, range(1500, Math.sin))));
      model.dispose();
    }
    assert.equal(results[0], results[1]);
  }
});

test("what makes no density is refused, with the reason", async () => {
  const { positions, options } = randomCase(8);
  const { mixture, elements } = options;
  const flat = { ...mixture, covariances: mixture.covariances.with(6 * 3 + 1, 100) };
  for (const [change, message] of [
    [{ mixture: flat }, /component 3 has a covariance that is not positive definite/],
    [{ elements: elements.with(4, "U") }, /atom 4 has the element "U"; leave it out/],
    [{ elements: elements.with(4, "constructor") }, /atom 4 has the element "constructor"/],
    [{ atoms: [0, 30] }, /atom 30 has no entry in elements/],
    [{ elements: [] }, /elements|atoms/],
    [{ resolution: 0 }, /resolution/],
    [{ cutoff: 2 }, /cutoff/],
    [{ mixture: null }, /mixture/],
  ])
    await assertFails(() => mapOverlaps({ ...options, ...change }), "INVALID_ARGUMENT", message);
  const model = await mapOverlaps(options);
  await assertFails(() => model.predict({ positions: positions.with(7, NaN) }), "INVALID_DATA", /atom 2/);
  assert.equal([[...model.predict({ positions })]], await predicted(options, { positions }));
});

test.run();
