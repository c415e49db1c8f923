// Writes frames as the models of a PDB file, each with its title and cell before it, as GROMACS does. There is no END,
// so that a file may be cut or continued after any.
import { atomCount, type Structure } from "../model/structure.js";
import { Ascii } from "./ascii.js";
import { fixed, whole } from "./decimal.js";
import { cannotHold, type CheckedFrame, describeCoordinate, type FrameWriter } from "./frame-writer.js";
import { cellLine, pdbText } from "./pdb-write.js";
import { cellOfBox } from "./structure-cell.js";

const [X_COLUMN, WIDTH, DECIMALS] = [30, 8, 3];

/** PDB's way to say that there is no cell. */
const NO_CELL = [1, 1, 1, 90, 90, 90];

function heading({ place, index, box, time, step }: CheckedFrame, mayFollowCell: boolean): string {
  const labels = `${time === undefined ? "" : ` t= ${fixed(time, 5)}`}${step === undefined ? "" : ` step= ${step}`}`;
  const cell = box || mayFollowCell ? cellLine(place, box ? cellOfBox(place, box) : NO_CELL) : "";
  return `${labels && `TITLE    ${labels}\n`}${cell}MODEL ${whole(index + 1, 8)}\n`;
}

/**
 * The atoms' lines are made once, and each frame fills in their coordinates. A CRYST1 holds until the next, so a frame
 * without a box must revoke any that may come before it, as in a file that is continued.
 */
export function pdbWriter(place: string, structure: Structure, mayFollowCell: boolean): FrameWriter {
  const count = atomCount(structure);
  const blank = { positions: new Float64Array(3 * count), models: new Int32Array(count).fill(1), box: undefined };
  const lines = [...pdbText(place, { ...structure, ...blank }, [])].slice(0, -1).concat("ENDMDL\n");
  const template = new Uint8Array(lines.reduce((sum, line) => sum + line.length, 0));
  const starts: number[] = [];
  const encoder = new TextEncoder();
  let end = 0;
  for (const line of lines) {
    if (line.length > X_COLUMN) starts.push(end + X_COLUMN);
    end += encoder.encodeInto(line, template.subarray(end)).written;
  }
  const field = new Ascii();
  return (frame) => {
    const head = encoder.encode(heading(frame, mayFollowCell));
    const bytes = new Uint8Array(head.length + template.length);
    bytes.set(head);
    bytes.set(template, head.length);
    for (let i = 0; i < 3 * count; i++) {
      field.length = 0;
      field.fixed(frame.positions[i], DECIMALS, WIDTH);
      if (field.length > WIDTH) throw cannotHold(frame, "PDB", describeCoordinate(frame, i), "write XTC or DCD");
      const at = head.length + starts[(i / 3) | 0] + WIDTH * (i % 3);
      for (let n = 0; n < WIDTH; n++) bytes[at + n] = field.bytes[n];
    }
    mayFollowCell = frame.box !== undefined;
    return bytes;
  };
}
