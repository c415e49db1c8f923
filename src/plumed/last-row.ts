// What a restart reads of one of PLUMED's tables. Earlier rows are not parsed, so one that a kill has torn does no harm.
import { faultAt, parseNumber, type Place, quote, splitWords } from "../formats/text.js";
import { type Contents, linesOf } from "./files.js";

export interface Row {
  readonly place: Place;
  readonly fields: ReadonlyMap<string, number>;
}

/** The last row of a table. `what` says in a message what the file should have been. */
export async function readLastRow(contents: Contents, what: string): Promise<Row> {
  let names: string[] | undefined;
  let last: { place: Place; names: string[]; words: string[] } | undefined;
  for (const [i, line] of (await linesOf(contents)).entries()) {
    const words = splitWords(line);
    const place = { name: contents.name, line: i + 1 };
    if (words[0] === "#!" && words[1] === "FIELDS") names = words.slice(2);
    if (words.length === 0 || words[0].startsWith("#")) continue;
    if (!names) throw faultAt(place, `this is not ${what}: it has no "#! FIELDS" line above its numbers`);
    last = { place, names, words };
  }
  if (!last)
    throw faultAt(
      { name: contents.name, line: 1 },
      `there is no row of numbers, as ${what} has; remove the file to start afresh`,
    );
  const { place, words } = last;
  if (words.length !== last.names.length) {
    throw faultAt(
      place,
      `the row has ${words.length} numbers for ${last.names.length} fields; the file is damaged or cut short`,
    );
  }
  const entries = last.names.map((name, i): [string, number] => {
    const value = parseNumber(words[i]);
    if (value === undefined)
      throw faultAt(place, `${name} is ${quote(words[i])}, which is no number; the file is damaged`);
    return [name, value];
  });
  return { place, fields: new Map(entries) };
}
