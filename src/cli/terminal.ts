// Standard output and error, written directly: Node's streams take milliseconds to set up.
import { writeWhole } from "./write-files.js";

function write(path: string, text: string): void {
  try {
    writeWhole(path, text);
  } catch (error) {
    // A reader such as `head` has seen enough. The files that were asked for are still wanted.
    if ((error as { cause?: { code?: string } }).cause?.code !== "EPIPE") throw error;
  }
}

let reportPath = "/dev/stdout";

/** Keeps reports out of a file that is being written to standard output. */
export function avoidOutputs(paths: readonly (string | undefined)[]): void {
  if (paths.some((path) => path === "/dev/stdout" || path === "/dev/fd/1")) reportPath = "/dev/stderr";
}

export const print = (...lines: string[]): void => write(reportPath, lines.map((line) => `${line}\n`).join(""));

export const writeToStandardError = (text: string): void => write("/dev/stderr", text);

export const printError = (message: string): void => writeToStandardError(`molinfer: ${message}\n`);

export const writeWarning = (message: string): void => printError(`warning: ${message}`);

let onWarning = writeWarning;

export const printWarning = (message: string): void => onWarning(message);

/** For ranks, which pool their warnings. */
export function divertWarnings(to: (message: string) => void): void {
  onWarning = to;
}

/** Rows of a label and a value, with the values aligned. */
export function printSummary(rows: readonly (readonly [label: string, value: string])[]): void {
  const width = Math.max(...rows.map(([label]) => label.length));
  print(...rows.map(([label, value]) => `${label.padEnd(width)}  ${value}`));
}

/** A number to this many significant digits, without trailing zeros. */
export const rounded = (value: number, digits = 6): string => String(Number(value.toPrecision(digits)));
