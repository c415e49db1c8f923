// Writes XTC: see xtc-read.ts. Frames stand alone, so a file may be cut or continued after any.
import { XTC_MAX_ATOM_BYTES, XTC_MAX_INTEGER, XTC_SCRATCH_ATOM_BYTES } from "../../assembly/formats/layout.js";
import type { Space } from "../runtime/space.js";
import { ATOM_BYTES } from "./frame-stream.js";
import { cannotHold, type CheckedFrame, describeCoordinate, type FrameWriter } from "./frame-writer.js";
import { MAX_PLAIN_ATOMS, paddedToWord, XTC, XTC_LENGTH, XTC_MAGIC } from "./xtc-read.js";

const ANGSTROMS_PER_NM = 10;
const DATA = XTC_LENGTH + 4;

function writeHeader(view: DataView, { positions, box, time = 0, index, step = index }: CheckedFrame): void {
  view.setInt32(0, XTC_MAGIC);
  view.setInt32(XTC.atoms, positions.length / 3);
  view.setUint32(XTC.step, step);
  view.setFloat32(XTC.time, time);
  box?.flat().forEach((length, i) => view.setFloat32(XTC.box + 4 * i, length / ANGSTROMS_PER_NM));
  view.setInt32(XTC.atomsAgain, positions.length / 3);
}

function plainFrame(frame: CheckedFrame): Uint8Array<ArrayBuffer> {
  const view = new DataView(new ArrayBuffer(XTC.floats + 4 * frame.positions.length));
  writeHeader(view, frame);
  frame.positions.forEach((x, i) => view.setFloat32(XTC.floats + 4 * i, x / ANGSTROMS_PER_NM));
  return new Uint8Array(view.buffer);
}

/** `roundTo` is the spacing, in Å, that coordinates are rounded to. */
export function xtcWriter({ arena, heap, kernels }: Space, atoms: number, roundTo: number): FrameWriter {
  if (atoms <= MAX_PLAIN_ATOMS) return plainFrame;
  const precision = Math.fround(ANGSTROMS_PER_NM / roundTo);
  const scale = precision / ANGSTROMS_PER_NM;
  const input = arena.allocate(ATOM_BYTES * atoms);
  const scratch = arena.allocate(XTC_SCRATCH_ATOM_BYTES * atoms);
  const output = arena.zeros(DATA + XTC_MAX_ATOM_BYTES * atoms);
  return (frame) => {
    heap.doubles(input, 3 * atoms).set(frame.positions);
    const length = kernels.encodeXtc(input, atoms, scale, scratch, output + XTC.bounds, output + DATA);
    if (length < 0) {
      const at = frame.positions.findIndex((x) => Math.abs(x * scale) >= XTC_MAX_INTEGER - 0.5);
      throw cannotHold(frame, "XTC", `${describeCoordinate(frame, at)} to ${roundTo} Å`, "write DCD");
    }
    const bytes = heap.u8.slice(output, output + DATA + paddedToWord(length));
    const view = new DataView(bytes.buffer);
    writeHeader(view, frame);
    view.setFloat32(XTC.precision, precision);
    view.setUint32(XTC_LENGTH, length);
    return bytes;
  };
}
