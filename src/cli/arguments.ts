// Values from the command line, checked by the same rules as the library's options.
import { parseNumber } from "../formats/text.js";
import { MAX_THREADS } from "../runtime/board.js";
import { configure, getRuntime } from "../runtime/configure.js";
import { MolinferError } from "../runtime/errors.js";
import { integer, type Rule } from "../runtime/options.js";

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

/** A flag as it is typed, from the name that commander gives its value. */
export const flagOf = (name: string): string => `--${name.replace(/[A-Z]/g, (letter) => `-${letter.toLowerCase()}`)}`;

/** For the header of a file. */
export const commandRemark = (): string => `COMMAND molinfer ${process.argv.slice(2).join(" ")}`;
