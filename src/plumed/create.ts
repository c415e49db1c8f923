import { localTeam, MAX_REPLICAS, type Team } from "../inference/team.js";
import { MAX_ATOMS } from "../model/structure.js";
import { finiteNumbers } from "../observables/atom-lists.js";
import { refuse } from "../runtime/errors.js";
import { callback, checkOptions, flag, integer, real, required, type Rule, text } from "../runtime/options.js";
import { inNewSpace, type Space } from "../runtime/space.js";
import { buildActions, countVirtualAtoms } from "./build.js";
import { type Chance, checkConditions } from "./checkpoint.js";
import { type Checkpoint, type Conditions, digest, parseCheckpoint } from "./checkpoint-format.js";
import { type Files, normalisePath } from "./files.js";
import type { OutputFile } from "./output-file.js";
import { InputReader } from "./read-input.js";
import { Replica } from "./replica.js";
import { ReplicaAtoms } from "./replica-atoms.js";
import { type PlumedRun, Run } from "./run.js";
import { DEFAULT_UNITS, type Setting } from "./setting.js";
import type { Statement } from "./syntax.js";

export interface PlumedOptions {
  /** The input itself. Give this or `file`. */
  readonly input?: string;
  /** The input's name among `files`. With replicas, NAME.3.dat is read in place of NAME.dat where it exists. */
  readonly file?: string;
  /** What the input reads and writes. By default there is nothing to read, and what is written is kept nowhere. */
  readonly files?: Files;
  /** The number of atoms in a frame. */
  readonly atoms: number;
  /** Steps this many replicas together. Each writes its files with its number, from 0, before the extension. */
  readonly replicas?: number;
  /** In ps. Default 1, as in PLUMED's driver. */
  readonly timestep?: number;
  /** In kJ/mol, for actions without TEMP. */
  readonly kT?: number;
  /** In Da, one an atom. Without them, those of the elements in MOLINFO are used where masses are needed. */
  readonly masses?: ArrayLike<number>;
  /** The same seed gives the same run. Default 1, or that of the checkpoint. */
  readonly seed?: number;
  /**
   * What `run.checkpoint()` gave in a run with the same input and options. This run goes on exactly as that one did,
   * with the step after its last, and first cuts the output files back to what they then held.
   */
  readonly checkpoint?: string;
  /** As if the input began with RESTART. */
  readonly restart?: boolean;
  /** Calculate every value on every step, so that `value` is always current. By default only what is needed is. */
  readonly calculateAll?: boolean;
  readonly onWarning?: (message: string) => void;
}

const RULES: Record<keyof PlumedOptions, Rule> = {
  input: text,
  file: text,
  files: {
    expected: "an object with the functions read, write, append and backUp",
    accepts: (value) =>
      ["read", "write", "append", "backUp"].every((name) =>
        callback.accepts((Object(value) as Record<string, unknown>)[name]),
      ),
  },
  atoms: required(integer({ min: 1, max: MAX_ATOMS })),
  replicas: integer({ min: 1, max: MAX_REPLICAS }),
  timestep: real({ above: 0 }),
  kT: real({ above: 0 }),
  masses: finiteNumbers,
  seed: integer(),
  checkpoint: text,
  restart: flag,
  calculateAll: flag,
  onWarning: callback,
};

/** What only the commands can ask for. */
export interface Circumstances {
  /** Replicas that are spread over processes. */
  readonly team?: Team;
  /** Read the input, and touch no file. */
  readonly parseOnly?: boolean;
  /** The command's own files, which are opened and flushed with the input's. */
  readonly outputs?: readonly OutputFile[];
  /** Sees each file that an action is to write, and may refuse it. */
  readonly checkOutput?: (name: string) => void;
  /** The checkpoint to go on from. */
  readonly resumed?: Checkpoint;
  /** What else a checkpoint must match, for each local replica. */
  readonly conditions?: readonly Conditions[];
}

const discard = (): void => undefined;

/** Replicas have the same input, and so the same warnings. */
function once(report: (message: string) => void = discard): (message: string) => void {
  const seen = new Set<string>();
  return (message) => {
    if (!seen.has(message)) report(message);
    seen.add(message);
  };
}

function filesFor({ files }: PlumedOptions, parseOnly = false): Files {
  if (files && !parseOnly) return files;
  const read = (name: string) => files?.read(name);
  return { read, write: discard, append: discard, backUp: discard, size: () => undefined, truncate: discard };
}

function settingOf(space: Space, team: Team, chance: Chance, options: PlumedOptions, more: Circumstances): Setting {
  const { masses, timestep = 1, kT, restart = false } = options;
  const { parseOnly, outputs = [], resumed, checkOutput = discard } = more;
  return {
    space,
    team,
    files: filesFor(options, parseOnly),
    timestep,
    kT,
    masses,
    get seed() {
      chance.isUsed = true;
      return chance.seed;
    },
    warn: once(options.onWarning),
    units: DEFAULT_UNITS,
    restart,
    resumes: resumed !== undefined,
    outputFiles: [...outputs],
    writers: new Map(outputs.map(({ name }) => [normalisePath(name), "the command"])),
    replacedFiles: [],
    checkOutput,
    parsed: new Map(),
  };
}

/** Comments, spacing and the cut into files do not count. The names are part of the checkpoint's format. */
function conditionsOf(options: PlumedOptions, statements: readonly Statement[]): Conditions {
  const { atoms, timestep = 1, kT = "not given", masses = [], restart = false, calculateAll = false } = options;
  const lines = statements.map(({ label = "", name, words }) => [label, name, ...words.map(({ text }) => text)]);
  return {
    "the input": digest(JSON.stringify(lines)),
    "the number of atoms": atoms,
    "the list of masses": digest(Float64Array.from(masses)),
    timestep,
    kT,
    restart,
    calculateAll,
  };
}

/** A run that has touched no file yet: call its `openFiles`. */
export async function buildRun(options: PlumedOptions, circumstances: Circumstances = {}): Promise<Run> {
  const { team = localTeam(options.replicas ?? 1), resumed } = circumstances;
  const { input, file, atoms, masses, seed = resumed?.seed ?? 1, calculateAll = false } = options;
  const main = input === undefined ? file : { name: "input", input };
  if (main === undefined || (input !== undefined && file !== undefined))
    refuse("createPlumed", "give either input or file");
  if (masses && masses.length !== atoms) refuse("createPlumed", `there are ${masses.length} masses for ${atoms} atoms`);
  return inNewSpace(async (space) => {
    const chance = { seed, isUsed: false };
    const setting = settingOf(space, team, chance, options, circumstances);
    const reader = new InputReader(setting.files);
    const replicas: Replica[] = [];
    const inputs: Statement[][] = [];
    for (let number = team.first; number < team.first + team.count; number++) {
      const suffix = options.replicas === undefined ? "" : `.${number}`;
      const statements = await reader.read(main, { number, suffix });
      inputs.push(statements);
      replicas.push(new Replica(number, suffix, new ReplicaAtoms(space, atoms, countVirtualAtoms(statements))));
    }
    // Most runs never need them.
    const [given, known] = [{ ...options }, [] as Conditions[]];
    const conditions = (local: number): Conditions =>
      (known[local] ??= { ...conditionsOf(given, inputs[local]), ...circumstances.conditions?.[local] });
    if (resumed) checkConditions(resumed, team, seed, conditions);
    const actions = await buildActions(setting, replicas, inputs);
    if (actions.length === 0) setting.warn(`${file ?? "the input"} has no actions`);
    for (const replica of replicas) replica.atoms.seal();
    setting.parsed.clear();
    return new Run({ setting, replicas, actions, calculateAll, chance, conditions }, resumed);
  });
}

export async function createRun(options: PlumedOptions, circumstances: Circumstances = {}): Promise<Run> {
  const resumed = options.checkpoint === undefined ? undefined : parseCheckpoint("checkpoint", options.checkpoint);
  const run = await buildRun(options, { resumed, ...circumstances });
  try {
    run.openFiles();
  } catch (error) {
    run.dispose();
    throw error;
  }
  return run;
}

/** Reads a PLUMED input, and the files that it names, into a run that any loop over frames can step. */
export async function createPlumed(options: PlumedOptions): Promise<PlumedRun> {
  checkOptions("createPlumed", options, RULES);
  return createRun(options);
}
