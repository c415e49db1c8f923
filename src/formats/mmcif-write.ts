// Writes mmCIF: the cell, the atoms, and the tables that the PDBx dictionary has their labels point to.
import { atomCount, type Structure } from "../model/structure.js";
import { MolinferError } from "../runtime/errors.js";
import { type Asym, findMolecules, type Molecules } from "./mmcif-molecules.js";
import { CELL_COLUMNS } from "./mmcif-read.js";
import { atomAt } from "./structure-builder.js";
import { cellOfBox } from "./structure-cell.js";
import { quote } from "./text.js";
import { wrapped } from "./text-output.js";

const ATOM_COLUMNS = `group_PDB id type_symbol label_atom_id label_alt_id label_comp_id label_asym_id label_entity_id
  label_seq_id pdbx_PDB_ins_code Cartn_x Cartn_y Cartn_z occupancy B_iso_or_equiv pdbx_formal_charge auth_seq_id
  auth_comp_id auth_asym_id auth_atom_id pdbx_PDB_model_num`;

const SCHEME_COLUMNS = "asym_id entity_id seq_id mon_id pdb_seq_num pdb_mon_id pdb_strand_id pdb_ins_code hetero";

const ENTRY = "structure";

/** CIF 1.1 allows lines of 2,048 characters. */
const REMARK_WIDTH = 2000;

const BARE = /^(?!data_|save_|loop_|stop_|global_|[.?]$|[_#$[\];]|.*['"])[!-~]+$/i;

/** Up to six decimals, and at least `least`. */
function decimal(value: number, least: number): string {
  const text = value.toFixed(6);
  let end = text.length;
  while (end > text.length - 6 + least && text[end - 1] === "0" && !text.includes("e")) end--;
  return text.slice(0, end);
}

/** Two decimals, or the digits that it takes to read the same float32 back. */
function single(value: number): string {
  const text = value.toFixed(2);
  for (let digits = 1, tried = text; ; tried = String(Number(value.toPrecision(++digits)))) {
    if (Math.fround(Number(tried)) === Math.fround(value)) return tried;
  }
}

type Quoter = (text: string) => string;

/** Quotes each different text once. */
function quoter(place: string): Quoter {
  const known = new Map<string, string>();
  const quoted = (text: string): string => {
    if (/[\p{Cc}\ufeff]/u.test(text) || (text.includes('" ') && text.includes("' "))) {
      throw new MolinferError("INVALID_DATA", `${place}: mmCIF cannot hold the name ${quote(text)}; change it`);
    }
    if (BARE.test(text)) return text;
    return text.includes('"') && !text.includes("' ") ? `'${text}'` : `"${text}"`;
  };
  return (text) => {
    let word = known.get(text);
    if (word === undefined) known.set(text, (word = quoted(text)));
    return word;
  };
}

const loopHead = (category: string, columns: string): string =>
  `#\nloop_\n${columns.replace(/\s*(\S+)/g, `_${category}.$1\n`)}`;

/** CIF has no empty loops. */
function* loop(category: string, columns: string, rows: readonly string[]): Generator<string> {
  if (rows.length > 0) yield loopHead(category, columns);
  for (const row of rows) yield `${row}\n`;
}

function polymerType({ sequence }: Asym, { componentTypes }: Molecules): string {
  const types = new Set(sequence.map(({ names }) => componentTypes.get(names[0].toUpperCase())));
  const [isPeptide, isDna, isRna] = ["peptide", "DNA", "RNA"].map((kind) => types.has(`${kind} linking`));
  if (isPeptide) return isDna || isRna ? "other" : "polypeptide(L)";
  if (isDna) return isRna ? '"polydeoxyribonucleotide/polyribonucleotide hybrid"' : "polydeoxyribonucleotide";
  return isRna ? "polyribonucleotide" : "other";
}

function* moleculeTables(structure: Structure, molecules: Molecules, word: Quoter): Generator<string> {
  const { residueNumbers, chains, insertionCodes, elements } = structure;
  const { asyms, componentTypes } = molecules;
  const kinds = [...new Map(asyms.map((asym) => [asym.entity, asym])).values()];
  const polymers = kinds.filter(({ entity }) => entity.type === "polymer");
  const monomers = ({ entity, sequence }: Asym) =>
    sequence.flatMap(({ start, names }, n) =>
      names
        .map(word)
        .map((name) => ({ start, name, key: `${entity.id} ${n + 1} ${name}`, hetero: names.length > 1 ? "y" : "n" })),
    );
  const scheme = (asym: Asym): string[] =>
    monomers(asym).map(({ start, name, key, hetero }) => {
      const code = insertionCodes[start] === "" ? "." : word(insertionCodes[start]);
      return `${asym.id} ${key} ${residueNumbers[start]} ${name} ${word(chains[start])} ${code} ${hetero}`;
    });
  const entities = kinds.map(({ entity }) => `${entity.id} ${entity.type}`);
  const types = polymers.map((asym) => `${asym.entity.id} ${polymerType(asym, molecules)}`);
  const sequences = polymers.flatMap(monomers).map(({ key, hetero }) => `${key} ${hetero}`);
  const components = Array.from(componentTypes, ([name, type]) => `${word(name)} ${word(type)}`);
  const copies = asyms.map(({ id, entity }) => `${id} ${entity.id}`);
  const symbols = [...new Set(elements)].filter(Boolean).map((symbol) => word(symbol.toUpperCase()));
  yield* loop("entity", "id type", entities);
  yield* loop("entity_poly", "entity_id type", types);
  yield* loop("entity_poly_seq", "entity_id num mon_id hetero", sequences);
  yield* loop("chem_comp", "id type", components);
  yield* loop("struct_asym", "id entity_id", copies);
  yield* loop("pdbx_poly_seq_scheme", SCHEME_COLUMNS, asyms.flatMap(scheme));
  yield* loop("atom_type", "symbol", [...new Set(symbols)]);
}

const hasRepeats = (serials: Int32Array): boolean =>
  serials
    .slice()
    .sort()
    .some((serial, i, all) => serial === all[i + 1]);

export function* mmcifText(place: string, structure: Structure, remarks: readonly string[]): Generator<string> {
  yield `data_${ENTRY}\n`;
  for (const piece of wrapped(remarks, REMARK_WIDTH)) yield `# ${piece}\n`;
  yield `#\n_entry.id ${ENTRY}\n`;
  if (structure.box) {
    const cell = cellOfBox(place, structure.box);
    yield `#\n_cell.entry_id ${ENTRY}\n`;
    for (const [n, column] of CELL_COLUMNS.entries()) yield `_cell.${column} ${decimal(cell[n], 3)}\n`;
  }
  const word = quoter(place);
  const optional = (text: string, absent: string): string => (text === "" ? absent : word(text));
  const molecules = findMolecules(structure);
  yield* moleculeTables(structure, molecules, word);
  yield loopHead("atom_site", ATOM_COLUMNS);
  // The id is the table's key. Serials start again in each model of a PDB file, and wrap in GRO.
  const isRenumbered = hasRepeats(structure.serials);
  for (let i = 0; i < atomCount(structure); i++) {
    const atom = atomAt(structure, i);
    const [name, residue, asym] = [word(atom.name), word(atom.residueName), molecules.asymOf[i]];
    yield (
      `${atom.hetero ? "HETATM" : "ATOM"} ${isRenumbered ? i + 1 : atom.serial} ` +
      `${optional(atom.element.toUpperCase(), "?")} ${name} ${optional(atom.alternate, ".")} ${residue} ` +
      `${asym.id} ${asym.entity.id} ${molecules.placeOf[i] || "."} ${optional(atom.insertionCode, "?")} ` +
      `${decimal(atom.x, 3)} ${decimal(atom.y, 3)} ${decimal(atom.z, 3)} ${single(atom.occupancy)} ` +
      `${single(atom.bFactor)} ${atom.charge || "?"} ${atom.residueNumber} ${residue} ${word(atom.chain)} ${name} ` +
      `${structure.models[i]}\n`
    );
  }
  yield "#\n";
}
