import type { Team } from "../inference/team.js";
import type { Space } from "../runtime/space.js";
import type { Files } from "./files.js";
import type { OutputFile, ReplacedFile } from "./output-file.js";

/** In kJ/(mol·K), as PLUMED 2.9 has it. */
export const BOLTZMANN = 0.0083144621;

/** The input's units in nm, kJ/mol, ps and Da, and Boltzmann's constant in them. */
export interface Units {
  readonly length: number;
  readonly energy: number;
  readonly time: number;
  readonly mass: number;
  readonly boltzmann: number;
  /** Boltzmann's constant is 1, and the lengths in a structure file are taken as they stand. */
  readonly natural?: boolean;
}

/** In nm. */
export const LENGTH_UNITS: Readonly<Record<string, number>> = { nm: 1, A: 0.1, um: 1000, Bohr: 0.052917721067 };

export const DEFAULT_UNITS: Units = { length: 1, energy: 1, time: 1, mass: 1, boltzmann: BOLTZMANN };

/** What all actions of all replicas share. */
export interface Setting {
  readonly space: Space;
  readonly team: Team;
  readonly files: Files;
  /** In ps. */
  readonly timestep: number;
  /** In kJ/mol, if the caller gave it. */
  readonly kT: number | undefined;
  /** In Da, one an atom, if the caller gave them. */
  readonly masses: ArrayLike<number> | undefined;
  readonly seed: number;
  readonly warn: (message: string) => void;
  units: Units;
  restart: boolean;
  /** Whether a checkpoint will replace what the actions remember, once they are built. */
  readonly resumes: boolean;
  readonly outputFiles: OutputFile[];
  readonly replacedFiles: ReplacedFile[];
  /** Who writes each of those, by its normalised name. */
  readonly writers: Map<string, string>;
  /** Throws if the caller will not have this file written. */
  readonly checkOutput: (name: string) => void;
  /** What has been read from files, so that replicas with the same file read it once. */
  readonly parsed: Map<string, Promise<unknown>>;
}
