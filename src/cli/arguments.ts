// Values from the command line, checked by the same rules as the library's options.
import { statSync } from "node:fs";
import { resolve } from "node:path";
import { parseNumber } from "../formats/text.js";
import { MAX_THREADS } from "../runtime/board.js";
import { configure, getRuntime } from "../runtime/configure.js";
import { MolinferError } from "../runtime/errors.js";
import { integer, type Rule } from "../runtime/options.js";
import { avoidOutputs } from "./terminal.js";
import { checkWritable } from "./write-files.js";

export function refuse(message: string): never {
  throw new MolinferError("INVALID_ARGUMENT", message);
}

/** The number that a word spells, if it keeps the rule. `name` is the flag or variable that it was given for. */
export function numberFrom(name: string, word: string, rule: Rule): number {
  const value = parseNumber(word);
  return value !== undefined && rule.accepts(value) ? value : refuse(`${name} must be ${rule.expected}; got "${word}"`);
}

export const THREADS_HELP = "threads to use (default: MOLINFER_THREADS, or one a core)";

/** Applies --threads, or else MOLINFER_THREADS. */
export function applyThreads(word: string | undefined): void {
  const [name, given] =
    word === undefined ? ["MOLINFER_THREADS", process.env.MOLINFER_THREADS || undefined] : ["--threads", word];
  if (given !== undefined) configure({ threads: numberFrom(name, given, integer({ min: 1, max: MAX_THREADS })) });
}

/** Starts the workers now, so that they are up by the time that the input has been read. */
export async function startWorkers(): Promise<void> {
  (await getRuntime()).expectWork(Infinity);
}

/** The same for two paths to one regular file. Devices may be named any number of times. */
function identity(path: string): string | undefined {
  try {
    const status = statSync(path);
    return status.isFile() && !path.startsWith("/dev/") ? `${status.dev}:${status.ino}` : undefined;
  } catch {
    return resolve(path);
  }
}

/** Gives a check for each output in turn, which fails if that cannot be written, or is an input or an earlier output. */
export function outputGuard(inputs: readonly (string | undefined)[]): (path: string) => void {
  const taken = new Map(inputs.filter((path) => path !== undefined).map((path) => [identity(path), "an input"]));
  return (path) => {
    checkWritable(path);
    const file = identity(path);
    if (file && taken.has(file)) refuse(`${path} is ${taken.get(file)} too; give this output another name`);
    taken.set(file, "another output");
    avoidOutputs([path]);
  };
}

/** Call it before a long job. */
export function checkOutputs(inputs: readonly (string | undefined)[], outputs: readonly (string | undefined)[]): void {
  outputs.filter((path) => path !== undefined).forEach(outputGuard(inputs));
}

/** A flag as it is typed, from the name that commander gives its value. */
export const flagOf = (name: string): string => `--${name.replace(/[A-Z]/g, (letter) => `-${letter.toLowerCase()}`)}`;

/** For the header of a file. */
export const commandRemark = (): string => `COMMAND molinfer ${process.argv.slice(2).join(" ")}`;

/** Throws the error again. If it is one of ours, its message is first put in the command's words. */
export function reword(error: unknown, change: (message: string) => string): never {
  throw error instanceof MolinferError ? new MolinferError(error.code, change(error.message), { cause: error }) : error;
}

/** Library errors begin with the function's name, which means nothing to a user of the command. */
const withoutCaller = (message: string): string => message.replace(/^[a-z][A-Za-z]+: /, "");

/** Does the work, and gives its errors the file as their place. */
export async function about<Result>(path: string, work: Promise<Result> | (() => Result)): Promise<Result> {
  try {
    return typeof work === "function" ? work() : await work;
  } catch (error) {
    return reword(error, (message) => `${path}: ${withoutCaller(message)}`);
  }
}
