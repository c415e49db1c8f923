// Reads NMR data in whichever format its contents show.
import { NMR_KINDS, type NmrDataset, type NmrKind } from "../../model/nmr-data.js";
import { MolinferError } from "../../runtime/errors.js";
import { abortSignal, checkOptions, oneOf, text } from "../../runtime/options.js";
import { BME_HEADER, readBme } from "./bme.js";
import { readColumns } from "./columns.js";
import type { NmrText } from "./rows.js";
import { readStarLists } from "./star.js";
import { findHeader, readTable } from "./table.js";
import { readXplor, XPLOR_STATEMENT } from "./xplor.js";
import { type ByteSource, consume, type Input, type ReadOptions } from "../source.js";
import { openText, readLines, refuseFileName } from "../text.js";

export interface ReadNmrOptions extends ReadOptions {
  /** What a table holds, if it does not say. From a file of several lists, only those of this kind are given. */
  readonly kind?: NmrKind;
}

const MAX_LINES = 2_000_000;
const MAX_BYTES = 128 << 20;

/** BME's header is a file's first line, but for any title. */
const BME_LINES = 10;

export function checkReadNmrOptions(place: string, options: ReadNmrOptions): void {
  checkOptions(place, options, { name: text, signal: abortSignal, kind: oneOf(...NMR_KINDS) });
}

async function allLines(source: ByteSource): Promise<string[]> {
  const lines: string[] = [];
  for await (const batch of readLines(source)) {
    for (const line of batch.lines) lines.push(line);
    if (lines.length <= MAX_LINES && source.position <= MAX_BYTES) continue;
    const limit = `${MAX_LINES} lines and ${MAX_BYTES >> 20} MiB`;
    throw new MolinferError("TOO_LARGE", `${source.name}: a file of NMR data may have ${limit}; is it the right file?`);
  }
  return lines;
}

function parse(file: NmrText): NmrDataset[] {
  const { lines } = file;
  const starAt = lines.findIndex((line) => /^\s*(?:data_\S*\s*(?:#|$)|save_\S|loop_(?:\s|$))/i.test(line));
  const isStar = starAt >= 0 && lines.some((line) => /^\s*(?:loop_\s+)?_\w/.test(line));
  // Either may quote the other.
  const xplorAt = lines.findIndex((line) => XPLOR_STATEMENT.test(line));
  if (xplorAt >= 0 && (!isStar || xplorAt < starAt)) return readXplor(file);
  if (isStar) return readStarLists(file, starAt);
  const bmeAt = lines.slice(0, BME_LINES).findIndex((line) => BME_HEADER.test(line));
  if (bmeAt >= 0) return readBme(file, bmeAt);
  const layout = findHeader(file);
  return layout ? readTable(file, layout) : readColumns(file);
}

export async function parseNmrData(source: ByteSource, { kind }: ReadNmrOptions = {}): Promise<NmrDataset[]> {
  const { name } = source;
  const datasets = parse({ name, lines: await allLines(source), kind }).filter(({ rows }) => rows.length > 0);
  if (datasets.length === 0) throw new MolinferError("INVALID_FILE", `${name}: the file has no rows of data`);
  const wanted = datasets.filter((dataset) => dataset.kind === (kind ?? dataset.kind));
  if (wanted.length > 0) return wanted;
  const kinds = [...new Set(datasets.map((dataset) => dataset.kind))].join(", ");
  throw new MolinferError("INVALID_DATA", `${name}: there are no data of the kind ${kind}; the file has ${kinds}`);
}

/**
 * Reads every list of measurements in NEF, NMR-STAR 3, a table of PALES, XPLOR, CYANA, Paramagpy or BME, or CSV with a
 * header, gzipped or not. A string is the contents, not a path. Where the contents do not say what a table holds, the
 * option `kind` or the ending of `name` does.
 */
export async function readNmrData(input: Input | string, options: ReadNmrOptions = {}): Promise<NmrDataset[]> {
  checkReadNmrOptions("readNmrData", options);
  refuseFileName("readNmrData", input);
  return consume(await openText(input, options, "data"), (source) => parseNmrData(source, options));
}
