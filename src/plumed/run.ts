import type { Frame } from "../model/frame.js";
import { MolinferError } from "../runtime/errors.js";
import { Resource } from "../runtime/space.js";
import { didYouMean } from "../runtime/suggest.js";
import { restoreParts, type RunParts, type SavedMemory, saveParts } from "./checkpoint.js";
import { type Checkpoint, checkpointText } from "./checkpoint-format.js";
import { normalisePath } from "./files.js";
import type { Replica } from "./replica.js";
import { Schedule } from "./schedule.js";
import type { Setting } from "./setting.js";

/** One replica at one step. Lengths are in nm and energies in kJ/mol, whatever UNITS the input has. */
export interface StepInput extends Frame {
  /** The potential energy, which only ENERGY needs. */
  readonly energy?: number;
  /** The step's number. By default it is one more than the last, from 0. With replicas, the first one's counts. */
  readonly step?: number;
}

/** The next step reuses the object and its arrays. Read them, and do not write to them. */
export interface StepResult {
  /** In kJ/mol. */
  readonly bias: number;
  /** Three an atom, in kJ/(mol·nm). Add them to your own. */
  readonly forces: Float64Array;
  /** Nine numbers, by rows, in kJ/mol: −Σ r ⊗ f, as PLUMED has it. */
  readonly virial: Float64Array;
  /** The derivative of the bias by `energy`. Before adding `forces` and `virial`, multiply your own by 1 plus this. */
  readonly biasByEnergy: number;
}

/** A PLUMED input, ready to be stepped. */
export interface PlumedRun {
  /** The names of its values, such as "d1" and "nh.rdc-0". */
  readonly names: readonly string[];
  /** Does what the input asks on one step. It is synchronous. */
  step(input: StepInput): StepResult;
  /** The same for each replica in this process. */
  step(inputs: readonly StepInput[]): readonly StepResult[];
  /** A value as of the last step that needed it, in the input's units. `replica` counts those in this process. */
  value(name: string, replica?: number): number;
  /** Writes what is waiting to be written. */
  flush(): void;
  /** Flushes the files, and gives all that the run remembers, as text for the option `checkpoint` of `createPlumed`. */
  checkpoint(): string;
  /** Finishes the files and frees the memory. Any later use is an error. */
  dispose(): void;
}

type Mutable<Type> = { -readonly [Key in keyof Type]: Type[Key] };

export class Run extends Resource implements PlumedRun {
  /** How many have been made, with those before its checkpoint. */
  steps = 0;
  private readonly parts: RunParts;
  private readonly setting: Setting;
  private readonly replicas: readonly Replica[];
  private readonly schedule: Schedule;
  private readonly results: Mutable<StepResult>[];
  private readonly biases: Float64Array;
  private readonly everything: boolean;
  private readonly now = { number: -1, time: 0, first: true };
  private readonly single: StepInput[] = [];
  private closed = false;
  /** It stays so after a step that fails, when some actions have moved on and others have not. */
  private isMidStep = false;

  constructor(parts: RunParts, checkpoint?: Checkpoint) {
    const { setting, replicas, actions } = parts;
    super(setting.space);
    this.parts = parts;
    this.setting = setting;
    this.replicas = replicas;
    this.schedule = new Schedule(actions, setting.team);
    this.everything = parts.calculateAll;
    this.biases = new Float64Array(replicas.length);
    this.results = replicas.map(({ atoms }) => ({
      bias: 0,
      forces: new Float64Array(3 * atoms.count),
      virial: new Float64Array(9),
      biasByEnergy: 0,
    }));
    if (!checkpoint) return;
    restoreParts(parts, checkpoint);
    this.steps = checkpoint.steps;
    this.now.number = checkpoint.lastStep;
  }

  get names(): readonly string[] {
    return [...this.replicas[0].catalogue.allNames];
  }

  get actionNames(): string[] {
    return this.parts.actions.map(({ name }) => name);
  }

  get outputNames(): string[] {
    return [...new Set(this.setting.outputFiles.map(({ name }) => name))];
  }

  /** Those that grow, and those that are replaced whole. */
  get fileNames(): string[] {
    return [...this.outputNames, ...this.setting.replacedFiles.map(({ name }) => name)];
  }

  /** Undefined if nothing samples. */
  get seed(): number | undefined {
    const { seed, isUsed } = this.parts.chance;
    return isUsed ? seed : undefined;
  }

  /** No file is touched before this. `between` comes after the backups, and before any file is made. */
  openFiles(between?: () => void): void {
    const { outputFiles, replacedFiles, resumes } = this.setting;
    if (!resumes) for (const file of [...outputFiles, ...replacedFiles]) this.naming(file, () => file.backUp());
    between?.();
    for (const file of outputFiles) this.naming(file, () => file.open());
  }

  step(input: StepInput): StepResult;
  step(inputs: readonly StepInput[]): readonly StepResult[];
  step(given: StepInput | readonly StepInput[]): StepResult | readonly StepResult[] {
    this.checkAlive("step");
    if (Array.isArray(given)) return this.stepAll(given as readonly StepInput[]);
    this.single[0] = given as StepInput;
    return this.stepAll(this.single)[0];
  }

  value(name: string, replica = 0): number {
    this.checkAlive("value");
    const { catalogue } =
      this.replicas[replica] ??
      refuse(`value: there is no replica ${replica}; this process has ${this.replicas.length}`);
    const { output, index } =
      catalogue.named(name) ??
      refuse(`value: nothing is called ${name}${didYouMean(String(name), catalogue.allNames)}`);
    output.refresh?.();
    return output.values[index];
  }

  flush(): void {
    this.checkAlive("flush");
    attemptAll(this.setting.outputFiles.map((file) => () => file.flush()));
  }

  checkpoint(): string {
    return this.checkpointWith();
  }

  /** With what its caller remembers. */
  checkpointWith(more: readonly SavedMemory[] = []): string {
    this.checkAlive("checkpoint");
    const { parts, steps, now } = this;
    if (this.isMidStep) refuse(`checkpoint: step ${now.number} failed part of the way; use an earlier checkpoint`);
    this.flush();
    return checkpointText({ seed: parts.chance.seed, steps, lastStep: now.number, ...saveParts(parts, more) });
  }

  override dispose(): void {
    if (this.closed) return;
    this.closed = true;
    try {
      this.flush();
    } finally {
      super.dispose();
    }
  }

  /** Adds to a fault which action wanted the file. */
  private naming({ name }: { name: string }, work: () => void): void {
    try {
      work();
    } catch (cause) {
      const writer = this.setting.writers.get(normalisePath(name));
      if (!(cause instanceof MolinferError) || !writer) throw cause;
      throw new MolinferError(cause.code, `${cause.message} (for ${writer})`, { cause });
    }
  }

  private stepAll(inputs: readonly StepInput[]): readonly StepResult[] {
    const { replicas, now, schedule, biases } = this;
    const { units, timestep } = this.setting;
    if (inputs.length !== replicas.length)
      refuse(`step: expected an input for each of ${replicas.length} replicas; got ${inputs.length}`);
    const number = inputs[0]?.step ?? now.number + 1;
    if (!Number.isSafeInteger(number) || number < 0)
      refuse(`step: the step's number must be a whole number from 0; got ${number}`);
    for (let i = 0; i < replicas.length; i++) {
      const { atoms, energy } = replicas[i];
      atoms.load("step", inputs[i] ?? refuse("step: expected { positions, box, energy }"), 1 / units.length);
      const given = inputs[i].energy ?? NaN;
      if (typeof given !== "number") refuse("step: the energy must be a number");
      energy.value = given / units.energy;
      energy.gradient = biases[i] = 0;
    }
    this.isMidStep = true;
    now.first = this.steps === 0;
    now.number = number;
    now.time = (number * timestep) / units.time;
    schedule.plan(number, this.everything);
    schedule.calculate(now, biases);
    for (let i = 0; i < replicas.length; i++) this.collect(i);
    schedule.update(now);
    this.steps++;
    this.isMidStep = false;
    return this.results;
  }

  private collect(index: number): void {
    const { atoms, energy } = this.replicas[index];
    const result = this.results[index];
    const { units } = this.setting;
    result.bias = this.biases[index] * units.energy;
    result.biasByEnergy = energy.gradient;
    atoms.unload("step", result.forces, -units.energy / units.length);
    const virial = atoms.virial.view;
    for (let i = 0; i < 9; i++) result.virial[i] = virial[i] * units.energy;
  }
}

/** One file that cannot be written must not cost the others their last lines. Throws the first fault. */
function attemptAll(jobs: readonly (() => void)[]): void {
  const faults: unknown[] = [];
  for (const job of jobs) {
    try {
      job();
    } catch (error) {
      faults.push(error);
    }
  }
  if (faults.length > 0) throw faults[0];
}

function refuse(message: string): never {
  throw new MolinferError("INVALID_ARGUMENT", message);
}
