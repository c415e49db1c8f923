// The frames of an ensemble, taken one by one with their weights.
import { type Frame, isCoordinates } from "../model/frame.js";
import { finiteNumbers } from "../observables/atom-lists.js";
import { MolinferError, refuse } from "../runtime/errors.js";
import type { Rule } from "../runtime/options.js";
import type { Task } from "../runtime/task.js";

/** A structure or frame, a list of them, or what `readTrajectory` gives. */
export type Ensemble = Frame | Iterable<Frame> | AsyncIterable<Frame>;

export const WEIGHTS_RULE: Rule = {
  expected: "a list of finite numbers that are not negative, and not all 0",
  accepts(value) {
    const numbers = finiteNumbers.accepts(value) ? Array.from(value as ArrayLike<number>) : [];
    return numbers.every((weight) => weight >= 0) && numbers.some((weight) => weight > 0);
  },
};

/** In Å. */
const MAX_REACH = 1e6;

/** Refuses a frame that lacks one of these atoms, or a finite position for it. */
export function checkAtoms(place: string, frame: Frame, atoms: Int32Array): void {
  const positions = frame?.positions;
  if (!isCoordinates(positions)) refuse(place, "a frame must have positions, as a Float64Array or a Float32Array");
  for (const atom of atoms) {
    if (3 * atom + 2 >= positions.length)
      refuse(place, `there is no atom ${atom}: the frame has ${Math.floor(positions.length / 3)}, counted from 0`);
    const reach = Math.abs(positions[3 * atom]) + Math.abs(positions[3 * atom + 1]) + Math.abs(positions[3 * atom + 2]);
    if (reach <= MAX_REACH) continue;
    const fault = Number.isFinite(reach) ? `over ${MAX_REACH} Å from the origin` : "not finite";
    throw new MolinferError("INVALID_DATA", `${place}: the position of atom ${atom} is ${fault}`);
  }
}

export async function addFrames(
  task: Task,
  place: string,
  ensemble: Ensemble,
  weights: ArrayLike<number> | undefined,
  sink: { add(frame: Frame, weight: number): void },
): Promise<void> {
  const keys = ["positions", Symbol.iterator, Symbol.asyncIterator];
  if (typeof ensemble !== "object" || !keys.some((key) => key in Object(ensemble)))
    refuse(place, "expected a structure, a list of frames, or what readTrajectory gives");
  const largest = weights ? Array.from(weights).reduce((a, b) => Math.max(a, b)) : 1;
  let count = 0;
  for await (const frame of "positions" in ensemble ? [ensemble] : ensemble) {
    if (weights && count === weights.length)
      refuse(place, `frameWeights has ${count} entries, and there are more frames`);
    sink.add(frame, weights ? weights[count] / largest : 1);
    count++;
    await task.pause();
  }
  if (count === 0) refuse(place, "there are no frames");
  if (weights && count < weights.length)
    refuse(place, `frameWeights has ${weights.length} entries, for ${count} frames`);
}
