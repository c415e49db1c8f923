// DCD, of CHARMM, NAMD and X-PLOR, in Å. It is Fortran records, each between two copies of its length: "CORD" with 20
// control words, titles, the number of atoms, and the free atoms if some are fixed. A frame is a cell, if the header
// says so, then all x, all y and all z. After the first frame, only free atoms are stored.
import type { Matrix3 } from "../model/geometry.js";
import { MolinferError } from "../runtime/errors.js";
import { ByteWindow } from "./byte-window.js";
import { cellEdges, cellEdgesOfCosines } from "./cell.js";
import { boxOfNumbers, type FrameLabels, type FrameStream } from "./frame-stream.js";

/** Offsets in the first record. X-PLOR has no version, and its time step is a double that covers `hasCell`. */
export const DCD = {
  frames: 4,
  firstStep: 8,
  stepsPerFrame: 12,
  lastStep: 16,
  fixedAtoms: 36,
  timestep: 40,
  hasCell: 44,
  hasFourthAxis: 48,
  hasCharges: 52,
  version: 80,
};
export const CONTROL_BYTES = 84;
export const CELL_BYTES = 48;
export const CORD = 0x434f5244;

/** CHARMM's unit of time. */
export const PICOSECONDS_PER_AKMA = 0.04888821;

/** The version that NAMD and most other programs claim. Later CHARMMs store a box as a symmetric matrix. */
export const COMMON_VERSION = 24;

/** After this version, numbers between −1 and 1 are the matrix of a nearly rectangular box, and not cosines. */
const LAST_COSINE_VERSION = 25;

const MAX_TITLE_BYTES = 1 << 20;

/** Some compilers gave a record's length 8 bytes. */
const markerBytes = (start: DataView): number | undefined => [4, 8].find((at) => start.getUint32(at) === CORD);

export const isDcd = (start: DataView): boolean =>
  markerBytes(start) !== undefined && new Uint8Array(start.buffer, start.byteOffset, 4).includes(0);

class Records {
  readonly window: ByteWindow;
  readonly isLittleEndian: boolean;
  /** Where the frame being read begins. */
  position = 0;
  readonly #stream: FrameStream;
  readonly #marker: number;

  constructor(stream: FrameStream, window: ByteWindow) {
    this.#stream = stream;
    this.window = window;
    this.#marker = markerBytes(window.view(12)) ?? 4;
    this.isLittleEndian = window.view(1).getUint8(0) !== 0;
  }

  /** Reads ahead, until records of these sizes are at hand or the file ends. Says whether anything is left. */
  async hold(sizes: readonly number[]): Promise<boolean> {
    await this.window.hold(sizes.reduce((sum, bytes) => sum + bytes + 2 * this.#marker, 0));
    return this.window.length > 0;
  }

  /** The address of the next record's contents, which last until more is read. Undefined if it is not all at hand. */
  take(what: string, least: number, most = least): number | undefined {
    const [window, marker] = [this.window, this.#marker];
    if (window.length < marker) return undefined;
    const bytes = this.#lengthAt(0);
    const isExpected = bytes >= least && bytes <= most;
    if (isExpected && window.length < bytes + 2 * marker) return undefined;
    if (!isExpected || this.#lengthAt(marker + bytes) !== bytes) {
      throw this.#stream.damaged(this.position, `the record of ${what} has the wrong length`);
    }
    window.at += bytes + 2 * marker;
    return window.at - bytes - marker;
  }

  /** Passes over a record, and says whether the file held it. */
  async skip(what: string, least: number, most = least): Promise<boolean> {
    if (await this.window.hold(this.#marker)) await this.hold([Math.min(this.#lengthAt(0), most)]);
    return this.take(what, least, most) !== undefined;
  }

  /** A copy of a record. */
  async read(what: string, bytes: number): Promise<DataView | undefined> {
    await this.hold([bytes]);
    const address = this.take(what, bytes);
    if (address === undefined) return undefined;
    return new DataView(this.#stream.space.heap.u8.slice(address, address + bytes).buffer);
  }

  #lengthAt(at: number): number {
    const { u8 } = this.#stream.space.heap;
    const [start, last] = [this.window.at + at, this.#marker - 1];
    let length = 0;
    for (let i = 0; i <= last; i++) length = 256 * length + u8[start + (this.isLittleEndian ? last - i : i)];
    return length;
  }
}

interface Header extends Record<Exclude<keyof typeof DCD, "lastStep" | "fixedAtoms">, number> {
  /** Indices from 0, if some atoms are fixed. */
  readonly free: Int32Array | undefined;
}

async function readFreeAtoms(stream: FrameStream, records: Records, fixed: number): Promise<Int32Array | undefined> {
  const { atoms } = stream;
  if (fixed < 0 || fixed > atoms) throw stream.damaged(0, `${fixed} of ${atoms} atoms are said to be fixed`);
  const list = await records.read("the free atoms", 4 * (atoms - fixed));
  if (!list) return undefined;
  const free = Int32Array.from({ length: atoms - fixed }, (_, i) => list.getInt32(4 * i, records.isLittleEndian) - 1);
  if (free.some((atom) => atom < 0 || atom >= atoms)) throw stream.damaged(0, "a free atom is out of range");
  return free;
}

async function readHeader(stream: FrameStream, records: Records): Promise<Header | undefined> {
  const { isLittleEndian } = records;
  const control = await records.read("the header", CONTROL_BYTES);
  const titles = control && (await records.skip("the titles", 0, MAX_TITLE_BYTES));
  const count = titles && (await records.read("the atom count", 4));
  if (!control || !count) return undefined;
  stream.count(0, count.getInt32(0, isLittleEndian));
  const word = (name: keyof typeof DCD): number => control.getInt32(DCD[name], isLittleEndian);
  const [version, fixed] = [word("version"), word("fixedAtoms")];
  const free = fixed === 0 ? undefined : await readFreeAtoms(stream, records, fixed);
  if (fixed !== 0 && !free) return undefined;
  return {
    frames: word("frames"),
    firstStep: word("firstStep"),
    stepsPerFrame: word("stepsPerFrame"),
    timestep: control[version === 0 ? "getFloat64" : "getFloat32"](DCD.timestep, isLittleEndian),
    hasCell: version && word("hasCell"),
    hasFourthAxis: version && word("hasFourthAxis"),
    hasCharges: version && word("hasCharges"),
    version,
    free,
  };
}

/** The six numbers are a, γ, b, β, α, c, with angles as cosines or in degrees; or else a symmetric matrix. */
function boxOfRecord(stream: FrameStream, where: number, cell: number[], version: number): Matrix3 | undefined {
  const [a, gamma, b, beta, alpha, c] = cell;
  const angles = [alpha, beta, gamma] as const;
  if (!cell.every(Number.isFinite)) throw stream.damaged(where, "its cell is not finite");
  if (Math.min(a, b, c) <= 0 || (a === 1 && b === 1 && c === 1)) return undefined;
  const areDegrees = angles.every((x) => (version > COMMON_VERSION ? x >= 45 && x <= 135 : x > 0 && x < 180));
  const areCosines = version <= LAST_COSINE_VERSION && angles.every((x) => Math.abs(x) <= 1);
  let box: Matrix3 | undefined;
  if (areCosines) box = cellEdgesOfCosines([a, b, c], angles);
  else if (areDegrees) box = cellEdges([a, b, c], angles);
  else box = boxOfNumbers([a, gamma, beta, gamma, b, alpha, beta, alpha, c]);
  if (!box) throw stream.damaged(where, `its cell (${cell.join(" ")}) encloses no volume`);
  return box;
}

/** Puts the free atoms, which lead the stream's, among the fixed ones of the first frame. */
function placeFreeAtoms(stream: FrameStream, free: Int32Array, first: Float64Array): void {
  const moved = stream.coordinates();
  for (let i = 0; i < free.length; i++) {
    for (let axis = 0; axis < 3; axis++) first[3 * free[i] + axis] = moved[3 * i + axis];
  }
  moved.set(first);
}

/** The three axes must be at hand, if the file has them. Says whether it did. `first` has the fixed atoms. */
async function readAxes(stream: FrameStream, records: Records, header: Header, first?: Float64Array): Promise<boolean> {
  const free = first && header.free;
  const count = free?.length ?? stream.atoms;
  const x = records.take(`x for ${count} atoms`, 4 * count);
  const y = x && records.take(`y for ${count} atoms`, 4 * count);
  const z = y && records.take(`z for ${count} atoms`, 4 * count);
  if (!x || !y || !z) return false;
  stream.reserve(stream.atoms);
  const isFinite = stream.space.kernels.interleaveAxes(x, y, z, records.isLittleEndian ? 0 : 1, count, stream.address);
  if (header.hasFourthAxis && !(await records.skip("the fourth axis", 4 * count))) return false;
  if (header.hasCharges && !(await records.skip("the charges", 4 * count, 4 * stream.atoms))) return false;
  if (first && free) placeFreeAtoms(stream, free, first);
  if (!isFinite) throw stream.notFinite();
  return true;
}

export async function* readDcd(stream: FrameStream): AsyncGenerator<FrameLabels> {
  const { source } = stream;
  const window = new ByteWindow(stream.space, (into) => source.read(into));
  const records = (await window.hold(12)) ? new Records(stream, window) : undefined;
  const header = records && (await readHeader(stream, records));
  if (!records || !header) return stream.cutOff(0);
  const sizesFor = (atoms: number): number[] => [
    ...(header.hasCell ? [CELL_BYTES] : []),
    4 * atoms,
    4 * atoms,
    4 * atoms,
  ];
  const laterSizes = sizesFor(header.free?.length ?? stream.atoms);
  let first: Float64Array | undefined;
  for (let sizes = sizesFor(stream.atoms); await records.hold(sizes); sizes = laterSizes) {
    const where = (records.position = window.position);
    const cell = header.hasCell ? await records.read("the cell", CELL_BYTES) : null;
    if (cell === undefined || !(await readAxes(stream, records, header, first))) return stream.cutOff(where);
    if (header.free) first ??= stream.coordinates().slice();
    const numbers = cell && Array.from({ length: 6 }, (_, i) => cell.getFloat64(8 * i, records.isLittleEndian));
    const box = numbers ? boxOfRecord(stream, where, numbers, header.version) : undefined;
    const step = header.stepsPerFrame > 0 ? header.firstStep + stream.frames * header.stepsPerFrame : undefined;
    const hasTime = step !== undefined && header.timestep > 0;
    yield { box, step, time: hasTime ? step * header.timestep * PICOSECONDS_PER_AKMA : undefined };
  }
  if (stream.frames === 0)
    throw new MolinferError("INVALID_FILE", `${source.name}: the file has a header but no frames`);
  // Many programs leave the count at 0 or behind, so only too few frames mean anything.
  if (stream.frames < header.frames) {
    stream.warn(
      `${source.name}: the header counts ${header.frames} frames, but the file is cut off after ${stream.frames}`,
    );
  }
}
