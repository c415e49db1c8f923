import { test } from "uvu";
import * as assert from "uvu/assert";
import { emmi, writeMixture, writeStructure } from "../../../src/index.js";
import { scaleMixture } from "../../../src/model/mixture.js";
import { BOLTZMANN } from "../../../src/plumed/setting.js";
import { assertClose, assertFails } from "../../support/assertions.js";
import { twinGroups, twinScore } from "../../support/twins-emmi.js";
import { sum } from "../../support/twins-gaussian.js";
import { weightsOf } from "../../support/twins-metainference.js";
import { BOXES, range } from "../../support/twins-observables.js";
import { parseTable } from "../runs.js";
import { ERRORS, FILES, HEAVY, mixture, model, OTHER_TARGETS, overlapsAt } from "./emmi-runs.js";
import { positionsAt, runEmmi, SETTINGS } from "./emmi-runs.js";

const CLOSE = { relative: 1e-8, absolute: 1e-8 };
const SAMPLED = "NOISETYPE=OUTLIERS SIGMA0=0.3 DSIGMA=0.1";
const box = BOXES.skewed.flat();

const column = ({ steps }, name, replica = 0) => steps.map((results) => results[replica][name]);
const sigmasOf = (result) => [result["sigma-0"], result["sigma-1"]];

test("each keyword changes the score as the formula says", async () => {
  for (const [words, settings, overlaps, options] of [
    [""],
    ["NOISETYPE=GAUSS SIGMA0=0.3 DSIGMA=0", { noise: "gauss", sigma: { initial: 0.3 } }],
    ["NOISETYPE=OUTLIERS SIGMA0=0.01 DSIGMA=0 PRIOR=3", { noise: "outliers", sigma: { initial: 0.01 }, prior: 3 }],
    ["SIGMA_MIN=0.2 SCALE=1.3 TEMP=310", { sigma: { min: 0.2 }, scale: 1.3, kT: 310 * BOLTZMANN }],
    ["SIGMA_MIN=0 ERR_FILE=err.dat", { sigma: { min: 0 }, errors: ERRORS }],
    ["OV_FILE=ov.dat ERR_FILE=err.dat", { targets: OTHER_TARGETS, errors: ERRORS }],
    ["RESOLUTION=0.1 NORM_DENSITY=4", {}, { resolution: 1, mass: 4 }],
    ["NL_CUTOFF=0.3 NL_STRIDE=3", {}, { cutoff: 0.3, listedAt: 0 }],
    ["ATOMS=1-20", {}, { atoms: range(20) }],
    ["", {}, { box }, { box }],
    ["NOPBC", {}, {}, { box }],
  ]) {
    const run = await runEmmi(words, { to: 2, ...options });
    const expected = range(3, (step) => twinScore({ ...SETTINGS, ...settings }, [overlapsAt(step, overlaps)]));
    assertClose(column(run, "scoreb"), expected, CLOSE, words);
    assert.equal(run.warnings, []);
  }
});

test("lists are made on the first step, and then on multiples of NL_STRIDE", async () => {
  const run = await runEmmi("NL_CUTOFF=0.3 NL_STRIDE=3", { from: 1, to: 4 });
  const overlaps = [1, 1, 3, 3].map((listedAt, n) => overlapsAt(n + 1, { cutoff: 0.3, listedAt }));
  const expected = overlaps.map((one) => twinScore(SETTINGS, [one]));
  assertClose(column(run, "scoreb"), expected, CLOSE);
});

test("replicas are averaged, unless NO_AVER is given", async () => {
  const overlaps = range(3, (replica) => overlapsAt(0, { replica }));
  for (const [words, scored] of [
    ["", () => overlaps],
    ["NO_AVER", (r) => [overlaps[r]]],
  ]) {
    for (const [r, { scoreb, neff }] of (await runEmmi(words, { replicas: 3, to: 0 })).steps[0].entries())
      assertClose([scoreb, neff], [twinScore(SETTINGS, scored(r)), scored(r).length], CLOSE);
  }
});

/** The library's results at step 0, as forces in PLUMED's units. */
async function fromLibrary(options, frameBox, biases) {
  const scorer = await emmi({ mixture, elements: model.elements, atoms: HEAVY, resolution: 5, kT: 2.5, ...options });
  const frames = range(2, (r) => ({ positions: positionsAt(0, r), box: frameBox }));
  const gradients = frames.map(({ positions }) => ({ positions: positions.map(() => 0), virial: new Float64Array(9) }));
  const { byBias } = scorer.evaluate(frames, gradients, { biases });
  return gradients.map(({ positions, virial }, r) => ({
    forces: positions.map((x) => -10 * x),
    virial,
    byBias: byBias[r],
  }));
}

/** Without the restraint's share. */
async function forcesAtFirstStep(words, options) {
  const [whole, restraint] = [
    await runEmmi(words, { replicas: 2, to: 0, ...options }),
    await runEmmi("TEMP=1e-30", { replicas: 2, to: 0, ...options }),
  ].map(({ steps }) => steps[0]);
  const less = (key, r) => whole[r][key].map((x, i) => x - restraint[r][key][i]);
  return whole.map((result, r) => ({ ...result, forces: less("forces", r), virial: less("virial", r), restraint }));
}

test("forces and virials are the library's, and NUMERICAL_DERIVATIVES finds those of a replica alone", async () => {
  function assertSameForces(found, expected, tolerance, label) {
    for (const r of [0, 1])
      for (const key of ["forces", "virial"])
        assertClose(found[r][key], expected[r][key], tolerance, `${label}: ${key}`);
  }
  for (const [words, options] of [
    ["SCALE=1.2", { scale: 1.2 }],
    [SAMPLED, { noise: "outliers", sigma: { initial: 0.3 } }],
    ["NOISETYPE=GAUSS SIGMA0=2 DSIGMA=1", { noise: "gauss", sigma: { initial: 2 } }],
  ]) {
    const forcesWith = (flags) => forcesAtFirstStep(`${words} ${flags}`, { box });
    assertSameForces(await forcesWith(""), await fromLibrary({ replicas: 2, ...options }, box), CLOSE, words);
    const numerical = await forcesWith("NO_AVER NUMERICAL_DERIVATIVES");
    assertSameForces(numerical, await forcesWith("NO_AVER"), { relative: 1e-4, absolute: 1e-4 }, words);
  }
});

test("REWEIGHT weighs replicas by the running average of ARG", async () => {
  const run = await runEmmi("REWEIGHT ARG=b.bias AVERAGING=4", { replicas: 2 });
  let averages = run.steps[0].map((result) => result["b.bias"]);
  for (const [step, results] of run.steps.entries()) {
    averages = averages.map((average, r) => average + (results[r]["b.bias"] - average) / 4);
    const weights = weightsOf(averages, 2.5);
    const overlaps = range(2, (replica) => overlapsAt(step, { replica }));
    const common = [twinScore(SETTINGS, overlaps, { weights }), 1 / sum(weights.map((weight) => weight ** 2))];
    for (const [r, { scoreb, neff, weight }] of results.entries())
      assertClose([scoreb, neff, weight], [...common, weights[r]], CLOSE);
  }
});

test("its forces then are PLUMED's: with equal errors, the exact ones over the weight times the replicas", async () => {
  const found = await forcesAtFirstStep("REWEIGHT ARG=b.bias");
  const biases = found.map((result) => result["b.bias"]);
  const exact = await fromLibrary({ replicas: 2, reweight: true }, undefined, biases);
  for (const [r, { forces, weight, biasDer, restraint }] of found.entries()) {
    assert.ok(Math.abs(weight - 0.5) > 0.01);
    assertClose(biasDer, exact[r].byBias / 2, CLOSE);
    const expected = exact[r].forces.map((force, i) => force / (2 * weight) + biasDer * restraint[r].forces[i]);
    assertClose(forces, expected, CLOSE);
  }
});

test("errors move after the score, every MC_STRIDE steps, by at most DSIGMA, and acc counts the moves", async () => {
  const { steps } = await runEmmi(`${SAMPLED} MC_STRIDE=2`, { to: 29, replicas: 2 });
  const settings = { ...SETTINGS, noise: "outliers", sigma: { initial: 0.3 } };
  const groups = twinGroups(settings);
  let [sigmas, moves] = [range(2, () => groups.map(({ first }) => first)), 0];
  for (const [step, results] of steps.entries()) {
    const overlaps = range(2, (replica) => overlapsAt(step, { replica }));
    assertClose(results[0].scoreb, twinScore(settings, overlaps, { sigmas }), CLOSE);
    const shift = sum(sigmasOf(results[0]).map((sigma, g) => Math.abs(sigma - sigmas[0][g]) / groups[g].typical));
    assert.ok(shift <= (step % 2 ? 0 : 0.1));
    moves += Number(shift > 1e-7);
    sigmas = results.map(sigmasOf);
  }
  assert.ok(moves > 3);
  assert.is(steps[29][0].acc, moves / 15);
  assert.not.equal(sigmas[0], sigmas[1]);
});

test("the status file has each replica's errors, and a restart reads its last row", async () => {
  const words = `${SAMPLED} STATUS_FILE=S WRITE_STRIDE=4`;
  const { steps, files } = await runEmmi(words, { to: 9, replicas: 2, timestep: 0.5 });
  assert.equal(Object.keys(files), ["Se.0", "Se.1"]);
  const tables = Object.values(files).map(parseTable);
  for (const [r, { fields, rows }] of tables.entries()) {
    assert.equal(fields, ["MD_time", "s0", "s1"]);
    const expected = [0, 4, 8].map((step) => [step / 2, ...sigmasOf(steps[step][r])]);
    assertClose(rows, expected, { relative: 5e-4 });
  }
  const again = await runEmmi(words, { from: 12, to: 12, replicas: 2, files, restart: true });
  const overlaps = range(2, (replica) => overlapsAt(12, { replica }));
  const sigmas = tables.map(({ rows }) => rows[2].slice(1));
  assertClose(column(again, "scoreb"), [twinScore({ ...SETTINGS, noise: "outliers" }, overlaps, { sigmas })], CLOSE);
  assert.is(parseTable(again.files["Se.1"]).rows.length, 4);
  assert.equal((await runEmmi(SAMPLED)).files, {});
  assert.equal(Object.keys((await runEmmi(`${SAMPLED} WRITE_STRIDE=1`)).files), ["MISTATUSe"]);
});

test("REGRESSION fits one scale for all replicas, within its bounds, at its stride", async () => {
  const words = "REGRESSION=2 REG_SCALE_MIN=0.9 REG_SCALE_MAX=3 REG_DSCALE=0.1 SCALE=7";
  const run = await runEmmi(words, { from: 1, to: 4, replicas: 2 });
  const scales = column(run, "scale");
  assert.equal([scales[0], scales[2], scales], [7, scales[1], column(run, "scale", 1)]);
  assert.is.not(scales[3], scales[2]);
  const [{ scale, enescale, accscale, scoreb }] = run.steps[1];
  const overlaps = range(2, (replica) => overlapsAt(2, { replica }));
  const misfit = (factor) =>
    sum(
      SETTINGS.targets.map((target, k) =>
        Math.log(Math.abs((factor * (overlaps[0][k] + overlaps[1][k])) / 2 - target)),
      ),
    );
  assertClose(scoreb, twinScore({ ...SETTINGS, scale }, overlaps), CLOSE);
  assertClose(enescale, misfit(scale), { absolute: 1e-2 });
  assert.ok(scale >= 0.9 && scale <= 3 && accscale > 0 && accscale < 1);
  assert.ok(enescale < Math.min(...range(210, (n) => misfit(0.9 + n / 100))));
});

test("ANNEAL divides the score by a factor that cycles", async () => {
  const [plain, annealed] = [await runEmmi("", { to: 8 }), await runEmmi("ANNEAL=2 ANNEAL_FACT=3", { to: 8 })];
  const heats = [1, 1, 1, 2, 3, 3, 3, 2, 1];
  assert.equal(column(annealed, "anneal"), heats);
  const expected = column(plain, "scoreb").map((score, step) => score / heats[step]);
  assertClose(column(annealed, "scoreb"), expected, CLOSE);
});

test("WRITE_OV writes each replica's own overlaps", async () => {
  const { files } = await runEmmi("WRITE_OV=OV WRITE_OV_STRIDE=2 SCALE=3", { replicas: 2 });
  assert.equal(Object.keys(files).sort(), ["OV-0.0", "OV-0.1", "OV-2.0", "OV-2.1"]);
  const { fields, rows } = parseTable(files["OV-2.1"]);
  assert.equal(fields, ["Model", "ModelScaled", "Data"]);
  const expected = overlapsAt(2, { replica: 1 }).map((value, k) => [value, 3 * value, SETTINGS.targets[k]]);
  assertClose(rows, expected, { relative: 1e-7 });
});

test("gaps in Beta, and another format of the mixture, change nothing", async () => {
  const score = async (text) => column(await runEmmi(SAMPLED, { files: { "map.dat": text } }), "scoreb");
  const gapped = { ...mixture, groups: mixture.groups.map((group) => 3 + 5 * group) };
  assert.equal(await score(writeMixture(gapped, { format: "plumed" })), await score(FILES["map.dat"]));
  const [plumeds, other] = ["plumed", "gmm"].map((format) =>
    writeMixture({ ...mixture, groups: undefined }, { format }),
  );
  assertClose(await score(other), await score(plumeds), { relative: 1e-6 });
});

test("keywords without effect, and a model outside its map, get a warning", async () => {
  const far = writeMixture({ ...mixture, means: mixture.means.map((x) => x + 100) }, { format: "plumed" });
  for (const [words, message, options] of [
    ["PRIOR=2", /PRIOR has no effect with MARGINAL/],
    ["ANNEAL_FACT=2", /ANNEAL_FACT has no effect/],
    ["AVERAGING=2", /AVERAGING has no effect/],
    ["WRITE_OV=OV", /WRITE_OV has no effect/],
    ["NOISETYPE=GAUSS SIGMA0=1", /without DSIGMA, the errors stay/],
    ["", /the atoms lie outside the map of map.dat/, { files: { "map.dat": far } }],
  ]) {
    const { warnings } = await runEmmi(words, options);
    assert.is(warnings.length, 1, words);
    assert.match(warnings[0], message);
  }
});

test("bad files and keywords are refused, with their cause", async () => {
  const withMap = (one) => ({ files: { "map.dat": writeMixture(one, { format: "plumed" }) } });
  const withFile = (name, text, more) => ({ files: { [name]: text }, ...more });
  const flat = FILES["map.dat"].replace(/^( +3(?: +\S+){5}) +\S+/m, "$1 5");
  const uranium = writeStructure({ ...model, elements: model.elements.with(0, "U") });
  for (const [words, message, options] of [
    ["", /map.dat:5: .*3 has a covariance that is not positive definite/, withFile("map.dat", flat)],
    ["", /atom 1, N of ALA 1 in chain A, has the element U; leave it out/, withFile("model.pdb", uranium)],
    ["", /map.dat .* in Å where nm is expected; divide its means by 10/, withMap(scaleMixture(mixture, 10))],
    ["GMM_FILE=none", /there is no file none/],
    ["ATOMS=1-50", /atom \d+ is not in MOLINFO's structure/, { atoms: 50 }],
    ["OV_FILE=err.dat", /err.dat.*Overlap/],
    ["OV_FILE=o", /o has 1 rows, for 9 components/, withFile("o", "#! FIELDS Id Overlap\n0 1\n")],
    ["ERR_FILE=o", /o:2: Nexp is 2, but there are 1/, withFile("o", "#! FIELDS Id Nexp Err0\n0 2 1\n")],
    ["SIGMA_MIN=0", /noise group 0 would not be positive; raise SIGMA_MIN/],
    ["NOISETYPE=GAUSS", /GAUSS needs SIGMA0/],
    ["SIGMA0=1", /SIGMA0 does not go with MARGINAL/],
    ["REGRESSION=1", /REGRESSION needs REG_SCALE_MAX and REG_DSCALE/],
    ["REGRESSION=1 REG_SCALE_MIN=2 REG_SCALE_MAX=1 REG_DSCALE=1", /must be above REG_SCALE_MIN/],
    ["REG_DSCALE=1", /REG_DSCALE needs REGRESSION/],
    ["ANNEAL=5", /ANNEAL needs ANNEAL_FACT/],
    ["WRITE_OV_STRIDE=5", /WRITE_OV_STRIDE needs WRITE_OV/],
    ["REWEIGHT", /REWEIGHT and ARG go together/],
    ["REWEIGHT ARG=b.bias", /REWEIGHT needs two replicas or more/],
    ["SCALE=@replicas:1,2", /must be the same in every replica/, { replicas: 2 }],
    [SAMPLED, /there is no MISTATUSe to restart from/, { restart: true }],
    [SAMPLED, /with 2 noise groups/, withFile("MISTATUSe", "#! FIELDS MD_time s0\n0 1\n", { restart: true })],
  ])
    await assertFails(() => runEmmi(words, options), "INVALID_FILE", message);
});

test.run();
