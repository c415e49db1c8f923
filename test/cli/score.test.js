import { spawnSync } from "node:child_process";
import { readFileSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import { test } from "uvu";
import * as assert from "uvu/assert";
import { correlate, emmi, readMixture, readStructure, renderMixture, selectAtoms } from "../../src/index.js";
import { correlateResidues, writeMap, writeMixture, writeStructure } from "../../src/index.js";
import { ensembleDensity } from "../../src/inference/model-fit.js";
import { scaleMixture } from "../../src/model/mixture.js";
import { atomCount, takeAtoms } from "../../src/model/structure.js";
import { xyzText } from "../plumed/runs.js";
import { assertClose, assertFails } from "../support/assertions.js";
import { assertRefused, COMMAND, succeeds } from "../support/command.js";
import { dataPath, plumedProgram, referenceData, testWith } from "../support/needs.js";
import { peptide, structureOf } from "../support/peptide.js";

const heavy = (structure) => selectAtoms(structure, { hydrogens: false });
const densityOf = (...models) =>
  ensembleDensity({
    elements: heavy(models[0]).elements,
    frames: models.map((one) => heavy(one).positions),
    resolution: 5,
  });
const moved = (structure, shift, chosen = () => true) => ({
  ...structure,
  positions: structure.positions.map((x, at) => (chosen(Math.floor(at / 3)) ? x + shift[at % 3] : x)),
});
const renumbered = (structure) => ({ ...structure, serials: structure.serials.map((_, i) => i + 1) });

function ensembleOf(...models) {
  const count = atomCount(models[0]);
  const all = takeAtoms(
    models[0],
    models.flatMap(() => [...models[0].names.keys()]),
  );
  for (const [m, { positions }] of models.entries()) all.positions.set(positions, 3 * m * count);
  return { ...all, models: all.models.map((_, i) => 1 + Math.floor(i / count)) };
}

const model = peptide({ length: 12, phi: -120, psi: 130 });
const mixture = densityOf(model);
const files = {
  "model.pdb": writeStructure(model),
  "map.dat": writeMixture(mixture, { format: "plumed" }),
  "map.mrc": writeMap(await renderMixture(mixture, { voxelWidth: 1 })),
};

function scored(line, more) {
  const result = succeeds(`score ${line} --resolution 5 --json`, { files: { ...files, ...more } });
  return { ...result, ...JSON.parse(result.stdout) };
}

test("a model has a correlation of 1 with its own density, whole and in each residue", () => {
  for (const map of ["map.mrc", "map.dat"]) {
    const { correlation, residues, atoms, stderr } = scored(`model.pdb ${map}`);
    assert.equal([atoms, residues.length, stderr], [atomCount(heavy(model)), 12, ""]);
    for (const found of [correlation, ...residues.map((one) => one.correlation)])
      assertClose(found, 1, { absolute: 1e-3 });
  }
});

test("a displaced residue has the worst fit, in the summary and in the copy's B-factors", async () => {
  const bent = { "bent.pdb": writeStructure(moved(model, [1, -1, 3], (i) => model.residueNumbers[i] === 7)) };
  for (const [map, copy] of [
    ["map.mrc", "copy.pdb"],
    ["map.dat", "copy.cif"],
  ]) {
    const { residues, bytes } = scored(`bent.pdb ${map} -o ${copy}`, bent);
    assert.is(residues.toSorted((a, b) => a.correlation - b.correlation)[0].number, 7);
    const expected = Array.from(model.residueNumbers, (number) => residues[number - 1].correlation);
    assertClose([...(await readStructure(bytes(copy))).bFactors], expected, { absolute: 0.00501 });
  }
  const { stdout } = succeeds("score bent.pdb map.mrc --resolution 5", { files: { ...files, ...bent } });
  assert.match(stdout, /^worst +\S+ SER 7 in chain A$/m);
});

test("an ensemble's mean is scored, as the library's replicas are", async () => {
  const models = [moved(model, [0, 0, 1.5]), moved(model, [0, -1, -1]), model];
  const {
    score,
    correlation,
    models: count,
  } = scored("all.pdb map.dat", { "all.pdb": writeStructure(ensembleOf(...models)) });
  const scorer = await emmi({
    mixture,
    elements: heavy(model).elements,
    resolution: 5,
    kT: 300 * 0.0083144621,
    replicas: 3,
  });
  assert.is(count, 3);
  assertClose(3 * score, scorer.evaluate(models.map((one) => ({ positions: heavy(one).positions }))).energy, {
    relative: 1e-9,
  });
  assertClose(correlation, await correlate(mixture, densityOf(...models)), { absolute: 1e-3 });
});

test("the library gives the command's correlations, and each residue's atoms", async () => {
  const all = { "all.pdb": writeStructure(ensembleOf(moved(model, [0, 0, 1.5]), model)) };
  const structure = heavy(await readStructure(all["all.pdb"], { models: "all" }));
  const targets = { "map.dat": mixture, "map.mrc": await renderMixture(mixture, { voxelWidth: 1 }) };
  const figures = ({ correlation, radius, residues }) => [correlation, radius, ...residues.map((r) => r.correlation)];
  for (const [name, target] of Object.entries(targets)) {
    const found = await correlateResidues(structure, target, { resolution: 5 });
    assertClose(figures(found), figures(scored(`all.pdb ${name}`, all)), { absolute: 1e-5 });
    assert.equal(
      found.residues.flatMap(({ atoms, number }) => atoms.map((i) => [i, number])),
      Array.from(heavy(model).residueNumbers, (number, i) => [i, number]),
    );
  }
  const odd = { ...model, elements: model.elements.with(0, "U") };
  for (const [call, code, message] of [
    [[model, mixture, {}], "INVALID_ARGUMENT", /resolution/],
    [[model, model, { resolution: 5 }], "INVALID_ARGUMENT", /map/],
    [[odd, mixture, { resolution: 5 }], "INVALID_DATA", /N of ALA 1 in chain A has the element U/],
    [[model, mixture, { resolution: 5, signal: AbortSignal.abort() }], "CANCELLED", /./],
  ])
    await assertFails(() => correlateResidues(...call), code, message);
});

test("a crystal cell is no periodic box, and water does not count", () => {
  // prettier-ignore
  const boxed = writeStructure({ ...model, box: [[9, 0, 0], [0, 9, 0], [0, 0, 9]] });
  const water = "HETATM  999  O   HOH A 100       1.000   1.000   1.000  1.00  0.00           O\n";
  const more = { "boxed.pdb": boxed.replace(/^END *$/m, `${water}END`) };
  assert.is(scored("boxed.pdb map.dat", more).score, scored("model.pdb map.dat").score);
  assert.is(scored("boxed.pdb map.dat --water --hydrogens", more).atoms, atomCount(model) + 1);
});

test("nucleic acids and ions are scored", () => {
  const atoms = [1, 2, 3].flatMap((residueNumber) =>
    ["P", "OP1", "O5'", "C1'", "N9"].map((name, i) => {
      return { name, residueName: "DG", residueNumber, position: [6 * residueNumber, 1.4 * i, i % 2] };
    }),
  );
  const plain = structureOf([...atoms, { name: "MG", residueName: "MG", residueNumber: 4, position: [0, 0, 0] }]);
  const dna = { ...plain, elements: plain.names.map((name) => (name === "MG" ? "Mg" : name[0])) };
  const { residues } = scored("dna.pdb dna.gmm", {
    "dna.pdb": writeStructure(dna),
    "dna.gmm": writeMixture(densityOf(dna)),
  });
  assert.equal(
    residues.map(({ name, correlation }) => [name, correlation > 0.999]),
    ["DG", "DG", "DG", "MG"].map((name) => [name, true]),
  );
});

test("the saved mixture gives the map's score, and a residue outside the box has no fit", () => {
  const stray = { "stray.pdb": writeStructure(moved(model, [0, 0, 90], (i) => model.residueNumbers[i] === 12)) };
  const first = scored("stray.pdb map.mrc --components 9 --threshold 1e-5 --save-mixture fit.dat", stray);
  assert.equal([first.components, first.threshold, first.residues[11].correlation], [9, 1e-5, null]);
  assert.match(first.stderr, "no fit for 1 residue outside the box");
  assertClose(scored("stray.pdb fit.dat", { ...stray, "fit.dat": first.bytes("fit.dat") }).score, first.score, {
    relative: 1e-9,
  });
});

/** Runs the EMMI line of a summary over its model, in the folder where it was made. */
function driven([program, ...words], { emmi, folder, model }, trajectory = ["--mf_pdb", model]) {
  const input = `MOLINFO STRUCTURE=${model}\ne: ${emmi}\nPRINT ARG=e.scoreb FILE=COLVAR FMT=%.10f\n`;
  writeFileSync(join(folder, "plumed.dat"), input);
  const { status, stdout, stderr } = spawnSync(program, [...words, "driver", "--plumed", "plumed.dat", ...trajectory], {
    cwd: folder,
    encoding: "utf8",
  });
  assert.is(status, 0, `${stdout}${stderr}`);
  return Number(readFileSync(join(folder, "COLVAR"), "utf8").trim().split(/\s+/).at(-1));
}

function assertLinesAgree(driver) {
  for (const flags of [
    "",
    "--noise gauss --sigma 0.3 --temperature 280 --share 0.8",
    "--noise outliers --sigma-min 0.3 --cutoff 0.1",
  ]) {
    const summary = scored(`model.pdb map.mrc --save-mixture fit.dat ${flags}`);
    assertClose(driven(driver, summary), summary.score, { relative: 1e-6 }, flags);
  }
}

test("the EMMI line gives the same score in our driver", () => assertLinesAgree([process.execPath, COMMAND]));
testWith(plumedProgram)("the EMMI line gives the same score in PLUMED", () => assertLinesAgree([process.env.PLUMED]));

test("what cannot be scored is refused, with the reason", () => {
  const pair = ensembleOf(model, model);
  const bad = {
    "far.pdb": writeStructure(moved(model, [200, 0, 0])),
    "odd.pdb": writeStructure({ ...model, elements: model.elements.with(0, "U") }),
    "uneven.pdb": writeStructure(takeAtoms(pair, [...pair.names.keys()].slice(1))),
    "angstroms.dat": writeMixture(scaleMixture(mixture, 10), { format: "plumed" }),
  };
  for (const [line, message] of [
    [
      "far.pdb map.mrc -o copy.pdb",
      /far.pdb lies outside the density of map.mrc: its centre is at \((199|200).* and the map's at \(/,
    ],
    ["model.pdb angstroms.dat", /angstroms.dat .* in Å where nm is expected/],
    ["odd.pdb map.dat", /odd.pdb: N of ALA 1 in chain A has the element U/],
    ["uneven.pdb map.dat", /model 2 has 57 atoms to score where model 1 has 56/],
    ["map.dat model.pdb", /map.dat is a mixture; give the model first/],
    ["model.pdb map.dat --no-hetero --water", /give either --no-hetero or --water/],
    ["model.pdb model.pdb", /is a structure; give the model first/],
    ["model.pdb map.dat --components 5", /--components is for a map/],
    ["model.pdb map.dat --sigma 1", /--sigma is for --noise gauss/],
    ["model.pdb map.dat -o model.pdb", /is an input too/],
  ])
    assertRefused(`score ${line} --resolution 5`, message, { files: { ...files, ...bad } });
});

let polymerase;
async function scorePolymerase() {
  const file = await readStructure(readFileSync(dataPath("structures", "1wcm_in_emd_1883.pdb")));
  // PLUMED refuses the zinc and magnesium ions, and a chain that starts twice.
  const known = [...file.elements.keys()].filter((i) => ["C", "N", "O", "S"].includes(file.elements[i]));
  const byChain = known.sort((i, j) => file.chains[i].localeCompare(file.chains[j]));
  const structure = renumbered(takeAtoms(file, byChain));
  const line = [
    "score",
    "in.pdb",
    dataPath("maps", "emd_1883.mrc"),
    ..."--resolution 20 --save-mixture fit.dat --json".split(" "),
  ];
  const result = succeeds(line, { files: { "in.pdb": writeStructure(structure) } });
  return { structure, ...result, ...JSON.parse(result.stdout) };
}

testWith(referenceData)("RNA polymerase II scores better in its place in EMD-1883 than 5 Å away", async () => {
  const { structure, score, bytes } = await (polymerase ??= scorePolymerase());
  const scorer = await emmi({
    mixture: await readMixture(bytes("fit.dat")),
    elements: structure.elements,
    resolution: 20,
    kT: 300 * 0.0083144621,
  });
  assertClose(scorer.evaluate([{ positions: structure.positions }]).energy, score, { relative: 1e-9 });
  for (const shift of [
    [5, 0, 0],
    [-5, 0, 0],
    [0, 5, 0],
    [0, -5, 0],
    [0, 0, 5],
    [0, 0, -5],
  ]) {
    const { energy } = scorer.evaluate([{ positions: moved(structure, shift).positions }]);
    assert.ok(energy > score, `${energy} when moved by ${shift}, and ${score} in place`);
  }
});

testWith(plumedProgram, referenceData)("PLUMED, given our mixture of EMD-1883, reports our score", async () => {
  const summary = await (polymerase ??= scorePolymerase());
  // --mf_pdb would round the positions to single precision.
  writeFileSync(join(summary.folder, "in.xyz"), xyzText([summary.structure.positions.map((x) => x / 10)]));
  assertClose(driven([process.env.PLUMED], summary, ["--ixyz", "in.xyz"]), summary.score, { relative: 1e-6 });
});

test.run();
