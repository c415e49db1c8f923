// What `molinfer reweight` works on: pairs of BME's tables, or NMR data calculated over frames.
import { statSync } from "node:fs";
import { parseFrameTable } from "../../formats/frame-table.js";
import { BME_HEADER } from "../../formats/nmr/bme.js";
import { parseNmrData } from "../../formats/nmr/read.js";
import type { ByteSource } from "../../formats/source.js";
import { parseStructure } from "../../formats/structure-read.js";
import { trajectoryOf } from "../../formats/trajectory-read.js";
import { type Frames, nmrFrameValues } from "../../inference/nmr/frame-values.js";
import { tableTargets, type TargetSet } from "../../inference/reweighting/nmr-targets.js";
import { compareInDetail, compareNmr } from "../../inference/nmr/compare-nmr.js";
import { describeDataset, type NmrComparison } from "../../inference/nmr/comparison.js";
import type { FrameValues } from "../../inference/reweighting/packed-table.js";
import { comparedSets, modelFrames, sideBySide } from "../../inference/reweighting/reweight-nmr.js";
import { NMR_KINDS, type NmrDataset, type NmrKind } from "../../model/nmr-data.js";
import type { Structure } from "../../model/structure.js";
import { MolinferError } from "../../runtime/errors.js";
import { real } from "../../runtime/options.js";
import { flagOf, numberFrom, refuse } from "../arguments.js";
import { type CalculationFlags, calculationOptions, choiceFrom, readWeights } from "../nmr/options.js";
import { reworded, warnOfIdleFlags, withRemedy } from "../nmr/main.js";
import { openFile } from "../read-files.js";
import { STRUCTURE_OPTIONS } from "./command.js";
import { printWarning } from "../terminal.js";

export interface InputFlags extends CalculationFlags {
  readonly trajectory?: string;
  readonly prior?: string;
  readonly error?: string;
  readonly kind?: string;
}

export interface ReweightInput {
  readonly table: FrameValues;
  /** Their targets, one set after another, are the table's columns. */
  readonly sets: readonly TargetSet[];
  readonly labels?: readonly string[];
  readonly priorWeights?: ArrayLike<number>;
  /** With a structure: the comparison of the data with the frames under these weights. */
  readonly compare?: (weights: Float64Array) => Promise<NmrComparison>;
}

const SNIFF_BYTES = 4096;

/** Zeros are the other halves of UTF-16, and the rest of what is dropped is byte-order marks. */
async function isMeasurements(source: ByteSource): Promise<boolean> {
  const start = (await source.peek(SNIFF_BYTES)).filter((byte) => byte > 0 && byte < 128);
  return String.fromCharCode(...start)
    .split(/[\r\n]/)
    .some((line) => BME_HEADER.test(line));
}

/** The error that --error gives each of these kinds. */
function errorsFrom(list: string | undefined, kinds: readonly NmrKind[]): Map<NmrKind, number> {
  const errors = new Map<NmrKind, number>();
  for (const part of list?.split(",") ?? []) {
    const at = part.indexOf("=");
    const error = numberFrom("--error", part.slice(at + 1), real({ above: 0 }));
    const kind = choiceFrom("the kind of --error", at < 0 ? undefined : part.slice(0, at), NMR_KINDS);
    const present = [...new Set(kinds)].join(", ");
    if (kind && !kinds.includes(kind)) refuse(`--error ${part}: no data are of that kind; there are ${present}`);
    if (!kind && (list !== part || kinds.some((one) => one !== kinds[0])))
      refuse(`--error must name the kind of each value, as in ${kinds[0]}=${error}; there are ${present}`);
    if (kind && errors.has(kind)) refuse(`--error gives ${kind} twice; keep one`);
    errors.set(kind ?? kinds[0], error);
  }
  return errors;
}

async function readTables(measured: ByteSource[], calculated: ByteSource[], flags: InputFlags): Promise<ReweightInput> {
  const given: Record<string, unknown> = { ...flags, superpose: flags.superpose ? undefined : false };
  const idle = [...STRUCTURE_OPTIONS, "trajectory"].find((name) => given[name] !== undefined);
  if (idle) {
    const flag = flagOf(idle.replace("superpose", "noSuperpose"));
    refuse(
      `${flag} is for a structure, and ${measured[0].name} is a BME file, which goes with a table of calculated values`,
    );
  }
  if (measured.length !== calculated.length) {
    const found = `there are ${measured.length} with a "# DATA=" line and ${calculated.length} without`;
    refuse(`each BME file of measurements needs one table of calculated values; ${found}`);
  }
  const datasets: NmrDataset[] = [];
  for (const source of measured) datasets.push((await parseNmrData(source))[0]);
  const errors = errorsFrom(
    flags.error,
    datasets.map(({ kind }) => kind),
  );
  const sets = datasets.map((dataset) => tableTargets(dataset, errors.get(dataset.kind)));
  const priorWeights = flags.prior === undefined ? undefined : await readWeights(flags.prior);
  const tables = [];
  for (const [i, source] of calculated.entries()) {
    const table = await parseFrameTable(source);
    const [first, count] = [tables[0] ?? table, sets[i].targets.length];
    const misfit = (fault: string): MolinferError => new MolinferError("INVALID_DATA", `${source.name}: ${fault}`);
    if (table.count !== count)
      throw misfit(`each frame has ${table.count} values after its label, and ${measured[i].name} has ${count} data`);
    if (table.frames !== first.frames)
      throw misfit(`it has ${table.frames} frames, and ${calculated[0].name} has ${first.frames}`);
    if (table.labels.some((label, frame) => label !== first.labels[frame]))
      printWarning(`${source.name} labels its frames otherwise than ${calculated[0].name}; they are paired in order`);
    tables.push(table);
  }
  return { table: sideBySide(tables), sets, labels: tables[0].labels, priorWeights };
}

/** Warnings about the file are given on the first pass only. */
function trajectoryFrames(path: string): Frames {
  if (statSync(path, { throwIfNoEntry: false })?.isFile() === false)
    refuse(`--trajectory must be a regular file, since it is read more than once; ${path} is not`);
  let passes = 0;
  return () =>
    trajectoryOf(() => openFile(path), { reuse: true, onWarning: passes++ ? () => undefined : printWarning });
}

function framesOfModels(name: string, structure: Structure): Frames {
  if (new Set(structure.models).size < 2)
    refuse(`${name} has one model, so there is nothing to reweight; give the frames with --trajectory`);
  return modelFrames(structure);
}

async function calculate([first, ...others]: ByteSource[], flags: InputFlags): Promise<ReweightInput> {
  const { trajectory } = flags;
  if (others.length === 0)
    refuse("give a structure and its data, or BME's measurements and their table of calculated values");
  const kind = choiceFrom("--kind", flags.kind, NMR_KINDS);
  const models = trajectory === undefined ? "all" : "first";
  const structure = await parseStructure(first, { models, onWarning: printWarning }).catch((cause: unknown) => {
    if (!(cause instanceof MolinferError) || cause.code !== "INVALID_FILE" || trajectory !== undefined) throw cause;
    throw new MolinferError(cause.code, `${cause.message}; if it is a BME file, it needs its "# DATA=" line`, {
      cause,
    });
  });
  const frames = trajectory === undefined ? framesOfModels(first.name, structure) : trajectoryFrames(trajectory);
  const { options } = await calculationOptions(structure, { ...flags, weights: flags.prior, bootstrap: "0" });
  const datasets: NmrDataset[] = [];
  for (const source of others) datasets.push(...(await parseNmrData(source, { kind })));
  // Here the seed deals the folds.
  warnOfIdleFlags({ ...flags, seed: undefined }, datasets);
  const pass = () => ({ ...options, frames: trajectory === undefined ? undefined : frames() });
  const prior = await compareInDetail(structure, datasets, pass()).catch(reworded);
  const { comparison } = prior;
  if (trajectory === undefined && comparison.frames < new Set(structure.models).size)
    throw new MolinferError("INVALID_DATA", `${first.name}: all models must have the same atoms, to be reweighted`);
  for (const one of comparison.skipped) printWarning(`${describeDataset(one)}: not used: ${withRemedy(one.reason)}`);
  const errors = errorsFrom(
    flags.error,
    comparison.datasets.map((one) => one.kind),
  );
  const sets = comparedSets(prior, (kind) => errors.get(kind));
  return {
    table: await nmrFrameValues(prior, datasets, frames, options),
    sets,
    priorWeights: options.frameWeights,
    compare: (frameWeights) => compareNmr(structure, datasets, { ...pass(), frameWeights, onWarning: undefined }),
  };
}

export async function readReweightInput(paths: readonly string[], flags: InputFlags): Promise<ReweightInput> {
  const sources: ByteSource[] = [];
  try {
    const [measured, others]: ByteSource[][] = [[], []];
    for (const path of paths) {
      const source = await openFile(path);
      sources.push(source);
      ((await isMeasurements(source)) ? measured : others).push(source);
    }
    return await (measured.length > 0 ? readTables(measured, others, flags) : calculate(sources, flags));
  } finally {
    for (const source of sources) source.close();
  }
}
