// The library's errors, in the words of a command.
import { MolinferError } from "../runtime/errors.js";

/** Throws the error again. If it is one of ours, its message is first put in the command's words. */
export function reword(error: unknown, change: (message: string) => string): never {
  throw error instanceof MolinferError ? new MolinferError(error.code, change(error.message), { cause: error }) : error;
}

/** Library errors begin with the function's name, which means nothing to a user of the command. */
export const withoutCaller = (message: string): string => message.replace(/^[a-z][A-Za-z]+: /, "");

/** Does the work, and gives its errors the file as their place. */
export async function about<Result>(path: string, work: Promise<Result> | (() => Result)): Promise<Result> {
  try {
    return typeof work === "function" ? work() : await work;
  } catch (error) {
    return reword(error, (message) => `${path}: ${withoutCaller(message)}`);
  }
}
