// What checkpoints need of the disk: lengths, cuts, and writes that outlast a crash of the machine.
import * as fs from "node:fs";
import { withTarget } from "./write-files.js";

/** In bytes. A missing file has 0, and a pipe or a device has none. */
export function sizeOf(path: string): number | undefined {
  let size: number | undefined;
  withTarget(path, (target) => {
    if (target.kind === "file") size = target.mode === undefined ? 0 : fs.statSync(target.path).size;
  });
  return size;
}

/** It never lengthens a file. */
export const truncate = (path: string, bytes: number): void =>
  withTarget(path, () => fs.truncateSync(path, Math.min(bytes, fs.statSync(path).size)));

function sync(path: string): void {
  const descriptor = fs.openSync(path, "r+");
  try {
    fs.fsyncSync(descriptor);
  } finally {
    fs.closeSync(descriptor);
  }
}

/** Waits until a file, if there is one, is on the disk. */
export function syncFile(path: string): void {
  withTarget(path, (target) => {
    if (target.kind === "file" && target.mode !== undefined) sync(target.path);
  });
}

/** Leaves the old file or the new, whatever happens. The temporary name is fixed, so kills do not pile them up. */
export function replaceDurably(path: string, text: string): void {
  withTarget(path, (target) => {
    const file = target.kind === "file" ? target.path : path;
    const temporary = `${file}.molinfer.tmp`;
    fs.rmSync(temporary, { force: true });
    try {
      fs.writeFileSync(temporary, text, { flag: "wx", mode: target.kind === "file" ? target.mode : undefined });
      sync(temporary);
      fs.renameSync(temporary, file);
    } finally {
      fs.rmSync(temporary, { force: true });
    }
  });
}
