// GROMACS's XTC, in nm. A frame is big-endian words: a magic number, the atoms, the step, the time, a box of nine, and
// the atoms again. Then come plain floats for up to nine atoms, or else the precision, the bounds, a length and the
// packed coordinates (assembly/formats/xtc-code.ts), padded to a whole word.
import { XTC_BOUNDS_BYTES, XTC_MAX_ATOM_BYTES } from "../../assembly/formats/layout.js";
import { ByteWindow } from "./byte-window.js";
import { boxOfNumbers, type FrameLabels, type FrameStream } from "./frame-stream.js";

export const XTC_MAGIC = 1995;
/** GROMACS 2023 has this for very large frames. Their length takes two words. */
const LONG_MAGIC = 2023;

export const XTC = { atoms: 4, step: 8, time: 12, box: 16, atomsAgain: 52, floats: 56, precision: 56, bounds: 60 };
export const XTC_LENGTH = XTC.bounds + XTC_BOUNDS_BYTES;
export const MAX_PLAIN_ATOMS = 9;

export const isXtc = (start: DataView): boolean => [XTC_MAGIC, LONG_MAGIC].includes(start.getInt32(0));

export const paddedToWord = (bytes: number): number => 4 * Math.ceil(bytes / 4);

function readHeader(stream: FrameStream, window: ByteWindow): FrameLabels {
  const header = window.view(XTC.floats);
  const atoms = header.getInt32(XTC.atoms);
  if (!isXtc(header)) throw stream.damaged(window.position, "it does not begin with XTC's magic number");
  if (atoms !== header.getInt32(XTC.atomsAgain)) throw stream.damaged(window.position, "its two atom counts differ");
  stream.count(window.position, atoms);
  const box = boxOfNumbers(Array.from({ length: 9 }, (_, i) => header.getFloat32(XTC.box + 4 * i)));
  // GROMACS keeps the lower 32 bits of a longer count of steps.
  return { box, time: header.getFloat32(XTC.time), step: header.getUint32(XTC.step) };
}

/** These two say whether the file held all of the frame. */
async function readPlain(stream: FrameStream, window: ByteWindow): Promise<boolean> {
  const size = XTC.floats + 12 * stream.atoms;
  if (!(await window.hold(size))) return false;
  stream.reserve(stream.atoms);
  stream.space.kernels.widenReals(window.at + XTC.floats, 4, 3 * stream.atoms, stream.address);
  window.at += size;
  return true;
}

async function readPacked(stream: FrameStream, window: ByteWindow): Promise<boolean> {
  const { atoms, space } = stream;
  const isLong = window.view(4).getInt32(0) === LONG_MAGIC;
  const start = XTC_LENGTH + (isLong ? 8 : 4);
  if (!(await window.hold(start))) return false;
  const header = window.view(start);
  const bytes = isLong ? Number(header.getBigUint64(XTC_LENGTH)) : header.getUint32(XTC_LENGTH);
  const precision = header.getFloat32(XTC.precision);
  if (!(precision > 0 && precision < Infinity)) throw stream.damaged(window.position, `its precision is ${precision}`);
  // An atom takes two bits at the least.
  if (4 * bytes < atoms || bytes > XTC_MAX_ATOM_BYTES * atoms) {
    throw stream.damaged(window.position, `${bytes} bytes cannot be ${atoms} atoms`);
  }
  if (!(await window.hold(start + paddedToWord(bytes)))) return false;
  stream.reserve(atoms);
  if (!space.kernels.decodeXtc(window.at + XTC.bounds, window.at + start, bytes, precision, stream.address, atoms)) {
    throw stream.damaged(window.position, "its coordinates do not unpack");
  }
  window.at += start + paddedToWord(bytes);
  return true;
}

export async function* readXtc(stream: FrameStream): AsyncGenerator<FrameLabels> {
  const window = new ByteWindow(stream.space, (into) => stream.source.read(into));
  while (await window.hold(XTC.floats)) {
    const labels = readHeader(stream, window);
    if (!(await (stream.atoms > MAX_PLAIN_ATOMS ? readPacked : readPlain)(stream, window))) break;
    yield labels;
  }
  if (window.length > 0) stream.cutOff(window.position);
}
