// What we write against the rules of the PDBx dictionary, and as Mol* and gemmi understand it.
import { execFileSync } from "node:child_process";
import fc from "fast-check";
import { test } from "uvu";
import * as assert from "uvu/assert";
import { readStructure } from "../../src/formats/structure-read.js";
import { writeStructure } from "../../src/formats/structure-write.js";
import { forAll } from "../support/assertions.js";
import { python, testWith } from "../support/needs.js";
import { structureOf } from "../support/peptide.js";
import { molstar, parseWithMolstar } from "./structure-fixtures.js";

const gemmi = python("gemmi");
const cifOf = (rows, options) => writeStructure(structureOf(rows), { format: "mmcif", ...options });

/** Neighbours in `place` are bonded. */
const aminoAcid = (residueName, place, more) =>
  ["N", "CA", "C"].map((name, n) => ({
    ...{ name, residueName, residueNumber: place, position: [3.8 * place + 1.25 * n, 0, 0] },
    ...more,
  }));

const chainOf = (chain) => [
  ...aminoAcid("ALA", 1, { chain }),
  ...aminoAcid("SEP", 2, { chain, hetero: 1 }),
  ...aminoAcid("SER", 3, { chain, alternate: "A" }),
  ...aminoAcid("THR", 3, { chain, alternate: "B" }),
];

const lone = (name, residueName, residueNumber, more) => ({ name, residueName, residueNumber, ...more });

const COMPLEX = [
  ...chainOf("A"),
  ...chainOf("C"),
  ...aminoAcid("GLU", 9, { hetero: 1 }),
  lone("CA", "CA", 10, { element: "Ca" }),
  lone("CA", "CA", 11, { element: "Ca" }),
  lone("O", "HOH", 12, { hetero: 1 }),
  lone("O", "HOH", 13, { hetero: 1 }),
  ...[1, 2].map((n) => lone("C1'", "DA", n, { chain: "" })),
];

/** Gives the rows of a table's columns, each row as one string. */
async function tablesOf(text) {
  const { categories } = (await parseWithMolstar(text)).blocks[0];
  return (category, columns) =>
    Array.from({ length: categories[category]?.rowCount ?? 0 }, (_, row) =>
      columns
        .split(" ")
        .map((column) => categories[category].getField(column).str(row))
        .join("|"),
    );
}

const KEYS = {
  atom_site: "id",
  atom_type: "symbol",
  chem_comp: "id",
  entity: "id",
  entity_poly: "entity_id",
  entity_poly_seq: "entity_id num mon_id",
  pdbx_poly_seq_scheme: "asym_id entity_id seq_id mon_id",
  struct_asym: "id",
};

const AUTHORS = "auth_asym_id auth_seq_id auth_comp_id pdbx_PDB_ins_code";
const SCHEME = "pdb_strand_id pdb_seq_num pdb_mon_id pdb_ins_code";

/** A child's columns and its parent's. Those that begin with label_seq_id hold only for polymers. */
const LINKS = [
  ["atom_site", "type_symbol", "atom_type", "symbol"],
  ["atom_site", "label_comp_id", "chem_comp", "id"],
  ["atom_site", "label_asym_id label_entity_id", "struct_asym", "id entity_id"],
  ["atom_site", "label_seq_id label_entity_id label_comp_id", "entity_poly_seq", "num entity_id mon_id"],
  ["atom_site", `label_seq_id label_asym_id ${AUTHORS}`, "pdbx_poly_seq_scheme", `seq_id asym_id ${SCHEME}`],
  ["entity_poly_seq", "entity_id", "entity_poly", "entity_id"],
  ["entity_poly", "entity_id", "entity", "id"],
  ["struct_asym", "entity_id", "entity", "id"],
];

async function assertValid(rows) {
  const table = await tablesOf(cifOf(rows));
  for (const [category, key] of Object.entries(KEYS))
    assert.is(new Set(table(category, key)).size, table(category, key).length, `the key of ${category}`);
  for (const [child, columns, parent, targets] of LINKS) {
    const known = new Set(table(parent, targets));
    const orphans = table(child, columns).filter((row) => !row.startsWith("|") && !known.has(row));
    assert.equal(orphans, [], `${child} to ${parent}`);
  }
}

test("keys are unique, and every label points to a row of its table", async () => {
  await assertValid([1, 2].flatMap((model) => COMPLEX.map((row, i) => ({ ...row, model, serial: i + 1 }))));
  const atom = fc.record({
    name: fc.constantFrom("N", "CA", "C", "O"),
    residueName: fc.constantFrom("ALA", "GLY", "LIG", "HOH"),
    residueNumber: fc.nat(2),
    insertionCode: fc.constantFrom("", "A"),
    alternate: fc.constantFrom("", "B"),
    chain: fc.constantFrom("", "A", "B", "A-2"),
    model: fc.nat(1),
    hetero: fc.nat(1),
    serial: fc.nat(30),
  });
  await forAll([fc.array(atom, { minLength: 1, maxLength: 12 })], assertValid, 200);
});

test("a polymer, each ligand and a chain's water have labels of their own, and like molecules one entity", async () => {
  const table = await tablesOf(cifOf(COMPLEX));
  assert.equal(table("struct_asym", "id entity_id"), ["A|1", "C|1", "B|2", "D|3", "E|4", "F|4", "G|5"]);
  assert.equal(table("entity", "type"), ["polymer", "polymer", "non-polymer", "non-polymer", "water"]);
  assert.equal(table("entity_poly", "type"), ["polypeptide(L)", "polydeoxyribonucleotide"]);
  assert.equal(table("entity_poly_seq", "num mon_id hetero").slice(0, 4), ["1|ALA|n", "2|SEP|n", "3|SER|y", "3|THR|y"]);
});

test("serials are kept unless they repeat", async () => {
  const serialsOf = async (serials) => [...(await readStructure(cifOf(serials.map((serial) => ({ serial }))))).serials];
  assert.equal(await serialsOf([7, 3, 9]), [7, 3, 9]);
  assert.equal(await serialsOf([7, 3, 7]), [1, 2, 3]);
});

test("no line is longer than CIF allows", () => {
  const text = cifOf([{}], { remarks: ["%".repeat(5000)] });
  assert.ok(text.split("\n").every(({ length }) => length <= 2048));
  assert.is(text.match(/%/g).length, 5000);
});

test("Mol* finds the polymers, ligands, ions and water", async () => {
  const { trajectoryFromMmCIF } = molstar("mol-model-formats/structure/mmcif");
  const [block] = (await parseWithMolstar(cifOf(COMPLEX))).blocks;
  const { entities, sequence } = (await trajectoryFromMmCIF(block).run()).representative;
  assert.equal([...entities.data.type.toArray()], ["polymer", "polymer", "non-polymer", "non-polymer", "water"]);
  assert.equal([0, 1, 3].map(entities.subtype.value), ["polypeptide(L)", "polydeoxyribonucleotide", "ion"]);
  assert.equal([...sequence.byEntityKey[1].sequence.compId.toArray()], ["DA", "DA"]);
});

testWith(gemmi)("gemmi finds each entity's copies, and reads any name", () => {
  const script = `import gemmi, json, sys
s = gemmi.make_structure_from_block(gemmi.cif.read_string(sys.stdin.buffer.read().decode())[0])
print(json.dumps([[[e.entity_type.name, *e.subchains] for e in s.entities], [a.name for a in s[0][-1][-1]]]))`;
  const names = ["Cα", 'a"#b', "it's"];
  const input = cifOf([...COMPLEX, ...names.map((name) => lone(name, "LIG", 1, { element: "C", chain: "Z" }))]);
  const entities = ["Polymer A C", "Polymer B", "NonPolymer D", "NonPolymer E F", "Water G", "NonPolymer H"];
  assert.equal(JSON.parse(execFileSync(gemmi.path, ["-c", script], { input })), [
    entities.map((words) => words.split(" ")),
    names,
  ]);
});

test.run();
