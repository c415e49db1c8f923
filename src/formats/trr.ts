// GROMACS's TRR, in nm. A frame is big-endian: a magic number, a name, the sizes of its blocks, the atoms, the step,
// the time and λ; then those it has of the box, virial, pressure, coordinates, velocities and forces. Only the sizes
// show whether a real number takes 4 bytes or 8.
import { MolinferError } from "../runtime/errors.js";
import { ByteWindow } from "./byte-window.js";
import { boxOfNumbers, type FrameLabels, type FrameStream } from "./frame-stream.js";

const MAGIC = 1993;
const NAME_LENGTH = "GMX_trn_file".length;
const AT = { nameLength: 8, tensorSizes: [32, 36, 40], vectorSizes: [52, 56, 60], atoms: 64, step: 68, time: 76 };

export const isTrr = (start: DataView): boolean => start.getInt32(0) === MAGIC;

interface Shape {
  readonly realBytes: number;
  readonly hasBox: boolean;
  /** Offsets in the frame: of the coordinates, their end, and the frame's end. */
  readonly start: number;
  readonly end: number;
  readonly size: number;
}

function readShape(stream: FrameStream, window: ByteWindow): Shape {
  const header = window.view(AT.time);
  if (!isTrr(header) || header.getInt32(AT.nameLength) !== NAME_LENGTH) {
    throw stream.damaged(window.position, "it does not begin with TRR's magic number and name");
  }
  const atoms = header.getInt32(AT.atoms);
  const [tensors, vectors] = [AT.tensorSizes, AT.vectorSizes].map((all) => all.map((at) => header.getUint32(at)));
  const fits = (bytes: number): boolean =>
    tensors.every((size) => size === 0 || size === 9 * bytes) &&
    vectors.every((size) => size === 0 || size === 3 * atoms * bytes);
  if (fits(4) === fits(8)) throw stream.damaged(window.position, `its blocks are not the size of ${atoms} atoms`);
  if (vectors[0] > 0) stream.count(window.position, atoms);
  const realBytes = fits(4) ? 4 : 8;
  const start = AT.time + 2 * realBytes + tensors[0] + tensors[1] + tensors[2];
  const end = start + vectors[0];
  return { realBytes, hasBox: tensors[0] > 0, start, end, size: end + vectors[1] + vectors[2] };
}

function readFrame(stream: FrameStream, window: ByteWindow, { realBytes, hasBox, start }: Shape): FrameLabels {
  stream.reserve(stream.atoms);
  stream.space.kernels.widenReals(window.at + start, realBytes, 3 * stream.atoms, stream.address);
  const header = window.view(start);
  const real = (index: number): number =>
    realBytes === 4 ? header.getFloat32(AT.time + 4 * index) : header.getFloat64(AT.time + 8 * index);
  const box = hasBox ? boxOfNumbers(Array.from({ length: 9 }, (_, i) => real(2 + i))) : undefined;
  return { box, time: real(0), step: header.getUint32(AT.step) };
}

export async function* readTrr(stream: FrameStream): AsyncGenerator<FrameLabels> {
  const window = new ByteWindow(stream.space, (into) => stream.source.read(into));
  while (await window.hold(1)) {
    const { position } = window;
    if (!(await window.hold(AT.time))) return stream.cutOff(position);
    const shape = readShape(stream, window);
    if (!(await window.hold(shape.end))) return stream.cutOff(position);
    const labels = shape.end > shape.start ? readFrame(stream, window, shape) : undefined;
    if (!(await window.skip(shape.size))) return stream.cutOff(position);
    if (labels) yield labels;
  }
  if (stream.frames > 0) return;
  const fault = "no frame has coordinates; GROMACS writes them to TRR only if nstxout is set";
  throw new MolinferError("INVALID_FILE", `${stream.source.name}: ${fault}`);
}
