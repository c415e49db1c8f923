// Refinement of a model into a map, for the library.
import { correlateEnsemble, RESOLUTION_PER_SIGMA } from "../inference/model-fit.js";
import { modelDifference, splitModels } from "../inference/residue-fit.js";
import { checkMap, type DensityMap } from "../model/density-map.js";
import { checkComputable, isMixture, type Mixture } from "../model/mixture.js";
import type { RigidMotion } from "../model/motion.js";
import { atomCount, checkStructure, type Structure, takeAtoms } from "../model/structure.js";
import { MolinferError, refuse } from "../runtime/errors.js";
import { checkOptions } from "../runtime/options.js";
import { type Cancellable, type Task, withTask } from "../runtime/task.js";
import { type ForceField, forceField } from "../sampling/force-field.js";
import {
  FINEST,
  firstLevel,
  firstView,
  fitFlexibly,
  framesOf,
  joined,
  LEAST_SIGMA,
  sampleEnsemble,
  type View,
} from "./flexible-fit.js";
import { checkGeometry, describeTears, type Geometry, type Restrained } from "./geometry-check.js";
import { MAX_REFINED, REFINE_RULES, type RefineOptions, type RefineProgress } from "./options.js";
import { checkInDensity, matchesPoorly, reachableRegion, WARNINGS } from "./placement.js";
import type { Scatterers } from "./probes.js";
import { fitRigidly, moved, positionsOf, rmsdBetween } from "./rigid-fit.js";
import { scatterersOf, scatteringAtoms } from "./scatterers.js";
import { restrain } from "./structure-topology.js";

export interface ModelQuality extends Geometry {
  /** As `correlateResidues` gives it for the heavy atoms without water. */
  readonly correlation: number;
}

/** Distances are root mean squares over the atoms that make the density, in Å, without superposition. */
export interface Refinement {
  /** The same records in the same order, at new positions. An ensemble repeats them, as models from 1. */
  readonly structure: Structure;
  readonly before: ModelQuality;
  readonly after: ModelQuality;
  /** The correlation after the rigid fit alone, and how far that moved the model. */
  readonly rigid: { readonly correlation: number; readonly rmsd: number };
  /** From the input, and from the rigid fit. */
  readonly rmsd: number;
  readonly flexibleRmsd: number;
  /** Of the models from their mean; 0 for one model. */
  readonly spread: number;
  /** The resolution at which the model matches the map best, if there was a flexible fit. */
  readonly fittedResolution?: number;
}

const DAMAGED =
  "the result has broken bonds or inverted centres; check the input for chains that overlap, or lower the weight";

/** The number of models in the result. */
function countReplicas(models: readonly Structure[], options: RefineOptions): number {
  const { replicas = models.length, steps, seed, rigid = true, flexible = true } = options;
  if (models.length > 1 && replicas !== models.length)
    refuse(
      "refine",
      `the structure has ${models.length} models, which are the replicas; leave replicas out, or give one model`,
    );
  if (!rigid && !flexible) refuse("refine", "with neither the rigid nor the flexible fit there is nothing to do");
  if (replicas > models.length && !flexible) refuse("refine", "replicas need the flexible fit");
  const idle = (["weight", "networkCutoff", "networkStiffness"] as const).find((name) => options[name] !== undefined);
  if (idle && !flexible) refuse("refine", `${idle} is for the flexible fit, which is left out`);
  if (steps && replicas === models.length)
    refuse("refine", "steps are for making an ensemble from one model; give replicas too");
  if (seed !== undefined && replicas === models.length)
    refuse("refine", "only the making of an ensemble is random; give replicas too, or no seed");
  const total = replicas * atomCount(models[0]);
  if (replicas > MAX_REFINED.replicas || total > MAX_REFINED.atoms) {
    const limit = `the limit of ${MAX_REFINED.replicas} models and ${MAX_REFINED.atoms} atoms in all`;
    const fault = `${replicas} × ${atomCount(models[0])} atoms are past ${limit}; use fewer replicas or chains`;
    throw new MolinferError("TOO_LARGE", `refine: ${fault}`);
  }
  const difference = models.map((model) => modelDifference(models[0], model)).find(Boolean);
  if (difference) throw new MolinferError("INVALID_DATA", `refine: ${difference}`);
  return replicas;
}

async function restrainInTurns(task: Task, model: Structure, options: RefineOptions): Promise<Restrained> {
  for (const steps = restrain(model, options); ; await task.pause()) {
    const step = steps.next();
    if (step.done) return step.value;
  }
}

function withPositions(structure: Structure, positions: Float64Array): Structure {
  const [count, total] = [atomCount(structure), positions.length / 3];
  if (total === count) return { ...structure, positions };
  const indices = new Int32Array(total).map((_, i) => i);
  const copies = takeAtoms(
    structure,
    indices.map((i) => i % count),
  );
  return { ...copies, positions, models: indices.map((i) => 1 + Math.floor(i / count)) };
}

/** Reports progress within a stage as progress of the whole. */
function reporter({ onProgress, rigid = true, flexible = true }: RefineOptions, newReplicas: number) {
  const costs = { rigid: Number(rigid), flexible: 4 * Number(flexible), ensemble: 5 * newReplicas };
  const starts = { rigid: 0, flexible: costs.rigid, ensemble: costs.rigid + costs.flexible };
  return (stage: RefineProgress["stage"], done: number, positions: Float64Array): void => {
    const fraction = (starts[stage] + done * costs[stage]) / (starts.ensemble + costs.ensemble);
    onProgress?.({ stage, fraction, positions: positions.slice() });
  };
}

const repeated = <Item>(items: readonly Item[], count: number): Item[] =>
  Array.from({ length: count }, (_, n) => items[n % items.length]);

function spreadOf(frames: readonly Float64Array[]): number {
  const mean = frames[0].map((_, at) => frames.reduce((sum, frame) => sum + frame[at], 0) / frames.length);
  return rmsdBetween(joined(frames), joined(frames.map(() => mean)));
}

/** What the stages share. */
interface Setting extends Cancellable {
  readonly map: DensityMap;
  readonly scatterers: Scatterers;
  readonly nominal: number;
  readonly report: ReturnType<typeof reporter>;
}

async function placeRigidly(given: readonly Float64Array[], setting: Setting, finest: number): Promise<Float64Array[]> {
  const placed = [...given];
  for (const [r, positions] of given.entries()) {
    const onLevel = (done: number, motion: RigidMotion): void =>
      setting.report("rigid", (r + done) / given.length, joined(placed.with(r, moved(positions, motion))));
    placed[r] = moved(positions, await fitRigidly(positions, { ...setting, sigma: setting.nominal, finest, onLevel }));
  }
  return placed;
}

async function moveAtoms(
  models: readonly Restrained[],
  start: readonly Float64Array[],
  { report, ...setting }: Setting,
  first: View,
  options: RefineOptions,
): Promise<{ frames: Float64Array[]; fittedResolution: number }> {
  const { replicas = models.length, steps = 1000, seed = 1, weight = 1 } = options;
  const fields: ForceField[] = [];
  try {
    const tears = describeTears(models[0]);
    if (tears) options.onWarning?.(tears);
    for (const { topology } of models) fields.push(await forceField({ topology }));
    const fit = { ...setting, fields, weight, onRound: report.bind(undefined, "flexible") };
    const { positions, view } = await fitFlexibly(joined(start), fit, first);
    let frames = framesOf(positions, models.length);
    if (replicas > models.length) {
      const each = { ...fit, fields: repeated(fields, replicas), onRound: report.bind(undefined, "ensemble") };
      frames = framesOf(await sampleEnsemble(positions, each, view, { steps, seed }), replicas);
    }
    return { frames, fittedResolution: RESOLUTION_PER_SIGMA * view.sigma };
  } finally {
    for (const field of fields) field.dispose();
  }
}

async function refineModels(
  task: Task,
  structure: Structure,
  target: DensityMap | Mixture,
  options: RefineOptions,
): Promise<Refinement> {
  const { resolution, rigid = true, flexible = true, signal } = options;
  const inputs = splitModels(structure);
  const replicas = countReplicas(inputs, options);
  const models: Restrained[] = [];
  for (const input of inputs) models.push(await restrainInTurns(task, input, options));
  const scattering = scatteringAtoms(models[0].chemistry, options.onWarning);
  const elements = scattering.map((i) => structure.elements[i]);
  const counted = (frames: readonly Float64Array[]) => frames.map((frame) => positionsOf(frame, scattering));
  const correlationOf = async (frames: readonly Float64Array[]): Promise<number> =>
    (await correlateEnsemble({ elements, frames: counted(frames), resolution }, target, [], { signal })).overall;
  const distance = (from: readonly Float64Array[], to: readonly Float64Array[]): number =>
    rmsdBetween(joined(counted(repeated(from, to.length))), joined(counted(to)));

  const given = inputs.map(({ positions }) => positions);
  const nominal = Math.max(LEAST_SIGMA, resolution / RESOLUTION_PER_SIGMA);
  const map = await reachableRegion(task, target, joined(counted(given)), nominal, options);
  const report = reporter(options, replicas > inputs.length ? replicas : 0);
  const setting = { map, scatterers: scatterersOf(models[0].chemistry, scattering), nominal, report, signal };
  // In a sharp map, a model that is still to be bent would lock onto one of its parts.
  const placed = rigid ? await placeRigidly(given, setting, flexible ? firstLevel(nominal) : FINEST * nominal) : given;
  checkInDensity(target, map, joined(counted(given)), joined(counted(placed)));
  const view = await firstView(placed, setting);
  if (await matchesPoorly({ ...setting, ...view, frames: placed }, nominal)) options.onWarning?.(WARNINGS.poor);
  else if (flexible && view.crowded) options.onWarning?.(WARNINGS.crowded);
  const fitted = flexible ? await moveAtoms(models, placed, setting, view, options) : undefined;
  const frames = fitted?.frames ?? placed;
  report(replicas > models.length ? "ensemble" : flexible ? "flexible" : "rigid", 1, joined(frames));
  const geometry = checkGeometry(repeated(models, replicas), frames);
  if (flexible && geometry.brokenBonds + geometry.invertedCentres > 0) options.onWarning?.(DAMAGED);
  return {
    structure: withPositions(structure, joined(frames)),
    before: { correlation: await correlationOf(given), ...checkGeometry(models, given) },
    after: { correlation: await correlationOf(frames), ...geometry },
    rigid: { correlation: await correlationOf(placed), rmsd: distance(given, placed) },
    rmsd: distance(given, frames),
    flexibleRmsd: distance(placed, frames),
    spread: spreadOf(counted(frames)),
    fittedResolution: fitted?.fittedResolution,
  };
}

/**
 * Moves a model into a map or a mixture that it roughly lies in: first as a rigid body, and then atom by atom, under
 * EMMI's score and the restraints of `structureTopology`. The models of a structure that has several are an ensemble,
 * whose mean density is fitted.
 */
export async function refine(
  structure: Structure,
  target: DensityMap | Mixture,
  options: RefineOptions,
): Promise<Refinement> {
  checkStructure("refine", structure);
  if (isMixture(target)) checkComputable("refine", target);
  else checkMap("refine", target);
  checkOptions("refine", options, REFINE_RULES);
  return withTask(options, (task) => refineModels(task, structure, target, options));
}
