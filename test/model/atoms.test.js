// Selections, and how atoms become Gaussians.
import { test } from "uvu";
import * as assert from "uvu/assert";
import { atomMixture, selectAtoms } from "../../src/index.js";
import { assertClose, assertFails } from "../support/assertions.js";
import { peptide, structureOf } from "../support/peptide.js";

const residue = (residueName, residueNumber, names, rest) =>
  names.map((name) => ({ name, residueName, residueNumber, ...rest }));

const MIXED = structureOf([
  ...residue("PHE", 1, ["N", "H", "CA", "C", "O", "CB", "CZ"]),
  ...residue("MSE", 2, ["N", "CA", "C", "O"], { hetero: 1 }),
  ...residue("DG", 1, ["P", "C1'"], { chain: "B" }),
  ...residue("CA", 3, ["CA"], { hetero: 1, element: "Ca", chain: "C" }),
  ...residue("HOH", 4, ["O"], { hetero: 1, chain: "C" }),
]);

const serials = (selection) => [...selectAtoms(MIXED, selection).serials];
const without = (...gone) => [...MIXED.serials].filter((serial) => !gone.includes(serial));
const variances = ({ covariances }) => covariances.filter((_, i) => i % 6 === 0);

test("each part of a selection leaves out its own atoms", () => {
  assert.equal(serials(), without());
  assert.equal(serials({ hydrogens: false }), without(2));
  assert.equal(serials({ water: false }), without(15));
  assert.equal(serials({ chains: ["C", "B"] }), [12, 13, 14, 15]);
});

test("a modified amino acid is no ligand, and calcium is no Cα", () => {
  assert.equal(serials({ hetero: false }), without(14, 15));
  assert.equal(serials({ trace: true }), [3, 9, 12]);
});

test("an unknown chain or an empty selection is refused with its cause", async () => {
  const select = (selection) => () => selectAtoms(MIXED, selection);
  await assertFails(select({ chains: ["Z"] }), "INVALID_ARGUMENT", /no chain Z; the chains are A, B, C$/);
  await assertFails(select({ chains: ["C"], hetero: false }), "INVALID_DATA", /2 left in chain C are all HETATM/);
  await assertFails(select({ chains: ["C"], trace: true }), "INVALID_DATA", /no CA or P/);
  await assertFails(select({ chains: "A" }), "INVALID_ARGUMENT", /chains must be a list/);
});

test("an atom has its element's mass, and the variance of a sphere of its radius", () => {
  const atoms = selectAtoms(MIXED, { chains: ["A"], hydrogens: false });
  const mixture = atomMixture(atoms);
  assertClose(mixture.weights.slice(0, 4), [14.007, 12.011, 12.011, 15.999], {});
  const spheres = [1.65, 1.87, 1.76, 1.4, 1.87, 1.76].map((radius) => radius ** 2 / 5);
  assertClose(variances(mixture).slice(0, 6), spheres, { relative: 1e-15 });
  const covalent = atomMixture(atoms, { radii: "covalent", radiusVariance: 1, sigma: 2, weights: "equal" });
  assertClose(variances(covalent).slice(0, 4), [4.5041, 4.5625, 4.4489, 4.3249], { relative: 1e-12 });
  assert.ok(covalent.weights.every((weight) => weight === 1));
});

test("a Cα or P that is alone stands for its residue", () => {
  const { weights } = atomMixture(selectAtoms(MIXED, { trace: true }));
  assertClose(weights, [147.18, 71.08, 345.21], {});
  assertClose(atomMixture(selectAtoms(MIXED, { chains: ["C"] })).weights, [40.078, 15.999], {});
});

test("a force field's name for a residue gives its bead the same size", () => {
  const beads = selectAtoms(peptide({ length: 2 }), { trace: true });
  const named = (...residueNames) => atomMixture({ ...beads, residueNames });
  assert.equal(named("HSD", "CLYS"), named("HIS", "LYS"));
});

test("radii and weights that are given are used, and checked", async () => {
  const atoms = selectAtoms(peptide({ length: 2 }), { trace: true });
  const mixture = atomMixture(atoms, { radii: Float64Array.of(5, 10), weights: Float64Array.of(0, 3) });
  assertClose(
    [mixture.weights, variances(mixture)],
    [
      [0, 3],
      [5, 20],
    ],
    { relative: 1e-15 },
  );
  for (const [options, message] of [
    [{ radii: Float64Array.of(1) }, /2 atoms need as many radii/],
    [{ weights: Float64Array.of(1, NaN) }, /CA of GLY 2 in chain A has NaN/],
    [{ weights: new Float64Array(2) }, /all zero/],
    [{ radiusVariance: 0 }, /points/],
  ]) {
    await assertFails(() => atomMixture(atoms, options), "INVALID_ARGUMENT", message);
  }
});

test.run();
