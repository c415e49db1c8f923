// Turns frames into the bytes of a trajectory, one at a time.
import { boxEntry, type Frame, isCoordinates, refuseBox } from "../model/frame.js";
import type { Matrix3 } from "../model/geometry.js";
import { atomCount, checkStructure, isStructure, MAX_ATOMS, type Structure } from "../model/structure.js";
import { MolinferError } from "../runtime/errors.js";
import { checkOptions, checkValue, integer, oneOf, real, required, type Rule } from "../runtime/options.js";
import { inNewSpace, Resource, type Space } from "../runtime/space.js";
import { dcdWriter } from "./dcd-write.js";
import { boxOfNumbers } from "./frame-stream.js";
import type { CheckedFrame, FrameWriter } from "./frame-writer.js";
import { pdbWriter } from "./pdb-frames.js";
import { xtcWriter } from "./xtc-write.js";

/** A frame to write, in Å. Those that readTrajectory gives will do. */
export interface TimedFrame extends Frame {
  /** In ps. */
  readonly time?: number;
  readonly step?: number;
}

export interface TrajectoryEncoderOptions {
  readonly format: "xtc" | "dcd" | "pdb";
  /** Names the atoms, which PDB needs. In any format, frames must have as many. */
  readonly structure?: Structure;
  /** XTC only: coordinates are rounded to multiples of this, in Å. 0.01 by default, as in GROMACS. */
  readonly roundTo?: number;
  /** DCD only, which has no step or time in a frame: the steps from one frame to the next. 1 by default. */
  readonly stepsPerFrame?: number;
  /** DCD only: the length of a step, in ps. Without it the file has no times. */
  readonly timestep?: number;
  /** To go on with a file: the number of frames that it has. 0 by default, which starts one. */
  readonly framesWritten?: number;
}

export interface TrajectoryEncoder {
  /** The bytes to append for a frame; for the first, with the file's header. The file is complete after any frame. */
  encode(frame: TimedFrame): Uint8Array<ArrayBuffer>;
  /** Frees the memory. Any later use is an error. */
  dispose(): void;
}

const MAX_FLOAT32 = 3.4e38;
const DEFAULT_ROUNDING = 0.01;
const FORMAT_OF_OPTION = { roundTo: "xtc", stepsPerFrame: "dcd", timestep: "dcd" } as const;
const TIME = real({ min: -MAX_FLOAT32, max: MAX_FLOAT32 });
const STEP = integer({ min: 0 });

export const ENCODER_RULES = {
  format: required(oneOf("xtc", "dcd", "pdb")),
  structure: { expected: "a structure, as readStructure gives", accepts: isStructure } satisfies Rule,
  roundTo: real({ min: 1e-6, max: 10 }),
  stepsPerFrame: integer({ min: 1, max: 2 ** 31 - 1 }),
  timestep: real({ above: 0, max: 1e30 }),
};

function refuse(place: string, fault: string): never {
  throw new MolinferError("INVALID_ARGUMENT", `${place}: ${fault}`);
}

/** What the rules of single options cannot say. */
export function checkEncoderFormat(place: string, options: TrajectoryEncoderOptions): void {
  for (const name of Object.keys(FORMAT_OF_OPTION) as (keyof typeof FORMAT_OF_OPTION)[]) {
    if (options[name] === undefined || options.format === FORMAT_OF_OPTION[name]) continue;
    refuse(place, `${name} is for the format ${FORMAT_OF_OPTION[name]}, not ${options.format}; leave it out`);
  }
  if (options.structure) checkStructure(place, options.structure);
  else if (options.format === "pdb") refuse(place, "PDB names its atoms; give the option structure");
}

function checkedBox(place: string, { box }: Frame): Matrix3 | undefined {
  if (box === undefined || box === null) return undefined;
  const numbers = Array.from({ length: 9 }, (_, i) => boxEntry(box, i));
  if (numbers.every((length) => length === 0)) return undefined;
  if (numbers.some((length) => Math.abs(length) > MAX_FLOAT32)) refuse(place, "the box is too large for a file");
  return (numbers.every(Number.isFinite) ? boxOfNumbers(numbers) : undefined) ?? refuseBox(place, box);
}

function checkedFrame(place: string, index: number, frame: TimedFrame, atoms: number | undefined): CheckedFrame {
  if (!isCoordinates(frame?.positions)) refuse(place, "a frame needs positions, as a Float64Array or Float32Array");
  const { positions, time, step } = frame;
  const { length } = positions;
  if (length === 0 || length % 3 !== 0) refuse(place, `positions must be three numbers an atom; got ${length}`);
  if (length > 3 * MAX_ATOMS)
    throw new MolinferError("TOO_LARGE", `${place}: more than the limit of ${MAX_ATOMS} atoms`);
  if (atoms !== undefined && length !== 3 * atoms) refuse(place, `expected ${atoms} atoms; got ${length / 3}`);
  for (let i = 0; i < length; i++) {
    if (Math.abs(positions[i]) <= MAX_FLOAT32) continue;
    const fault = `atom ${Math.floor(i / 3) + 1} has the coordinate ${positions[i]}; did the simulation blow up?`;
    throw new MolinferError("INVALID_DATA", `${place}: ${fault}`);
  }
  checkValue(place, "time", time, TIME);
  checkValue(place, "step", step, STEP);
  return { place, index, positions, box: checkedBox(place, frame), time, step };
}

class Encoder extends Resource implements TrajectoryEncoder {
  readonly #place: string;
  readonly #writerFor: (atoms: number) => FrameWriter;
  #index: number;
  #atoms: number | undefined;
  #write: FrameWriter | undefined;

  constructor(space: Space, place: string, options: TrajectoryEncoderOptions, mayFollowBox = false) {
    super(space);
    const { format, structure, roundTo = DEFAULT_ROUNDING, stepsPerFrame, timestep, framesWritten = 0 } = options;
    this.#place = place;
    this.#index = framesWritten;
    this.#atoms = structure && atomCount(structure);
    if (format === "pdb" && structure) this.#write = pdbWriter(place, structure, mayFollowBox);
    this.#writerFor = (atoms) =>
      format === "xtc" ? xtcWriter(space, atoms, roundTo) : dcdWriter(atoms, { stepsPerFrame, timestep });
  }

  encode(frame: TimedFrame): Uint8Array<ArrayBuffer> {
    this.checkAlive(this.#place);
    const checked = checkedFrame(`${this.#place}, frame ${this.#index + 1}`, this.#index, frame, this.#atoms);
    this.#atoms = checked.positions.length / 3;
    const bytes = (this.#write ??= this.#writerFor(this.#atoms))(checked);
    this.#index++;
    return bytes;
  }
}

/** For a new file, and options that have been checked. */
export const openEncoder = (place: string, options: TrajectoryEncoderOptions): Promise<TrajectoryEncoder> =>
  inNewSpace((space) => new Encoder(space, place, options));

/** `mayHaveBox` says whether the frames written already may end in one with a box. */
export async function checkedEncoder(
  place: string,
  options: TrajectoryEncoderOptions,
  mayHaveBox: boolean,
): Promise<TrajectoryEncoder> {
  checkOptions(place, options, { ...ENCODER_RULES, framesWritten: integer({ min: 0 }) });
  checkEncoderFormat(place, options);
  return inNewSpace((space) => new Encoder(space, place, options, mayHaveBox && Boolean(options.framesWritten)));
}

/** Makes an encoder of XTC, DCD or PDB. It takes frames in Å and ps, one at a time, and gives their bytes at once. */
export function trajectoryEncoder(options: TrajectoryEncoderOptions): Promise<TrajectoryEncoder> {
  return checkedEncoder("trajectoryEncoder", options, true);
}
