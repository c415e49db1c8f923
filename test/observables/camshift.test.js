import fc from "fast-check";
import { test } from "uvu";
import * as assert from "uvu/assert";
import { KEPT_RINGS } from "../../assembly/observables/camshift/layout.js";
import { camshift, configure, predictFrames, readCamshiftDatabase } from "../../src/index.js";
import { assertClose, assertFails, forAll } from "../support/assertions.js";
import { NAMINGS, noise, proteinAtoms, syntheticDatabase } from "../support/camshift.js";
import { structureOf } from "../support/peptide.js";
import { twinShifts } from "../support/twins-camshift.js";

const database = await readCamshiftDatabase(syntheticDatabase());
const EXACT = { relative: 1e-11, absolute: 1e-10 };

const modelOf = (atoms, options) => camshift({ structure: structureOf(atoms), database, ...options });
const shiftsOf = async (atoms, options) => (await modelOf(atoms, options)).predict(structureOf(atoms)).slice();
const shaken = (positions, size, next) => positions.map((x) => x + size * next());
const label = ({ nucleus, residueName, residueNumber }) => `${nucleus} ${residueName} ${residueNumber}`;

function pulledBack(model, frame, weights) {
  const gradient = { positions: new Float64Array(frame.positions.length), virial: new Float64Array(9) };
  const values = model.predict(frame).slice();
  model.pullback(weights, gradient);
  return { values, ...gradient };
}

/** Enough shifts for several parts. */
const BUNDLE = proteinAtoms({ length: 26, chains: ["A", "B", "C"] });

test("shifts are those of the formula over all pairs, whether or not the list is made anew", async () => {
  await forAll(
    [fc.integer({ min: 3, max: 24 }), fc.integer({ min: 1, max: 2 }), fc.nat(1000)],
    async (length, chains, seed) => {
      const atoms = proteinAtoms({ length, chains: ["A", "B"].slice(0, chains) });
      const model = await modelOf(atoms);
      const next = noise(seed);
      let { positions } = structureOf(atoms);
      for (const size of [0, 0.15, 0.15, 0.25, 1]) {
        positions = shaken(positions, size, next);
        assertClose(model.predict({ positions }), twinShifts(atoms, database, model.shifts, positions), EXACT);
      }
    },
    6,
  );
});

test("any few shifts come in the order asked for", async () => {
  const { shifts } = await modelOf(BUNDLE);
  const all = await shiftsOf(BUNDLE);
  assertClose(all, twinShifts(BUNDLE, database, shifts, structureOf(BUNDLE).positions), EXACT);
  for (const picks of [[7], [300, 2], [5, 5, 90], [1, 200, 3, 100, 4]]) {
    const values = await shiftsOf(BUNDLE, { shifts: picks.map((i) => shifts[i]) });
    assertClose(
      values,
      picks.map((i) => all[i]),
      EXACT,
    );
  }
});

test("the gradient and the virial are those of finite differences", async () => {
  for (const atoms of [proteinAtoms(), BUNDLE]) {
    const model = await modelOf(atoms);
    const { positions } = structureOf(atoms);
    const next = noise(2);
    const weights = Array.from({ length: model.count }, (_, i) => (i % 7 ? next() : 0));
    const gradient = pulledBack(model, { positions }, weights);
    const score = (move, step) =>
      model
        .predict({ positions: positions.map((x, i) => x + step * move(i)) })
        .reduce((sum, value, i) => sum + weights[i] * value, 0);
    const slope = (move) => (score(move, 1e-5) - score(move, -1e-5)) / 2e-5;
    const tolerance = { relative: 1e-6, absolute: 1e-6 };
    for (let at = 0; at < positions.length; at += atoms === BUNDLE ? 13 : 1)
      assertClose(
        gradient.positions[at],
        slope((i) => Number(i === at)),
        tolerance,
        `coordinate ${at}`,
      );
    for (let at = 0; at < 9; at++) {
      const strain = (i) => (i % 3 === at % 3 ? positions[i - (i % 3) + Math.floor(at / 3)] : 0);
      assertClose(gradient.virial[at], slope(strain), tolerance, `virial ${at}`);
    }
  }
});

test("so they are with more rings than a prediction keeps the slopes of", async () => {
  const atoms = proteinAtoms({ length: KEPT_RINGS / 2, chains: ["A", "B", "C"], residues: ["PHE", "TYR", "TRP"] });
  const model = await modelOf(atoms);
  const { positions } = structureOf(atoms);
  const next = noise(5);
  const weights = Array.from({ length: model.count }, next);
  const direction = positions.map(next);
  const gradient = pulledBack(model, { positions }, weights);
  assertClose(gradient.values, twinShifts(atoms, database, model.shifts, positions), EXACT);
  const score = (step) =>
    model
      .predict({ positions: positions.map((x, i) => x + step * direction[i]) })
      .reduce((sum, value, i) => sum + weights[i] * value, 0);
  const along = gradient.positions.reduce((sum, slope, i) => sum + slope * direction[i], 0);
  assertClose(along, (score(1e-6) - score(-1e-6)) / 2e-6, { relative: 1e-6 });
});

test("turning, moving or splitting a complex across a box changes nothing", async () => {
  const model = await modelOf(BUNDLE);
  const { positions } = structureOf(BUNDLE);
  const weights = Array.from({ length: model.count }, noise(3));
  const plain = pulledBack(model, { positions }, weights);
  const turned = positions.map(
    (x, i) => [0.6 * x - 0.8 * positions[i + 1] - 500, 0.8 * positions[i - 1] + 0.6 * x, x + 1e3][i % 3],
  );
  assertClose(model.predict({ positions: turned }), plain.values, { absolute: 1e-8 });
  // The end of one chain is more than half this box from the start of the next.
  const box = [45, 0, 0, 9, 44, 0, -7, 12, 46];
  const split = positions.map(
    (x, i) => x + [0, 1, 2].reduce((sum, edge) => sum + ((Math.floor(i / 3) >> edge) % 3) * box[3 * edge + (i % 3)], 0),
  );
  const boxed = pulledBack(model, { positions: split, box }, weights);
  for (const key of ["values", "positions", "virial"]) assertClose(boxed[key], plain[key], { absolute: 1e-8 }, key);
});

test("threads do not change a bit", async () => {
  const results = [];
  for (const threads of [1, 3]) {
    await configure({ threads });
    const model = await modelOf(BUNDLE);
    const weights = Array.from({ length: model.count }, noise(4));
    const frames = [1, 2].map((seed) => ({ positions: shaken(structureOf(BUNDLE).positions, 0.6, noise(seed)) }));
    const table = await predictFrames(
      model,
      Array.from({ length: 400 }, (_, i) => frames[i % 2]),
    );
    results.push([table.values, pulledBack(model, frames[0], weights)]);
  }
  assert.equal(results[0], results[1]);
});

test("every naming gives the same shifts", async () => {
  const atoms = proteinAtoms({ length: 24, chains: ["A", "B"] });
  const expected = await shiftsOf(atoms);
  for (const [name, rename] of Object.entries(NAMINGS))
    assert.equal(await shiftsOf(atoms.map((atom) => ({ ...atom, ...rename(atom) }))), expected, name);
  assert.equal(await shiftsOf(atoms.map((atom) => ({ ...atom, chain: "" }))), expected, "without chain names");
});

test("caps count alike as residues and as CHARMM's patches", async () => {
  const core = proteinAtoms({ length: 8, residues: ["ALA", "SER"] }).filter(({ name }) => name !== "OC2");
  const near = (number, names, fields) => {
    const { position } = core.find((atom) => atom.name === "H" && atom.residueNumber === number);
    const next = noise(number);
    return names.split(" ").map((name) => ({ name, position: position.map((x) => x + 2 + next()), ...fields }));
  };
  const capped = (first, last) =>
    shiftsOf([
      ...near(2, ...first),
      ...core.map((atom) => ({ ...atom, name: atom.name.replace("OC1", "O") })),
      ...near(7, ...last),
    ]);
  const [ace, nme] = [
    { residueName: "ACE", residueNumber: 0 },
    { residueName: "NME", residueNumber: 9 },
  ];
  const amber = await capped(["CH3 HH31 HH32 HH33 C O", ace], ["N H CH3 HH31 HH32 HH33", nme]);
  assert.equal(await capped(["CH3 H1 H2 H3 C O", ace], ["N H C H1 H2 H3", nme]), amber);
  const last = { residueName: "SER", residueNumber: 8 };
  assert.equal(await capped(["CAY HY1 HY2 HY3 CY OY", {}], ["NT HNT CAT HT1 HT2 HT3", last]), amber);
  assert.not.equal(await shiftsOf(core), amber);
});

test("water and ions are left out, and the ions are named", async () => {
  const atoms = proteinAtoms();
  const position = atoms[60].position.map((x) => x + 2);
  const solvent = [
    { name: "O", residueName: "HOH", residueNumber: 50, position },
    { name: "ZN", element: "Zn", residueName: "ZN", residueNumber: 51, position },
  ];
  const warnings = [];
  assert.equal(
    await shiftsOf([...atoms, ...solvent], { onWarning: (text) => warnings.push(text) }),
    await shiftsOf(atoms),
  );
  assert.equal(warnings, ["camshift: CamShift knows only C, H, N, O and S, and leaves out ZN of ZN 51 in chain A"]);
});

test("each shift is given, or omitted with its reason", async () => {
  const atoms = proteinAtoms({ length: 30 })
    .filter(({ name, residueNumber }) => residueNumber !== 27 && !(residueNumber === 12 && name === "NZ"))
    .map((atom) => ({ ...atom, residueName: { 4: "ASH", 18: "UNK" }[atom.residueNumber] ?? atom.residueName }));
  const { shifts, omitted, count } = await modelOf(atoms, { shifts: ["CB", "HA"] });
  assert.equal([shifts.length, shifts.length + omitted.length], [count, 2 * 29]);
  assert.equal(shifts[0], {
    nucleus: "CB",
    chain: "A",
    residueNumber: 2,
    insertionCode: "",
    residueName: "ARG",
    request: 0,
  });
  const reasons = Object.fromEntries(omitted.map((shift) => [label(shift), shift.reason]));
  for (const [shift, reason] of Object.entries({
    "CB ALA 1": /end of a chain/,
    "HA ASH 4": /protonated ASP/,
    "HA CYS 5": /no model of CYS/,
    "CB GLY 8": /GLY has no CB/,
    "HA GLY 8": /no model of HA in GLY/,
    "CB ILE 10": /no model of CB in ILE/,
    "HA LYS 12": /lacks NZ/,
    "HA THR 17": /a neighbour is not/,
    "HA UNK 18": /not a standard/,
    "HA GLN 26": /gap/,
  }))
    assert.match(reasons[shift], reason, shift);
});

test("bad structures and requests are refused with their cause", async () => {
  const atoms = proteinAtoms({ chains: ["A", "B"] });
  const without = (test) => modelOf(atoms.filter((atom) => !test(atom)));
  await assertFails(
    () => without(({ name }) => name[0] === "H"),
    "INVALID_DATA",
    /ALA 1 in chain A has no atom HA.*add hydrogens/,
  );
  await assertFails(
    () => without((atom) => atom.name === "O" && atom.residueNumber === 6),
    "INVALID_DATA",
    /GLN 6 in chain A has no atom O,/,
  );
  await assertFails(() => modelOf(atoms.toSpliced(3, 0, atoms[2])), "INVALID_DATA", /a second CA of ALA 1/);
  await assertFails(() => modelOf([{ name: "O", residueName: "HOH" }]), "INVALID_DATA", /no amino acids/);
  const asking = (shift) => () => modelOf(atoms, { shifts: [shift] });
  await assertFails(asking("HB"), "INVALID_ARGUMENT", /shifts\[0\] must be one of CA/);
  await assertFails(asking({ nucleus: "N", residueNumber: 3 }), "INVALID_ARGUMENT", /give the chain/);
  await assertFails(
    asking({ nucleus: "N", residueNumber: 99 }),
    "INVALID_ARGUMENT",
    /residue 99, which the protein lacks/,
  );
  await assertFails(asking({ nucleus: "N", residueNumber: 5, chain: "A" }), "INVALID_DATA", /none .* N A:5 \(.*CYS/);
  await assertFails(() => modelOf(atoms, { database: "camshift.db" }), "INVALID_ARGUMENT", /readCamshiftDatabase/);
});

test("a collapsed frame is an error, and the model works again after it", async () => {
  const model = await modelOf(BUNDLE);
  const { positions } = structureOf(BUNDLE);
  const expected = model.predict({ positions }).slice();
  await assertFails(() => model.predict({ positions: positions.map((x) => x / 10) }), "INVALID_DATA", /unit of length/);
  const [own, other] = [3, 12].map((number) =>
    BUNDLE.findIndex((atom) => atom.name === "N" && atom.residueNumber === number),
  );
  const clash = positions.slice().copyWithin(3 * (other + 1), 3 * (own + 1), 3 * (own + 2));
  await assertFails(() => model.predict({ positions: clash }), "INVALID_DATA", /H of ASN 3 in chain A .* coincides/);
  assertClose(model.predict({ positions }), expected, EXACT);
});

test("a damaged database is refused at its line", async () => {
  const text = syntheticDatabase();
  for (const [damaged, message] of [
    ["", /no coefficients/],
    ["ATOM 1 N", /:1: expected a line such as "PAR HA STD"/],
    [text.replace("PAR CA GLY", "PAR CG GLY"), /PAR takes one of/],
    [text.replace("PAR CA GLY", "PAR CA STD"), /second block/],
    [text.replace("PAR CA GLY", ""), /second row DIHEDPHI/],
    [text.replace("RINGS", "RING"), /no row "RING"; did you mean RINGS/],
    [text.replace(/COBB2 \S+/, "COBB2"), /:10: COBB2 needs 16 numbers, and has 15/],
    [text.replace(/COBB2 \S+/, "COBB2 nan"), /:10: a coefficient of COBB2 must be a finite number/],
    [text.slice(0, text.lastIndexOf("RINGS")), /PAR N PRO has no row .* cut short/],
  ])
    await assertFails(() => readCamshiftDatabase(damaged), "INVALID_FILE", message);
});

test.run();
