// What is simulated: the topology, each replica's first positions, and the force field.
import { existsSync } from "node:fs";
import type { Structure } from "../../model/structure.js";
import { TERM_SHAPES, type TermKind, type Topology } from "../../model/topology.js";
import { readStructureFile } from "../../node.js";
import { type Conditions, digest } from "../../plumed/checkpoint-format.js";
import { withSuffix } from "../../plumed/files.js";
import { constrainBonds } from "../../sampling/constraints.js";
import { defaultSwitch, type ForceField, forceField, type ForceFieldOptions } from "../../sampling/force-field.js";
import { minimise } from "../../sampling/minimise.js";
import { startingPositions } from "../../sampling/starting-positions.js";
import { refuse } from "../arguments.js";
import { about } from "../rewording.js";
import { printWarning } from "../terminal.js";
import { readTopologyFile } from "../topology-file.js";
import type { Dielectric, SimulateFlags } from "./command.js";

export interface Start {
  readonly path: string;
  /** Whole, and without a box. */
  readonly structure: Structure;
}

export interface System {
  readonly topology: Topology;
  /** For each of this process's replicas. Those that share a file share the object. */
  readonly starts: readonly Start[];
  readonly reference: Float64Array | undefined;
}

/** In kJ/(mol·Å²): what stands in for a constraint during minimisation. */
const CONSTRAINT_STIFFNESS = 5000;

async function readStart(path: string, topology: Topology): Promise<Start> {
  const structure = await readStructureFile(path, { onWarning: printWarning });
  const positions = startingPositions(path, topology, structure, printWarning);
  return { path, structure: { ...structure, positions, box: undefined } };
}

export async function readSystem(flags: SimulateFlags, suffixes: readonly string[]): Promise<System> {
  const { top, define = [], include: includeFolders } = flags;
  const defines = Object.fromEntries(define.map((word) => [word.split("=")[0], word.split("=").slice(1).join("=")]));
  const topology = await readTopologyFile(top, { defines, includeFolders });
  const read = new Map<string, Start>();
  const startAt = async (path: string): Promise<Start> => {
    if (!read.has(path)) read.set(path, await readStart(path, topology));
    return read.get(path) as Start;
  };
  const starts = [];
  for (const own of suffixes.map((suffix) => withSuffix(flags.structure, suffix)))
    starts.push(await startAt(existsSync(own) ? own : flags.structure));
  const isRestrained = Boolean(topology.positionRestraints?.atoms.length);
  if (flags.reference && !isRestrained) refuse(`--reference: ${top} has no position restraints; try --define POSRES`);
  if (isRestrained && !flags.reference && starts.some(({ path }) => path !== flags.structure))
    refuse("the replicas have structures of their own, but share their position restraints; give --reference");
  const reference = isRestrained ? (await startAt(flags.reference ?? flags.structure)).structure.positions : undefined;
  return { topology, starts, reference };
}

export type FieldSettings = Omit<ForceFieldOptions, "topology"> & Dielectric;

export function fieldSettings(
  flags: SimulateFlags,
  { reference }: System,
  actionNames: readonly string[],
): FieldSettings {
  const { cutoff, switchFrom = defaultSwitch(cutoff) } = flags;
  if (switchFrom > cutoff) refuse(`--switch-from ${switchFrom} is past the cut-off of ${cutoff} Å`);
  // EEF1's solvation energy was fitted together with this screening.
  const isSolvated = actionNames.includes("EEFSOLV");
  const screening = flags.dielectric ?? { dielectric: isSolvated ? 1.5 : 1, distanceDependent: isSolvated };
  return { cutoff, switchFrom, reference, ...screening };
}

/** The minimiser knows no constraints, so stiff springs take their place. */
function withSprings(topology: Topology): Topology {
  const { springs, constraints } = topology;
  const stiff = Array.from(constraints?.parameters ?? [], (length) => [length, CONSTRAINT_STIFFNESS]).flat();
  return {
    ...topology,
    springs: {
      atoms: Int32Array.from([...(springs?.atoms ?? []), ...(constraints?.atoms ?? [])]),
      parameters: Float64Array.from([...(springs?.parameters ?? []), ...stiff]),
    },
  };
}

/**
 * Each replica's positions, after any minimisation. Without one they are only evaluated, by the field of the dynamics,
 * so that a structure whose energy is infinite is refused before any file is touched.
 */
export async function firstPositions(
  flags: SimulateFlags,
  system: System,
  settings: FieldSettings,
  constrained: ForceField,
): Promise<Float64Array[]> {
  const flexible =
    flags.minimise > 0
      ? await about(flags.top, forceField({ topology: withSprings(system.topology), ...settings }))
      : undefined;
  const minimised = new Map<Start, Float64Array>();
  for (const start of new Set(system.starts)) {
    const options = {
      potentials: [flexible ?? constrained],
      positions: start.structure.positions,
      maxIterations: flags.minimise,
    };
    minimised.set(start, (await about(start.path, minimise(options))).positions);
  }
  flexible?.dispose();
  return system.starts.map((start) => minimised.get(start) as Float64Array);
}

export async function constrainedField(
  flags: SimulateFlags,
  system: System,
  settings: FieldSettings,
): Promise<{ field: ForceField; topology: Topology }> {
  const topology = constrainBonds(system.topology, flags.constraints);
  return { topology, field: await about(flags.top, forceField({ topology, ...settings })) };
}

/** What a checkpoint must match, beside the PLUMED input's own. The names are part of its format. */
export function simulationConditions(flags: SimulateFlags, { topology, reference }: System): Conditions {
  const terms = (Object.keys(TERM_SHAPES) as TermKind[]).flatMap((kind) => [
    topology[kind]?.atoms,
    topology[kind]?.parameters,
  ]);
  const arrays = [...terms, ...(topology.cmapGrids ?? []), topology.exclusions, reference];
  const atomic = Object.values(topology.nonBonded ?? {}) as Float64Array[];
  return {
    "the topology": digest([...arrays, ...atomic].map((array) => digest(Float64Array.from(array ?? []))).join()),
    "--temperature": flags.temperature,
    "--friction": flags.friction,
    "--constraints": flags.constraints,
    "--cutoff": flags.cutoff,
    "--switch-from": flags.switchFrom ?? defaultSwitch(flags.cutoff),
    "--dielectric": flags.dielectric ? showDielectric(flags.dielectric) : "not given",
    "--stride": flags.stride,
  };
}

export const showDielectric = ({ dielectric, distanceDependent }: Dielectric): string =>
  `${dielectric}${distanceDependent ? "r" : ""}`;
