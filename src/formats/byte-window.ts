import { TEXT_MARGIN } from "../../assembly/formats/layout.js";
import type { Space } from "../runtime/space.js";

/** Fills the array, or falls short at the end. */
export type Fill = (into: Uint8Array) => Promise<number>;

/** Small enough to stay in the cache between the copy and the kernel. */
const BLOCK_BYTES = 256 << 10;
/** To a need of this size or more, just enough is read. Then no rest is left to move before the next large frame. */
const LARGE_BYTES = 64 << 10;
const WORD_BYTES = 8;

/** The next bytes of a file, in wasm memory and followed by a zero. It grows only as bytes really come. */
export class ByteWindow {
  /** The addresses of the next byte, and of the zero. Both change when more is read. */
  at: number;
  end: number;
  isEnded = false;
  readonly #space: Space;
  readonly #fill: Fill;
  /** Wasm memory may move while a read is pending, or be freed under one that was cancelled. */
  readonly #block = new Uint8Array(BLOCK_BYTES);
  #address: number;
  #capacity = 0;
  #bytesRead = 0;

  constructor(space: Space, fill: Fill) {
    this.#space = space;
    this.#fill = fill;
    this.#address = space.arena.zeros(2 * TEXT_MARGIN);
    this.at = this.end = this.#address + TEXT_MARGIN;
  }

  get length(): number {
    return this.end - this.at;
  }

  /** The offset in the file of the next byte. */
  get position(): number {
    return this.#bytesRead - this.length;
  }

  /** The next bytes. Do not keep it across an `await` or an allocation. */
  view(count: number): DataView {
    return new DataView(this.#space.heap.u8.buffer, this.at, count);
  }

  /** Reads until it holds this many bytes, and says whether the file had them. */
  async hold(count: number): Promise<boolean> {
    while (this.length < count && !this.isEnded) {
      const needed = WORD_BYTES * Math.ceil((count - this.length) / WORD_BYTES);
      const block = needed < LARGE_BYTES ? this.#block : this.#block.subarray(0, needed);
      const got = await this.#fill(block);
      this.isEnded = got < block.length;
      this.#makeRoom(got);
      const { heap } = this.#space;
      heap.write(this.end, block.subarray(0, got));
      this.end += got;
      this.#bytesRead += got;
      heap.u8[this.end] = 0;
    }
    return this.length >= count;
  }

  /** Passes over bytes without holding them all, and says whether the file had them. */
  async skip(count: number): Promise<boolean> {
    let left = count;
    while (left > this.length) {
      left -= this.length;
      this.at = this.end;
      if (!(await this.hold(1))) return false;
    }
    this.at += left;
    return true;
  }

  #makeRoom(more: number): void {
    const { arena, heap } = this.#space;
    const [old, length] = [this.#address, this.length];
    if (length + more > this.#capacity) {
      this.#capacity = Math.ceil(1.5 * (length + more));
      this.#address = arena.allocate(this.#capacity + 2 * TEXT_MARGIN + WORD_BYTES);
    }
    // V8 copies shared memory a byte at a time unless both ends are aligned, so a block always lands on a whole word.
    const start = this.#address + TEXT_MARGIN + (-length & (WORD_BYTES - 1));
    if (start !== this.at) heap.u8.copyWithin(start, this.at, this.end);
    if (old !== this.#address) arena.free(old);
    [this.at, this.end] = [start, start + length];
  }
}
