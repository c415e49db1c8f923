// What the writers of text formats share.
import { MolinferError } from "../runtime/errors.js";
import type { Rule } from "../runtime/options.js";

/** V8's limit, the lowest among the engines. */
const MAX_STRING_LENGTH = 2 ** 29 - 24;

export const remarksRule: Rule = {
  expected: "an array of strings",
  accepts: (value) => Array.isArray(value) && Array.from(value).every((item) => typeof item === "string"),
};

export const chainRule: Rule = {
  expected: "one ASCII character",
  accepts: (value) => typeof value === "string" && /^[ -~]$/.test(value),
};

/** Single lines without control characters, so that a comment cannot end early. */
export const remarkLines = (remarks: readonly string[]): string[] =>
  remarks
    .flatMap((remark) => remark.split(/\r\n|[\n\r\u2028\u2029]/))
    .map((line) => line.replace(/[\p{Cc}\ufeff]/gu, " "));

/** Lines cut into pieces of at most this many characters. */
export const wrapped = (lines: readonly string[], width: number): string[] =>
  lines.flatMap((line) => line.match(new RegExp(`.{1,${width}}`, "gu")) ?? [""]);

/** `writer` has a twin in molinfer/node for what is too large; `contents` is such as "9 atoms". */
export function joinPieces(writer: string, contents: string, pieces: Iterable<string>): string {
  const held: string[] = [];
  let length = 0;
  for (const piece of pieces) {
    length += piece.length;
    if (length > MAX_STRING_LENGTH) {
      const fault = `${contents} do not fit in one string`;
      throw new MolinferError("TOO_LARGE", `${writer}: ${fault}; use ${writer}File from molinfer/node`);
    }
    held.push(piece);
  }
  return held.join("");
}

/** Each line of the remarks, after the format's mark for a comment. */
export const commented = (mark: string, remarks: readonly string[]): string =>
  remarkLines(remarks)
    .map((line) => `${mark} ${line}\n`)
    .join("");
