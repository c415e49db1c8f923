// Writes DCD as NAMD does: see dcd-read.ts. Every frame has a cell, of zeros if there is no box, so all are one size.
// The header counts no frames, so that a file may be cut or continued after any: readers go by the file's size.
import { dot, type Matrix3, norm } from "../model/geometry.js";
import { isInt32 } from "./columns.js";
import { CELL_BYTES, COMMON_VERSION, CONTROL_BYTES, CORD, DCD, PICOSECONDS_PER_AKMA } from "./dcd-read.js";
import { cannotHold, type CheckedFrame, type FrameWriter } from "./frame-writer.js";
import { cellOfBox } from "./structure-cell.js";

/** DCD has no step or time in a frame, only a rule for them in the header. */
export interface DcdClock {
  readonly stepsPerFrame?: number | undefined;
  /** In ps. */
  readonly timestep?: number | undefined;
}

const MARKER = 4;
const TITLE = "REMARKS Written by molinfer".padEnd(80);

/** Records of these sizes, with their lengths filled in, and a view of the contents of each. */
function records(sizes: readonly number[]): { bytes: Uint8Array<ArrayBuffer>; views: DataView[] } {
  const whole = new DataView(new ArrayBuffer(sizes.reduce((sum, size) => sum + size + 2 * MARKER, 0)));
  let end = 0;
  const views = sizes.map((size) => {
    const start = end + MARKER;
    end = start + size + MARKER;
    for (const at of [start - MARKER, start + size]) whole.setInt32(at, size, true);
    return new DataView(whole.buffer, start, size);
  });
  return { bytes: new Uint8Array(whole.buffer), views };
}

function writeHeader([control, titles, count]: readonly DataView[], frame: CheckedFrame, clock: DcdClock): void {
  const { stepsPerFrame = 1, timestep = 0 } = clock;
  const firstStep = frame.step ?? (timestep > 0 ? Math.round((frame.time ?? 0) / timestep) : 0);
  if (!isInt32(firstStep)) throw cannotHold(frame, "DCD", `a first step of ${firstStep}`, "count from a later one");
  control.setUint32(0, CORD);
  control.setInt32(DCD.firstStep, firstStep, true);
  control.setInt32(DCD.stepsPerFrame, stepsPerFrame, true);
  control.setFloat32(DCD.timestep, timestep / PICOSECONDS_PER_AKMA, true);
  control.setInt32(DCD.hasCell, 1, true);
  control.setInt32(DCD.version, COMMON_VERSION, true);
  titles.setInt32(0, 1, true);
  for (let i = 0; i < TITLE.length; i++) titles.setUint8(4 + i, TITLE.charCodeAt(i));
  count.setInt32(0, frame.positions.length / 3, true);
}

function cellRecord(place: string, box: Matrix3): number[] {
  const [a, b, c] = cellOfBox(place, box);
  const cosine = (i: number, j: number): number => dot(box[i], box[j]) / (norm(box[i]) * norm(box[j]));
  return [a, cosine(0, 1), b, cosine(0, 2), cosine(1, 2), c];
}

export function dcdWriter(atoms: number, clock: DcdClock): FrameWriter {
  return (frame) => {
    const header = frame.index === 0 ? [CONTROL_BYTES, 4 + TITLE.length, 4] : [];
    const { bytes, views } = records([...header, CELL_BYTES, 4 * atoms, 4 * atoms, 4 * atoms]);
    if (frame.index === 0) writeHeader(views, frame, clock);
    const [cell, ...axes] = views.slice(header.length);
    if (frame.box) cellRecord(frame.place, frame.box).forEach((number, i) => cell.setFloat64(8 * i, number, true));
    const { positions } = frame;
    for (const [axis, view] of axes.entries()) {
      for (let i = 0; i < atoms; i++) view.setFloat32(4 * i, positions[3 * i + axis], true);
    }
    return bytes;
  };
}

/** Puts the number of frames into the first bytes of a finished file, for readers that do go by it. */
export function countDcdFrames(start: Uint8Array, frames: number): void {
  const control = new DataView(start.buffer, start.byteOffset + MARKER, CONTROL_BYTES);
  const lastStep = control.getInt32(DCD.firstStep, true) + (frames - 1) * control.getInt32(DCD.stepsPerFrame, true);
  control.setInt32(DCD.frames, frames, true);
  control.setInt32(DCD.lastStep, isInt32(lastStep) ? lastStep : 0, true);
}
