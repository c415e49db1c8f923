import { MolinferError } from "./errors.js";
import type { Host } from "./host.js";
import { bytesOf } from "./bytes.js";

const PAGE_BYTES = 65536;

/** A cache line, so that blocks written by different threads never share one. */
export const ALIGNMENT = 64;

export const aligned = (bytes: number): number => Math.ceil(bytes / ALIGNMENT) * ALIGNMENT;

export const megabytes = (bytes: number): string => `${Math.ceil(bytes / 2 ** 20)} MB`;

/** From this size on, the host's own way to copy is worth its call. */
const LARGE_COPY_BYTES = 8192;

const byteViews = /* @__PURE__ */ new WeakMap<Float64Array, Uint8Array>();

function keptBytesOf(array: Float64Array): Uint8Array {
  // An array over a resizable buffer may have changed its length.
  if (byteViews.get(array)?.length !== array.byteLength) byteViews.set(array, bytesOf(array));
  return byteViews.get(array) as Uint8Array;
}

/** V8 fills and copies shared memory a word or a byte at a time. These are faster, where they are to be had. */
interface Shortcuts extends Pick<Host, "copyBytes"> {
  readonly clearBytes?: (address: number, count: number) => void;
}

interface Span {
  start: number;
  end: number;
}

/**
 * A first-fit allocator over wasm memory. Kernels allocate nothing; only the calling thread does, between jobs, so
 * memory never grows under a running kernel. Growth replaces the views: do not keep one across an allocation.
 */
export class Heap {
  readonly memory: WebAssembly.Memory;
  u8!: Uint8Array;
  i32!: Int32Array;
  f32!: Float32Array;
  f64!: Float64Array;
  readonly clear: (address: number, bytes: number) => void;
  /** From here on memory has never been handed out, and so is still zero. */
  untouched: number;
  /** Sorted, and never adjacent. The last is endless: memory grows when it is used. */
  private readonly gaps: Span[];
  private readonly copyBytes: Shortcuts["copyBytes"];
  private readonly lengths = new Map<number, number>();

  constructor(memory: WebAssembly.Memory, base: number, { copyBytes, clearBytes }: Shortcuts = {}) {
    this.clear = clearBytes ?? ((address, bytes) => this.u8.fill(0, address, address + bytes));
    this.copyBytes = copyBytes;
    this.memory = memory;
    this.untouched = aligned(base);
    this.gaps = [{ start: aligned(base), end: Infinity }];
    this.refreshViews();
  }

  get pages(): number {
    return this.u8.length / PAGE_BYTES;
  }

  get bytesInUse(): number {
    return [...this.lengths.values()].reduce((sum, length) => sum + length, 0);
  }

  /** The address of a block with undefined contents. A vector may be read from its last byte on. */
  allocate(bytes: number): number {
    const length = aligned(bytes + 16);
    const index = this.gaps.findIndex((gap) => gap.end - gap.start >= length);
    const gap = this.gaps[index];
    const address = gap.start;
    this.reach(address + length, bytes);
    gap.start += length;
    if (gap.start === gap.end) this.gaps.splice(index, 1);
    this.lengths.set(address, length);
    this.untouched = Math.max(this.untouched, address + length);
    return address;
  }

  free(address: number): void {
    const length = this.lengths.get(address);
    if (length === undefined) throw new Error(`no block at address ${address}`);
    this.lengths.delete(address);
    const index = this.gaps.findIndex((gap) => gap.start > address);
    const freed = { start: address, end: address + length };
    if (this.gaps[index].start === freed.end) freed.end = this.gaps.splice(index, 1)[0].end;
    if (this.gaps[index - 1]?.end === freed.start) this.gaps[index - 1].end = freed.end;
    else this.gaps.splice(index, 0, freed);
  }

  bytes(address: number, count: number): Uint8Array {
    return this.u8.subarray(address, address + count);
  }

  integers(address: number, count: number): Int32Array {
    return this.i32.subarray(address / 4, address / 4 + count);
  }

  floats(address: number, count: number): Float32Array {
    return this.f32.subarray(address / 4, address / 4 + count);
  }

  doubles(address: number, count: number): Float64Array {
    return this.f64.subarray(address / 8, address / 8 + count);
  }

  /** Copies an array's bytes to an address. */
  write(address: number, from: ArrayBufferView): void {
    this.copy(this.bytes(address, from.byteLength), bytesOf(from));
  }

  /** Fills an array with the bytes at an address. */
  read(address: number, to: ArrayBufferView): void {
    this.copy(bytesOf(to), this.bytes(address, to.byteLength));
  }

  /** Like `to.set(from)`, where either may be in this memory. Given the same arrays again, it allocates nothing. */
  copyDoubles(to: Float64Array, from: Float64Array): void {
    if (this.copyBytes && from.byteLength >= LARGE_COPY_BYTES) this.copyBytes(keptBytesOf(to), keptBytesOf(from));
    else to.set(from);
  }

  private copy(to: Uint8Array, from: Uint8Array): void {
    if (this.copyBytes && from.length >= LARGE_COPY_BYTES && to.length === from.length) this.copyBytes(to, from);
    else to.set(from);
  }

  private reach(end: number, wanted: number): void {
    const missing = Math.ceil(end / PAGE_BYTES) - this.pages;
    if (missing <= 0) return;
    // Growing is slow and untouched pages are free, so ask for more than is missing first.
    if (!this.tryGrow(missing + 256) && !this.tryGrow(missing)) {
      const message = `out of memory: ${megabytes(wanted)} more were needed, with ${megabytes(this.bytesInUse)} in use`;
      throw new MolinferError("OUT_OF_MEMORY", `${message}; WebAssembly has at most 4096 MB, so use a smaller input`);
    }
    this.refreshViews();
  }

  private tryGrow(pages: number): boolean {
    try {
      this.memory.grow(pages);
      return true;
    } catch {
      return false;
    }
  }

  private refreshViews(): void {
    const { buffer } = this.memory;
    this.u8 = new Uint8Array(buffer);
    this.i32 = new Int32Array(buffer);
    this.f32 = new Float32Array(buffer);
    this.f64 = new Float64Array(buffer);
  }
}
