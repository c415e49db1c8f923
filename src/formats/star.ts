// The STAR syntax that CIF, NEF and NMR-STAR share: blocks, save frames, items, loops, and quoted or multi-line values.
// It takes a line at a time and keeps one row, so a file of any size streams through it.
import { faultAt, quote } from "./text.js";

/** Undefined stands for the bare "." and "?". BinaryCIF gives numbers. */
export type Value = string | number | undefined;

/** The array is reused for the next row. `line` is where the row begins. */
export type RowReader = (values: readonly Value[], line: number) => void;

export interface StarHandler {
  block?(name: string): void;
  /** The name is "" at the frame's end. */
  frame?(name: string): void;
  /**
   * A loop begins, or consecutive items of one category have made a table of one row. Names are in lower case, and
   * `_atom_site.id` is the column "id" of "atom_site". Gives undefined to pass over the rows.
   */
  table(category: string, columns: readonly string[], line: number): RowReader | undefined;
}

/** Drops the standard uncertainty of 1.234(5). CIF puts it after an exponent, and the PDBx dictionary before. */
export const withoutUncertainty = (word: string): string => word.replace(/\(\d+\)(?=(?:e[+-]?\d+)?$)/i, "");

const [SPACE, QUOTE, HASH, APOSTROPHE, UNDERSCORE] = [32, 34, 35, 39, 95];
const MAX_TEXT_LENGTH = 1 << 26;
const KEYWORD = /^(?:data_|save_|loop_$|stop_$|global_$)/i;

export class StarParser {
  readonly #handler: StarHandler;
  readonly #place: { name: string; line: number };
  #state: "items" | "columns" | "rows" = "items";
  #category = "";
  #columns: string[] = [];
  #values: Value[] = [];
  #filled = 0;
  #readRow: RowReader | undefined;
  #tableLine = 0;
  #rowLine = 0;
  /** A value between lines that begin with semicolons. */
  #text: string | undefined;
  #textLine = 0;

  constructor(name: string, handler: StarHandler) {
    this.#handler = handler;
    this.#place = { name, line: 0 };
  }

  line(text: string, line: number): void {
    this.#place.line = line;
    const isMark = text.startsWith(";");
    if (this.#text === undefined) {
      if (isMark) [this.#text, this.#textLine] = [text.slice(1), line];
      else this.#tokens(text, 0);
    } else if (isMark) {
      this.#value(this.#text);
      this.#text = undefined;
      this.#tokens(text, 1);
    } else {
      this.#text += `\n${text}`;
      if (this.#text.length > MAX_TEXT_LENGTH) this.#refuseOpenText();
    }
  }

  end(): void {
    if (this.#text !== undefined) this.#refuseOpenText();
    this.#endTable();
  }

  #refuse(fault: string, line = this.#place.line): never {
    throw faultAt({ name: this.#place.name, line }, fault);
  }

  #refuseOpenText(): never {
    this.#refuse('the text that begins here needs a line that starts with ";" to end it', this.#textLine);
  }

  #tokens(text: string, from: number): void {
    for (let at = from; at < text.length; at++) {
      const first = text.charCodeAt(at);
      if (first <= SPACE) continue;
      if (first === HASH) return;
      const start = at;
      if (first === QUOTE || first === APOSTROPHE) {
        // A quote ends a value only before a space, as in 'O5' atom'.
        do at = text.indexOf(text[start], at + 1);
        while (at >= 0 && text.charCodeAt(at + 1) > SPACE);
        if (at < 0) this.#refuse(`the quote that opens ${quote(text.slice(start))} is not closed on its line`);
        this.#value(text.slice(start + 1, at));
        continue;
      }
      while (at < text.length && text.charCodeAt(at) > SPACE) at++;
      const word = text.slice(start, at);
      if (first === UNDERSCORE) this.#tag(word);
      else if (word.length > 4 && KEYWORD.test(word)) this.#keyword(word);
      else this.#value(word === "." || word === "?" ? undefined : word);
    }
  }

  #keyword(word: string): void {
    const [kind, name] = [word.slice(0, 4).toLowerCase(), word.slice(5)];
    // Some programs leave values out of tables about themselves. One that is closed, and passed over, does no harm.
    if (kind === "stop" && this.#state === "rows" && !this.#readRow) this.#filled = 0;
    this.#endTable();
    if (kind === "data") this.#handler.block?.(name);
    else if (kind === "save") this.#handler.frame?.(name);
    else if (kind === "loop") [this.#state, this.#tableLine] = ["columns", this.#place.line];
  }

  #tag(word: string): void {
    const tag = word.slice(1).toLowerCase();
    const point = tag.indexOf(".");
    const category = tag.slice(0, Math.max(point, 0));
    if (this.#state !== "columns" && (this.#state === "rows" || category !== this.#category)) this.#endTable();
    if (this.#state === "items") {
      this.#checkLastItem();
      if (this.#columns.length === 0) this.#tableLine = this.#place.line;
      this.#rowLine = this.#place.line;
    } else if (this.#columns.length > 0 && category !== this.#category) {
      // The loop before had no rows.
      this.#endTable();
      return this.#tag(word);
    }
    this.#category = category;
    this.#columns.push(tag.slice(point + 1));
  }

  #value(value: Value): void {
    if (this.#state !== "rows") {
      if (this.#filled === this.#columns.length) {
        this.#refuse(`${quote(String(value ?? "."))} is a value without a name; quote a value that has spaces`);
      }
      if (this.#state === "items") return void (this.#values[this.#filled++] = value);
      this.#state = "rows";
      this.#readRow = this.#beginTable();
    }
    if (this.#filled === 0) this.#rowLine = this.#place.line;
    this.#values[this.#filled++] = value;
    if (this.#filled < this.#columns.length) return;
    this.#filled = 0;
    this.#readRow?.(this.#values, this.#rowLine);
  }

  /** A name that is given twice has no one value. That matters only in a table that is read. */
  #beginTable(): RowReader | undefined {
    const readRow = this.#handler.table(this.#category, this.#columns, this.#tableLine);
    const seen = new Set<string>();
    for (const column of readRow ? this.#columns : []) {
      if (seen.has(column)) this.#refuse(`${this.#nameOf(column)} is given twice; remove one`, this.#tableLine);
      seen.add(column);
    }
    return readRow;
  }

  #nameOf(column: string): string {
    return quote(`_${this.#category}.${column}`);
  }

  #checkLastItem(): void {
    if (this.#filled === this.#columns.length) return;
    this.#refuse(`${this.#nameOf(this.#columns[this.#filled])} has no value`, this.#rowLine);
  }

  #endTable(): void {
    if (this.#state === "items" && this.#columns.length > 0) {
      this.#checkLastItem();
      this.#beginTable()?.(this.#values, this.#tableLine);
    } else if (this.#filled > 0) {
      const fault = `the last row of ${quote(this.#category)} has ${this.#filled} of ${this.#columns.length} values`;
      this.#refuse(`${fault}; the file is cut short, or a row above has too few or too many`, this.#rowLine);
    }
    [this.#state, this.#columns, this.#values, this.#filled] = ["items", [], [], 0];
  }
}
