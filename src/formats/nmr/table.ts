// Tables whose columns have names: CSV, TSV, and those of PALES, DC and TALOS, where a line of VARS is the header.
import { addTo } from "../../model/lists.js";
import { type AtomReference, NMR_KINDS, type NmrDataset, type NmrKind, type NmrRow } from "../../model/nmr-data.js";
import { MolinferError } from "../../runtime/errors.js";
import { delimitedCells, isBlank, isComment, isMissing, kindNamed, kindOfFile, numberIn } from "./cells.js";
import { optionalNumber, residueIn, withoutComment, wordsOf } from "./cells.js";
import { type AtomField, type Header, headerOf, type Series, unitFactor } from "./header.js";
import { nucleiIn, spansResidues } from "./nuclei.js";
import { datasetOf, joinAlternatives, makeRow, type NmrText, reference, tidy, unknownKind } from "./rows.js";
import { faultAt, type Place, quote } from "../text.js";

interface Layout {
  readonly header: Header;
  readonly titles: readonly string[];
  /** The index of the header's line. */
  readonly at: number;
  /** Undefined for runs of spaces. */
  readonly delimiter: string | undefined;
  readonly isPales: boolean;
  /** What a line of NULLVALUE says stands for no value. */
  readonly absent?: number;
}

interface Cells extends Place {
  readonly cells: readonly string[];
}

const SEARCHED_LINES = 1000;
const MAX_COLUMNS = 1000;
const MAX_VALUES = 2_000_000;
const MAX_LINES_IN_CELL = 100;
const PALES_KEYWORD = /^["\s,;]*(?:DATA|FORMAT|REMARK|NULLVALUE|NULLSTRING)\b/i;

/** The header among the first lines, if there is one. It may be a comment, if it has as many columns as the data. */
export function findHeader({ lines }: NmrText): Layout | undefined {
  const isFilled = (text: string): boolean => !isBlank(text) && !isComment(text);
  const varsAt = lines.findIndex((text) => /^["\s,;]*VARS\b/i.test(text));
  if (varsAt >= 0) {
    const titles = wordsOf(lines[varsAt]).slice(1);
    const header = headerOf(titles);
    const absent = numberIn(wordsOf(lines.find((text) => /^["\s,;]*NULLVALUE\b/i.test(text)) ?? "")[1] ?? "");
    if (header) return { header, titles, at: varsAt, delimiter: undefined, isPales: true, absent };
  }
  let commented: Layout | undefined;
  for (let at = 0, filled = 0; at < Math.min(lines.length, SEARCHED_LINES); at++) {
    if (isFilled(lines[at])) filled++;
    const text = lines[at].replace(/^\s*[#!%]+ */, "");
    const delimiter = [";", "\t", ","].find((mark) => text.replace(/"[^"]*"/g, "").includes(mark));
    const titles = delimiter ? (delimitedCells(text, delimiter) ?? []) : wordsOf(text.replace(/ [([]\S*[)\]]/g, ""));
    const isData = titles.length > MAX_COLUMNS || titles.some((title) => numberIn(title) !== undefined);
    const header = isData ? undefined : headerOf(titles);
    if (!header) continue;
    const layout = { header, titles, at, delimiter, isPales: false };
    const next = wordsOf(lines.slice(at + 1, at + SEARCHED_LINES).find(isFilled) ?? "");
    const hasData = next.some((word) => numberIn(word) !== undefined);
    // A title in prose may hold a header's words, but seldom as many as there are columns.
    const fits = hasData && next.length === titles.filter(Boolean).length;
    if (isComment(lines[at])) commented = fits && filled === 0 ? layout : commented;
    else if (fits || (delimiter && (hasData || !headerOf(next)))) return layout;
  }
  return commented;
}

function readCells({ name, lines }: NmrText, { at: headerAt, delimiter, titles, isPales }: Layout): Cells[] {
  const rows: Cells[] = [];
  for (let at = headerAt + 1; at < lines.length; at++) {
    let text = lines[at];
    const place = { name, line: at + 1 };
    if (isBlank(text) || /^\s*#/.test(text) || text === lines[headerAt]) continue;
    const isUnits = at === headerAt + 1 && /^(?:[\s,;"()[\]]|hz|ppm|deg|s-1|1\/s|Å|°){1,200}$/i.test(text);
    if (isUnits) continue;
    if (isPales && (PALES_KEYWORD.test(text) || isComment(text))) continue;
    let cells = delimiter && text.includes(delimiter) ? delimitedCells(text, delimiter) : wordsOf(withoutComment(text));
    while (!cells) {
      if (++at === lines.length || at - place.line > MAX_LINES_IN_CELL) throw faultAt(place, "a quote is not closed");
      cells = delimitedCells((text += `\n${lines[at]}`), delimiter ?? "");
    }
    // Tabs may be there to line up columns, and not one for each.
    if (delimiter === "\t" && cells.slice(titles.length).some(Boolean)) cells = cells.filter(Boolean);
    if (cells.slice(titles.length).some(Boolean) || (!delimiter && cells.length < titles.length)) {
      const remedy = delimiter === "," ? "; with commas between cells, a decimal comma needs quotes" : "";
      throw faultAt(place, `the row has ${cells.length} cells, but the header names ${titles.length}${remedy}`);
    }
    rows.push({ ...place, cells });
  }
  return rows;
}

/** What a table means that names no atoms. */
const USUAL_ATOMS: Partial<Record<NmrKind, readonly string[]>> = {
  rdc: ["N", "H"],
  pcs: ["H"],
  pre: ["H"],
  coupling: ["H", "HA"],
};

const ATOM_COUNTS: Partial<Record<NmrKind, readonly number[]>> = {
  rdc: [2],
  distance: [2],
  coupling: [2, 4],
  dihedral: [1, 4],
};

/** The atoms of every row, if no column names them. */
const impliedAtoms = ({ atoms }: Header, { title }: Series, kind: NmrKind): readonly string[] | undefined =>
  atoms.length > 0 && atoms.every(({ atom }) => atom === undefined)
    ? (nucleiIn(title, kind) ?? USUAL_ATOMS[kind])
    : undefined;

/** Sparky names a residue by its amide's peak, as in G12N-H. */
const AMIDE_PEAK = /(?<=\d)(?:N-HN?|HN?-N)$/i;

function atomsOf(row: Cells, header: Header, series: Series, kind: NmrKind): AtomReference[] {
  const { atoms } = header;
  const usual = impliedAtoms(header, series, kind);
  if (usual && atoms.length === 1 && spansResidues(usual)) {
    const remedy = "give the columns residue1, atom1, residue2 and atom2";
    throw faultAt(row, `the nuclei of ${quote(series.title)} may be in two residues; ${remedy}`);
  }
  const columns = usual && atoms.length === 1 ? usual.map(() => atoms[0]) : atoms;
  const references = columns.map((own, n) => {
    const cell = (field: AtomField): string => row.cells[own[field] ?? -1] ?? "";
    const residue = residueIn(cell("residue").replace(AMIDE_PEAK, ""));
    if (!residue && !isMissing(cell("residue"))) {
      throw faultAt(row, `a residue must be a number such as 12 or G12; got ${quote(cell("residue"))}`);
    }
    const name = usual?.[n] ?? cell("atom");
    const residueName = isMissing(cell("residueName")) ? residue?.residueName : cell("residueName");
    return reference({ chain: cell("chain").replace(/^[.?]$/, ""), ...residue, residueName, name });
  });
  const counts = ATOM_COUNTS[kind] ?? [1];
  if (counts.includes(references.length) && (usual ?? atoms.every(({ atom }) => atom !== undefined))) return references;
  const example = counts[0] === 2 ? "residue1, atom1, residue2 and atom2" : "residue and atom";
  throw faultAt(row, `the header does not name the atoms of this ${kind}; it needs columns such as ${example}`);
}

function kindOf(file: NmrText, { header }: Layout, series: Series, row: Cells): NmrKind {
  const cell = row.cells[header.fields.kind ?? -1] as string | undefined;
  if (cell !== undefined) {
    const kind = kindNamed(cell);
    if (kind) return kind;
    throw faultAt(row, `the kind must be one of ${NMR_KINDS.slice(0, -1).join(", ")}; got ${quote(cell)}`);
  }
  // A column of "shifts" or "couplings" may hold PCS or RDCs, so the caller's word, or the file's name, goes first.
  const said = file.kind ?? kindOfFile(file.name);
  if ((series.kind === "shift" && said === "pcs") || (series.kind === "coupling" && said === "rdc")) return said;
  const isBounded = (header.fields.lower ?? header.fields.upper) !== undefined;
  const bounded = isBounded && header.atoms.length === 2 ? "distance" : isBounded ? "dihedral" : undefined;
  const kind = series.kind ?? said ?? (header.atoms.length === 0 ? "other" : bounded);
  if (kind) return kind;
  throw unknownKind(file.name, `the column ${quote(series.title)} holds`);
}

function rowOf(row: Cells, { header, titles, isPales, absent }: Layout, series: Series, kind: NmrKind): NmrRow {
  const { label, lower, upper, weight } = header.fields;
  const number = (column: number | undefined, cell = row.cells[column ?? -1]): number | undefined => {
    if (column === undefined) return undefined;
    const given = optionalNumber(row, quote(titles[column]), cell);
    // Errors and bounds are in the value's unit, unless they name their own.
    const factor = unitFactor(titles[column]) ?? (/[([]/.test(titles[column]) ? undefined : unitFactor(series.title));
    return given !== undefined && factor && column !== weight ? tidy(given * factor) : given;
  };
  const cell = row.cells[series.value ?? -1] ?? "";
  const [, figure = cell, margin] = /^([^±]{1,40}?) ?(?:±|\+\/-) ?(.+)$/.exec(cell) ?? [];
  const value = number(series.value, figure);
  // Such tables mark a missing value with nines, as in 999 or 9999.
  const isAbsent = isPales && (value === absent || /^-?9{3,}(?:\.9+)?$/.test(String(value)));
  return makeRow(row, kind, {
    label: row.cells[label ?? -1] || undefined,
    assignments: header.atoms.length > 0 && kind !== "other" ? [atomsOf(row, header, series, kind)] : [],
    value: isAbsent ? undefined : value,
    error: margin ? number(series.value, margin) : number(series.error),
    lower: number(lower),
    upper: number(upper),
    weight: number(weight),
  });
}

/** Distances with one label are the alternatives of an ambiguous restraint. */
function joinLabelled(rows: readonly NmrRow[]): NmrRow[] {
  const restraints = new Map<string | NmrRow, NmrRow[]>();
  for (const row of rows) addTo(restraints, row.label ?? row, row);
  return [...restraints.values()].map(joinAlternatives);
}

export function readTable(file: NmrText, layout: Layout): NmrDataset[] {
  const { header, titles, isPales } = layout;
  const place = { name: file.name, line: layout.at + 1 };
  if (header.repeated) throw faultAt(place, `the column ${quote(header.repeated)} repeats another; rename one of them`);
  const cells = readCells(file, layout);
  if (cells.length * header.series.length > MAX_VALUES) {
    throw new MolinferError("TOO_LARGE", `${file.name}: a table may have ${MAX_VALUES} values; divide the file`);
  }
  const isJoined = header.atoms.length > 0 && /id/i.test(titles[header.fields.label ?? -1] ?? "");
  return header.series.flatMap((series) => {
    const byKind = new Map<NmrKind, NmrRow[]>();
    let kind: NmrKind | undefined;
    for (const row of cells) {
      if (!kind || header.fields.kind !== undefined) kind = kindOf(file, layout, series, row);
      addTo(byKind, kind, rowOf(row, layout, series, kind));
    }
    return [...byKind].map(([kind, rows]) => {
      const usual = impliedAtoms(header, series, kind);
      const why = nucleiIn(series.title, kind) ? `The column is ${quote(series.title)}` : "The table names no atoms";
      return datasetOf(file.name, {
        part: byKind.size > 1 ? kind : header.series.length > 1 ? series.title : undefined,
        format: isPales ? "pales" : "table",
        kind,
        rows: kind === "distance" && isJoined ? joinLabelled(rows) : rows,
        notes: usual ? [`${why}, so each row is taken to be of ${usual.join("–")}.`] : [],
      });
    });
  });
}
