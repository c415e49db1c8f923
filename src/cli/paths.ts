// What reading and writing by path have in common: the names of descriptors, and the system's errors in plain words.
import { MolinferError } from "../runtime/errors.js";

export const MAX_TRANSFER_BYTES = 1 << 30;
/** The wait before a descriptor that was not ready is tried again. */
export const RETRY_MILLISECONDS = 2;

const CAUSES: Partial<Record<string, string>> = {
  EACCES: "permission denied",
  EPERM: "permission denied",
  EISDIR: "it is a folder; name a file",
  ENOTDIR: "a part of the path is not a folder",
  ENOSPC: "the disk is full",
  EDQUOT: "the disk quota is used up",
  EFBIG: "the file would be larger than the system allows",
  EROFS: "the file system is read-only",
  ELOOP: "its symbolic links form a loop",
  ENAMETOOLONG: "the name is too long",
  EMFILE: "too many files are open",
  EPIPE: "the program that was reading it has stopped",
  EBADF: "the descriptor is not open for that",
};

export const codeOf = (error: unknown): string | undefined => (error as NodeJS.ErrnoException | undefined)?.code;
export const systemError = (code: string): Error => Object.assign(new Error(code), { code });

/** Errors that are not the system's, such as those of a generator of pieces, pass through. */
export function asIoError(action: "read" | "write", path: string, cause: unknown): unknown {
  const code = codeOf(cause);
  if (cause instanceof MolinferError || !(cause instanceof Error) || code === undefined) return cause;
  const missing = action === "read" ? "there is no such file" : "its folder does not exist";
  const reason = code === "ENOENT" ? missing : (CAUSES[code] ?? cause.message);
  return new MolinferError("IO", `${path}: cannot ${action}: ${reason}`, { cause });
}

export function checkPath(path: string): void {
  if (typeof path === "string" && path !== "" && !path.includes("\0")) return;
  const found = typeof path === "string" ? JSON.stringify(path) : `a value of type ${typeof path}`;
  throw new MolinferError("INVALID_ARGUMENT", `expected the path of a file; got ${found}`);
}

/** Such names cannot be opened again if they stand for a socket, and would lose their position if for a file. */
export function descriptorNamed(path: string): number | undefined {
  const standard = ["/dev/stdin", "/dev/stdout", "/dev/stderr"].indexOf(path);
  if (standard >= 0) return standard;
  const match = /^\/(?:dev|proc\/self)\/fd\/(\d+)$/.exec(path);
  return match ? Number(match[1]) : undefined;
}
