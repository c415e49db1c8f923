/** What kind of fault a {@link MolinferError} reports. Later releases may add codes. */
export type ErrorCode =
  /** An option or argument is missing, misspelt or out of range. */
  | "INVALID_ARGUMENT"
  /** A file is damaged, or is not in the format expected. */
  | "INVALID_FILE"
  /** The input is well formed but cannot give a result, such as a map with nothing above the threshold. */
  | "INVALID_DATA"
  /** The input is past a limit stated in docs/limits.md. */
  | "TOO_LARGE"
  | "OUT_OF_MEMORY"
  /** A file could not be read or written. */
  | "IO"
  /** The caller's AbortSignal fired; its reason is the error's `cause`. */
  | "CANCELLED"
  /** A worker thread stopped in the middle of a job. Later calls work. */
  | "WORKER_FAILED"
  /** This JavaScript engine lacks something that the kernels need. */
  | "UNSUPPORTED_RUNTIME";

const MAX_MESSAGE_LENGTH = 2000;

/** A message quotes its input, where one word may fill a file. The place comes first and the remedy last. */
const abridged = (message: string): string =>
  message.length <= MAX_MESSAGE_LENGTH ? message : `${message.slice(0, 600)} … ${message.slice(-400)}`;

/** The one error that molinfer throws. The message gives the place, the value and the remedy. */
export class MolinferError extends Error {
  override readonly name = "MolinferError";
  readonly code: ErrorCode;

  constructor(code: ErrorCode, message: string, options?: { cause?: unknown }) {
    super(abridged(message), options);
    this.code = code;
  }
}

/** For a wrong argument. `place` is usually the public function's name. */
export function refuse(place: string, fault: string): never {
  throw new MolinferError("INVALID_ARGUMENT", `${place}: ${fault}`);
}

export function throwIfCancelled(signal: AbortSignal | undefined): void {
  if (signal?.aborted) throw new MolinferError("CANCELLED", "the job was cancelled", { cause: signal.reason });
}

/** Our own error, if this is the engine's refusal of an array. Any other comes back as it is. */
export function explainAllocation(error: unknown): unknown {
  if (!(error instanceof RangeError && /alloc|array length/i.test(error.message))) return error;
  return new MolinferError("OUT_OF_MEMORY", "out of memory; use a smaller input", { cause: error });
}
