// Which columns of a table are drawn, and what its head says of them.
import type { Head } from "../formats/number-table.js";
import { parseNumber, quote } from "../formats/text.js";
import { refuse } from "../runtime/errors.js";
import { didYouMean } from "../runtime/suggest.js";
import type { Range } from "./axis.js";

export interface ColumnChoice {
  /** A column's name, or its number from 1 as a string. By default the first. */
  readonly x?: string;
  /** Each gets a panel. A `*` stands for any characters. By default a grid's second variable or value, else all others. */
  readonly y?: string | readonly string[];
  /** Drawn in colour over x and y. By default the value of a grid of two variables. */
  readonly z?: string;
}

export interface Chosen {
  readonly x: string;
  readonly ys: readonly string[];
  readonly z?: string;
}

const DEFAULT_PANELS = 8;
const MAX_PANELS = 64;

/** The most fields that a message lists. */
const LISTED = 12;

function matches(field: string, [head, ...pieces]: readonly string[]): boolean {
  const tail = pieces.pop() ?? "";
  let at = head.length;
  for (const piece of pieces) {
    const found = field.indexOf(piece, at);
    if (found < 0) return false;
    at = found + piece.length;
  }
  return field.startsWith(head) && field.endsWith(tail) && at + tail.length <= field.length;
}

function find(name: string, fields: readonly string[], word: string): string[] {
  if (fields.includes(word)) return [word];
  if (/^\d+$/.test(word))
    return [
      fields[Number(word) - 1] ?? refuse(name, `there is no column ${word}; they count from 1 to ${fields.length}`),
    ];
  const found = word.includes("*") ? fields.filter((field) => matches(field, word.split("*"))) : [];
  if (found.length > 0) return found;
  const listed = `; it has ${fields.slice(0, LISTED).join(", ")}${fields.length > LISTED ? " and more" : ""}`;
  return refuse(name, `there is no column ${quote(word)}${didYouMean(word, fields) || listed}`);
}

export const gridVariables = ({ fields, constants }: Head): string[] =>
  fields.filter((field) => constants.has(`nbins_${field}`));

export function chooseColumns(name: string, head: Head, choice: ColumnChoice, warn?: (text: string) => void): Chosen {
  const { fields, worded } = head;
  const one = (role: string, word: string): string => {
    const [found, ...more] = find(name, fields, word);
    return more.length === 0 ? found : refuse(name, `${role} must be one column, and ${quote(word)} fits several`);
  };
  const numeric = fields.filter((field) => !worded.includes(field));
  if (numeric.length < 2) refuse(name, "the table has only one column of numbers, and a plot needs two");
  const variables = gridVariables(head);
  if (variables.length > 2)
    refuse(name, `the grid has ${variables.length} variables; keep one or two, with sum_hills --idw`);
  const wanted = choice.y === undefined ? undefined : [choice.y].flat().flatMap((word) => find(name, fields, word));
  const x = choice.x === undefined ? (variables.find((v) => !wanted?.includes(v)) ?? numeric[0]) : one("x", choice.x);
  const others = numeric.filter((field) => field !== x);
  const value = others.find((field) => !variables.includes(field));
  const z = choice.z === undefined ? undefined : one("z", choice.z);
  const second = variables.length === 2 ? variables.find((field) => field !== x) : undefined;
  const ys = [
    ...new Set(wanted ?? (z || variables.length > 0 ? [second ?? others[0]] : others.slice(0, DEFAULT_PANELS))),
  ];
  if (z && ys.length > 1) refuse(name, `a map of ${z} needs one column for y; there are ${ys.length}`);
  if (ys.length > MAX_PANELS) refuse(name, `${ys.length} columns are past the limit of ${MAX_PANELS}; choose fewer`);
  if (!wanted && ys.length === DEFAULT_PANELS && others.length > DEFAULT_PANELS)
    warn?.(`${name}: drawing the first ${DEFAULT_PANELS} of ${others.length} columns; name others for y`);
  if (!wanted && worded.length > 0) warn?.(`${name}: columns that begin with text are left out: ${worded.join(", ")}`);
  return { x, ys, z: z ?? (ys.length === 1 && ys[0] === second ? value : undefined) };
}

function limitOf(word = ""): number | undefined {
  const [, sign, factor] = /^([+-]?)(?:([\d.]+)\*?)?pi$/i.exec(word) ?? [];
  return sign === undefined ? parseNumber(word) : Number(`${sign}${factor ?? 1}`) * Math.PI;
}

/** The ends of a periodic variable or of a grid's axis. */
export function statedRange({ constants }: Head, field: string): Range | undefined {
  const [low = NaN, high = NaN] = ["min", "max"].map((end) => limitOf(constants.get(`${end}_${field}`)));
  return low < high ? [low, high] : undefined;
}

/** A COLVAR file states the ends only of periodic variables. */
export const isPeriodic = (head: Head, field: string): boolean =>
  statedRange(head, field) !== undefined && head.constants.get(`periodic_${field}`) !== "false";
