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

  /** The address of the next record's contents, which last until the next is read. Undefined if it is cut off. */
  async next(what: string, least: number, most = least): Promise<number | undefined> {
    const [window, marker] = [this.window, this.#marker];
    if (!(await window.hold(marker))) return undefined;
    const bytes = this.#lengthAt(0);
    const isExpected = bytes >= least && bytes <= most;
    if (isExpected && !(await window.hold(bytes + 2 * marker))) return undefined;
    if (!isExpected || this.#lengthAt(marker + bytes) !== bytes) {
      throw this.#stream.damaged(this.position, `the record of ${what} has the wrong length`);
    }
    window.at += bytes + 2 * marker;
    return window.at - bytes - marker;
  }

  async view(what: string, bytes: number): Promise<DataView | undefined> {
    const address = await this.next(what, bytes);
    if (address === undefined) return undefined;
    return new DataView(this.#stream.space.heap.u8.slice(address, address + bytes).buffer);
  }

  #lengthAt(at: number): number {
    const view = this.window.view(at + this.#marker);
    return this.#marker === 4
      ? view.getUint32(at, this.isLittleEndian)
      : Number(view.getBigUint64(at, this.isLittleEndian));
  }
}

interface Header extends Record<Exclude<keyof typeof DCD, "lastStep" | "fixedAtoms">, number> {
  /** Indices from 0, if some atoms are fixed. */
  readonly free: Int32Array | undefined;
}

async function readFreeAtoms(stream: FrameStream, records: Records, fixed: number): Promise<Int32Array | undefined> {
  const { atoms } = stream;
  if (fixed < 0 || fixed > atoms) throw stream.damaged(0, `${fixed} of ${atoms} atoms are said to be fixed`);
  const list = await records.view("the free atoms", 4 * (atoms - fixed));
  if (!list) return undefined;
  const free = Int32Array.from({ length: atoms - fixed }, (_, i) => list.getInt32(4 * i, records.isLittleEndian) - 1);
  if (free.some((atom) => atom < 0 || atom >= atoms)) throw stream.damaged(0, "a free atom is out of range");
  return free;
}

async function readHeader(stream: FrameStream, records: Records): Promise<Header | undefined> {
  const { isLittleEndian } = records;
  const control = await records.view("the header", CONTROL_BYTES);
  const titles = control && (await records.next("the titles", 0, MAX_TITLE_BYTES));
  const count = titles && (await records.view("the atom count", 4));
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

/** Says whether the file held them all. `first` is the first frame, which has the fixed atoms. */
async function readAxes(stream: FrameStream, records: Records, header: Header, first?: Float64Array): Promise<boolean> {
  const free = first && header.free;
  const count = free?.length ?? stream.atoms;
  for (let axis = 0; axis < 3; axis++) {
    const address = await records.next(`${"xyz"[axis]} for ${count} atoms`, 4 * count);
    if (address === undefined) return false;
    stream.reserve(stream.atoms);
    stream.space.kernels.widenReals(address, 4, records.isLittleEndian ? 0 : 1, count, stream.address + 8 * axis, 3);
  }
  if (header.hasFourthAxis && !(await records.next("the fourth axis", 4 * count))) return false;
  if (header.hasCharges && !(await records.next("the charges", 4 * count, 4 * stream.atoms))) return false;
  if (!first || !free) return true;
  const moved = stream.coordinates();
  for (let i = 0; i < count; i++) {
    for (let axis = 0; axis < 3; axis++) first[3 * free[i] + axis] = moved[3 * i + axis];
  }
  moved.set(first);
  return true;
}

export async function* readDcd(stream: FrameStream): AsyncGenerator<FrameLabels> {
  const { source } = stream;
  const window = new ByteWindow(stream.space, (into) => source.read(into));
  const records = (await window.hold(12)) ? new Records(stream, window) : undefined;
  const header = records && (await readHeader(stream, records));
  if (!records || !header) return stream.cutOff(0);
  let first: Float64Array | undefined;
  while (await window.hold(1)) {
    const where = (records.position = window.position);
    const cell = header.hasCell ? await records.view("the cell", CELL_BYTES) : null;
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
