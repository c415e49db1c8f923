import { MolinferError } from "./errors.js";
import { type Heap, megabytes } from "./heap.js";

type NumberArray = Uint8Array | Int32Array | Uint32Array | Float32Array | Float64Array;

/** The blocks of one job or object, freed together. */
export class Arena {
  readonly heap: Heap;
  private readonly limit: number;
  private readonly lengths = new Map<number, number>();
  private held = 0;

  /** `limit` is the most bytes that it may hold at once. */
  constructor(heap: Heap, limit = Infinity) {
    this.limit = limit;
    this.heap = heap;
  }

  /** Undefined contents. */
  allocate(bytes: number): number {
    if (this.held + bytes > this.limit) {
      const need = `the job needs at least ${megabytes(this.held + bytes)} of working memory`;
      const remedy = "raise the limit, or down-sample the input";
      throw new MolinferError("OUT_OF_MEMORY", `${need}, and the limit leaves it ${megabytes(this.limit)}; ${remedy}`);
    }
    const address = this.heap.allocate(bytes);
    this.lengths.set(address, bytes);
    this.held += bytes;
    return address;
  }

  zeros(bytes: number): number {
    // A page costs time and memory only once it is written to.
    const { untouched } = this.heap;
    const address = this.allocate(bytes);
    if (address < untouched) this.heap.clear(address, Math.min(bytes, untouched - address));
    return address;
  }

  copy(array: NumberArray): number {
    const address = this.allocate(array.byteLength);
    this.heap.write(address, array);
    return address;
  }

  free(address: number): void {
    this.heap.free(address);
    this.held -= this.lengths.get(address) ?? 0;
    this.lengths.delete(address);
  }

  dispose(): void {
    for (const address of this.lengths.keys()) this.free(address);
  }
}
