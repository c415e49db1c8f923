// Writes a whole trajectory to a path.
import { extname } from "node:path";
import { countDcdFrames, type DcdClock } from "../formats/dcd-write.js";
import {
  checkEncoderFormat,
  ENCODER_RULES,
  openEncoder,
  type TimedFrame,
  type TrajectoryEncoder,
  type TrajectoryEncoderOptions,
} from "../formats/trajectory-write.js";
import { isCoordinates } from "../model/frame.js";
import { MolinferError } from "../runtime/errors.js";
import { abortSignal, checkOptions } from "../runtime/options.js";
import { type Cancellable, withTask } from "../runtime/task.js";
import { Spool } from "./spool.js";
import { checkWritable, writeWhole } from "./write-files.js";

export interface WriteTrajectoryOptions extends Partial<Omit<TrajectoryEncoderOptions, "framesWritten">>, Cancellable {}

type Frames = Iterable<TimedFrame> | AsyncIterable<TimedFrame>;

const PLACE = "writeTrajectoryFile";

function formatOfPath(path: string): TrajectoryEncoderOptions["format"] {
  const ending = extname(path).slice(1).toLowerCase();
  if (ending === "xtc" || ending === "dcd" || ending === "pdb") return ending;
  const remedy = "end the name in .xtc, .dcd or .pdb, or give the option format";
  throw new MolinferError("INVALID_ARGUMENT", `${path}: trajectories are written as XTC, DCD or PDB; ${remedy}`);
}

/** What the options leave open of DCD's clock, from the first two frames, or from a lone frame and step 0. */
function clockOf([first, second]: readonly TimedFrame[], given: DcdClock): DcdClock {
  const [from, to] = second ? [first, second] : [{ step: 0, time: 0 }, first];
  const steps = Number(to?.step) - Number(from?.step);
  const stepsPerFrame = given.stepsPerFrame ?? (ENCODER_RULES.stepsPerFrame.accepts(steps) ? steps : 1);
  const timestep = (Number(to?.time) - Number(from?.time)) / stepsPerFrame;
  return {
    stepsPerFrame,
    timestep: given.timestep ?? (ENCODER_RULES.timestep.accepts(timestep) ? timestep : undefined),
  };
}

/** The first two frames together, then each alone. The first is copied, since its arrays may be used again. */
async function* inBatches(frames: Frames): AsyncGenerator<TimedFrame[]> {
  let count = 0;
  const held: TimedFrame[] = [];
  for await (const frame of frames) {
    if (count++ > 0 || !isCoordinates(frame?.positions)) yield [...held.splice(0), frame];
    else
      held.push({
        positions: frame.positions.slice(),
        box: structuredClone(frame.box),
        time: frame.time,
        step: frame.step,
      });
  }
  if (held.length > 0) yield held;
}

/** Gives the number of frames. */
function encodeAll(frames: Frames, options: TrajectoryEncoderOptions & Cancellable, spool: Spool): Promise<number> {
  return withTask(options, async (task) => {
    let encoder: TrajectoryEncoder | undefined;
    let count = 0;
    try {
      for await (const batch of inBatches(frames)) {
        encoder ??= await openEncoder(PLACE, { ...options, ...(options.format === "dcd" && clockOf(batch, options)) });
        for (const frame of batch) spool.add(encoder.encode(frame));
        count += batch.length;
        await task.pause();
      }
      return count;
    } finally {
      encoder?.dispose();
    }
  });
}

function* withDcdCount(pieces: Iterable<Uint8Array>, frames: number): Generator<Uint8Array> {
  let isFirst = true;
  for (const piece of pieces) {
    if (isFirst) countDcdFrames(piece, frames);
    isFirst = false;
    yield piece;
  }
}

/**
 * Writes frames, in Å and ps, as they come. Unless the options name a format, the path's ending does: .xtc, .dcd or
 * .pdb. The file appears whole or not at all.
 */
export async function writeTrajectoryFile(
  path: string,
  frames: Iterable<TimedFrame> | AsyncIterable<TimedFrame>,
  options: WriteTrajectoryOptions = {},
): Promise<void> {
  checkOptions(PLACE, options, {
    ...ENCODER_RULES,
    format: { ...ENCODER_RULES.format, required: false },
    signal: abortSignal,
  });
  if (![Symbol.iterator, Symbol.asyncIterator].some((symbol) => symbol in Object(frames))) {
    throw new MolinferError("INVALID_ARGUMENT", `${PLACE}: expected frames: a list, or what readTrajectory gives`);
  }
  checkWritable(path);
  const settled = { ...options, format: options.format ?? formatOfPath(path) };
  checkEncoderFormat(PLACE, settled);
  const spool = new Spool(path);
  try {
    const count = await encodeAll(frames, settled, spool);
    if (count === 0) throw new MolinferError("INVALID_ARGUMENT", `${PLACE}: there are no frames to write`);
    writeWhole(path, settled.format === "dcd" ? withDcdCount(spool.pieces(), count) : spool.pieces());
  } finally {
    spool.close();
  }
}
