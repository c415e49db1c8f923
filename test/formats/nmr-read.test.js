import { gzipSync } from "node:zlib";
import { test } from "uvu";
import * as assert from "uvu/assert";
import { readNmrData } from "../../src/formats/nmr/read.js";
import { describeRow } from "../../src/model/nmr-data.js";
import { assertFails } from "../support/assertions.js";
import { frame, NEF, NEF_ATOM, STAR, TABLES, twice } from "../support/nmr-tables.js";

const NUMBERS = ["value", "error", "lower", "upper", "weight", "problem"];

const rowText = (row) =>
  [describeRow(row), ...NUMBERS.filter((field) => field in row).map((field) => `${field} ${row[field]}`)].join(", ");

/** Each data set as its kind and then its rows. */
const summary = async (input, name, kind) =>
  (await readNmrData(input, { name, kind })).map((dataset) => [dataset.kind, ...dataset.rows.map(rowText)]);

const EXPECTED = {
  "a.npc": [["pcs", "1 H, value -0.125", "2 N, value 1.25, error 0.02", "3 HB#, value 0.5, error 0.01"]],
  "a.pre": [["pre", "1 H, value 12.125, error 0.5", "2 H, value 1.25, error 0.02"]],
  "a.rdc": [["rdc", "2 N – 2 H, value -2.355, error 0.32", "3 CA – 3 HA, value 14.05, error 0.38"]],
  "pales.tab": [
    [
      "rdc",
      "2 GLY N – 2 GLY HN, value -15.524, error 1, weight 1",
      "2 GLY C – 3 SER HN, value 3.993, error 0.333, weight 3",
      "4 LEU N – 4 LEU HN, error 1, weight 1, problem it has no value",
    ],
  ],
  "a.upl": [
    [
      "distance",
      "1 ALA H – 2 GLY QA, upper 3.5",
      "1 ALA HA – 4 LEU H or 1 ALA HA – 3 SER HB2, upper 4.25",
      "1 ALA QB – 4 LEU QQD, upper 5.5, weight 2",
      "3 SER HA – 4 LEU H, upper 2.8",
    ],
  ],
  "a.aco": [
    [
      "dihedral",
      "2 GLY PHI, lower -200, upper -80",
      "2 GLY PSI, lower -190, upper -150, weight 2",
      "3 SER CHI1, lower 40, upper 80, problem its alternatives have different values or bounds",
    ],
  ],
  "cyana.rdc": [
    ["rdc", "2 GLY H – 2 GLY N, value 3.16, error 1, weight 1"],
    ["rdc", "3 SER H – 3 SER N, value -1.5, error 0.5, weight 2"],
  ],
  "noe.tbl": [
    [
      "distance",
      "1 HN – 2 HA#, value 1.8, lower 1.8, upper 3.2",
      "A 1 HA – A 4 HN or A 1 HB* – A 4 HN or 3 HB1 – 4 HN, value 3, lower 1.8, upper 3.5, weight 2",
    ],
  ],
  "noe.dat": [["distance", "C1_H5_C2_H5, value 3.79, error 0.28", "C1_H6_C1_H1', value 3.46, error 0.22"]],
  "named.txt": [["pcs", "A 1 ALA H, value -0.125, error 0.01", "A 2 GLY N, value 1.25, error 0.02"]],
};

const decimalCommas = (text) => text.replace(/(\d)\.(\d)/g, "$1,$2");
const separated = (text, mark) => text.replace(/" A"/g, "A").replace(/(?<=\S) +/g, mark);

const SAVED = {
  "as it is": (text) => text,
  gzipped: (text) => gzipSync(text),
  "with a BOM": (text) => Buffer.from(`\ufeff${text}`),
  "with CRLF": (text) => text.replaceAll("\n", "\r\n"),
  "in UTF-16": (text) => Buffer.from(`\ufeff${text}`, "utf16le"),
  "with tabs": (text) => separated(text, "\t"),
  "with decimal commas": decimalCommas,
  "with tabs and decimal commas": (text) => decimalCommas(separated(text, "\t")),
  "with semicolons and decimal commas": (text) => decimalCommas(separated(text, ";")),
  "with a title": (text) => `Table 2: residue by residue, at 600 MHz\n\n${text}`,
  "without a last newline": (text) => text.trimEnd(),
};

for (const [name, text] of Object.entries(TABLES)) {
  test(`${name} reads the same however it is saved`, async () => {
    for (const [how, save] of Object.entries(SAVED)) assert.equal(await summary(save(text), name), EXPECTED[name], how);
    if (name !== "noe.tbl") assert.equal(await summary(separated(text, ","), name), EXPECTED[name], "with commas");
    // Chains and labels keep their case.
    const folded = (value) => JSON.stringify(value).toUpperCase();
    for (const recased of [text.toLowerCase(), text.toUpperCase()]) {
      assert.is(folded(await summary(recased, name.toUpperCase())), folded(EXPECTED[name]));
    }
  });
}

test("formats are known by their contents", async () => {
  for (const name of Object.keys(TABLES).filter((name) => name !== "a.pre")) {
    assert.equal(await summary(TABLES[name], "upload"), EXPECTED[name], name);
  }
  const [{ notes }] = await readNmrData(TABLES["a.npc"]);
  assert.match(notes[0], /taken as of the kind pcs/);
  await assertFails(
    () => readNmrData(TABLES["a.pre"]),
    "INVALID_FILE",
    /could be pcs, pre, shift; give the option kind/,
  );
  assert.equal(await summary(TABLES["a.pre"], "upload", "pre"), EXPECTED["a.pre"]);
  await assertFails(
    () => summary(TABLES["a.upl"], "a.upl", "pcs"),
    "INVALID_DATA",
    /no data of the kind pcs.*has distance/,
  );
});

test("a .lol file has lower limits", async () => {
  assert.equal(await summary("1 ALA H 4 LEU O 1.80\n", "x.lol.gz"), [["distance", "1 ALA H – 4 LEU O, lower 1.8"]]);
});

test("a BME header gives the kind, the power and the bound", async () => {
  const [unobserved] = await readNmrData("# DATA=NOE BOUND=LOWER\n<script> 4.5 0.1\n");
  assert.equal([unobserved.power, unobserved.bound], [6, "lower"]);
  assert.equal(unobserved.rows, [{ line: 2, label: "<script>", assignments: [], value: 4.5, error: 0.1, lower: 4.5 }]);
  const [saxs] = await readNmrData("# DATA=SAXS\n0.01 1.5D3 20\n");
  assert.equal([saxs.kind, saxs.power, saxs.rows[0].label, saxs.rows[0].value], ["other", undefined, "0.01", 1500]);
});

test("named columns may be quoted, shared, repeated for each metal, or unknown", async () => {
  const text = `"Residue","PCS Tb (ppm)",error,PCS Er,remark\nG2,"0,5",0.1,n.d.,"two\nlines, ""quoted"""\n3,,,-1,\n`;
  assert.equal(await summary(text, "x.csv"), [
    ["pcs", "2 G H, value 0.5, error 0.1", "3 H, problem it has no value"],
    ["pcs", "2 G H, problem it has no value", "3 H, value -1"],
  ]);
  assert.equal(await summary("# res atom1 atom2 exp calc\n2 CA HA 3.5 9\n", "rdc.txt"), [
    ["rdc", "2 CA – 2 HA, value 3.5"],
  ]);
  const noes = "id;res_i;atom_i;res_j;atom_j;upper\n1;1;H;2;H;4\n1;1;H;3;H;\n2;1;H;4;hbx;5\n";
  assert.equal(await summary(noes), [["distance", "1 H – 2 H or 1 H – 3 H, upper 4", "1 H – 4 HBx, upper 5"]]);
  assert.equal(await summary("kind,residue,atom,value\nPCS,1,H,2\npre,1,H,3\n"), [
    ["pcs", "1 H, value 2"],
    ["pre", "1 H, value 3"],
  ]);
});

test("other units are converted, and a row of units is passed over", async () => {
  assert.equal(await summary("res,atom,PCS (ppb),error\n1,H,120,5\n"), [["pcs", "1 H, value 0.12, error 0.005"]]);
  assert.equal(await summary("res1,atom1,res2,atom2,dist_nm,w\n1,H,2,H,0.31,2\n"), [
    ["distance", "1 H – 2 H, value 3.1, weight 2"],
  ]);
  assert.equal(await summary("res,rdc,error\n,(Hz),(Hz)\n1,2,3\n"), [["rdc", "1 N – 1 H, value 2, error 3"]]);
});

test("PALES's output gives the observed couplings", async () => {
  const text =
    "VARS RESID_I ATOMNAME_I RESID_J ATOMNAME_J DI D_OBS D D_DIFF DD W\n2 N 2 HN -21585 -8.2 -7.9 -0.3 1 1\n";
  assert.equal(await summary(text), [["rdc", "2 N – 2 HN, value -8.2, error 1, weight 1"]]);
});

const picks = (...atoms) => atoms.map((atom) => `(resid ${atom.replace(" ", " and name ")})`).join(" ");
const axes = (n) => picks(`${n} OO`, `${n} Z`, `${n} X`, `${n} Y`);

test("an XPLOR statement's shape gives its kind, and each tensor a data set", async () => {
  const phi = picks("1 C", "2 N", "2 CA", "2 C");
  const text = `restraints dihedral
    assign ${phi} 1.0 -170.0 20.5 2
    end
    assign ${phi} 8.5 0.4
    assign ${axes(500)} ${picks("2 N", "2 HN")} -3.5 0.2
    assign ${axes(600)} ${picks("2 N", "2 HN")} 1.5 0.2
    assign ${axes(600)} ${picks("2 HN")} 0.25 0.05
    assign ${phi} ${picks("3 N")} 58.5 63.8
    assign (resid 1:2 and name O) (resid 5 and not name N) 2 2 0
    assign (resid 1:2 and name O) (resid 5) 2 3 0`;
  const problem = 'problem it selects by "not", and only segid, resid, resname and name are understood';
  assert.equal(await summary(text), [
    ["dihedral", "1 C – 2 N – 2 CA – 2 C, value -170, lower -190.5, upper -149.5"],
    ["coupling", "1 C – 2 N – 2 CA – 2 C, value 8.5, error 0.4"],
    ["rdc", "2 N – 2 HN, value -3.5, error 0.2"],
    ["rdc", "2 N – 2 HN, value 1.5, error 0.2"],
    ["pcs", "2 HN, value 0.25, error 0.05"],
    ["shift", "2 CA, value 58.5", "2 CB, value 63.8"],
    ["distance", `line 9, value 2, lower 0, upper 2, ${problem}`, "1 O – 5 * or 2 O – 5 *, value 2, lower 0, upper 2"],
  ]);
  assert.equal(await summary(`assign ${picks("9 NS1", "2 HN")} 30 2\n`, "x.tbl", "pre"), [
    ["pre", "2 HN, value 30, error 2"],
  ]);
});

test("NEF's lists are all read, and lines with one number are alternatives", async () => {
  assert.equal(
    (await readNmrData(NEF)).map(({ name }) => name),
    ["cs", "noe", "gel"],
  );
  assert.equal(await summary(NEF), [
    ["shift", "A 3 SER HBy, value 3.9", "@- ? H, value 8, error 0.1"],
    [
      "distance",
      "A 1 ALA HB% – A 2B GLY H or A 1 ALA HA – A 2B GLY H, upper 5",
      "A 1 ALA O – A 4 LEU H, upper 2",
      "A 1 ALA O – A 4 LEU N, upper 3",
    ],
    ["rdc", "A 2 GLY H – A 2 GLY N, value -5.2"],
  ]);
  assert.is((await readNmrData(NEF, { kind: "rdc" })).length, 1);
});

test("NMR-STAR's lists are read, with chains, ambiguity codes and the depositor's numbers", async () => {
  assert.equal(await summary(STAR), [
    ["shift", "B 3 SER HB2, value 3.9"],
    ["coupling", "A 3 SER H – A 3 SER HA, value 7.5, error 0.5"],
    ["rdc", "A 53 SER H – A 53 SER N, value -4"],
  ]);
  assert.is((await readNmrData(STAR))[0].rows[0].assignments[0][0].swappable, true);
});

test("damage is refused with its line and cause", async () => {
  const cases = [
    ["\n", /the file has no data/],
    ["ATOM      1  N   MET A   1      27.340  24.430   2.614\n", /is a structure/],
    ["1 H 0.5 0\n2 H 0.x 0\n", /x.npc:2: expected columns like "1 H 0.5 0"/],
    ["1 H 0.x 0\n2 H 0.5 0\n", /x.npc:1: expected columns/],
    ["l H 0.5 0.1\n2 H 0.5 0.1\n", /x.npc:1: expected columns/],
    ["1 H 0.5 1e999\n", /x.npc:1: the error must be a finite number/],
    ["residue,atom,pcs\n1,H,0,5\n", /:2: the row has 4 cells, but the header names 3; .*decimal comma needs quotes/],
    ["residue,atom,pcs\n1,H,big\n", /:2: "pcs" must be a finite number/],
    ["residue,atom,pcs\n", /no rows of data/],
    ["residue,resid,pcs\n1,2,3\n", /:1: the column "resid" repeats another/],
    ["residue,atom,rdc\n1,H,3\n", /needs columns such as residue1, atom1/],
    ['residue,atom,pcs\n1,"H,3\n', /:2: a quote is not closed/],
    ["# DATA=NOE\na 1\n", /:2: expected a label without spaces, a value and an error/],
    ["# DATA=NOE BOUND=BOTH\n", /:1: BOUND must be UPPER or LOWER/],
    [`assign ${picks("1 H", "2 H")} 2 1\n`, /:1: .*a distance needs three/],
    [`assign ${picks("1 H", "2 H")} 2 1 1.x\n`, /:1: expected a number; got "1.x"/],
    [`assign ${picks("1 H", "2 H")} 2 1 1\nasign ${picks("1 H", "3 H")} 2 1 1`, /:2: expected "assign"/],
    ["assign (resid 1 and name H\nassign (", /:1: a "\(" here is not closed/],
    [`assign ${"(".repeat(9999)}${")".repeat(9999)}\n`, /brackets at most 100 deep/],
    [NEF.slice(0, -12), /cut short/],
    ["data_x\n_cell.length_a 1\n", /found no list/],
  ];
  for (const [text, message] of cases) await assertFails(() => summary(text, "x.npc"), "INVALID_FILE", message);
  await assertFails(() => summary("assign (resid 1:900) (resid 1:900) 1 1 1\n"), "TOO_LARGE", /at most 10000/);
  await assertFails(() => summary("\n".repeat(2_000_001)), "TOO_LARGE", /2000000 lines/);
  await assertFails(() => readNmrData("shifts.nef"), "INVALID_ARGUMENT", /contents, not its name/);
});

test("a column's title may name the nuclei, and a cell may hold its error", async () => {
  const namesOf = async (title) => {
    const [{ kind, rows }] = await readNmrData(`residue;${title}\n2;1.5\n`);
    return [kind, ...rows[0].assignments[0].map(({ name }) => name)].join(" ");
  };
  for (const [title, expected] of Object.entries({
    "RDC CA-HA": "rdc CA HA",
    "RDC (Cα–Hα) [Hz]": "rdc CA HA",
    "1DCH": "rdc CA HA",
    "D(CA,C')": "rdc CA C",
    "1DNH": "rdc N H",
    rdc_phage: "rdc N H",
    "3JHNHA (Hz)": "coupling H HA",
    "3JHAHB": "coupling HA HB",
    "J(N-CG)": "coupling N CG",
    "PCS 15N": "pcs N",
    pcs_Co: "pcs H",
    "CO shift": "shift C",
  })) {
    for (const spelt of [title, title.toUpperCase(), title.toLowerCase()])
      assert.is(await namesOf(spelt), expected, spelt);
  }
  await assertFails(() => namesOf("RDC N-C'"), "INVALID_FILE", /may be in two residues; give the columns/);
  for (const text of ["Assignment,RDC,+/-\nQ2N-H,-8.1,0.5\n", "residue,RDC\nQ2,−8.1 ± 0.5\n"]) {
    const [{ value, error, assignments }] = (await readNmrData(text))[0].rows;
    assert.equal([value, error, assignments[0][0].residueNumber], [-8.1, 0.5, 2]);
  }
});

test("in a PALES table, nines and its NULLVALUE are no value, and other large couplings are kept", async () => {
  const rows = [999, -9999.99, -666, 1200].map((value) => `2 N 2 H ${value}\n`).join("");
  const [dataset] = await readNmrData(`VARS RESID_I ATOMNAME_I RESID_J ATOMNAME_J D\nNULLVALUE -666\n${rows}`);
  assert.equal(
    dataset.rows.map(({ value }) => value),
    [undefined, undefined, undefined, 1200],
  );
});

test("only NEF's first block is read, with a note if others have lists", async () => {
  const notesOf = async (text) => (await readNmrData(text)).map(({ notes }) => notes?.join());
  assert.equal(await notesOf(`${NEF}data_y\n_cell.length_a 1\n`), [undefined, undefined, undefined]);
  assert.equal(await summary(NEF + NEF), await summary(NEF));
  assert.match((await notesOf(NEF + NEF))[0], /first data block/);
});

test("a frame may end anywhere on a line", async () => {
  assert.equal(await summary(NEF.replaceAll("stop_\nsave_", "stop_ save_")), await summary(NEF));
});

test("an alternative of weight 0 takes no part in its restraint", async () => {
  const columns = ["restraint_id", ...twice(...NEF_ATOM), "weight", "upper_limit"];
  const rows = ["1 A 1 ALA H A 2 GLY H 0 9", "1 A 1 ALA HA A 2 GLY H 2 5", "2 A 1 ALA H A 4 LEU H 0 4"];
  assert.equal(await summary(`data_x\n${frame("noe", "nef_distance_restraint", columns, ...rows)}`), [
    ["distance", "A 1 ALA HA – A 2 GLY H, upper 5, weight 2", "A 1 ALA H – A 4 LEU H, upper 4, weight 0"],
  ]);
});

test("in NEF, only the chains of the molecular system are assigned, and insertion codes keep their case", async () => {
  const sequence = frame("system", "nef_sequence", ["chain_code", "sequence_code"], "A 3", "A 3b");
  const rows = ["A 3 SER H 8", "A 3b GLY H 7", "@2 3 SER H 9", ". 3 SER N 6"];
  const shifts = frame("cs", "nef_chemical_shift", [...NEF_ATOM, "value"], ...rows);
  assert.equal(await summary(`data_x\n${shifts}${sequence}`), [
    ["shift", "A 3 SER H, value 8", "A 3b GLY H, value 7", "@2 ? SER H, value 9", "3 SER N, value 6"],
  ]);
});

test("no-break spaces part the values of STAR", async () => {
  assert.equal(await summary(NEF.replaceAll(" ", "\u00a0")), await summary(NEF));
});

const PAIR = twice("Seq_ID", "Atom_ID");

test("NMR-STAR's members that are joined by AND must each hold", async () => {
  const columns = ["ID", "Member_logic_code", ...PAIR, "Distance_upper_bound_val"];
  const rows = ["1 AND 1 O 4 H 3", "1 AND 1 O 4 N 3", "2 OR 1 H 2 H 5", "2 OR 1 H 3 H 5"];
  const mixed = ["3 AND 1 O 5 H 3", "3 AND 1 O 5 N 3", "3 OR 1 O 6 N 3"];
  const [[, ...read]] = await summary(`data_x\n${frame("d", "Gen_dist_constraint", columns, ...rows, ...mixed)}`);
  assert.equal(read.slice(0, 3), ["1 O – 4 H, upper 3", "1 O – 4 N, upper 3", "1 H – 2 H or 1 H – 3 H, upper 5"]);
  assert.match(read[3], /problem it is a choice between combinations/);
});

test("a coupling of an atom in doubt, or of deuterium, is not compared", async () => {
  const columns = [...PAIR, "Ambiguity_code_2", "Atom_isotope_number_2", "Val"];
  const rows = ["1 1", "2 1", "4 1", "5 1", "6 1", "9 1", "1 2"].map((codes) => `1 CA 1 HA ${codes} 3`);
  const [{ rows: read }] = await readNmrData(`data_x\n${frame("d", "RDC", columns, ...rows)}`);
  assert.equal(
    read.map(({ problem = "" }) => /code, \d|hydrogen-\d|$/.exec(problem)[0]),
    ["", "", "code, 4", "code, 5", "code, 6", "code, 9", "hydrogen-2"],
  );
});

test("distances in the older tree of NMR-STAR are not passed over in silence", async () => {
  const tree = frame("old", "Dist_constraint", ["Tree_node_member_constraint_ID", "Atom_ID"], "1 H");
  assert.match((await readNmrData(STAR + tree))[0].notes[0], /_Dist_constraint are not read/);
  await assertFails(() => readNmrData(`data_x\n${tree}`), "INVALID_FILE", /_Dist_constraint are not read/);
});

test("a short row is an error in a list of data, but not in a table that is passed over", async () => {
  const script = frame("meta", "nef_program_script", ["program_name", "script_name", "script"], "UNIO run");
  assert.equal(await summary(NEF + script), await summary(NEF));
  await assertFails(() => readNmrData(NEF.replace("3.9 .", "3.9")), "INVALID_FILE", /has 5 of 6 values/);
});

test.run();
