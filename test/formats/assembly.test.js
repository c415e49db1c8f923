import { test } from "uvu";
import * as assert from "uvu/assert";
import { readStructure } from "../../src/formats/structure-read.js";
import { assertFails } from "../support/assertions.js";
import { binaryCif, GRO, mmcif, PDB } from "./structure-fixtures.js";

const build = (steps, options) => readStructure(mmcif(steps), { name: "f", assembly: "1", ...options });

test("PDB, mmCIF and BinaryCIF build the same assembly, with a name for each copy of a chain", async () => {
  const built = await build();
  assert.equal(built.chains, ["A", "A", "B", "A", "A-2", "A-2", "B-2", "A-2"]);
  assert.equal([...built.positions.subarray(12, 15)], [-2, 1, 3]);
  assert.equal([[...built.serials], built.box], [[1, 2, 3, 4, 5, 6, 7, 8], undefined]);
  for (const file of [PDB, await binaryCif(mmcif())]) assert.equal(await readStructure(file, { assembly: "1" }), built);
});

test("in a product of lists and ranges, the operator on the right acts first", async () => {
  assert.equal([...(await build(["1 (T)(1-3) B"])).positions], [107, 8, 9, 92, 7, 9, 157, 8, 9]);
  assert.equal([...(await build(["1 '(2) (1, T)' B"])).positions], [-8, 7, 9, -8, 107, 9]);
});

test("a ligand that is placed in a step of its own goes with its chain", async () => {
  assert.equal((await build(["1 1,2 A", "1 2,1 C"])).chains, ["A", "A", "A-2", "A-2", "A-2", "A"]);
});

test("a copy never takes the name of a chain in the file", async () => {
  const file = mmcif().replace("7 B 1", "7 A-2 1");
  assert.equal(new Set((await readStructure(file, { assembly: "1" })).chains), new Set(["A", "A-2", "A-3", "A-2-2"]));
});

test("each model's copies stay together", async () => {
  assert.equal([...(await build(["1 1,2 A"], { models: "all" })).models], [1, 1, 1, 1, 2, 2]);
});

test("an unknown assembly is refused with those that there are", async () => {
  await assertFails(() => build(["2 1 A", "PAU 1 A"]), "INVALID_ARGUMENT", /no assembly "1"; the file has "2", "PAU"/);
  await assertFails(() => readStructure(GRO, { assembly: "1" }), "INVALID_ARGUMENT", /describes none/);
});

test("a faulty or huge assembly is refused before it is built, and only if it is asked for", async () => {
  await assertFails(() => build([`1 ${"(1-3)".repeat(30)} A`]), "TOO_LARGE", /411782264189298 atoms/);
  await assertFails(() => build(["1 1-999999999 A"]), "INVALID_FILE", /^f:40: the assembly needs operator "4"/);
  await assertFails(() => build(["1 (1)(2 A"]), "INVALID_FILE", /^f:40: expected operators/);
  await assertFails(() => build(["1 1 Z"]), "INVALID_DATA", /none of the file's chains/);
  const broken = PDB.replace("BIOMT2   2", "BIOMT3   2");
  await assertFails(() => readStructure(broken, { assembly: "1" }), "INVALID_FILE", /:9: expected BIOMT2/);
  assert.is((await readStructure(broken)).names.length, 4);
});

test("an operator's items may be scattered, and any number may have an uncertainty", async () => {
  const items = (i, ...row) =>
    [...[1, 2, 3].map((j) => `matrix[${i}][${j}]`), `vector[${i}]`]
      .map((column, n) => `_pdbx_struct_oper_list.${column} ${row[n]}\n`)
      .join("");
  const head = mmcif(["1 1 B"]).replace(/loop_\n_pdbx_struct_oper_list[^]*/, "_pdbx_struct_oper_list.id 1\n");
  const rows = [items(1, 1, 0, 0, "1.0(2)e1"), items(2, 0, 1, 0, "2.0e1(2)"), items(3, 0, 0, "1(1)", 0)];
  const text = head.replace("7.000", "0.7(1)E+1") + rows.map((row, n) => `${row}_other${n}.id 1\n`).join("");
  assert.equal([...(await readStructure(text, { assembly: "1" })).positions], [17, 28, 9]);
});

test.run();
