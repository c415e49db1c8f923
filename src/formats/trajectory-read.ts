// Reads a trajectory, a frame at a time, in whichever format its contents show.
import type { Matrix3, Vector3 } from "../model/geometry.js";
import { MolinferError, throwIfCancelled } from "../runtime/errors.js";
import { abortSignal, callback, checkOptions, flag, oneOf, text } from "../runtime/options.js";
import { inNewSpace } from "../runtime/space.js";
import { isBinaryCif } from "./binary-cif.js";
import { isDcd, readDcd } from "./dcd-read.js";
import { type FrameLabels, FrameStream } from "./frame-stream.js";
import { angstroms } from "./gro.js";
import { type Alternates, readBinaryCifFrames, readGroFrames, readMmcifFrames, readPdbFrames } from "./model-frames.js";
import { type ByteSource, type Input, openSource, type ReadOptions } from "./source.js";
import { textFormatOf } from "./structure-read.js";
import { openText, readLines, refuseFileName } from "./text.js";
import { isTrr, readTrr } from "./trr.js";
import { isXtc, readXtc } from "./xtc-read.js";
import { readXyz, startsXyz, XYZ_COUNT } from "./xyz.js";

/** "plumed-xyz" is XYZ as `plumed driver` reads it: in nm, with a box of 3 or 9 numbers for a comment. */
export type TrajectoryFormat = "xtc" | "trr" | "dcd" | "xyz" | "plumed-xyz" | "gro" | "pdb" | "mmcif";

export interface TrajectoryFrame {
  /** Three an atom: x, y, z, in Å. */
  readonly positions: Float64Array;
  /** The three edges of the periodic box, in Å, if the frame has one. */
  readonly box?: Matrix3;
  /** In ps, if the file says. */
  readonly time?: number;
  /** The step of the simulation, if the file says. */
  readonly step?: number;
}

export interface ReadTrajectoryOptions extends ReadOptions {
  /** By default it is told from the contents. */
  readonly format?: TrajectoryFormat;
  /** Gives every frame the same array of positions, which the next overwrites. That is quicker than making one each. */
  readonly reuse?: boolean;
  /** Told of a last frame that is cut off, and of anything else that is passed over. */
  readonly onWarning?: (message: string) => void;
}

export interface ParseTrajectoryOptions extends Omit<ReadTrajectoryOptions, "name"> {
  /** In PDB and mmCIF; "first" by default. */
  readonly alternates?: Alternates;
}

/** A frame whose lengths are the file's own numbers, in a unit of this many Å. */
export interface NativeFrame extends TrajectoryFrame {
  readonly angstromsPerUnit: number;
}

const ANGSTROMS_PER_UNIT = { xtc: 10, trr: 10, dcd: 1, xyz: 1, "plumed-xyz": 10, gro: 10, pdb: 1, mmcif: 1 };
const BINARY_FORMATS = { xtc: isXtc, trr: isTrr, dcd: isDcd };
const MAGIC_BYTES = 12;

/** XYZ and GRO show in their first lines; PDB and mmCIF may first have long comments. */
const [SHORT_SNIFF, LONG_SNIFF] = [4 << 10, 255 << 10];

export function checkReadTrajectoryOptions(place: string, options: ReadTrajectoryOptions): void {
  const format = oneOf(...Object.keys(ANGSTROMS_PER_UNIT));
  checkOptions(place, options, { format, reuse: flag, name: text, signal: abortSignal, onWarning: callback });
}

async function firstLines(source: ByteSource, bytes: number): Promise<readonly string[]> {
  const start = await openSource(await source.peek(bytes), {}, source.name);
  for await (const { lines } of readLines(start)) return lines;
  return [];
}

async function sniffText(source: ByteSource): Promise<TrajectoryFormat> {
  const lines = await firstLines(source, SHORT_SNIFF);
  if (startsXyz(lines)) return "xyz";
  if (textFormatOf(lines) === "gro") return "gro";
  if (XYZ_COUNT.test(lines.find((line) => line.trim() !== "") ?? "")) return "xyz";
  return textFormatOf(await firstLines(source, LONG_SNIFF)) ?? "pdb";
}

async function formatOf(source: ByteSource, stated: TrajectoryFormat | undefined): Promise<TrajectoryFormat> {
  const start = new Uint8Array(MAGIC_BYTES);
  const peeked = await source.peek(MAGIC_BYTES);
  if (peeked.length === 0) throw new MolinferError("INVALID_FILE", `${source.name}: the file is empty`);
  start.set(peeked);
  const found = (["xtc", "trr", "dcd"] as const).find((format) => BINARY_FORMATS[format](new DataView(start.buffer)));
  if (stated === undefined) return found ?? (isBinaryCif(peeked) ? "mmcif" : sniffText(source));
  if (found === stated || (!found && !(stated in BINARY_FORMATS))) return stated;
  const fault = `this is not ${stated.toUpperCase()}${found ? `, but ${found.toUpperCase()}` : ""}`;
  throw new MolinferError("INVALID_FILE", `${source.name}: ${fault}; check the file and the format given`);
}

async function readerOf(stream: FrameStream, format: TrajectoryFormat, options: ParseTrajectoryOptions) {
  const { alternates = "first" } = options;
  if (format === "xyz") return readXyz(stream, options.format ? "plain" : "auto");
  if (format === "plumed-xyz") return readXyz(stream, "plumed");
  if (format === "pdb") return readPdbFrames(stream, alternates);
  if (format !== "mmcif") return { xtc: readXtc, trr: readTrr, dcd: readDcd, gro: readGroFrames }[format](stream);
  return (isBinaryCif(await stream.source.peek(4)) ? readBinaryCifFrames : readMmcifFrames)(stream, alternates);
}

/** Scales the stream's atoms, checks that all is finite, and gives the labels that the frame has. */
function finish(stream: FrameStream, { box, time, step }: FrameLabels, factor: number, format: TrajectoryFormat) {
  const isGro = format === "gro";
  const convert = isGro && factor !== 1 ? angstroms : (length: number) => factor * length;
  const coordinates = stream.coordinates();
  if (convert === angstroms) for (let i = 0; i < coordinates.length; i++) coordinates[i] = angstroms(coordinates[i]);
  // Numbers parsed from text are finite already, and so are DCD's.
  const needsPass = format === "xtc" || format === "trr" || (factor !== 1 && !isGro);
  if (needsPass && !stream.space.kernels.scaleReals(stream.address, coordinates.length, factor)) {
    throw stream.notFinite();
  }
  const labels: { box?: Matrix3; time?: number; step?: number } = {};
  const edge = (old: Vector3): Vector3 => [convert(old[0]), convert(old[1]), convert(old[2])];
  if (box) labels.box = [edge(box[0]), edge(box[1]), edge(box[2])];
  if (time !== undefined) labels.time = time;
  if (step !== undefined) labels.step = step;
  if (!Number.isFinite(time ?? 0) || labels.box?.some(([x, y, z]) => !Number.isFinite(x + y + z))) {
    throw stream.damaged(undefined, "its box or time is not finite");
  }
  return labels;
}

function noFrames({ name }: ByteSource, stated: TrajectoryFormat | undefined): MolinferError {
  const expected = stated?.toUpperCase() ?? "XTC, TRR, DCD, XYZ, GRO, PDB or mmCIF";
  return new MolinferError("INVALID_FILE", `${name}: found no frames of ${expected}; check that it is the right file`);
}

async function* framesOf(
  open: () => ByteSource | Promise<ByteSource>,
  options: ParseTrajectoryOptions,
  isNative: boolean,
): AsyncGenerator<TrajectoryFrame> {
  const source = await open();
  let stream: FrameStream | undefined;
  try {
    const format = await formatOf(source, options.format);
    const angstromsPerUnit = ANGSTROMS_PER_UNIT[format];
    stream = await inNewSpace((space) => new FrameStream(space, source, options.onWarning));
    let positions: Float64Array | undefined;
    for await (const read of await readerOf(stream, format, options)) {
      throwIfCancelled(options.signal);
      const labels = finish(stream, read, isNative ? 1 : angstromsPerUnit, format);
      if (positions && options.reuse) stream.space.heap.read(stream.address, positions);
      else positions = new Float64Array(stream.coordinates());
      stream.frames++;
      yield isNative ? ({ positions, angstromsPerUnit, ...labels } as NativeFrame) : { positions, ...labels };
    }
    if (stream.frames === 0) throw noFrames(source, options.format);
  } finally {
    stream?.dispose();
    source.close();
  }
}

/** Frames in the file's own numbers. Once started, it closes the source when it ends, fails or is left. */
export const parseTrajectory = (
  source: ByteSource,
  options: ParseTrajectoryOptions = {},
): AsyncGenerator<NativeFrame> => framesOf(() => source, options, true) as AsyncGenerator<NativeFrame>;

/** Frames in Å. Each loop over them opens the source anew. */
export const trajectoryOf = (
  open: () => Promise<ByteSource>,
  options: ReadTrajectoryOptions,
): AsyncIterable<TrajectoryFrame> => ({ [Symbol.asyncIterator]: () => framesOf(open, options, false) });

/**
 * Reads the frames of XTC, TRR, DCD, XYZ, GRO, PDB or mmCIF, gzipped or not, as they are asked for, in the memory of a
 * few. A string is the contents, not a path. Lengths come back in Å and times in ps.
 */
export function readTrajectory(
  input: Input | string,
  options: ReadTrajectoryOptions = {},
): AsyncIterable<TrajectoryFrame> {
  checkReadTrajectoryOptions("readTrajectory", options);
  refuseFileName("readTrajectory", input);
  return trajectoryOf(() => openText(input, options, "trajectory"), options);
}
