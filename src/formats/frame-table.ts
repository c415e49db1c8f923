// Calculated values by frame, as BME has them: each line is a frame's label, and then a number for each datum.
import { LABEL_BYTES } from "../../assembly/formats/layout.js";
import { MolinferError } from "../runtime/errors.js";
import { type Task, withTask } from "../runtime/task.js";
import { LineWindow } from "./line-window.js";
import { isBlank, isComment, isMissing, numberIn, withoutComment, wordsOf } from "./nmr/cells.js";
import { type ByteSource, checkReadOptions, consume, type Input, type ReadOptions } from "./source.js";
import { faultAt, openText, type Place, quote, refuseFileName } from "./text.js";

/** That of frame f and datum i is `values[f * count + i]`. */
export interface LabelledTable {
  readonly frames: number;
  readonly count: number;
  readonly values: Float64Array;
  /** The first word of each frame's line. */
  readonly labels: readonly string[];
}

const [MAX_FRAMES, MAX_VALUES] = [2 ** 24, 2 ** 29];

/** The kernel reads about this many values at a time, with this much text at hand. */
const [BATCH_VALUES, BATCH_ROWS, TEXT_BYTES] = [2 ** 15, 1024, 2 ** 17];

/** A table starts within this many lines that are neither blank nor comments. */
const MAX_TITLE_LINES = 20;

interface Row extends Place {
  readonly text: string;
  readonly words: readonly string[];
}

async function nextRow(window: LineWindow): Promise<Row | undefined> {
  for (let text; (text = window.take() ?? (await window.next())) !== undefined;) {
    if (isBlank(text) || isComment(text)) continue;
    return { name: window.name, line: window.line, text, words: wordsOf(withoutComment(text)) };
  }
  return undefined;
}

/** A title or a header begins with a word, and goes on with more of them, or does not fit the row below it. */
function isTitle({ words: [label = "", ...rest] }: Row, below: Row | undefined): boolean {
  if (/\d/.test(label) && rest.some((word) => numberIn(word) !== undefined)) return false;
  if (rest.length === 0) return numberIn(label) === undefined;
  if (rest.some((word) => numberIn(word) === undefined && !isMissing(word))) return true;
  return (
    /^(?:frames?|labels?|time|step|index)$/i.test(label) || (below?.words.length ?? 1 + rest.length) !== 1 + rest.length
  );
}

/** The rows read so far. */
class Pages {
  private readonly labels: string[] = [];
  private readonly pages: Float64Array[] = [];
  private readonly first: Row;
  readonly count: number;

  constructor(first: Row) {
    this.first = first;
    this.count = first.words.length - 1;
    if (this.count < 1)
      throw faultAt(first, `expected a frame's label and then its values; got ${quote(first.text.trim())}`);
  }

  add(labels: readonly string[], values: Float64Array): void {
    const frames = this.labels.push(...labels);
    this.pages.push(values);
    if (frames <= MAX_FRAMES && frames * this.count <= MAX_VALUES) return;
    const fault = `the table is past the limits of ${MAX_FRAMES} frames and ${MAX_VALUES} values`;
    throw new MolinferError("TOO_LARGE", `${this.first.name}: ${fault}; take fewer frames`);
  }

  addRow(row: Row): void {
    const [label, ...words] = row.words;
    if (words.length !== this.count) {
      const fault = `the frame has ${words.length} values after its label, and that of line ${this.first.line} has ${this.count}`;
      throw faultAt(row, `${fault}; mend or remove the line`);
    }
    const values = Float64Array.from(words, (word, i) => {
      const value = numberIn(word);
      if (value === undefined) throw faultAt(row, `value ${i + 1} must be a finite number; got ${quote(word)}`);
      return value;
    });
    this.add([label], values);
  }

  table(): LabelledTable {
    const { labels, count } = this;
    const values = new Float64Array(labels.length * count);
    this.pages.reduce((at, page) => (values.set(page, at), at + page.length), 0);
    return { frames: labels.length, count, values, labels };
  }
}

/** Reads the first two frames, and gives the byte that parts their words beside blanks. */
async function startTable(window: LineWindow): Promise<{ pages: Pages; separator: number }> {
  let [first, second] = [await nextRow(window), await nextRow(window)];
  for (let titles = 0; first && isTitle(first, second); titles++)
    [first, second] = titles < MAX_TITLE_LINES ? [second, await nextRow(window)] : [undefined, undefined];
  if (!first) {
    const fault = "found no frames; each line should have a frame's label and then its values";
    throw new MolinferError("INVALID_FILE", `${window.name}: ${fault}`);
  }
  const pages = new Pages(first);
  for (const row of [first, second]) if (row) pages.addRow(row);
  const { text, words } = first;
  // A comma inside a word is a decimal one.
  const separator = [";", ","].find((mark) => text.includes(mark) && !words.some((word) => word.includes(mark)));
  return { pages, separator: (separator ?? " ").charCodeAt(0) };
}

async function readRows(task: Task, window: LineWindow): Promise<LabelledTable> {
  const { arena, heap, kernels } = task;
  const { pages, separator } = await startTable(window);
  const { count } = pages;
  const most = Math.min(BATCH_ROWS, Math.ceil(BATCH_VALUES / count));
  const [values, labels] = [arena.allocate(8 * most * count), arena.allocate(LABEL_BYTES * most + 1)];
  const decoder = new TextDecoder();
  for (;;) {
    if (window.length < TEXT_BYTES) await window.hold(TEXT_BYTES);
    const rows = window.scan((cursor) => kernels.readLabelledRows(cursor, values, most, count, separator, labels));
    if (rows > 0) {
      const text = decoder.decode(heap.u8.slice(labels, heap.u8.indexOf(0, labels) - 1));
      pages.add(text.split("\n"), heap.doubles(values, rows * count).slice());
    } else {
      const row = await nextRow(window);
      if (!row) return pages.table();
      pages.addRow(row);
    }
    await task.pause();
  }
}

export const parseFrameTable = (source: ByteSource, { signal }: ReadOptions = {}): Promise<LabelledTable> =>
  withTask({ signal }, async (task) => readRows(task, await LineWindow.open(task, source)));

/**
 * Reads a table of calculated values in BME's format, gzipped or not: a line for each frame, with its label and then a
 * number for each datum. A string is the contents, not a path.
 */
export async function readFrameTable(input: Input | string, options: ReadOptions = {}): Promise<LabelledTable> {
  checkReadOptions("readFrameTable", options);
  refuseFileName("readFrameTable", input);
  return consume(await openText(input, options, "table"), (source) => parseFrameTable(source, options));
}
