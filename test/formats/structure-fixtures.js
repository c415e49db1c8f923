// Small structure files, written out by hand or by Mol*'s encoder.
import { createRequire } from "node:module";

const require = createRequire(import.meta.url);
export const molstar = (path) => require(`molstar/lib/commonjs/${path}.js`);

/** An ATOM line, from fields that are already as wide as their columns or are padded here. */
export function pdbLine({
  serial = 1,
  name = " CA ",
  alternate = " ",
  residue = "ALA A",
  number = 1,
  x = 1,
  tail = "",
} = {}) {
  const place = `${String(number).padStart(4).padEnd(8)}${x.toFixed(3).padStart(8)}   2.000   3.000`;
  return `ATOM  ${String(serial).padStart(5)} ${name}${alternate}${residue}${place}${tail}`;
}

export const PDB = `HEADER    TEST
REMARK 350 BIOMOLECULE: 1
REMARK 350 APPLY THE FOLLOWING TO CHAINS: A,
REMARK 350                    AND CHAINS: B
REMARK 350   BIOMT1   1  1.000000  0.000000  0.000000        0.00000
REMARK 350   BIOMT2   1  0.000000  1.000000  0.000000        0.00000
REMARK 350   BIOMT3   1  0.000000  0.000000  1.000000        0.00000
REMARK 350   BIOMT1   2  0.000000 -1.000000  0.000000        0.00000
REMARK 350   BIOMT2   2  1.000000  0.000000  0.000000        0.00000
REMARK 350   BIOMT3   2  0.000000  0.000000  1.000000        0.00000
CRYST1   10.000   20.000   30.000  90.00  90.00  90.00 P 1           1
MODEL        1
ATOM      1  N   SER A  -1       1.000   2.000   3.000  1.00 10.50           N1+
ATOM      2  OG ASER A  -1      -4.125   5.000   6.000  0.60 11.00           O
ATOM      3  OG BSER A  -1      -4.500   5.000   6.000  0.40 12.00           O
ATOM      4  O5'  DA B   7A      7.000   8.000   9.000  1.00 13.00           O
HETATM    5 CA    CA A 101      10.000  11.000  12.000  0.50100.25          CA2+
ENDMDL
MODEL        2
ATOM      1  N   SER A  -1       1.500   2.000   3.000  1.00 10.50           N1+
ENDMDL
END
`;

const operator = (id, rows) => `${id} ${rows.flat().join(" ")}`;
const OPERATOR_COLUMNS = [1, 2, 3].flatMap((i) => [...[1, 2, 3].map((j) => `matrix[${i}][${j}]`), `vector[${i}]`]);

export const loop = (category, columns, rows) =>
  ["loop_", ...columns.map((column) => `_${category}.${column}`), ...rows, ""].join("\n");

/** The atoms of {@link PDB}, with assembly 1 as there. Operator 2 is a quarter turn about z; 3 and T shift along x. */
export const mmcif = (steps = ["1 1,2 A,B,C"]) =>
  `data_test
_struct.title
;A title of two lines, with
loop_ and 'quotes' in it
;
_cell.length_a 10.0(2)
_cell.length_b
  20
_cell.length_c 30 # a comment
` +
  loop(
    "atom_site",
    `group_PDB id type_symbol label_atom_id label_alt_id label_comp_id label_asym_id label_seq_id pdbx_PDB_ins_code
    Cartn_x Cartn_y Cartn_z occupancy B_iso_or_equiv pdbx_formal_charge auth_seq_id auth_asym_id pdbx_PDB_model_num`.split(
      /\s+/,
    ),
    [
      "ATOM 1 N N . SER A 1 ? 1.000 2.000 3.000 1.00 10.50 1 -1 A 1",
      "ATOM 2 O OG A SER A 1 ? -4.125 5.000 6.000 0.60 11.00 ? -1 A 1",
      "ATOM 3 O OG B SER A 1 ? -4.500 5.000 6.000\n0.40 12.00 ? -1 A 1",
      `ATOM 4 O "O5'" . DA B 1 A 7.000 8.000 9.000 1.00 13.00 ? 7 B 1`,
      "HETATM 5 CA CA . CA C . ? 10.000 11.000 12.000 0.50 100.25 2 101 A 1",
      "ATOM 1 N N . SER A 1 ? 1.500 2.000 3.000 1.00 10.50 1 -1 A 2",
    ],
  ) +
  loop("pdbx_struct_assembly_gen", ["assembly_id", "oper_expression", "asym_id_list"], steps) +
  loop(
    "pdbx_struct_oper_list",
    ["id", ...OPERATOR_COLUMNS],
    [
      operator(1, ["1 0 0 0", "0 1 0 0", "0 0 1 0"]),
      operator(2, ["0 -1 0 0", "1 0 0 0", "0 0 1 0"]),
      operator(3, ["1 0 0 50", "0 1 0 0", "0 0 1 0"]),
      operator("T", ["1 0 0 100", "0 1 0 0", "0 0 1 0"]),
    ],
  );

export const GRO = `Water and salt t= 0.0
    4
    1SOL     OW    1   1.705  -0.200   0.300  0.1000  0.2000  0.3000
    1SOL    HW1    2   0.190   0.200   0.300  0.1000  0.2000  0.3000
    1SOL     MW    3   0.110   0.200   0.300  0.1000  0.2000  0.3000
99999NA      NA99999-100.000-200.0001000.000  0.1000  0.2000  0.3000
   1.00000   2.00000   3.00000   0.00000   0.00000   0.40000   0.00000   0.50000   0.60000
`;

export async function parseWithMolstar(text) {
  return (await molstar("mol-io/reader/cif").CIF.parseText(text).run()).result;
}

/** BinaryCIF by Mol*'s encoder. `encode` may choose a column's steps, given Mol*'s ArrayEncoding and its name. */
export async function binaryCif(text, encode = () => undefined) {
  const { getCifFieldType } = molstar("mol-io/reader/cif");
  const { CifWriter } = molstar("mol-io/writer/cif");
  const { ArrayEncoding } = molstar("mol-io/common/binary-cif");
  const encoder = CifWriter.createEncoder({ binary: true, binaryAutoClassifyEncoding: true });
  const [block] = (await parseWithMolstar(text)).blocks;
  encoder.startDataBlock(block.header);
  for (const [name, category] of Object.entries(block.categories)) {
    const fields = category.fieldNames.map((column) => {
      const field = category.getField(column);
      const type = getCifFieldType(field)["@type"];
      const typedArray = { float: Float64Array, int: Int32Array }[type];
      const options = { valueKind: field.valueKind, typedArray, encoder: encode(ArrayEncoding, column) };
      return CifWriter.Field[type](column, field[type], options);
    });
    const instance = () => CifWriter.categoryInstance(fields, { data: category, rowCount: category.rowCount });
    encoder.writeCategory({ name, instance });
  }
  return encoder.getData();
}
