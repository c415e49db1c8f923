// The trajectories of this process's replicas, read in lockstep and turned into the inputs of a step.
import { existsSync } from "node:fs";
import type { ByteSource } from "../../formats/source.js";
import { type NativeFrame, parseTrajectory, type TrajectoryFormat } from "../../formats/trajectory-read.js";
import { gather } from "../../inference/gather.js";
import type { Team } from "../../inference/team.js";
import { boxEntry } from "../../model/frame.js";
import { withSuffix } from "../../plumed/files.js";
import type { StepInput } from "../../plumed/run.js";
import { MolinferError } from "../../runtime/errors.js";
import { refuse } from "../arguments.js";
import { openFile } from "../read-files.js";
import { printWarning } from "../terminal.js";
import { type Flags, TRAJECTORY_FLAGS } from "./flags.js";

/** Files are read synchronously, and Ctrl-C is seen only when the event loop gets a turn. */
const MILLISECONDS_BETWEEN_PAUSES = 50;

type TrajectoryFlag = keyof typeof TRAJECTORY_FLAGS;

export interface NamedTrajectory {
  readonly flag: TrajectoryFlag;
  readonly path: string;
}

export function namedTrajectory(flags: Flags): NamedTrajectory | undefined {
  const named = (Object.keys(TRAJECTORY_FLAGS) as TrajectoryFlag[]).flatMap((flag) => {
    const path = flags[flag];
    return path === undefined ? [] : { flag, path: path === "-" ? "/dev/stdin" : path };
  });
  if (named.length > 1) refuse(`--${named[0].flag} and --${named[1].flag} both name a trajectory; keep one`);
  return named.at(0);
}

function formatOf({ flag, path }: NamedTrajectory, { box }: Flags): TrajectoryFormat {
  // With --box, the second line of an XYZ frame may hold anything.
  if (flag === "ixyz") return box ? "xyz" : "plumed-xyz";
  if (flag === "mf_pdb" && /\.(b|mm)?cif(\.gz)?$/i.test(path)) return "mmcif";
  return flag.slice(-3) as TrajectoryFormat;
}

function fault(path: string, text: string): MolinferError {
  return new MolinferError("INVALID_FILE", `${path}: ${text}`);
}

function endsEarly(path: string, frames: number, longer: string): MolinferError {
  const remedy = "the outputs stop there; give every replica as many frames";
  return fault(path, `it ends after ${frames} frames, but ${longer} goes on; ${remedy}`);
}

const GIVE_STRIDE = "give --trajectory-stride a number above 0";

type FileAt = Pick<Reader, "path" | "step">;

const atOtherStep = (frame: number, odd: FileAt, first: FileAt): MolinferError =>
  fault(odd.path, `frame ${frame + 1} is at step ${odd.step}, but in ${first.path} at ${first.step}; ${GIVE_STRIDE}`);

/** One file, and its current frame in nm. */
class Reader {
  readonly input: { positions: Float64Array; readonly box: Float64Array; step: number };
  readonly path: string;
  /** The step that the file gives. */
  step: number | undefined;
  private readonly named: NamedTrajectory;
  private readonly flags: Flags;
  private source: ByteSource | undefined;
  private frames: AsyncGenerator<NativeFrame> | undefined;

  constructor(named: NamedTrajectory, flags: Flags) {
    this.named = named;
    this.path = named.path;
    this.flags = flags;
    const box = Float64Array.from(flags.box ?? new Array<number>(9).fill(0), (x) => x * flags["length-units"]);
    this.input = { positions: new Float64Array(0), box, step: 0 };
  }

  async open(): Promise<void> {
    this.source = await openFile(this.path);
    const format = formatOf(this.named, this.flags);
    this.frames = parseTrajectory(this.source, { format, reuse: true, alternates: "all", onWarning: printWarning });
  }

  async advance(): Promise<boolean> {
    const next = await this.frames?.next();
    if (!next || next.done) return false;
    const { positions, box, step, angstromsPerUnit } = next.value;
    const { input, flags } = this;
    const viaSingles = this.named.flag.startsWith("mf_");
    const unit = flags["length-units"];
    if (viaSingles) {
      // PLUMED's --mf_ readers hand over Å in single precision. Rounding as they do gives PLUMED's last digits.
      for (let i = 0; i < positions.length; i++)
        positions[i] = Math.fround(positions[i] * angstromsPerUnit) * (0.1 * unit);
    } else if (unit !== 1) for (let i = 0; i < positions.length; i++) positions[i] *= unit;
    const boxScale = viaSingles ? (angstromsPerUnit / 10) * unit : unit;
    for (let i = 0; !flags.box && i < 9; i++) input.box[i] = box ? boxEntry(box, i) * boxScale : 0;
    input.positions = positions;
    this.step = step;
    return true;
  }

  close(): void {
    this.source?.close();
  }
}

export class Trajectories {
  /** One for each replica. Replicas with the same file share one. */
  readonly inputs: readonly StepInput[];
  /** The current frame's number, from 0, and its step. */
  frame = -1;
  step = 0;
  /** Of the replicas of every process. */
  readonly paths: readonly string[];
  private readonly readers: readonly Reader[];
  private readonly flags: Flags;
  private readonly team: Team;
  /** The first file of each process, and at its first replica's index the step that it is at, or -1 at the end. */
  private readonly firstPaths: readonly string[];
  private readonly steps: Float64Array;
  private lastPause = Date.now();

  constructor(named: NamedTrajectory, flags: Flags, team: Team) {
    const { first, count } = team;
    const byPath = new Map<string, Reader>();
    this.inputs = Array.from({ length: count }, (_, i) => {
      const own = withSuffix(named.path, `.${first + i}`);
      const path = flags.multi && (existsSync(own) || !existsSync(named.path)) ? own : named.path;
      const reader = byPath.get(path) ?? new Reader({ ...named, path }, flags);
      byPath.set(path, reader);
      return reader.input;
    });
    this.readers = [...byPath.values()];
    this.flags = flags;
    this.team = team;
    this.steps = new Float64Array(team.size);
    const paths = gather(team, [...byPath.keys()]);
    this.paths = [...new Set(paths.flat())];
    this.firstPaths = paths.map(([path]) => path);
    if (flags["length-units"] !== 1 && named.flag !== "ixyz")
      printWarning(`--${named.flag} gives nm already; as in PLUMED, --length-units scales its lengths once more`);
  }

  get atoms(): number {
    return this.inputs[0].positions.length / 3;
  }

  /** Goes to the first frame. */
  async start(): Promise<void> {
    for (const reader of this.readers) await reader.open();
    await this.advance();
    const [firstAtoms] = gather(this.team, this.atoms);
    const { natoms = firstAtoms } = this.flags;
    const other = this.flags.natoms ? "--natoms says" : `${this.paths[0]} has`;
    for (const { path, input } of this.readers) {
      const atoms = input.positions.length / 3;
      if (atoms !== natoms) throw fault(path, `it has ${atoms} atoms, where ${other} ${natoms}`);
    }
  }

  /** Goes to the next frame, if there is one. */
  async advance(): Promise<boolean> {
    const { readers, flags } = this;
    if (Date.now() - this.lastPause > MILLISECONDS_BETWEEN_PAUSES) {
      await new Promise((resolve) => setImmediate(resolve));
      this.lastPause = Date.now();
    }
    let ended: Reader | undefined;
    let going: Reader | undefined;
    for (let i = 0; i < readers.length; i++) {
      if (await readers[i].advance()) going = readers[i];
      else ended = readers[i];
    }
    if (!going) {
      this.compareProcesses(-1, this.frame + 1);
      return false;
    }
    this.frame++;
    if (ended) throw endsEarly(ended.path, this.frame, going.path);
    const stride = flags["trajectory-stride"];
    this.step = readers[0].input.step = stride ? flags["initial-step"] + this.frame * stride : this.stepInFiles();
    this.compareProcesses(this.step, this.frame);
    return true;
  }

  close(): void {
    for (const reader of this.readers) reader.close();
  }

  private compareProcesses(step: number, frame: number): void {
    const { team, steps, firstPaths } = this;
    steps[team.first] = step;
    team.share(steps);
    for (let i = 1; i < firstPaths.length; i++) {
      const other = steps[i * team.count];
      if (other === steps[0]) continue;
      if (other < 0) throw endsEarly(firstPaths[i], frame, firstPaths[0]);
      if (steps[0] < 0) throw endsEarly(firstPaths[0], frame, firstPaths[i]);
      throw atOtherStep(frame, { path: firstPaths[i], step: other }, { path: firstPaths[0], step: steps[0] });
    }
  }

  private stepInFiles(): number {
    const [first] = this.readers;
    if (first.step === undefined || first.step < 0)
      throw fault(first.path, `frame ${this.frame + 1} has no step; ${GIVE_STRIDE}`);
    const odd = this.readers.find(({ step }) => step !== first.step);
    if (odd) throw atOtherStep(this.frame, odd, first);
    return first.step;
  }
}
