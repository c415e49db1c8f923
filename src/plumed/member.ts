import type { Place } from "../formats/text.js";
import type { Team } from "../inference/team.js";
import { type ErrorCode, MolinferError } from "../runtime/errors.js";
import type { Action } from "./action.js";
import { type Contents, findFile, isDevice, normalisePath, withSuffix } from "./files.js";
import type { Complaints } from "./keywords.js";
import { OutputFile, ReplacedFile } from "./output-file.js";
import type { Replica } from "./replica.js";
import type { Setting } from "./setting.js";
import { Output } from "./values.js";

/** The values of the keyword RESTART. */
export type RestartChoice = "YES" | "NO" | "AUTO";

/** One replica's part in an action: all that building it needs. */
export class Member implements Complaints {
  readonly setting: Setting;
  readonly replica: Replica;
  readonly action: Action;
  readonly place: Place;
  /** The keywords that the input gave. */
  readonly given = new Set<string>();
  /** For a fault of the input. */
  readonly fail: (fault: string) => never;
  readonly warn: (note: string) => void;
  readonly outputs: Output[] = [];
  /** The replicas that it must agree with: all, unless its action takes each alone. */
  peers: Team;

  constructor(setting: Setting, replica: Replica, action: Action, place: Place) {
    this.setting = setting;
    this.peers = setting.team;
    this.replica = replica;
    this.action = action;
    this.place = place;
    ({ fail: this.fail, warn: this.warn } = this.complaints(place, ": "));
  }

  /** Messages begin with the place, the action's name and `joint`. */
  complaints({ name, line }: Place, joint: string): Complaints {
    const about = (text: string): string => `${name}:${line}: ${this.action.name}${joint}${text}`;
    return {
      fail(fault) {
        throw new MolinferError("INVALID_FILE", about(fault));
      },
      warn: (note) => this.setting.warn(about(note)),
    };
  }

  /** For a fault that a step meets. */
  failAt(step: number, fault: string, code: ErrorCode = "INVALID_DATA"): never {
    const replica = this.setting.team.size > 1 ? ` of replica ${this.replica.number}` : "";
    const { name, line } = this.place;
    throw new MolinferError(code, `${name}:${line}: ${this.action.name}: at step ${step}${replica}, ${fault}`);
  }

  /** Adds values with these component names. "" is the action's plain value. */
  output(components: string | readonly string[]): Output {
    const { action } = this;
    const names = [components].flat().map((name) => (name ? `${action.label}.${name}` : action.label));
    const output = new Output(action, names);
    this.outputs.push(output);
    action.outputs.push(output);
    return output;
  }

  /** Adds the values STEM-0, STEM-1 and so on. */
  numberedOutput(stem: string, count: number): Output {
    return this.output(Array.from({ length: count }, (_, i) => `${stem}-${i}`));
  }

  /** Adds the component `bias`, which the run adds to its total, and pulls back every `stride` steps. */
  biasOutput(stride: number): Output {
    const output = this.output("bias");
    this.action.biases.push({ output, stride });
    return output;
  }

  /** In the input's units, from the action's TEMP or else from the caller. */
  kT(temperature: number | undefined): number {
    const { kT, units } = this.setting;
    if (temperature) return temperature * units.boltzmann;
    return kT
      ? kT / units.energy
      : this.fail("there is no temperature; give TEMP, or pass kT to the run (--kt in the driver)");
  }

  restarts(choice: RestartChoice = "AUTO"): boolean {
    return choice === "AUTO" ? this.setting.restart : choice === "YES";
  }

  /** Whether it starts from an earlier run's files. A checkpoint has all that they gave, and they may since be torn. */
  readsRestart(choice?: RestartChoice): boolean {
    return this.restarts(choice) && !this.setting.resumes;
  }

  /** This replica's version of a file, or else the common one, or undefined. */
  findFile(name: string): Promise<Contents | undefined> {
    return findFile(this.setting.files, name, this.replica.suffix);
  }

  /** Parses a file that must exist. The result is shared with every member that reads it as the same `kind`. */
  async parseFile<Result>(kind: string, name: string, parse: (contents: Contents) => Promise<Result>): Promise<Result> {
    const contents = (await this.findFile(name)) ?? this.fail(`there is no file ${name}`);
    const key = `${kind} ${normalisePath(contents.name)}`;
    const parsed = (this.setting.parsed.get(key) as Promise<Result> | undefined) ?? parse(contents);
    this.setting.parsed.set(key, parsed);
    return parsed;
  }

  /** A file that is written anew each time, with this replica's suffix unless another is given. */
  replacedFile(name: string, restart?: RestartChoice, suffix = this.replica.suffix): ReplacedFile {
    const file = new ReplacedFile(this.setting.files, withSuffix(name, suffix), this.restarts(restart));
    this.claim(file.name);
    this.setting.replacedFiles.push(file);
    return file;
  }

  /** A file that grows with the run. It gets this replica's suffix unless another is given. */
  openFile(name: string, restart?: RestartChoice, suffix = this.replica.suffix): OutputFile {
    const file = new OutputFile(
      this.setting.files,
      withSuffix(name, suffix),
      this.restarts(restart),
      this.replica.number,
    );
    this.claim(file.name);
    this.setting.outputFiles.push(file);
    return file;
  }

  /** A file has one writer, unless it is a device. */
  private claim(name: string): void {
    const { writers, checkOutput } = this.setting;
    const key = normalisePath(name);
    if (writers.has(key) && !isDevice(key))
      this.fail(`${name} is written by ${writers.get(key)} too; give each its own file`);
    writers.set(key, `${this.action.name} at ${this.place.name}:${this.place.line}`);
    try {
      checkOutput(name);
    } catch (error) {
      if (error instanceof MolinferError) this.fail(error.message);
      throw error;
    }
  }
}
