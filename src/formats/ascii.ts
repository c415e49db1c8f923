// Millions of short rows of numbers, written straight to bytes: through strings it takes ten times as long.
import { fixed, hasMinus, POWERS_OF_TEN, roundedUnits } from "./decimal.js";

export type Piece = string | Uint8Array;

const CHUNK_BYTES = 256 << 10;
const MAX_ROW_BYTES = 1024;
const [SPACE, MINUS, POINT, ZERO] = [" ", "-", ".", "0"].map((character) => character.charCodeAt(0));

export const MAX_FAST_DECIMALS = POWERS_OF_TEN.length - 1;

function digitCount(value: number): number {
  let count = 1;
  while (count < POWERS_OF_TEN.length && value >= POWERS_OF_TEN[count]) count++;
  return count;
}

export class Ascii {
  readonly bytes = new Uint8Array(CHUNK_BYTES + MAX_ROW_BYTES);
  length = 0;

  text(text: string): this {
    for (let i = 0; i < text.length; i++) this.bytes[this.length++] = text.charCodeAt(i);
    return this;
  }

  /** `%widthd`, for a value from 0 to 2³¹ − 1. */
  whole(value: number, width = 0): this {
    const count = digitCount(value);
    for (let i = count; i < width; i++) this.bytes[this.length++] = SPACE;
    this.digits(value | 0, count);
    return this;
  }

  /** `%width.decimalsf`, with at least one decimal. */
  fixed(value: number, decimals: number, width = 0): this {
    const units = roundedUnits(Math.abs(value), decimals);
    if (units < 0) return this.text(fixed(value, decimals, width));
    const integer = Math.floor(units / POWERS_OF_TEN[decimals]) | 0;
    const [count, minus] = [digitCount(integer), hasMinus(value)];
    for (let i = count + decimals + (minus ? 2 : 1); i < width; i++) this.bytes[this.length++] = SPACE;
    if (minus) this.bytes[this.length++] = MINUS;
    this.digits(integer, count);
    this.bytes[this.length++] = POINT;
    this.digits((units - integer * POWERS_OF_TEN[decimals]) | 0, decimals);
    return this;
  }

  /** Row `row` of an array of triples, with spaces between. */
  triple(values: Float32Array, row: number, decimals: number): this {
    for (let i = 0; i < 3; i++) (i > 0 ? this.text(" ") : this).fixed(values[3 * row + i], decimals);
    return this;
  }

  /** Fills `count` places from the right. */
  private digits(value: number, count: number): void {
    const last = (this.length += count) - 1;
    for (let i = 0; i < count; i++) {
      const rest = (value / 10) | 0;
      this.bytes[last - i] = ZERO + value - 10 * rest;
      value = rest;
    }
  }
}

/** The bytes of `count` rows, each under a kilobyte, in chunks. */
export function* asciiRows(count: number, write: (out: Ascii, row: number) => unknown): Generator<Uint8Array> {
  const out = new Ascii();
  for (let row = 0; row < count; out.length = 0) {
    while (row < count && out.length < CHUNK_BYTES) write(out, row++);
    yield out.bytes.slice(0, out.length);
  }
}
