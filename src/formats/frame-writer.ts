// What the writers of trajectories share.
import type { Matrix3 } from "../model/geometry.js";
import { MolinferError } from "../runtime/errors.js";

/** A frame that has been checked: finite, in Å and ps, and with as many atoms as the others. */
export interface CheckedFrame {
  /** How messages begin. */
  readonly place: string;
  /** The number of frames before it in the file. */
  readonly index: number;
  readonly positions: Float64Array | Float32Array;
  readonly box: Matrix3 | undefined;
  readonly time: number | undefined;
  readonly step: number | undefined;
}

/** Gives the bytes that a frame adds to a file, in an array of their own. */
export type FrameWriter = (frame: CheckedFrame) => Uint8Array<ArrayBuffer>;

export const cannotHold = ({ place }: CheckedFrame, format: string, what: string, remedy: string): MolinferError =>
  new MolinferError("INVALID_DATA", `${place}: ${format} cannot hold ${what}; ${remedy}`);

export const describeCoordinate = ({ positions }: CheckedFrame, at: number): string =>
  `the coordinate ${positions[at]} of atom ${Math.floor(at / 3) + 1}`;
