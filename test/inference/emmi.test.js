import fc from "fast-check";
import { test } from "uvu";
import * as assert from "uvu/assert";
import { emmi, mapOverlaps } from "../../src/index.js";
import { assertClose, assertFails, forAll } from "../support/assertions.js";
import { seeds } from "../support/densities.js";
import { scatteredOverImages, SKEWED_BOX } from "../support/gradients.js";
import { groupEnergy, MAP_NOISES, randomCase, twinGroups, twinOverlaps } from "../support/twins-emmi.js";
import { twinScore, twinTargets } from "../support/twins-emmi.js";
import { sum } from "../support/twins-gaussian.js";
import { meanOf, slopeOf, weightsOf } from "../support/twins-metainference.js";
import { BOXES, range } from "../support/twins-observables.js";

const kT = 2.5;
const CLOSE = { relative: 1e-8, absolute: 1e-8 };

/** The options of `emmi`, and what the twin needs of them. The groups' numbers have gaps, and are out of order. */
function grouped(seed, components, more) {
  const { options: own, ...rest } = randomCase(seed, { components });
  const groups = Int32Array.from(range(components, (k) => [7, 1, 4][k % 3]));
  const options = { ...own, mixture: { ...own.mixture, groups }, kT, ...more };
  return { ...rest, options, settings: { targets: twinTargets(rest.gaussians), groups, ...options } };
}

test("the score is the formula's, for each noise model, with groups, errors, replicas and their weights", () => {
  const [counts, boxes] = [fc.constantFrom(1, 2, 3, 4, 5, 17), fc.constantFrom(undefined, BOXES.skewed.flat())];
  const arbitraries = [seeds, fc.constantFrom(...MAP_NOISES), counts, fc.constantFrom(1, 2, 3), boxes, fc.boolean()];
  return forAll(arbitraries, async (seed, noise, components, replicas, box, reweight) => {
    const sigma = { initial: [0.01, 0.3, 50][seed % 3], min: 0.1, step: 0.1 };
    const sampling = noise === "marginal" ? {} : { sigma, prior: 2 };
    const errors = seed % 2 ? range(components, (k) => 0.3 + 0.1 * k) : undefined;
    const more = { noise, replicas, reweight, errors, scale: 1.2, sigma: { min: 0.1 }, ...sampling };
    const { gaussians, shaken, options, settings } = grouped(seed, components, more);
    const scorer = await emmi(options);
    for (let step = 0, sigmas; step < 3; step++) {
      const frames = range(replicas, () => ({ positions: shaken(), box }));
      const biases = reweight ? range(replicas, (r) => 3 * Math.sin(r + step)) : undefined;
      const weights = weightsOf(biases ?? range(replicas, () => 0), kT);
      const overlaps = frames.map((frame) => twinOverlaps(gaussians, options, frame));
      const { energy } = scorer.evaluate(frames, undefined, { biases });
      assertClose(energy, twinScore(settings, overlaps, { weights, sigmas }), CLOSE);
      const state = scorer.state();
      assertClose(state.mean, meanOf(overlaps, weights), CLOSE);
      assertClose([state.replicas.map(({ weight }) => weight)], [weights], CLOSE);
      assertClose(state.effectiveReplicas, 1 / sum(weights.map((weight) => weight ** 2)), CLOSE);
      sigmas = state.replicas.map(({ sigma }) => sigma);
    }
    scorer.dispose();
  });
});

const strained = (vectors, entry, by) =>
  vectors?.map((x, i) => (i % 3 === entry % 3 ? x + by * vectors[i - (i % 3) + Math.floor(entry / 3)] : x));

for (const noise of MAP_NOISES) {
  test(`gradients, virials and the derivatives by the biases are those of finite differences: ${noise}`, async () => {
    for (const [box, biases] of [[], [SKEWED_BOX], [BOXES.skewed.flat(), [1, -2, 0.5]]]) {
      const frozen = noise === "marginal" ? {} : { sigma: { step: 0 } };
      const more = { noise, replicas: 3, reweight: Boolean(biases), scale: 0.8, listEvery: 1e6, ...frozen };
      const { shaken, options } = grouped(1, 11, more);
      const scorer = await emmi(options);
      const frames = range(3, () => ({ positions: box ? scatteredOverImages(shaken(), box) : shaken(), box }));
      const gradients = range(3, () => ({ positions: new Float64Array(90), virial: new Float64Array(9) }));
      const { byBias } = structuredClone(scorer.evaluate(frames, gradients, { biases }));
      for (const [r, { positions }] of frames.entries()) {
        const slope = (change) =>
          slopeOf((by) => scorer.evaluate(frames.with(r, change(by)), undefined, { biases }).energy, 1e-5);
        const expected = {
          positions: positions.map((x, i) => slope((by) => ({ positions: positions.with(i, x + by), box }))),
          virial: range(9, (n) =>
            slope((by) => ({ positions: strained(positions, n, by), box: strained(box, n, by) })),
          ),
        };
        for (const key of ["positions", "virial"])
          assertClose(gradients[r][key], expected[key], { relative: 1e-6, absolute: 1e-6 }, key);
        if (!biases) continue;
        const biased = (by) => scorer.evaluate(frames, undefined, { biases: biases.with(r, biases[r] + by) }).energy;
        assertClose(byBias[r], slopeOf(biased), { relative: 1e-6 });
      }
      scorer.dispose();
    }
  });
}

test("the derivative by an averaged bias is true on the first evaluation, as on later ones", async () => {
  const { shaken, options } = grouped(1, 11, { replicas: 2, reweight: true, averaging: 5 });
  const frames = range(2, () => ({ positions: shaken() }));
  for (const earlier of [[], [[0.5, 1]]]) {
    const scoreAt = async (bias) => {
      const scorer = await emmi(options);
      const scores = [...earlier, [bias, -1]].map((biases) => scorer.evaluate(frames, undefined, { biases }));
      scorer.dispose();
      return scores.at(-1);
    };
    const [below, here, above] = [await scoreAt(1 - 1e-4), await scoreAt(1), await scoreAt(1 + 1e-4)];
    assertClose(here.byBias[0], (above.energy - below.energy) / 2e-4, { relative: 1e-5 });
  }
});

/** A case whose targets are its model's own overlaps, each times a factor. */
async function withTargets(factor, more, components = 7) {
  const { positions, options, settings } = grouped(2, components, more);
  const { mixture, elements, resolution } = options;
  const mean = [...(await mapOverlaps({ mixture, elements, resolution })).predict({ positions })];
  const targets = mean.map((value, k) => factor(k) * value);
  const scorer = await emmi({ ...options, targets });
  return { scorer, frames: [{ positions }], mean, settings: { ...settings, targets } };
}

test("the marginal score is finite and flat where the model is perfect, and smooth beside it", async () => {
  for (const miss of [0, 1e-14, 1e-8, 1e-3]) {
    const { scorer, frames, mean, settings } = await withTargets(() => 1 + miss);
    const { energy, byValue } = scorer.evaluate(frames);
    assertClose(energy, twinScore(settings, [mean]), { relative: 1e-13 });
    for (const { members, min } of twinGroups(settings)) {
      const expected = (k) => (kT * (mean[k] - settings.targets[k])) / (3 * min * min);
      for (const k of members) assertClose(byValue[0][k], expected(k), { relative: 1e-2 });
    }
  }
});

test("each group's error is drawn from its posterior, within its bounds", async () => {
  for (const noise of ["gauss", "outliers"]) {
    const more = { noise, sigma: { min: 0.15, step: 0.3 }, prior: 2 };
    const { scorer, frames, mean, settings } = await withTargets((k) => 1 + 0.3 * Math.sin(k), more, 15);
    const draws = range(12000, () => (scorer.evaluate(frames), scorer.state().replicas[0].sigma));
    for (const [g, group] of twinGroups(settings).entries()) {
      const grid = range(4000, (n) => group.min + ((n + 0.5) / 4000) * (group.max - group.min));
      const density = grid.map((sigma) => Math.exp(-groupEnergy(settings, group, mean, sigma)));
      const expected = sum(grid.map((sigma, n) => Math.log(sigma) * density[n])) / sum(density);
      assertClose(sum(draws.map((sigmas) => Math.log(sigmas[g]))) / draws.length, expected, { absolute: 0.04 }, noise);
      assert.ok(draws.every((sigmas) => sigmas[g] >= group.min && sigmas[g] <= group.max));
    }
    const moved = draws.filter((sigmas, n) => n > 0 && sigmas.some((sigma, g) => sigma !== draws[n - 1][g]));
    assertClose(scorer.state().replicas[0].sigmaAcceptance, moved.length / draws.length, { absolute: 1e-4 });
  }
});

test("a seed fixes the moves, each replica has its own, and moveEvery spaces them", async () => {
  async function history(more) {
    const { positions, options } = grouped(3, 7, { noise: "outliers", replicas: 2, ...more });
    const scorer = await emmi(options);
    return range(30, () => {
      scorer.evaluate([{ positions }, { positions }]);
      return scorer.state().replicas.map(({ sigma }) => sigma.join());
    });
  }
  const [usual, spaced] = [await history(), await history({ moveEvery: 4 })];
  assert.equal(await history({ seed: 1 }), usual);
  assert.not.equal(await history({ seed: 2 }), usual);
  assert.is.not(usual[29][0], usual[29][1]);
  assert.not.equal(spaced[0], spaced[29]);
  for (const [n, sigmas] of spaced.entries()) assert.equal(sigmas, spaced[n - (n % 4)]);
});

test("regression finds the scale that most targets share, and the score uses it", async () => {
  const regression = { every: 5, min: 0.2, max: 4, step: 0.1 };
  const { scorer, frames, mean, settings } = await withTargets((k) => (k < 2 ? 3 : 1.7), { regression });
  const { energy } = scorer.evaluate(frames);
  const { scale } = scorer.state();
  assertClose(scale, 1.7, { relative: 1e-3 });
  assertClose(energy, twinScore({ ...settings, scale }, [mean]), CLOSE);
});

test("annealing divides the score and its derivatives, in a cycle of four spells", async () => {
  const { scorer, frames } = await withTargets(() => 1.5, { annealing: { steps: 2, factor: 5 } });
  const results = range(11, () => structuredClone(scorer.evaluate(frames)));
  for (const pick of [({ energy }) => energy, ({ byValue }) => byValue[0][0]]) {
    const heats = results.map((result) => pick(results[0]) / pick(result));
    assertClose(heats, [1, 1, 1, 3, 5, 5, 5, 3, 1, 1, 1], CLOSE);
  }
});

test("weights follow the running average of the biases", async () => {
  const { positions, options } = grouped(4, 7, { replicas: 2, reweight: true, averaging: 4 });
  const scorer = await emmi(options);
  for (const bias of [2, 10]) scorer.evaluate([{ positions }, { positions }], undefined, { biases: [0, bias] });
  assertClose([scorer.state().replicas.map(({ weight }) => weight)], [weightsOf([0, 4], kT)], CLOSE);
});

test("options that do not go together, and calls that do not fit them, are refused", async () => {
  const { positions, options } = grouped(5, 7);
  for (const [change, message] of [
    [{ kT: undefined }, /kT/],
    [{ sigma: { mn: 1 } }, /sigma has no option mn; did you mean min/],
    [{ sigma: { initial: 1 } }, /sigma.initial does not go with marginal noise/],
    [{ averaging: 5 }, /averaging needs reweight/],
    [{ sigma: { min: 0 } }, /the error of noise group 1 would not be positive; raise sigma.min/],
    [{ targets: [1, 2] }, /targets/],
    [{ errors: range(7, () => NaN) }, /errors/],
    [{ errors: range(7, () => -1) }, /errors/],
    [{ targets: range(7, () => -1) }, /noise group 1 .* check the targets/],
    [{ regression: { every: 1, min: 2, max: 1, step: 1 } }, /regression: max/],
    [{ annealing: { steps: 1, factor: 1 } }, /annealing: factor/],
  ])
    await assertFails(() => emmi({ ...options, ...change }), "INVALID_ARGUMENT", message);
  const [scorer, frames] = [await emmi({ ...options, replicas: 2, reweight: true }), [{ positions }, { positions }]];
  for (const [call, message] of [
    [[{ positions }], /a frame for each of 2 replicas/],
    [[frames, []], /a gradient for each of 2 replicas/],
    [[frames], /give biases/],
    [[frames, undefined, { biases: [0, NaN] }], /the bias of replica 1 is NaN/],
  ])
    await assertFails(() => scorer.evaluate(...call), "INVALID_ARGUMENT", message);
  scorer.dispose();
  assert.throws(() => scorer.state(), /dispose/);
});

test.run();
