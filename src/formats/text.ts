// The one place that turns bytes into lines of text, and words into numbers.
import { MolinferError } from "../runtime/errors.js";
import type { Input } from "./byte-reader.js";
import { type ByteSource, openSource, type ReadOptions } from "./source.js";

/** A line of a file, numbered from 1. */
export interface Place {
  readonly name: string;
  readonly line: number;
}

/** Consecutive lines, without their endings. */
export interface LineBatch {
  readonly firstLine: number;
  readonly lines: readonly string[];
}

type Decode = (bytes: Uint8Array, isLast: boolean) => string;

const BLOCK_BYTES = 256 << 10;
const SNIFF_BYTES = 512;
const MAX_LINE_LENGTH = 1 << 20;

/** Real text packs about 5 to 30 times. Past both of these, a gzip file is taken for a bomb. */
const MAX_EXPANSION = 200;
const UNCHECKED_BYTES = 16 << 20;

export const faultAt = ({ name, line }: Place, fault: string): MolinferError =>
  new MolinferError("INVALID_FILE", `${name}:${line}: ${fault}`);

/** Text from a file, made short and printable for a message. */
export const quote = (text: string): string => JSON.stringify(text.length > 40 ? `${text.slice(0, 40)}…` : text);

/** Like {@link openSource}, but a string is taken as the contents. */
export const openText = (input: Input | string, options: ReadOptions, kind: string): Promise<ByteSource> =>
  openSource(typeof input === "string" ? new TextEncoder().encode(input) : input, options, kind);

/** A string is the contents, so one that looks like a path is a mistake. A row of IMP's or a comment is not one. */
export function refuseFileName(place: string, input: Input | string): void {
  if (typeof input !== "string" || !/^[^\r\n|#]{1,260}\.[a-z]+\d*$/i.test(input)) return;
  const message = `${place} takes a file's contents, not its name; read ${input} with molinfer/node or fetch`;
  throw new MolinferError("INVALID_ARGUMENT", message);
}

/** Without a byte-order mark, UTF-16 shows by the zero that is half of every ASCII character. */
function utf16Label(start: Uint8Array): string | undefined {
  if (start[0] === 0xff && start[1] === 0xfe) return "utf-16le";
  if (start[0] === 0xfe && start[1] === 0xff) return "utf-16be";
  const zeros = [0, 0];
  for (let i = 0; i < start.length; i++) if (start[i] === 0) zeros[i % 2]++;
  if (Math.abs(zeros[0] - zeros[1]) <= start.length / 4) return undefined;
  return zeros[1] > zeros[0] ? "utf-16le" : "utf-16be";
}

/** The number of bytes at the end that may begin a UTF-8 character which the next block completes. */
function unfinishedBytes(bytes: Uint8Array): number {
  for (let back = 1; back <= 3; back++) if (bytes[bytes.length - back] >= 0xc0) return back;
  return 0;
}

/** UTF-8, but Latin-1 for a block that is not valid UTF-8. */
function eightBitDecoder(): Decode {
  const utf8 = new TextDecoder("utf-8", { fatal: true, ignoreBOM: true });
  let held = new Uint8Array(0);
  return (block, isLast) => {
    const joined = new Uint8Array(held.length + block.length);
    joined.set(held);
    joined.set(block, held.length);
    const bytes = joined.subarray(0, joined.length - (isLast ? 0 : unfinishedBytes(joined)));
    held = joined.subarray(bytes.length);
    try {
      return utf8.decode(bytes);
    } catch {
      // A mark in front of Latin-1 comes of joining files.
      return new TextDecoder("latin1").decode(bytes).replaceAll("ï»¿", "");
    }
  };
}

function decoderFor(start: Uint8Array): Decode {
  const label = utf16Label(start);
  if (!label) return eightBitDecoder();
  const utf16 = new TextDecoder(label);
  return (block, isLast) => utf16.decode(block, { stream: !isLast });
}

export function checkExpansion({ name, position, expansion }: ByteSource): void {
  if (position <= UNCHECKED_BYTES || expansion <= MAX_EXPANSION) return;
  const fault = `the gzip data unpack to over ${MAX_EXPANSION} times their size, which real text does not`;
  throw new MolinferError("TOO_LARGE", `${name}: ${fault}; if the file is sound, unpack it first`);
}

/** Joined files have byte-order marks in the middle, and DOS ends a file with Ctrl-Z. */
const withoutMarks = (text: string): string => text.replaceAll("\ufeff", "").replaceAll("\x1a", "");

/** One whole line of UTF-8 or Latin-1. */
export const decodeLine = (bytes: Uint8Array): string => withoutMarks(eightBitDecoder()(bytes, true));

export function checkLine(place: Place, length: number, hasZero: boolean): void {
  if (hasZero) {
    throw faultAt(place, "found binary data where text in UTF-8, UTF-16 or Latin-1 should be; is it the right file?");
  }
  if (length > MAX_LINE_LENGTH) {
    throw faultAt(place, `the line is over ${MAX_LINE_LENGTH} characters long; is it the right file?`);
  }
}

/** The lines of a text of any size, in any common encoding, ended by LF, CRLF or CR. */
export async function* readLines(source: ByteSource): AsyncGenerator<LineBatch> {
  const decode = decoderFor(await source.peek(SNIFF_BYTES));
  const block = new Uint8Array(Math.min(BLOCK_BYTES, source.maxSize + 1));
  let [firstLine, unfinished, afterReturn] = [1, "", false];
  for (let isLast = false; !isLast;) {
    const count = await source.read(block);
    isLast = count < block.length;
    checkExpansion(source);
    let text = withoutMarks(decode(block.subarray(0, count), isLast));
    if (afterReturn && text.startsWith("\n")) text = text.slice(1);
    afterReturn = text.endsWith("\r");
    const lines = text.split(text.includes("\r") ? /\r\n?|\n/ : "\n");
    lines[0] = unfinished + lines[0];
    const binary = text.includes("\0") ? lines.findIndex((line) => line.includes("\0")) : -1;
    checkLine({ name: source.name, line: firstLine + Math.max(binary, 0) }, lines[0].length, binary >= 0);
    unfinished = isLast && lines.at(-1) !== "" ? "" : (lines.pop() ?? "");
    yield { firstLine, lines };
    firstLine += lines.length;
  }
}

export function splitWords(text: string): string[] {
  const trimmed = text.trim();
  return trimmed === "" ? [] : trimmed.split(/\s+/);
}

const DECIMAL = /^[+-]?(?:\d+(?:\.\d*)?|\.\d+)(?:e[+-]?\d+)?$/i;

/** A finite decimal number, or undefined. Takes Fortran's 1.0D-3 and a typeset minus; not "", "0x10" or "1.5abc". */
export function parseNumber(word: string): number | undefined {
  let plain = word;
  if (!DECIMAL.test(plain)) {
    plain = word.replace(/d/i, "e").replaceAll("\u2212", "-");
    if (!DECIMAL.test(plain)) return undefined;
  }
  const value = Number(plain);
  return Number.isFinite(value) ? value : undefined;
}

const DECIMAL_COMMA = /^[+\-\u2212]?\d+,\d+(?:[de][+-]?\d+)?$/i;
const MAYBE_THOUSANDS = /^[+\-\u2212]?[1-9]\d{0,2},\d{3}$/;

const hasDecimalComma = (word: string): boolean => DECIMAL_COMMA.test(word) && !MAYBE_THOUSANDS.test(word);

/** The cells of a table's row, which semicolons, commas or spaces separate. Empty cells at the end are dropped. */
export function splitCells(text: string): string[] {
  const words = splitWords(text);
  if (!/[,;]/.test(text)) return words;
  const commasAreDecimal = words.length > 1 && words.every((word) => !word.includes(",") || DECIMAL_COMMA.test(word));
  if (commasAreDecimal && !text.includes(";")) return words;
  const cells = text.split(text.includes(";") ? ";" : ",").map((cell) => cell.trim());
  while (cells.at(-1) === "") cells.pop();
  return cells;
}

/** The number in a word, which may have a decimal comma, or an error that says `what` it should have been. */
export function numberAt(place: Place, what: string, word: string): number {
  const value = parseNumber(word) ?? (hasDecimalComma(word) ? parseNumber(word.replace(",", ".")) : undefined);
  if (value !== undefined) return value;
  const remedy = /\d,\d/.test(word) ? ", where a comma may mark thousands; use a decimal point and no commas" : "";
  throw faultAt(place, `${what} must be a finite number; got ${quote(word)}${remedy}`);
}
