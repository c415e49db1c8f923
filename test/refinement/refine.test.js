import { test } from "uvu";
import * as assert from "uvu/assert";
import { atomMixture, correlateResidues, refine, selectAtoms, simulateMap } from "../../src/index.js";
import { takeAtoms } from "../../src/model/structure.js";
import { latticeOf, overlapsAt, probesNear } from "../../src/refinement/probes.js";
import { mapScore } from "../../src/refinement/map-score.js";
import { RigidBody } from "../../src/refinement/rigid-fit.js";
import { SmoothMoves } from "../../src/refinement/smooth-moves.js";
import { withTask } from "../../src/runtime/task.js";
import { assertClose, assertFails } from "../support/assertions.js";
import { randomFrom } from "../support/densities.js";
import { bent, bundle, displaced, rmsd } from "../support/distortions.js";
import { rowsOf, structureOf } from "../support/peptide.js";

const truth = bundle();
const heavy = selectAtoms(truth, { hydrogens: false });
const map = await simulateMap(heavy, { sigma: 1.2 });
const resolution = 6.5;
const MOVE = { shift: [2, -2, 1], degrees: 15 };
const start = displaced(bent(truth, 1.5), MOVE);
const identityOf = ({ positions, ...rest }) => rest;
const modelOf = (ensemble, r) =>
  takeAtoms(
    ensemble,
    truth.names.map((_, i) => i + r * truth.names.length),
  );

function assertSlopes(potential, values) {
  const gradient = values.map(() => 0);
  potential.evaluate(values, gradient);
  const largest = Math.max(...gradient.map(Math.abs));
  assert.ok(largest > 0);
  for (let at = 0; at < values.length; at += Math.ceil(values.length / 50)) {
    const energy = (by) => potential.evaluate(values.with(at, values[at] + by), gradient.slice());
    assertClose(gradient[at], (energy(1e-4) - energy(-1e-4)) / 2e-4, { absolute: 1e-5 * largest }, `variable ${at}`);
  }
}

test("the gradients by a pose and by smooth moves are those of the energy", () =>
  withTask({}, async (task) => {
    const random = randomFrom(1);
    const scatterers = { atoms: Int32Array.from(heavy.names.keys()), elements: heavy.elements };
    const frames = [displaced(heavy, { shift: [1, 0, 0] }).positions];
    const lattice = await latticeOf(map, 1.5, 2, {});
    const probes = probesNear(lattice, frames, scatterers);
    const { models } = await overlapsAt(task, probes, scatterers, 1.5, frames);
    assertSlopes(new RigidBody(frames[0], models[0], probes.targets), Float64Array.of(0.3, -0.2, 0.5, 2, -1, 3));
    const score = await mapScore(task, { lattice, scatterers, frames }, 1.5, 1);
    const evaluate = (positions, gradient) => score.evaluate([{ positions }], [{ positions: gradient }]).energy;
    const moves = new SmoothMoves({ evaluate }, frames[0], 1, score.stiffness);
    assert.equal(moves.positionsAt(moves.start), frames[0]);
    assertSlopes(
      moves,
      moves.start.map((x) => x + random(-0.02, 0.02)),
    );
  }));

test("a moved and bent model returns, with its records, its geometry and true figures", async () => {
  const [progress, warnings, input] = [[], [], start.positions.slice()];
  const listeners = { onProgress: (now) => progress.push(now), onWarning: (text) => warnings.push(text) };
  const result = await refine(start, map, { resolution, ...listeners });
  const { structure, before, rigid, after } = result;
  assert.ok(rmsd(start, truth) > 4 && rmsd(structure, truth) < 0.4, `RMSD ${rmsd(structure, truth)}`);
  assert.equal([identityOf(structure), start.positions, warnings], [identityOf(start), input, []]);
  assert.ok(
    before.correlation < rigid.correlation && rigid.correlation < after.correlation && after.correlation > 0.99,
  );
  assert.ok(after.bondRmsd < 0.02 && after.bondRmsd < before.bondRmsd && after.angleRmsd < 2);
  assert.equal([after.brokenBonds, after.invertedCentres, after.clashes, result.spread], [0, 0, 0, 0]);
  const scored = await correlateResidues(selectAtoms(structure, { hydrogens: false }), map, { resolution });
  assertClose(after.correlation, scored.correlation, { absolute: 1e-12 });
  assertClose(
    result.rmsd,
    rmsd(structure, start, (i) => truth.elements[i] !== "H"),
    { absolute: 1e-9 },
  );
  assert.equal([...new Set(progress.map(({ stage }) => stage))], ["rigid", "flexible"]);
  assert.ok(progress.every(({ fraction }, n) => fraction >= (progress[n - 1]?.fraction ?? 0)));
  assert.equal([progress.at(-1).fraction, progress.at(-1).positions], [1, structure.positions]);
});

test("the rigid fit captures from 8 Å and 40°, and changes no distance", async () => {
  const far = displaced(truth, { shift: [5, -5, 4], degrees: 40 });
  const { structure, before, after, flexibleRmsd } = await refine(far, map, { resolution, flexible: false });
  assert.ok(rmsd(structure, truth) < 0.2 && flexibleRmsd === 0);
  assertClose(after.bondRmsd, before.bondRmsd, { absolute: 1e-9 });
});

test("a map's scale, offset, noise and skew do not matter, nor a resolution that is half the true one", async () => {
  const random = randomFrom(2);
  const axes = [
    [1, 0, 0],
    [0.4, 1, 0],
    [0, -0.3, 1.1],
  ];
  const like = { axes, size: [80, 70, 45], origin: [-50, -27, -24], values: new Float32Array(80 * 70 * 45) };
  const skewed = await simulateMap(heavy, { sigma: 1.2, like });
  const rough = { ...skewed, values: skewed.values.map((value) => 1e-4 * (value + 3 + random(-0.2, 0.2))) };
  const { structure, fittedResolution } = await refine(start, rough, { resolution: resolution / 2 });
  assert.ok(rmsd(structure, truth) < 0.6, `RMSD ${rmsd(structure, truth)}`);
  assertClose(fittedResolution, resolution, { relative: 0.15 });
});

test("a mixture serves as a map, and a Cα trace as a model", async () => {
  const { structure } = await refine(start, atomMixture(heavy, { sigma: 1.2 }), { resolution });
  assert.ok(rmsd(structure, truth) < 0.4);
  const [trace, right] = [start, truth].map((whole) => selectAtoms(whole, { trace: true }));
  assert.ok(rmsd((await refine(trace, map, { resolution })).structure, right) < 1);
});

test("one chain stays out of its neighbours' density, with a warning", async () => {
  const chain = selectAtoms(truth, { chains: ["A"] });
  const warnings = [];
  const options = { resolution, onWarning: (text) => warnings.push(text) };
  const { structure } = await refine(displaced(chain, { shift: [0.5, 1, 1], degrees: 8 }), map, options);
  assert.ok(rmsd(structure, chain) < 0.5, `RMSD ${rmsd(structure, chain)}`);
  assert.match(warnings.join(), /holds much more than the model/);
});

test("the map's weight and the network's stiffness decide how far the model bends", async () => {
  const strained = bent(truth, 1.5);
  const missWith = async (options) =>
    rmsd((await refine(strained, map, { resolution, rigid: false, ...options })).structure, truth);
  const usual = await missWith({});
  assert.ok((await missWith({ weight: 0.002 })) > 2 * usual);
  assert.ok((await missWith({ networkStiffness: 100 })) > 2 * usual);
});

test("replicas make an ensemble that its seed decides, and an ensemble can be refined again", async () => {
  const sample = (seed) => refine(truth, map, { resolution, rigid: false, replicas: 3, steps: 150, seed });
  const { structure, spread, after } = await sample(1);
  assert.equal([...new Set(structure.models)], [1, 2, 3]);
  assert.equal(identityOf({ ...modelOf(structure, 2), models: truth.models }), identityOf(truth));
  assert.ok(spread > 0.1 && spread < 1 && after.correlation > 0.99 && after.bondRmsd < 0.02, `spread ${spread}`);
  assert.equal([after.brokenBonds, after.invertedCentres], [0, 0]);
  assert.equal((await sample(1)).structure.positions, structure.positions);
  assert.not.equal((await sample(2)).structure.positions, structure.positions);
  const again = await refine(displaced(structure, MOVE), map, { resolution });
  assert.equal(identityOf(again.structure), identityOf(structure));
  const frames = [0, 1, 2].map((r) => modelOf(again.structure, r).positions);
  const mean = truth.positions.map((_, at) => (frames[0][at] + frames[1][at] + frames[2][at]) / 3);
  assert.ok(rmsd({ positions: mean }, truth) < 0.4 && again.spread > 0.1);
});

test("a chain that is torn across its residues is mended, with a warning", async () => {
  const torn = {
    ...heavy,
    positions: heavy.positions.map((x, at) => (at % 3 === 1 && heavy.positions[at - 1] > 3 ? x + 2 : x)),
  };
  const warnings = [];
  const { structure, before, after } = await refine(torn, map, {
    resolution,
    onWarning: (text) => warnings.push(text),
  });
  assert.ok(before.brokenBonds > 0 && after.brokenBonds === 0 && rmsd(structure, heavy) < 0.6);
  assert.match(warnings.join("\n"), /^the bond from .* will be mended.*$/);
});

test("it gives way to the event loop, and can be cancelled in any stage", async () => {
  for (const when of ["rigid", "flexible", "ensemble"]) {
    const controller = new AbortController();
    const onProgress = ({ stage }) => stage === when && setTimeout(() => controller.abort());
    const options = { resolution, replicas: 2, steps: 1e6, signal: controller.signal, onProgress };
    await assertFails(() => refine(truth, map, options), "CANCELLED", /cancelled/);
  }
});

test("a map of noise and an unknown element get warnings", async () => {
  const random = randomFrom(5);
  const noise = { ...map, values: map.values.map(() => random(-1, 1)) };
  const odd = structureOf([...rowsOf(truth), { name: "U", residueName: "U1", residueNumber: 99, position: [0, 9, 0] }]);
  const warnings = [];
  await refine(odd, noise, { resolution, onWarning: (text) => warnings.push(text) });
  assert.match(warnings[0], /no scattering factors for U of U1 99/);
  assert.match(warnings[1], /matches the density around it poorly/);
});

test("what cannot be refined is refused", async () => {
  const refused = (model, target, options, code, message) =>
    assertFails(() => refine(model, target, { resolution, ...options }), code, message);
  const away = displaced(truth, { shift: [300, 0, 0] });
  await refused(away, map, {}, "INVALID_DATA", /outside the map's density: its centre is at \(300/);
  await refused(away, atomMixture(heavy), {}, "INVALID_DATA", /outside the map's density/);
  await refused(truth, { ...map, values: map.values.map(() => 1) }, {}, "INVALID_DATA", /outside the map's density/);
  await refused(truth, { ...map, values: map.values.with(5, NaN) }, {}, "INVALID_DATA", /NaN/);
  await refused(structureOf([{ name: "O", residueName: "HOH" }]), map, {}, "INVALID_DATA", /no atom to fit/);
  await refused(truth, map, { resolution: undefined }, "INVALID_ARGUMENT", /resolution must be/);
  await refused(truth, map, { seed: 2 }, "INVALID_ARGUMENT", /give replicas too, or no seed/);
  await refused(truth, map, { steps: 10 }, "INVALID_ARGUMENT", /give replicas too/);
  await refused(truth, map, { flexible: false, weight: 2 }, "INVALID_ARGUMENT", /weight is for the flexible fit/);
  await refused(truth, map, { flexible: false, rigid: false }, "INVALID_ARGUMENT", /nothing to do/);
  const rows = [1, 2].flatMap((model) => rowsOf(truth).map((row) => ({ ...row, model })));
  await refused(structureOf(rows), map, { replicas: 5 }, "INVALID_ARGUMENT", /has 2 models/);
  await refused(structureOf(rows.slice(1)), map, {}, "INVALID_DATA", /same atoms in the same order/);
  const many = structureOf(Array.from({ length: 8000 }, () => ({})));
  await refused(many, map, { replicas: 256 }, "TOO_LARGE", /256 × 8000 atoms/);
});

test.run();
