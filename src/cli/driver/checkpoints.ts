// --seed, --checkpoint and --resume
import { gather } from "../../inference/gather.js";
import type { Team } from "../../inference/team.js";
import type { SavedMemory } from "../../plumed/checkpoint.js";
import {
  type Checkpoint,
  type Conditions,
  digest,
  parseCheckpoint,
  refuseCheckpoint,
} from "../../plumed/checkpoint-format.js";
import type { Run } from "../../plumed/run.js";
import { refuse } from "../arguments.js";
import { replaceDurably, sizeOf, syncFile } from "../durable-files.js";
import { folderFiles } from "../folder-files.js";
import { readIfPresent } from "../read-files.js";
import { print } from "../terminal.js";
import type { Flags } from "./flags.js";
import type { Trajectories } from "./trajectories.js";

type CheckpointFlags = Partial<Pick<Flags, "checkpoint" | "resume" | "seed">>;

/** Short enough to copy by hand. */
const RANDOM_SEEDS = 1e9;

/** The checkpoint to go on from, if that is asked for and there is one. */
export function readCheckpoint({ checkpoint: path, resume }: CheckpointFlags): Checkpoint | undefined {
  if (path === undefined) return undefined;
  if (sizeOf(path) === undefined) refuse(`--checkpoint ${path} is a device or a pipe; name a file`);
  const bytes = resume ? readIfPresent(path) : undefined;
  return bytes && parseCheckpoint(path, new TextDecoder().decode(bytes));
}

/** The first process's. It waits for all, so none writes a checkpoint that another has yet to look for. */
export function agreeOnSeed(
  { seed, checkpoint: path }: CheckpointFlags,
  resumed: Checkpoint | undefined,
  team: Team,
): number {
  const all = gather(team, {
    seed: seed ?? resumed?.seed ?? Math.floor(Math.random() * RANDOM_SEEDS),
    steps: resumed?.steps,
  });
  if (all.some(({ steps }) => steps !== all[0].steps))
    refuse(`${path} is not the same file for all ranks; put it where every machine sees it`);
  return all[0].seed;
}

/** What the driver adds to the conditions of each local replica. The trajectories must be at their first frame. */
export const driverConditions = (flags: Flags, { inputs }: Trajectories): Conditions[] =>
  inputs.map(({ positions }) => ({
    "--trajectory-stride": flags["trajectory-stride"],
    "--initial-step": flags["initial-step"],
    "--length-units": flags["length-units"],
    "--box": flags.box?.join() ?? "not given",
    "--dump-forces-fmt": digest(flags["dump-forces-fmt"](Math.PI)),
    "--dump-full-virial": flags["dump-full-virial"] ?? false,
    "the trajectory": digest(Float64Array.from(positions)),
  }));

/** Goes past the frames that are done. The result is whether any are left. */
async function skipFrames({ name, steps, lastStep }: Checkpoint, trajectories: Trajectories): Promise<boolean> {
  const [path] = trajectories.paths;
  const remedy = "resume with the trajectory that it had, or start afresh";
  if (steps === 0) return true;
  while (trajectories.frame + 1 < steps) {
    if (!(await trajectories.advance()))
      refuseCheckpoint(name, `it has done ${steps} frames, and ${path} has ${trajectories.frame + 1}; ${remedy}`);
  }
  if (trajectories.step !== lastStep)
    refuseCheckpoint(
      name,
      `it is at step ${lastStep}, and frame ${steps} of ${path} at ${trajectories.step}; ${remedy}`,
    );
  return trajectories.advance();
}

/** The outputs reach the disk before the checkpoint that counts on them does. The whole team must call it. */
export function saveCheckpoint(path: string, run: Run, team: Team, more?: readonly SavedMemory[]): void {
  run.flush();
  for (const name of run.fileNames) syncFile(name);
  const text = run.checkpointWith(more);
  if (team.first === 0) replaceDurably(path, text);
}

/** Keeps the file of --checkpoint up to date. */
export class CheckpointFile {
  private readonly path: string;
  private readonly flags: Flags;
  private readonly run: Run;
  private readonly team: Team;
  /** The steps that the file has. */
  private saved = 0;

  constructor(path: string, flags: Flags, run: Run, team: Team) {
    this.path = path;
    this.flags = flags;
    this.run = run;
    this.team = team;
  }

  /** Opens the run's files, and goes to the first frame that is still to do. The result is whether there is one. */
  async begin(resumed: Checkpoint | undefined, trajectories: Trajectories): Promise<boolean> {
    const { path, run } = this;
    const writes = this.team.first === 0;

    if (resumed) {
      const hasFrames = await skipFrames(resumed, trajectories);
      if (writes) print(`resuming from ${path}, after ${resumed.steps} frames`);
      this.saved = resumed.steps;
      run.openFiles();
      return hasFrames;
    }
    if (writes && this.flags.resume) print(`there is no ${path} yet, so the run starts afresh`);
    if (writes) folderFiles().backUp(path);
    // No new file is made until the checkpoint is there, so that a second start never backs one up.
    run.openFiles(() => this.save());
    return true;
  }

  afterFrame(): void {
    if (this.run.steps % this.flags["checkpoint-stride"] === 0) this.save();
  }

  finish(): void {
    if (this.run.steps !== this.saved) this.save();
  }

  private save(): void {
    saveCheckpoint(this.path, this.run, this.team);
    this.saved = this.run.steps;
  }
}
