// Chosen columns of a table of numbers: PLUMED's COLVAR, HILLS and grid files, XVG, and CSV with or without a header.
import { MolinferError } from "../runtime/errors.js";
import { delimitedCells, isMissing } from "./nmr/cells.js";
import type { ByteSource } from "./source.js";
import { faultAt, numberAt, parseNumber, type Place, readLines, splitCells, splitWords } from "./text.js";

const MAX_COLUMN_VALUES = 2 ** 27;

export interface Head {
  /** Without a header, they are "1", "2" and so on. */
  readonly fields: readonly string[];
  /** The fields that have a word in the first row, such as a label or a remark. PLUMED's files have none. */
  readonly worded: readonly string[];
  /** From `#! SET` lines. */
  readonly constants: ReadonlyMap<string, string>;
}

export interface Columns extends Head {
  /** By field. What the file gives as nan or inf, or does not give, is NaN. */
  readonly values: ReadonlyMap<string, Float64Array>;
}

const NOT_FINITE = /^(?:[+-]?(?:nan|inf|infinity)|\*+|#[A-Z/0]+[!?])$/i;

/** A "#" that does not begin a spreadsheet's #N/A or #DIV/0!. */
const COMMENT = /#(?!(?:N\/A|[A-Z/0]{3,5}[!?])(?:[\s,;"]|$))/;

const UNIT = /^(?:[([].*[)\]]|[fpnµum]?s|nm|Å|K|k?(?:J|cal)\/mol|deg(?:rees)?|rad|[%-]?)$/i;

const isBlank = (word: string): boolean => NOT_FINITE.test(word) || isMissing(word);
const isNumber = (word: string): boolean => parseNumber(word.replace(",", ".")) !== undefined;
const isWord = (word: string): boolean => !isNumber(word) && !isBlank(word);

const unquoted = (cell: string): string => cell.replace(/^"(.*)"$/, "$1");

/** A line's cells: `width` of them if it can be read so, where some are empty or have spaces or quoted commas. */
function cellsOf(text: string, width?: number): string[] {
  const cells = /[,;"]/.test(text) ? splitCells(text).map(unquoted) : splitWords(text);
  if (width === undefined || cells.length === width) return cells;
  const spellings = [";", "\t", ","].map((mark) => (text.includes(mark) ? delimitedCells(text, mark) : undefined));
  return spellings.find((spelt) => spelt?.length === width) ?? cells;
}

/** The names that a line of words gives to the columns of the row below it, if it has one for each. */
function namesFor(heading: string, row: string): string[] | undefined {
  const fits = (names: readonly string[]): boolean =>
    cellsOf(row, names.length).length === names.length && new Set(names).size === names.length;
  return [cellsOf(heading, cellsOf(row).length), cellsOf(heading)].find(fits);
}

class TableReader {
  private readonly name: string;
  private readonly choose: (head: Head) => readonly string[];
  private readonly warn: (message: string) => void;
  private readonly constants = new Map<string, string>();
  private first: readonly string[] | undefined;
  private fields: readonly string[] | undefined;
  private worded: readonly string[] = [];
  /** The last two lines of words above the numbers, the nearer first. They may name the columns and their units. */
  private headings: readonly string[] = [];
  private chosen: readonly string[] = [];
  /** Where each chosen column is in a row, until the next head. */
  private places: number[] | undefined;
  private columns: Float64Array[] = [];
  private rows = 0;
  /** A row that is cut short is passed over if a run ended there. */
  private cut: (Place & { readonly count: number }) | undefined;

  constructor(name: string, choose: (head: Head) => readonly string[], warn: (message: string) => void) {
    this.name = name;
    this.choose = choose;
    this.warn = warn;
  }

  read(text: string, line: number): void {
    const hash = text.includes("#") ? text.search(COMMENT) : -1;
    const data = hash < 0 ? text : text.slice(0, hash);
    if (/[^\s,;]/.test(data) && !/^\s*[@&]/.test(data)) {
      this.fields ??= this.fieldsOfFirstRow(data);
      if (this.fields) this.readRow(cellsOf(data, this.fields.length), line);
      else this.headings = [data, ...this.headings.slice(0, 1)];
    }
    if (hash >= 0 && text[hash + 1] === "!") this.readDirective(splitWords(text.slice(hash + 2)));
  }

  end(): Columns {
    this.endRun();
    if (!this.first || this.rows === 0) {
      const fault = "found no rows of numbers; expected a table such as a COLVAR or free-energy file";
      throw new MolinferError("INVALID_FILE", `${this.name}: ${fault}`);
    }
    const values = new Map(this.chosen.map((field, i) => [field, this.columns[i].subarray(0, this.rows)]));
    return { fields: this.first, worded: this.worded, constants: this.constants, values };
  }

  private endRun(): void {
    if (this.cut) this.warn(`${this.name}:${this.cut.line}: the row is cut short, and is left out`);
    this.cut = undefined;
  }

  private readDirective([kind, ...words]: readonly string[]): void {
    if (kind === "SET") this.constants.set(words[0], words[1] ?? "");
    if (kind !== "FIELDS") return;
    this.endRun();
    [this.fields, this.places] = [words, undefined];
  }

  /** Undefined if the line is a title or a header. A row with a faulty cell must not pass for one, and be lost. */
  private fieldsOfFirstRow(text: string): string[] | undefined {
    const candidates = this.headings.map((heading) => namesFor(heading, text));
    const isUnits = this.headings.length > 1 && cellsOf(this.headings[0]).every((cell) => UNIT.test(cell));
    const named = (isUnits ? candidates[1] : undefined) ?? candidates[0];
    const cells = cellsOf(text, named?.length);
    const [numbers, words] = [isNumber, isWord].map((test) => cells.filter(test).length);
    const isRow = words === 0 || (named ? numbers >= words : numbers > words && isNumber(cells[0]));
    if (numbers === 0 || !isRow) return undefined;
    const fields = named ?? cells.map((_, i) => String(i + 1));
    this.worded = fields.filter((_, i) => /^\p{L}/u.test(cells[i]) && isWord(cells[i]));
    return fields;
  }

  private start(): number[] {
    const { fields = [], constants } = this;
    if (!this.first) {
      this.first = fields;
      this.chosen = [...new Set(this.choose({ fields, worded: this.worded, constants }))];
      this.columns = this.chosen.map(() => new Float64Array(1024));
    }
    // Of several grids in a file, the last counts.
    if (this.constants.has(`nbins_${fields[0]}`)) this.rows = 0;
    return (this.places = this.chosen.map((field) => fields.indexOf(field)));
  }

  private readRow(cells: readonly string[], line: number): void {
    const places = this.places ?? this.start();
    const { name, columns, chosen } = this;
    const width = this.fields?.length ?? 0;
    const misfit = this.cut ?? (cells.length > width ? { name, line, count: cells.length } : undefined);
    if (misfit) throw faultAt(misfit, `the row has ${misfit.count} numbers for ${width} columns; mend or remove it`);
    if (cells.length < width) {
      this.cut = { name, line, count: cells.length };
      return;
    }
    if (this.rows === columns[0].length) this.grow();
    for (let i = 0; i < places.length; i++) {
      const word = places[i] < 0 ? "" : cells[places[i]];
      const value = parseNumber(word);
      columns[i][this.rows] = value ?? (isBlank(word) ? NaN : numberAt({ name, line }, chosen[i], word));
    }
    this.rows++;
  }

  private grow(): void {
    const { columns, rows } = this;
    const most = Math.floor(MAX_COLUMN_VALUES / columns.length);
    if (rows >= most) {
      const fault = `${columns.length} columns of over ${rows} rows are past the limit of ${MAX_COLUMN_VALUES} numbers`;
      throw new MolinferError("TOO_LARGE", `${this.name}: ${fault}; choose fewer columns`);
    }
    for (const [i, old] of columns.entries()) (columns[i] = new Float64Array(Math.min(2 * rows, most))).set(old);
  }
}

/** `choose` is asked once, at the first row, for the fields to keep: at least one. Only those are parsed. */
export async function readColumns(
  source: ByteSource,
  choose: (head: Head) => readonly string[],
  onWarning: (message: string) => void = () => {},
): Promise<Columns> {
  const reader = new TableReader(source.name, choose, onWarning);
  for await (const { firstLine, lines } of readLines(source))
    for (let i = 0; i < lines.length; i++) reader.read(lines[i], firstLine + i);
  return reader.end();
}
