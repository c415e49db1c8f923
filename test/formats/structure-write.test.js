import { existsSync, readFileSync } from "node:fs";
import { join } from "node:path";
import fc from "fast-check";
import { test } from "uvu";
import * as assert from "uvu/assert";
import { encodeHybrid36 } from "../../src/formats/pdb-numbering.js";
import { readStructure } from "../../src/formats/structure-read.js";
import { writeStructure } from "../../src/formats/structure-write.js";
import { readStructureFile, writeStructureFile } from "../../src/node.js";
import { assertClose, assertFails, forAll } from "../support/assertions.js";
import { peptide, structureOf } from "../support/peptide.js";
import { temporaryFolder } from "../support/temporary-folder.js";
import { GRO, PDB } from "./structure-fixtures.js";

const FORMATS = ["pdb", "mmcif"];
const ALL = { models: "all", alternates: "all" };
const roundTrip = (structure, format, remarks) => readStructure(writeStructure(structure, { format, remarks }), ALL);
const decimals = (min, max, per) => fc.integer({ min, max }).map((n) => n / per);
const word = (maxLength) => fc.string({ unit: fc.constantFrom(..."AHa1'\"*#_.?;$"), maxLength });

const pdbAtom = {
  position: fc.array(decimals(-999_999, 9_999_999, 1000), { minLength: 3, maxLength: 3 }),
  name: word(4),
  element: fc.constantFrom("C", "Ca", "H", "D"),
  serial: fc.integer({ min: -9999, max: 87_440_031 }),
  alternate: word(1),
  residueName: fc.oneof(word(3), fc.constant("TIP3")),
  residueNumber: fc.integer({ min: -999, max: 2_436_111 }),
  insertionCode: fc.constantFrom("", "A"),
  chain: word(1),
  hetero: fc.nat(1),
  occupancy: decimals(0, 100, 100),
  bFactor: decimals(-9999, 99_999, 100),
  charge: fc.integer({ min: -9, max: 9 }),
};

const mmcifAtom = {
  ...pdbAtom,
  position: fc.array(decimals(-2e9, 2e9, 1e4), { minLength: 3, maxLength: 3 }),
  name: fc.oneof(word(8), fc.constantFrom("loop_", "data_x", "a b", "Cα")),
  chain: word(6),
  serial: fc.integer(),
  bFactor: fc.float({ min: 0, noNaN: true, noDefaultInfinity: true }),
};

test("a round trip keeps every column", async () => {
  for (const [format, atom] of [
    ["pdb", pdbAtom],
    ["mmcif", mmcifAtom],
  ]) {
    const atoms = fc.uniqueArray(fc.record(atom), { minLength: 1, maxLength: 6, selector: ({ serial }) => serial });
    const survives = async (rows, perModel) => {
      const structure = structureOf(rows.map((row, i) => ({ ...row, model: 1 + 3 * Math.floor(i / perModel) })));
      assert.equal(await roundTrip(structure, format), structure);
    };
    await forAll([atoms, fc.integer({ min: 1, max: 6 })], survives, 400);
  }
});

test("a round trip keeps a skewed box and virtual sites", async () => {
  const structure = await readStructure(GRO.replace("-100.000-200.0001000.000", "   1.000".repeat(3)));
  for (const format of FORMATS) {
    const { box, ...columns } = await roundTrip(structure, format);
    assertClose(box, structure.box, { absolute: format === "pdb" ? 3e-3 : 1e-6 });
    assert.equal({ ...columns, box: structure.box }, structure);
  }
});

test("PDB lines are laid out as the wwPDB's are", async () => {
  const atoms = (text) => text.match(/^(?:ATOM|HETATM|CRYST1|MODEL).*/gm).map((line) => line.trimEnd());
  assert.equal(atoms(writeStructure(await readStructure(PDB, ALL))), atoms(PDB));
});

test("hybrid-36 changes case where its definition says", () => {
  const fields = [99_999, 100_000, 43_770_015, 43_770_016, 87_440_031, 87_440_032].map((n) => encodeHybrid36(n, 5));
  assert.equal(fields, ["99999", "A0000", "ZZZZZ", "a0000", "zzzzz", undefined]);
});

test("what PDB cannot hold is refused, and mmCIF holds it", async () => {
  const rows = [
    { chain: "A-2" },
    { name: "C1234" },
    { residueName: "A1ABC" },
    { residueName: "ALAX" },
    { position: [-1000, 0, 0] },
    { residueNumber: -1000 },
    { serial: 9e7 },
    { insertionCode: "1" },
    { charge: 10 },
    { bFactor: 1e7 },
    { name: "Cα" },
    { model: 2 },
  ];
  for (const row of rows) {
    const structure = structureOf([{}, row, {}]);
    await assertFails(() => writeStructure(structure), "INVALID_DATA", /PDB cannot hold .*; write mmCIF$/);
    assert.equal(await roundTrip(structure, "mmcif"), structure);
  }
});

test("what no file can hold is refused", async () => {
  const turned = {
    ...peptide(),
    box: [
      [0, 9, 0],
      [-9, 0, 0],
      [0, 0, 9],
    ],
  };
  for (const format of FORMATS) {
    await assertFails(() => writeStructure(turned, { format }), "INVALID_DATA", /a along \+x/);
    await assertFails(() => writeStructure(structureOf([{ name: "C\nA" }]), { format }), "INVALID_DATA", /cannot hold/);
    await assertFails(() => writeStructure(structureOf([{ bFactor: NaN }]), { format }), "INVALID_ARGUMENT", /finite/);
  }
});

test("remarks stay comments", async () => {
  const remarks = [`one\n${PDB}`, "350 BIOMOLECULE: 9", "x".repeat(200), "\r;\n_cell.length_a"];
  for (const format of FORMATS) {
    assert.equal(await roundTrip(peptide(), format, remarks), peptide());
    const text = writeStructure(peptide(), { format, remarks });
    assert.match(text, /^(?:REMARK +|# )one$/m);
    await assertFails(() => readStructure(text, { assembly: "1" }), "INVALID_ARGUMENT", /describes none/);
  }
});

test("a path's ending gives the format, and a refusal leaves no file", async () => {
  const folder = temporaryFolder();
  for (const [name, options, start] of [
    ["a.pdb", {}, "ATOM"],
    ["a.CIF", {}, "data"],
    ["b.pdb", { format: "mmcif" }, "data"],
  ]) {
    await writeStructureFile(join(folder, name), peptide(), options);
    assert.is(readFileSync(join(folder, name), "utf8").slice(0, 4), start);
    assert.equal(await readStructureFile(join(folder, name)), peptide());
  }
  await assertFails(() => writeStructureFile(join(folder, "a.gro"), peptide()), "INVALID_ARGUMENT", /use .pdb or .cif/);
  await assertFails(
    () => writeStructureFile(join(folder, "c.pdb"), peptide({ chains: ["A", "BB"] })),
    "INVALID_DATA",
    /mmCIF/,
  );
  assert.not(existsSync(join(folder, "c.pdb")));
});

test.run();
