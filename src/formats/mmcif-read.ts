// The tables of an mmCIF or BinaryCIF file that make a structure. Only the first block that has atoms is read.
import { elementSymbol, inferElement, isPolymerResidue } from "../model/elements.js";
import { columnNumber, isInt32 } from "./columns.js";
import { parseAssemblies, type Row } from "./mmcif-assemblies.js";
import { type RowReader, type StarHandler, type Value, withoutUncertainty } from "./star.js";
import { blankAtom, type StructureBuilder } from "./structure-builder.js";
import { boxOfCell } from "./structure-cell.js";
import { faultAt, numberAt, parseNumber, type Place, quote } from "./text.js";

export const CELL_COLUMNS = ["length_a", "length_b", "length_c", "angle_alpha", "angle_beta", "angle_gamma"];

const ATOM_COLUMNS = {
  group: "group_PDB",
  serial: "id",
  element: "type_symbol",
  name: "auth_atom_id",
  labelName: "label_atom_id",
  alternate: "label_alt_id",
  residue: "auth_comp_id",
  labelResidue: "label_comp_id",
  chain: "auth_asym_id",
  labelChain: "label_asym_id",
  number: "auth_seq_id",
  labelNumber: "label_seq_id",
  insertion: "pdbx_PDB_ins_code",
  x: "Cartn_x",
  y: "Cartn_y",
  z: "Cartn_z",
  occupancy: "occupancy",
  bFactor: "B_iso_or_equiv",
  charge: "pdbx_formal_charge",
  model: "pdbx_PDB_model_num",
} as const;

type Field = keyof typeof ATOM_COLUMNS;

/** The index of each field's column. An absent one points past the row's end. */
function locate(columns: readonly string[], place: Place): Record<Field, number> {
  const indices = Object.entries(ATOM_COLUMNS).map(([field, column]) => {
    const index = columns.indexOf(column.toLowerCase());
    if (index >= 0 || !column.startsWith("Cartn")) return [field, index >= 0 ? index : columns.length];
    throw faultAt(place, `_atom_site has no column ${column}; only Cartesian coordinates are read`);
  });
  return Object.fromEntries(indices) as Record<Field, number>;
}

export class MmcifTables implements StarHandler {
  readonly #builder: StructureBuilder;
  readonly #place: { name: string; line: number };
  readonly #atom = blankAtom();
  /** One copy of each name, since a million atoms have a few hundred between them. */
  readonly #strings = new Map<Value, string>([[undefined, ""]]);
  readonly #elements = new Map<string, string>();
  readonly #labels: string[] = [];
  #cell = new Map<string, Value>();
  #steps: Row[] = [];
  #operators: Row[] = [];
  #hasAtoms = false;
  #isPastAtoms = false;

  constructor(builder: StructureBuilder) {
    this.#builder = builder;
    this.#place = { name: builder.name, line: 0 };
    builder.assemblies = () => ({ steps: parseAssemblies(this.#steps, this.#operators), labels: this.#labels });
  }

  block(): void {
    this.#isPastAtoms = this.#hasAtoms;
    if (this.#hasAtoms) return;
    [this.#cell, this.#steps, this.#operators] = [new Map<string, Value>(), [], []];
    this.#builder.setBox(undefined);
  }

  table(category: string, columns: readonly string[], line: number): RowReader | undefined {
    const { name } = this.#builder;
    if (this.#isPastAtoms) {
      if (category === "atom_site") this.#builder.warn(`${name}:${line}: only the first block with atoms is read`);
      return undefined;
    }
    if (category === "atom_site") {
      const at = locate(columns, { name, line });
      return (values, rowLine) => this.#readAtom(at, values, rowLine);
    }
    if (category === "cell") return (values) => this.#readCell(columns, values);
    const rows = category === "pdbx_struct_assembly_gen" ? this.#steps : this.#operators;
    if (rows === this.#operators && category !== "pdbx_struct_oper_list") return undefined;
    // Items may come in any order, so those of a lone row need not be together.
    const begun = rows.length === 1 && !columns.some((column) => rows[0].values.has(column)) ? rows.pop() : undefined;
    return (values, rowLine) => {
      const own = columns.map((column, n) => [column, values[n]] as const);
      rows.push({
        place: begun?.place ?? { name, line: rowLine },
        values: new Map([...(begun?.values ?? []), ...own]),
      });
    };
  }

  #readCell(columns: readonly string[], values: readonly Value[]): void {
    columns.forEach((column, n) => this.#cell.set(column, values[n]));
    const words = CELL_COLUMNS.map((column, n) => String(this.#cell.get(column) ?? (n < 3 ? 0 : 90)));
    this.#builder.setBox(boxOfCell(words.map((word) => parseNumber(withoutUncertainty(word)) ?? NaN)));
  }

  #readAtom(at: Record<Field, number>, values: readonly Value[], line: number): void {
    this.#place.line = line;
    if (!this.#enterModel(this.#integer("the model number", values[at.model] ?? 1))) return;
    const atom = this.#atom;
    atom.name = this.#text(values[at.name] ?? values[at.labelName]);
    atom.residueName = this.#text(values[at.residue] ?? values[at.labelResidue]);
    atom.element = this.#element(this.#text(values[at.element]));
    atom.alternate = this.#text(values[at.alternate]);
    atom.chain = this.#text(values[at.chain] ?? values[at.labelChain]);
    this.#readResidueNumber(values[at.number] ?? values[at.labelNumber] ?? 0, this.#text(values[at.insertion]));
    const serial = Number(values[at.serial]);
    atom.serial = isInt32(serial) ? serial : atom.serial + 1;
    const group = values[at.group];
    atom.hetero = group === undefined ? !isPolymerResidue(atom.residueName) : group === "HETATM";
    atom.x = this.#number("Cartn_x", values[at.x]);
    atom.y = this.#number("Cartn_y", values[at.y]);
    atom.z = this.#number("Cartn_z", values[at.z]);
    atom.occupancy = this.#number("the occupancy", values[at.occupancy] ?? 1);
    atom.bFactor = this.#number("the B-factor", values[at.bFactor] ?? 0);
    atom.charge = this.#integer("the formal charge", values[at.charge] ?? 0);
    if (Math.abs(atom.charge) > 127) throw faultAt(this.#place, `a formal charge of ${atom.charge} is impossible`);
    this.#builder.add(atom);
    if (this.#builder.choice !== "each") this.#labels.push(this.#text(values[at.labelChain] ?? values[at.chain]));
  }

  /** The dictionary lets auth_seq_id hold the insertion code too, as in 15A. */
  #readResidueNumber(value: string | number, insertionCode: string): void {
    const number = Number(value);
    const parts = Number.isNaN(number) ? /^(-?\d+)([A-Za-z])$/.exec(String(value)) : null;
    if (parts && insertionCode !== "" && insertionCode !== parts[2]) {
      const fault = `residue ${quote(parts[0])} has the insertion code ${quote(insertionCode)}`;
      throw faultAt(this.#place, `${fault}; make the two agree`);
    }
    this.#atom.insertionCode = parts?.[2] ?? insertionCode;
    this.#atom.residueNumber = isInt32(number) ? number : this.#integer("the residue number", parts?.[1] ?? value);
  }

  /** Says whether the model is wanted. */
  #enterModel(model: number): boolean {
    const builder = this.#builder;
    if (this.#hasAtoms && model !== builder.model) {
      if (builder.choice === "first") return false;
      // The one cell is that of all models, and may come after them.
      if (builder.choice === "each") builder.endModel();
    }
    builder.model = model;
    this.#hasAtoms = true;
    return true;
  }

  #text(value: Value): string {
    let text = this.#strings.get(value);
    if (text === undefined) this.#strings.set(value, (text = String(value).trim()));
    return text;
  }

  #element(symbol: string): string {
    const { name, residueName } = this.#atom;
    let element = this.#elements.get(symbol);
    if (element === undefined)
      this.#elements.set(symbol, (element = elementSymbol(symbol.replace(/(?<![\d+-])[\d+-]+$/, "")) ?? ""));
    if (element !== "") return element;
    const key = `${name}\n${residueName}`;
    element = this.#elements.get(key);
    if (element === undefined) this.#elements.set(key, (element = inferElement(name, residueName)));
    return element;
  }

  #number(what: string, value: Value): number {
    let number = typeof value === "string" ? columnNumber(value, 0, value.length) : (value ?? NaN);
    if (Number.isNaN(number)) number = numberAt(this.#place, what, withoutUncertainty(String(value ?? "?")));
    if (Number.isFinite(Math.fround(number))) return number;
    throw faultAt(this.#place, `${what} is too large: ${number}`);
  }

  #integer(what: string, value: string | number): number {
    const number = Number(value);
    if (isInt32(number)) return number;
    const hint = "has this row, or the one above, too few or too many values?";
    throw faultAt(this.#place, `${what} must be a whole number; got ${quote(String(value))}; ${hint}`);
  }
}
