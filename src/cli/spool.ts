// Holds output that comes bit by bit, between awaits, until all of it can be given to writeWhole.
import * as fs from "node:fs";
import { tmpdir } from "node:os";
import { dirname, join } from "node:path";
import { asIoError } from "./paths.js";

const PIECE_BYTES = 1 << 20;

/** Beside the output, since /tmp is often small. A device's folder, or a link's, may not take files. */
function folderFor(path: string): string {
  const status = fs.lstatSync(path, { throwIfNoEntry: false });
  return status === undefined || status.isFile() ? dirname(path) : tmpdir();
}

/** A file without a name, so that nothing is left of it however the process ends. */
export class Spool {
  readonly #path: string;
  readonly #descriptor: number;

  /** `path` is the output that it is for. */
  constructor(path: string) {
    this.#path = path;
    this.#descriptor = this.#attempt(() => {
      const name = join(folderFor(path), `.molinfer-${crypto.randomUUID()}.tmp`);
      const descriptor = fs.openSync(name, "wx+", 0o600);
      fs.unlinkSync(name);
      return descriptor;
    });
  }

  add(bytes: Uint8Array): void {
    this.#attempt(() => fs.writeFileSync(this.#descriptor, bytes));
  }

  /** Each piece is overwritten by the next. */
  *pieces(): Generator<Uint8Array> {
    const piece = new Uint8Array(PIECE_BYTES);
    for (let at = 0, count; (count = fs.readSync(this.#descriptor, piece, 0, PIECE_BYTES, at)) > 0; at += count) {
      yield piece.subarray(0, count);
    }
  }

  close(): void {
    fs.closeSync(this.#descriptor);
  }

  #attempt<Result>(action: () => Result): Result {
    try {
      return action();
    } catch (cause) {
      throw asIoError("write", this.#path, cause);
    }
  }
}
