// Output by path, written whole or not at all.
import * as fs from "node:fs";
import { basename, dirname, isAbsolute, sep } from "node:path";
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

type Piece = string | Uint8Array;

/** Where output goes: a descriptor that is already open, a device or pipe, or a file that can be replaced. */
type Target =
  | { readonly kind: "descriptor"; readonly descriptor: number }
  | { readonly kind: "device"; readonly path: string }
  | { readonly kind: "file"; readonly path: string; readonly mode: number | undefined };

const MAX_LINKS = 40;
const TEXT_BATCH_LENGTH = 1 << 18;
const PERMISSION_BITS = 0o777;

/** Not `join`, which would cancel ".." against a folder that may itself be a link. */
const beside = (path: string, name: string): string => (isAbsolute(name) ? name : dirname(path) + sep + name);

/** Follows links one at a time, so that the link stays and the file that it names, or will name, is replaced. */
function writableTarget(path: string): Target {
  for (let links = 0; links <= MAX_LINKS; links++) {
    const descriptor = descriptorNamed(path);
    if (descriptor !== undefined) return { kind: "descriptor", descriptor };
    const status = fs.lstatSync(path, { throwIfNoEntry: false });
    if (status?.isSymbolicLink()) {
      path = beside(path, fs.readlinkSync(path));
      continue;
    }
    if (status?.isDirectory() || !path.endsWith(basename(path))) throw systemError("EISDIR");
    // A rename would replace a read-only file without asking.
    if (status) fs.accessSync(path, fs.constants.W_OK);
    if (status && !status.isFile()) return { kind: "device", path };
    return { kind: "file", path, mode: status && status.mode & PERMISSION_BITS };
  }
  throw systemError("ELOOP");
}

function writeBytes(descriptor: number, bytes: Uint8Array): void {
  for (let at = 0; at < bytes.length;) {
    try {
      at += fs.writeSync(descriptor, bytes, at, Math.min(bytes.length - at, MAX_TRANSFER_BYTES));
    } catch (error) {
      // Node makes a piped standard output non-blocking, and then a slow reader is no fault.
      if (codeOf(error) !== "EAGAIN") throw error;
      Atomics.wait(new Int32Array(new SharedArrayBuffer(4)), 0, 0, RETRY_MILLISECONDS);
    }
  }
}

function writePieces(descriptor: number, pieces: Iterable<Piece>): void {
  let batch = "";
  const flush = (): void => {
    writeBytes(descriptor, Buffer.from(batch));
    batch = "";
  };
  for (const piece of pieces) {
    if (typeof piece === "string") {
      batch += piece;
      if (batch.length >= TEXT_BATCH_LENGTH) flush();
    } else {
      flush();
      writeBytes(descriptor, piece);
    }
  }
  flush();
}

function writeAndClose(descriptor: number, pieces: Iterable<Piece>): void {
  try {
    writePieces(descriptor, pieces);
  } finally {
    fs.closeSync(descriptor);
  }
}

/** A new file in the same folder, since a rename is atomic only within one file system. */
function createTemporary(path: string, mode?: number): { temporary: string; descriptor: number } {
  for (let attempt = 0; ; attempt++) {
    const temporary = beside(path, `.molinfer-${process.pid}-${attempt}.tmp`);
    try {
      return { temporary, descriptor: fs.openSync(temporary, "wx", mode) };
    } catch (error) {
      if (codeOf(error) !== "EEXIST") throw error;
    }
  }
}

function replaceFile(path: string, mode: number | undefined, pieces: Iterable<Piece>): void {
  const { temporary, descriptor } = createTemporary(path, mode);
  try {
    writeAndClose(descriptor, pieces);
    // The umask may have taken bits from the old file's mode.
    if (mode !== undefined && (fs.statSync(temporary).mode & PERMISSION_BITS) !== mode) fs.chmodSync(temporary, mode);
    fs.renameSync(temporary, path);
  } catch (error) {
    fs.rmSync(temporary, { force: true });
    throw error;
  }
}

export function withTarget(path: string, use: (target: Target) => void): void {
  checkPath(path);
  if (path.endsWith(".gz")) {
    throw new MolinferError("INVALID_ARGUMENT", `${path}: output is not compressed; drop .gz, and gzip it afterwards`);
  }
  try {
    use(writableTarget(path));
  } catch (error) {
    throw asIoError("write", path, error);
  }
}

/** Fails as {@link writeWhole} would for this path, but leaves nothing behind. Call it before a long job. */
export function checkWritable(path: string): void {
  withTarget(path, (target) => {
    if (target.kind === "descriptor") fs.fstatSync(target.descriptor);
    if (target.kind !== "file") return;
    const { temporary, descriptor } = createTemporary(target.path);
    fs.closeSync(descriptor);
    fs.unlinkSync(temporary);
  });
}

/**
 * Writes bytes, text as UTF-8, or pieces of either. A file appears whole or not at all, and on failure an old one is
 * untouched. Pipes and devices cannot be replaced, and are written to directly.
 */
export function writeWhole(path: string, data: Piece | Iterable<Piece>): void {
  const pieces = typeof data === "string" || data instanceof Uint8Array ? [data] : data;
  withTarget(path, (target) => {
    if (target.kind === "descriptor") writePieces(target.descriptor, pieces);
    else if (target.kind === "device") writeAndClose(fs.openSync(target.path, "w"), pieces);
    else replaceFile(target.path, target.mode, pieces);
  });
}

/** A full disk must not leave half a row or half a frame. */
function appendWhole(path: string, piece: Piece): void {
  const descriptor = fs.openSync(path, "a");
  const { size } = fs.fstatSync(descriptor);
  try {
    writePieces(descriptor, [piece]);
  } catch (error) {
    fs.ftruncateSync(descriptor, size);
    throw error;
  } finally {
    fs.closeSync(descriptor);
  }
}

/** The reader of a named pipe takes a close for the end, so devices stay open. */
const openDevices = new Map<string, number>();

/** Adds all of a piece, or none, to a file that it makes if need be. Opening takes microseconds, so none stays open. */
export function appendTo(path: string, piece: Piece): void {
  withTarget(path, (target) => {
    if (target.kind === "file") return appendWhole(target.path, piece);
    const descriptor =
      target.kind === "descriptor"
        ? target.descriptor
        : (openDevices.get(target.path) ?? fs.openSync(target.path, "w"));
    if (target.kind === "device") openDevices.set(target.path, descriptor);
    writePieces(descriptor, [piece]);
  });
}

/** Moves a file, if there is one, to the first name that is free. A link stays, and its file is moved. */
export function moveAside(path: string, nameFor: (path: string, attempt: number) => string): void {
  withTarget(path, (target) => {
    if (target.kind !== "file" || target.mode === undefined) return;
    let attempt = 0;
    while (fs.lstatSync(nameFor(target.path, attempt), { throwIfNoEntry: false })) attempt++;
    fs.renameSync(target.path, nameFor(target.path, attempt));
  });
}
