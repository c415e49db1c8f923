// Units and signs, against figures from outside the library.
import { readFileSync } from "node:fs";
import { EigenvalueDecomposition } from "ml-matrix";
import { test } from "uvu";
import * as assert from "uvu/assert";
import { angles, fret, gyration, karplus, noe, pcs, pre, rdc, torsions } from "../../src/index.js";
import { readStructureFile } from "../../src/node.js";
import { assertClose, assertFails, forAll } from "../support/assertions.js";
import { randomFrom, seeds } from "../support/densities.js";
import { movePositions, randomMotion } from "../support/motions.js";
import { dataPath, referenceData, testWith } from "../support/needs.js";
import { peptide } from "../support/peptide.js";
import { fromUpperTriangle, sum } from "../support/twins-gaussian.js";
import { differentiate, randomOptions, randomPositions, range, TENSOR } from "../support/twins-observables.js";

const pairs = [[0, 1]];
const apart = (...vector) => ({ positions: Float64Array.of(0, 0, 0, ...vector) });
const finder =
  ({ names, residueNumbers }) =>
  (number, name) =>
    names.findIndex((other, i) => other === name && residueNumbers[i] === Number(number));

test("an N-H bond of 1.04 Å along the field has the maximal coupling, +21.6 kHz", async () => {
  const model = await rdc({ pairs, gyromagnetic: "N-H" });
  assertClose(model.predict(apart(0, 0, 1.04)), [21_650], { absolute: 10 });
  assertClose(model.predict(apart(1.04, 0, 0)), [-21_650 / 2], { absolute: 10 });
  assertClose(model.predict(apart(0.6, 0.6, 0.6)), [0], { absolute: 1e-9 });
});

test("each kind of bond has the coupling that SI constants give", async () => {
  const gamma = { H: 2.675_221_9e8, C: 6.728_284e7, N: -2.712_618e7 };
  for (const gyromagnetic of ["N-H", "C-H", "C-N", "C-C", "H-H"]) {
    const product = gamma[gyromagnetic[0]] * gamma[gyromagnetic[2]];
    const expected = -(4e-7 * Math.PI * 1.054_571_8e-34 * product) / (4 * Math.PI ** 2 * 1.5e-10 ** 3);
    // The ratios are PLUMED's, which are those of older tables.
    assertClose((await rdc({ pairs, gyromagnetic })).predict(apart(0, 0, 1.5)), [expected], { relative: 1e-3 });
  }
});

test("a shift is Δχax(3cos²θ − 1)/(12πr³) + Δχrh·sin²θ·cos 2φ/(8πr³)", async () => {
  const [axial, rhombic, r, theta, phi] = [30, 8, 15, 0.7, 0.3];
  const tensor = [-axial / 3 + rhombic / 2, 0, 0, -axial / 3 - rhombic / 2, 0, (2 * axial) / 3];
  const [sine, cosine] = [Math.sin(theta), Math.cos(theta)];
  const angular = axial * (3 * cosine ** 2 - 1) + 1.5 * rhombic * sine ** 2 * Math.cos(2 * phi);
  const frame = apart(r * sine * Math.cos(phi), r * sine * Math.sin(phi), r * cosine);
  const expected = (1e6 * 1e-32 * angular) / (12 * Math.PI * (r * 1e-10) ** 3);
  assertClose((await pcs({ pairs, tensor })).predict(frame), [expected], { relative: 1e-12 });
});

test("a helix has φ = −57°, N-CA-C = 111.2° and ³J(HN-HA) near 4 Hz, and a strand near 10 Hz", async () => {
  const [helix, strand] = [peptide(), peptide({ phi: -120, psi: 130 })];
  const atom = finder(helix);
  const phi = [atom(2, "C"), atom(3, "N"), atom(3, "CA"), atom(3, "C")];
  const degrees = (model) => (model.predict(helix)[0] * 180) / Math.PI;
  assertClose(degrees(await torsions({ quadruples: phi })), -57, { absolute: 0.1 });
  assertClose(degrees(await angles({ triples: phi.slice(1) })), 111.2, { absolute: 0.1 });
  const model = await karplus({ quadruples: phi, coefficients: "HAHN" });
  assertClose([model.predict(helix)[0], model.predict(strand)[0]], [3.66, 10.06], { absolute: 0.02 });
});

test("the named Karplus curves are PLUMED's", async () => {
  const curves = { HAN: [-0.88, -0.61, -0.27, 60], CCG: [2.31, -0.87, 0.55, 120], NCG: [1.29, -0.49, 0.37, 0] };
  const positions = Float64Array.of(1, 0, 0, 0, 0, 0, 0, 0, 1, Math.cos(0.4), Math.sin(0.4), 1);
  for (const [coefficients, [a, b, c, shift]] of Object.entries(curves)) {
    const x = Math.cos(0.4 + (shift * Math.PI) / 180);
    const model = await karplus({ quadruples: [0, 1, 2, 3], coefficients });
    assertClose(model.predict({ positions }), [a * x * x + b * x + c], { relative: 1e-12 });
  }
});

test("NOEs are in Å⁻⁶, FRET is half at R₀, and a nitroxide 15 Å away relaxes by 21.6 s⁻¹", async () => {
  assert.is((await noe({ groups: [pairs] })).predict(apart(0, 2, 0))[0], 1 / 64);
  assertClose((await fret({ pairs, forsterRadius: 54 })).predict(apart(54, 0, 0)), [0.5], { relative: 1e-14 });
  const model = await pre({ centre: 0, groups: [[1]], correlationTimeNs: 5, frequencyMHz: 600 });
  assertClose(model.predict(apart(15, 0, 0)), [21.64], { absolute: 0.01 });
});

test("atoms in one place have no radius of gyration, and feel no force from it", async () => {
  const positions = Float64Array.from(range(7, () => [0.1, 17.3, -5.7]).flat());
  const found = differentiate(await gyration({ atoms: range(7) }), { positions });
  assert.ok([...found.values, ...found.positions, ...found.virial].every((x) => x === 0));
});

const DIPOLAR = [(options) => rdc({ ...options, gyromagnetic: "C-H", scale: 1e-3 }), pcs];

test("a fit recovers a planted tensor, from as few as five couplings", async () => {
  const frame = { positions: randomPositions(1) };
  await forAll(
    [seeds],
    async (seed) => {
      const pairs = seed % 2 ? range(5, (i) => [seed % 10, 10 + i]) : randomOptions(seed, 65).distances.pairs;
      for (const make of DIPOLAR) {
        const measured = (await make({ pairs, tensor: TENSOR })).predict(frame);
        const model = await make({ pairs, measured });
        assertClose(model.predict(frame), measured, { relative: 1e-7 });
        assertClose(model.tensor, TENSOR, { absolute: 1e-7 });
      }
    },
    20,
  );
});

test("a fit refuses fewer than five independent couplings, however often they are repeated", async () => {
  const random = randomFrom(5);
  const four = range(4, () => range(3, () => random(-1, 1)));
  const circle = (z) => (i) => [Math.cos(i), Math.sin(i), z];
  for (const make of DIPOLAR) {
    await assertFails(
      () => make({ pairs: range(8), measured: [1, 2, 3, 4] }),
      "INVALID_ARGUMENT",
      /five .* there are 4/,
    );
    // Four directions; a plane; the cone of the magic angle.
    for (const direction of [(i) => four[i % 4], circle(0), circle(Math.SQRT1_2)]) {
      for (const count of [5, 100, 30_000]) {
        const model = await make({ pairs: range(count, (i) => [0, i + 1]), measured: range(count, Math.sin) });
        const exact = Float64Array.from([[0, 0, 0], ...range(count, direction)].flat());
        const positions = movePositions(randomMotion(count), exact);
        for (const frame of [{ positions }, { positions: Float32Array.from(positions) }]) {
          await assertFails(() => model.predict(frame), "INVALID_DATA", /five independent couplings/);
        }
        model.dispose();
      }
    }
  }
});

const readRows = (name) =>
  readFileSync(dataPath("nmr", name), "utf8")
    .trim()
    .split("\n")
    .map((line) => line.trim().split(/\s+/));
const quality = (values, measured) =>
  Math.sqrt(sum(measured.map((x, i) => (x - values[i]) ** 2)) / sum(measured.map((x) => x * x)));

testWith(referenceData)("calbindin's shifts give Paramagpy's tensors", async () => {
  const protein = await readStructureFile(dataPath("nmr", "4icbH_mut.pdb"));
  for (const [element, metal, anisotropy, q] of [
    ["Er", [25.517, 8.652, 6.358], [-8.688, -4.192], 0.0445],
    ["Tb", [26.133, 9.305, 6.222], [31.882, 12.883], 0.09295],
  ]) {
    const rows = readRows(`calbindin_${element}_HN_PCS.npc`).filter((row) => finder(protein)(...row) >= 0);
    const measured = rows.map((row) => Number(row[2]));
    const model = await pcs({ pairs: rows.map((row) => [protein.names.length, finder(protein)(...row)]), measured });
    const values = model.predict({ positions: Float64Array.of(...protein.positions, ...metal) });
    const { realEigenvalues } = new EigenvalueDecomposition(fromUpperTriangle(model.tensor));
    const [x, y, z] = realEigenvalues.sort((a, b) => Math.abs(a) - Math.abs(b));
    assertClose([z - (x + y) / 2, x - y], anisotropy, { relative: 5e-4 }, element);
    assertClose(quality(values, measured), q, { absolute: 1e-5 }, element);
  }
});

testWith(referenceData)("ubiquitin's couplings give the Q of a fit in NumPy", async () => {
  const protein = await readStructureFile(dataPath("nmr", "1ubqH.pdb"));
  const rows = readRows("ubiquitin_a28c_c1_Tb_HN.rdc");
  const atom = finder(protein);
  const measured = rows.map((row) => Number(row[4]));
  const pairs = rows.map((row) => [atom(row[0], row[1]), atom(row[2], row[3])]);
  const model = await rdc({ pairs, gyromagnetic: "N-H", measured });
  // That fit took every bond to have the same length.
  assertClose(quality(model.predict(protein), measured), 0.3081, { absolute: 5e-4 });
});

test.run();
