import { test } from "uvu";
import * as assert from "uvu/assert";
import { camshift, compareNmr, pre, readCamshiftDatabase, readNmrData } from "../../src/index.js";
import { assertClose, assertFails } from "../support/assertions.js";
import { proteinAtoms, syntheticDatabase } from "../support/camshift.js";
import { movePositions, randomMotion } from "../support/motions.js";
import { atomOf, csv, METAL, nmrTables, pointOf, SAUPE, SUSCEPTIBILITY, torsionOf } from "../support/exact-nmr-data.js";
import { peptide, structureOf } from "../support/peptide.js";

const helix = peptide({ length: 24 });
const tables = nmrTables(helix, 24);
const read = async (...names) => (await Promise.all(names.map((name) => readNmrData(tables[name], { name })))).flat();
const everything = await read(...Object.keys(tables));
const only = async (structure, data, options) => (await compareNmr(structure, data, options)).datasets[0];

const reference = (residueNumber, name) => ({ residueNumber, name });
const listOf = (kind, rows, format = "nef") => ({
  ...{ name: "list", source: "list", format, kind },
  rows: rows.map((row, i) => ({ line: i + 1, ...row })),
});

test("data made from a structure agree with it exactly, and give back their tensors", async () => {
  const { datasets, skipped, frames } = await compareNmr(helix, everything);
  assert.equal([frames, skipped], [1, []]);
  assert.equal(
    datasets.map(({ kind }) => kind),
    ["rdc", "pcs", "pre", "coupling", "distance", "dihedral"],
  );
  for (const { kind, q, rows } of datasets)
    assert.ok(q < 1e-5 && !rows.some(({ outlier }) => outlier), `${kind}: ${q}`);
  assertClose(datasets[0].tensor.components, SAUPE, { relative: 1e-6 });
  assertClose(datasets[1].tensor.components, SUSCEPTIBILITY, { relative: 1e-4 });
  assertClose(datasets[1].tensor.metal, METAL, { absolute: 1e-4 });
  assertClose(datasets[2].factor, 2e8, { relative: 1e-4 });
});

test("frames may be turned, moved and split by their box, and are read once", async () => {
  const box = [60, 0, 0, 0, 60, 0, 0, 0, 60];
  function* frames() {
    for (let seed = 1; seed <= 3; seed++)
      yield {
        box,
        positions: movePositions(randomMotion(seed), helix.positions).map((x) => x - 60 * Math.floor(x / 60)),
      };
  }
  const result = await compareNmr(helix, everything, { frames: frames(), paramagnet: { centre: METAL } });
  assert.equal([result.frames, result.datasets.length], [3, 6]);
  for (const { kind, q } of result.datasets) assert.ok(q < 1e-5, `${kind}: ${q}`);
  assertClose(result.datasets[0].tensor.components, SAUPE, { relative: 1e-5 });
  const turned = await only(helix, everything[0], { frames: frames(), superpose: false });
  assert.ok(Math.abs(turned.tensor.components[0] / SAUPE[0] - 1) > 0.1);
});

test("distances average as r⁻⁶ over weighted frames, and are violated outside their bounds", async () => {
  const pair = structureOf(
    [1, 2].map((residueNumber) => ({ name: "HA", residueNumber, position: [residueNumber, 0, 0] })),
  );
  const frames = [3, 5].map((x) => ({ positions: Float64Array.of(0, 0, 0, x, 0, 0) }));
  const assignments = [[reference(1, "HA"), reference(2, "HA")]];
  const data = listOf(
    "distance",
    [{ upper: 3 }, { lower: 1.8, upper: 5 }, { lower: 4 }].map((row) => ({ assignments, ...row })),
  );
  const { rows, violations, rmsd } = await only(pair, data, { frames, frameWeights: [1, 3] });
  const mean = (0.25 / 3 ** 6 + 0.75 / 5 ** 6) ** (-1 / 6);
  assertClose(
    rows.map(({ residual }) => residual),
    [mean - 3, 0, mean - 4],
    { absolute: 1e-12 },
  );
  assert.equal([violations.count, violations.aboveThreshold], [2, 1]);
  assertClose([violations.largest, rmsd], [mean - 3, Math.hypot(mean - 3, mean - 4) / Math.sqrt(3)], {
    absolute: 1e-12,
  });
});

test("a wildcard sums, a pseudo-atom is a point, and a stereo pair is swapped as one", async () => {
  const places = { HB2: [0, 0, 0], HB3: [2, 0, 0] };
  const structure = structureOf([
    ...Object.entries(places).map(([name, position]) => ({ name, position, residueName: "SER" })),
    { name: "HA", residueNumber: 2, position: [5, 0, 0] },
  ]);
  const calculated = async (...rows) => {
    const data = rows.map(([name, upper]) => ({ upper, assignments: [[reference(1, name), reference(2, "HA")]] }));
    return (await only(structure, listOf("distance", data))).rows.map((row) => row.calculated);
  };
  assertClose(await calculated(["HB%", 9], ["QB", 9]), [(5 ** -6 + 3 ** -6) ** (-1 / 6), 4], { absolute: 1e-12 });
  assertClose(await calculated(["HBx", 3.5], ["HBy", 6]), [3, 5], { absolute: 1e-12 });
  assertClose(await calculated(["HBx", 6], ["HBy", 3.5]), [5, 3], { absolute: 1e-12 });
  assertClose((await calculated(["HBx", 3.5], ["HBy", 3.5])).sort(), [3, 5], { absolute: 1e-12 });
});

test("dihedrals average on the circle, and their range may pass 180°", async () => {
  const frames = [170, -150].map((phi) => peptide({ phi }));
  const assignments = [[reference(2, "C"), reference(3, "N"), reference(3, "CA"), reference(3, "C")]];
  const ranges = [
    { lower: 160, upper: 200 },
    { lower: 150, upper: 180 },
    { value: -165, lower: 192, upper: 198 },
  ];
  const { rows } = await only(
    peptide(),
    listOf(
      "dihedral",
      ranges.map((range) => ({ assignments, ...range })),
    ),
    { frames },
  );
  assertClose(
    rows.map(({ residual }) => residual),
    [0, 10, -2],
    { absolute: 0.1 },
  );
  assertClose(
    rows.map(({ calculated }) => calculated),
    [190, 190, -170],
    { absolute: 0.1 },
  );
});

test("each coupling follows the torsion between its own nuclei, for both of glycine's hydrogens", async () => {
  const paths = [
    ...["HA2", "HA3"].map((name) => [
      [6, "H"],
      [6, "N"],
      [6, "CA"],
      [6, name],
    ]),
    [
      [5, "HA"],
      [5, "CA"],
      [5, "C"],
      [6, "N"],
    ],
  ];
  const cosines = paths.map((path) =>
    Math.cos(torsionOf(...path.map((atom) => pointOf(helix, atomOf(helix, ...atom))))),
  );
  const rows = paths.map((path) => ({ value: 1, assignments: [[reference(...path[3]), reference(...path[0])]] }));
  const calculated = async (options) =>
    (await only(helix, listOf("coupling", rows), options)).rows.map((row) => row.calculated);
  const [a, b, c] = cosines;
  const expected = [...[a, b].map((x) => 7.09 * x * x - 1.42 * x + 1.55), -0.88 * c * c + 0.61 * c - 0.27];
  // The built-in relations take φ and ψ, which this geometry puts 2° from their ideal offsets.
  assertClose(await calculated(), expected, { absolute: 0.35 });
  assertClose(await calculated({ karplus: { a: 0, b: 1, c: 0, shift: 0 } }), cosines, { absolute: 1e-9 });
});

test("couplings across the CA–CB bond have each residue's own relation", async () => {
  const valueOf = async (residueName, first, last, degrees) => {
    const [near, far] = [first, last].map((name) => (name[0] === "H" ? 1 : 1.4));
    const angle = (degrees * Math.PI) / 180;
    const atoms = [
      [first, [near, 0, -0.4]],
      ["CA", [0, 0, 0]],
      ["CB", [0, 0, 1.53]],
      [last, [far * Math.cos(angle), far * Math.sin(angle), 1.93]],
      ...["N", "C"].filter((name) => name !== first).map((name, i) => [name, [-0.7, i ? 1.2 : -1.2, -0.5]]),
    ];
    const structure = structureOf(atoms.map(([name, position]) => ({ name, position, residueName })));
    const rows = [{ value: 1, assignments: [[reference(1, first), reference(1, last)]] }];
    return (await only(structure, listOf("coupling", rows))).rows[0].calculated;
  };
  for (const [expected, ...coupling] of [
    [6.01 + 1.37 + 3.61, "LEU", "HA", "HB2", 180],
    [4.42 + 1.37 + 3.61, "THR", "HA", "HB", 180],
    [5.03 - 1.37 / 2 - 3.61 / 2, "SER", "HA", "HB3", 60],
    [2.52 + 0.87 + 1.15, "ASN", "C", "CG", 180],
    [0.98 + 0.49 + 0.65, "PHE", "N", "CG", 180],
    [2.76 + 0.67 + 0.19, "THR", "C", "CG2", 163],
    [2.64 - 0.26 - 0.22, "VAL", "N", "CG1", 174],
  ])
    assertClose(await valueOf(...coupling), expected, { absolute: 1e-9 }, String(coupling));
});

test("shifts are CamShift's, and PREs with a correlation time are a nitroxide's", async () => {
  const structure = structureOf(proteinAtoms());
  const database = await readCamshiftDatabase(syntheticDatabase());
  const model = await camshift({ structure, database, shifts: ["N", "CA"] });
  const values = model.predict(structure);
  const rows = model.shifts.map((shift, i) => ({
    value: values[i],
    assignments: [[reference(shift.residueNumber, shift.nucleus)]],
  }));
  const data = listOf("shift", [{ value: 1, assignments: [[reference(3, "O")]] }, ...rows.reverse()]);
  const shifts = await only(structure, data, { camshift: database });
  assert.ok(shifts.rmsd < 1e-9 && shifts.count === rows.length);
  assert.equal(
    shifts.types.map(({ type }) => type),
    ["CA", "N"],
  );
  assert.match(shifts.unmatched[0].reason, /CamShift gives only/);

  const [label, spin] = [atomOf(helix, 1, "CB"), { correlationTimeNs: 5, frequencyMHz: 600 }];
  const rates = await only(helix, everything[2], { paramagnet: { centre: label, ...spin } });
  const groups = rates.rows.map(({ residueNumber }) => [atomOf(helix, residueNumber, "H")]);
  const expected = (await pre({ centre: label, groups, ...spin })).predict(helix);
  assertClose(
    rates.rows.map(({ calculated }) => calculated),
    expected,
    { relative: 1e-12 },
  );
});

test("RDCs that ignore nitrogen's sign are noticed, and a wrong one is an outlier unless its error is used", async () => {
  const [rdcs] = everything;
  const changed = (change) => ({ ...rdcs, rows: rdcs.rows.map((row, i) => ({ ...row, ...change(row, i) })) });
  const flipped = await only(
    helix,
    changed(({ value, assignments }) => ({ value: assignments[0][0].name === "N" ? -value : value })),
  );
  assert.ok(flipped.q < 1e-6);
  assert.match(flipped.notes.join(), /negative gyromagnetic ratio/);
  const spoilt = changed(({ value }, i) => (i === 4 ? { value: value + 9, error: 1 } : { error: 1e-4 }));
  const { rows } = await only(helix, spoilt);
  assert.ok(rows[4].outlier && rows[4].residual > -8.99);
  assertClose((await only(helix, spoilt, { useErrors: true })).rows[4].residual, -9, { absolute: 1e-4 });
});

test("a structure's models are averaged, without its crystal's cell", async () => {
  const atoms = [1, 2].flatMap((model) =>
    [1, 2].map((residueNumber) => ({
      model,
      residueNumber,
      name: "HA",
      position: [residueNumber * (6 + model), 0, 0],
    })),
  );
  const structure = {
    ...structureOf(atoms),
    box: [
      [10, 0, 0],
      [0, 10, 0],
      [0, 0, 10],
    ],
  };
  const result = await compareNmr(
    structure,
    listOf("distance", [{ upper: 5, assignments: [[reference(1, "HA"), reference(2, "HA")]] }]),
  );
  assertClose(result.datasets[0].rows[0].calculated, ((7 ** -6 + 8 ** -6) / 2) ** (-1 / 6), { absolute: 1e-12 });
  assert.equal([result.frames, result.datasets[0].correlation], [2, null]);
});

test("what cannot be calculated is listed with why, and is an error if it is all", async () => {
  const few = { ...everything[0], rows: everything[0].rows.slice(0, 4) };
  const shifts = await readNmrData(
    csv("residue,atom,shift", [
      [3, "CA", 55],
      [99, "CA", 55],
    ]),
    { name: "shifts.csv" },
  );
  const { datasets, skipped } = await compareNmr(helix, [few, everything[2], ...shifts, everything[3]]);
  assert.equal(
    datasets.map(({ kind }) => kind),
    ["coupling"],
  );
  for (const [i, cause] of [/^too few data/, /paramagnetic centre/, /camshift\.db/].entries())
    assert.match(skipped[i].reason, cause);
  assert.match(skipped[2].unmatched[0].reason, /no residue 99/);
  await assertFails(() => compareNmr(helix, few), "INVALID_DATA", /^rdc\.csv: too few data/);
});

test("frames and weights that do not fit, and a structure that its box splits, are refused", async () => {
  const fails = (options, code, message) => assertFails(() => compareNmr(helix, everything[3], options), code, message);
  await fails({ frames: [peptide()] }, "INVALID_DATA", /they must be the same atoms/);
  await fails({ frames: [] }, "INVALID_ARGUMENT", /no frames/);
  await fails({ frameWeights: [1, 1] }, "INVALID_ARGUMENT", /2 weights for 1 frames/);
  await fails({ frames: [helix, helix], frameWeights: [1] }, "INVALID_ARGUMENT", /more frames/);
  await fails({ signal: AbortSignal.abort() }, "CANCELLED", /cancelled/);
  const box = [
    [60, 0, 0],
    [0, 60, 0],
    [0, 0, 60],
  ];
  const split = { ...helix, box, positions: helix.positions.map((x) => (x + 60) % 60) };
  await assertFails(() => compareNmr(split, everything[0]), "INVALID_DATA", /the box splits the structure/);
});

test.run();
