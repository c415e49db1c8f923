// Reads a structure in whichever format its contents show.
import { type Structure, takeAtoms } from "../model/structure.js";
import { MolinferError } from "../runtime/errors.js";
import { abortSignal, callback, checkOptions, oneOf, text } from "../runtime/options.js";
import { buildAssembly } from "./assembly.js";
import { isBinaryCif, parseBinaryCif } from "./binary-cif.js";
import { firstConformers } from "./conformers.js";
import { GroParser, startsGro } from "./gro.js";
import { MmcifTables } from "./mmcif-read.js";
import { ATOM_LINE, PdbParser } from "./pdb-read.js";
import { type ByteSource, consume, type Input, type ReadOptions } from "./source.js";
import { StarParser } from "./star.js";
import { StructureBuilder, type StructureParser } from "./structure-builder.js";
import { type LineBatch, openText, readLines, refuseFileName } from "./text.js";

export interface ReadStructureOptions extends ReadOptions {
  /** "first" by default. With "all", the models follow one another, and the column `models` tells them apart. */
  readonly models?: "first" | "all";
  /** "first" by default, which keeps one conformer of each residue. */
  readonly alternates?: "first" | "all";
  /** The name of a biological assembly to build, such as "1". The copies of chain A are A, A-2, A-3 and so on. */
  readonly assembly?: string;
  /** Told of what was passed over in a file that could still be read. */
  readonly onWarning?: (message: string) => void;
}

export function checkReadStructureOptions(place: string, options: ReadStructureOptions): void {
  const choice = oneOf("first", "all");
  const rules = { name: text, signal: abortSignal, models: choice, alternates: choice, assembly: text };
  checkOptions(place, options, { ...rules, onWarning: callback });
}

const CIF_LINE = /^\s*(?:data_|loop_|_\w+\.\w)/i;

/** By a text's first lines; undefined if they are all blank. */
export function textFormatOf(lines: readonly string[]): "gro" | "mmcif" | "pdb" | undefined {
  const filled = lines.filter((line) => line.trim() !== "");
  if (filled.length === 0) return undefined;
  if (startsGro(filled)) return "gro";
  const telling = filled.find((line) => CIF_LINE.test(line) || ATOM_LINE.test(line)) ?? "";
  return CIF_LINE.test(telling) ? "mmcif" : "pdb";
}

function parserFor(lines: readonly string[], builder: StructureBuilder): StructureParser | undefined {
  const format = textFormatOf(lines);
  if (format === undefined) return undefined;
  if (format === "gro") return new GroParser(builder);
  return format === "mmcif" ? new StarParser(builder.name, new MmcifTables(builder)) : new PdbParser(builder);
}

/** Parses lines from `start` until a structure is finished, and gives the index to go on from. */
function feed(parser: StructureParser, builder: StructureBuilder, batch: LineBatch, start: number): number {
  const { lines, firstLine } = batch;
  let i = start;
  for (; i < lines.length && !builder.isDone && builder.finished.length === 0; i++) {
    parser.line(lines[i], firstLine + i);
  }
  return i;
}

async function* parseText(builder: StructureBuilder, source: ByteSource): AsyncGenerator<Structure> {
  let parser: StructureParser | undefined;
  for await (const batch of readLines(source)) {
    parser ??= parserFor(batch.lines, builder);
    for (let at = 0; parser && at < batch.lines.length && !builder.isDone;) {
      at = feed(parser, builder, batch, at);
      yield* builder.finished.splice(0);
    }
    if (builder.isDone) break;
  }
  parser?.end();
}

async function* parseInto(builder: StructureBuilder, source: ByteSource): AsyncGenerator<Structure> {
  if (isBinaryCif(await source.peek(4))) await parseBinaryCif(source, new MmcifTables(builder));
  else yield* parseText(builder, source);
  builder.flush();
  yield* builder.finished.splice(0);
}

function noAtoms({ name, position }: ByteSource): MolinferError {
  const expected = "PDB's ATOM or HETATM lines, mmCIF's _atom_site table or a GRO frame";
  const fault = position === 0 ? "the file is empty" : `no atoms: found none of ${expected}`;
  return new MolinferError("INVALID_FILE", `${name}: ${fault}; check that it is the right file`);
}

function withAlternates(structure: Structure, { alternates }: ReadStructureOptions): Structure {
  const kept = alternates === "all" ? undefined : firstConformers(structure);
  return kept ? takeAtoms(structure, kept) : structure;
}

/** The models or frames of a file, one at a time, each with its own box. Text is streamed. The caller closes it. */
export async function* parseModels(
  source: ByteSource,
  options: Pick<ReadStructureOptions, "alternates" | "onWarning"> = {},
): AsyncGenerator<Structure> {
  let isEmpty = true;
  for await (const model of parseInto(new StructureBuilder(source, "each", options.onWarning), source)) {
    isEmpty = false;
    yield withAlternates(model, options);
  }
  if (isEmpty) throw noAtoms(source);
}

export async function parseStructure(source: ByteSource, options: ReadStructureOptions = {}): Promise<Structure> {
  const { models = "first", alternates, assembly, onWarning } = options;
  const builder = new StructureBuilder(source, models, onWarning);
  for await (const structure of parseInto(builder, source)) {
    if (assembly === undefined) return withAlternates(structure, options);
    const kept = alternates === "all" ? undefined : firstConformers(structure);
    return buildAssembly(source.name, structure, builder.assemblies(), assembly, kept);
  }
  throw noAtoms(source);
}

/**
 * Reads atoms from PDB, mmCIF, BinaryCIF or GRO, gzipped or not, whichever the contents show. A string is the
 * contents, not a path. Positions and the box come back in Å.
 */
export async function readStructure(input: Input | string, options: ReadStructureOptions = {}): Promise<Structure> {
  checkReadStructureOptions("readStructure", options);
  refuseFileName("readStructure", input);
  return consume(await openText(input, options, "structure"), (source) => parseStructure(source, options));
}
