// Files, pipes and devices, read by path. Regular files take synchronous calls, which spare a short run the start of
// Node's thread pool.
import * as fs from "node:fs";
import type { ByteReader } from "../formats/byte-reader.js";
import { ByteSource, type ReadOptions } from "../formats/source.js";
import { MolinferError } from "../runtime/errors.js";
import {
  asIoError,
  checkPath,
  codeOf,
  descriptorNamed,
  MAX_TRANSFER_BYTES,
  RETRY_MILLISECONDS,
  systemError,
} from "./paths.js";

function fileReader(path: string, size: number): ByteReader {
  let descriptor: number | undefined = fs.openSync(path, "r");
  return {
    size,
    read(into) {
      if (descriptor === undefined) return 0;
      return fs.readSync(descriptor, into, 0, Math.min(into.length, MAX_TRANSFER_BYTES), null);
    },
    close() {
      if (descriptor !== undefined) fs.closeSync(descriptor);
      descriptor = undefined;
    },
  };
}

function readWhenReady(descriptor: number, into: Uint8Array): Promise<number> {
  return new Promise((resolve, reject) => {
    fs.read(descriptor, into, 0, Math.min(into.length, MAX_TRANSFER_BYTES), null, (error, count) => {
      if (error?.code === "EAGAIN") setTimeout(resolve, RETRY_MILLISECONDS, -1);
      else if (error) reject(error);
      else resolve(count);
    });
  });
}

/** A pipe may keep its reader waiting, so it is read without blocking the event loop. */
function pipeReader(path: string): ByteReader {
  const inherited = descriptorNamed(path);
  const opened = new Promise<number>((resolve, reject) => {
    if (inherited !== undefined) resolve(inherited);
    else fs.open(path, "r", (error, descriptor) => (error ? reject(error) : resolve(descriptor)));
  });
  let pending: Promise<unknown> = opened;
  let closed = false;
  async function read(into: Uint8Array): Promise<number> {
    try {
      let count = -1;
      while (count < 0) count = closed ? 0 : await readWhenReady(await opened, into);
      return count;
    } catch (error) {
      throw asIoError("read", path, error);
    }
  }
  return {
    read: (into) => (pending = read(into)),
    close() {
      if (closed) return;
      closed = true;
      void Promise.allSettled([opened, pending]).then(([result]) => {
        if (result.status === "fulfilled" && inherited === undefined) fs.close(result.value, () => {});
      });
    },
  };
}

/** Opens a file, pipe or device. Messages call it by its path unless the options give a name. */
export async function openFile(path: string, options: ReadOptions = {}): Promise<ByteSource> {
  checkPath(path);
  try {
    const status = descriptorNamed(path) === undefined ? fs.statSync(path) : undefined;
    if (status?.isDirectory()) throw systemError("EISDIR");
    const reader = status?.isFile() ? fileReader(path, status.size) : pipeReader(path);
    return await ByteSource.open(reader, options.name ?? path, options.signal);
  } catch (error) {
    throw asIoError("read", path, error);
  }
}

/** All of a file's or a pipe's bytes, or undefined if there is no such file. */
export function readIfPresent(path: string): Uint8Array | undefined {
  checkPath(path);
  try {
    const status = fs.statSync(path, { throwIfNoEntry: false });
    if (status?.isCharacterDevice() && path !== "/dev/null" && descriptorNamed(path) === undefined) {
      throw new MolinferError("IO", `${path}: cannot read: it is a device; name a file`);
    }
    return status && fs.readFileSync(descriptorNamed(path) ?? path);
  } catch (error) {
    if (codeOf(error) === "ENOTDIR") return undefined;
    throw asIoError("read", path, error);
  }
}

/** The same, for a file that must be there. */
export function readWhole(path: string): Uint8Array {
  const bytes = readIfPresent(path);
  if (!bytes) throw asIoError("read", path, systemError("ENOENT"));
  return bytes;
}
