// `molinfer score`: the work.
import { structurePieces } from "../../formats/structure-write.js";
import type { MapNoise } from "../../inference/map-scorer.js";
import {
  correlateEnsemble,
  type Correlations,
  type Ensemble,
  RESOLUTION_PER_SIGMA,
} from "../../inference/model-fit.js";
import { ensembleDensity, scoreEnsemble } from "../../inference/model-fit.js";
import { type Mixture, mixtureMoments } from "../../model/mixture.js";
import { describeResidue } from "../../model/residue-index.js";
import { liesOutside, looksTenTimesTooLarge, TEN_TIMES_TOO_LARGE } from "../../observables/map-units.js";
import { BOLTZMANN } from "../../plumed/setting.js";
import { now } from "../../runtime/clock.js";
import { MolinferError } from "../../runtime/errors.js";
import { commandRemark, refuse, startWorkers } from "../arguments.js";
import { type AtomFlags, leftOutNote, selectionOf } from "../atom-flags.js";
import { checkOutputs } from "../check-outputs.js";
import { writeMixtureFile } from "../density-files.js";
import { about } from "../rewording.js";
import { writeWhole } from "../write-files.js";
import { atomRanges, readScoredModel, type ScoredModel, withFits } from "./model.js";
import { readTarget, type Target, type TargetFlags } from "./target.js";
import { print, printSummary, printWarning, rounded } from "../terminal.js";

interface Flags extends AtomFlags, TargetFlags {
  readonly output?: string;
  readonly share?: number;
  readonly noise: MapNoise;
  readonly temperature: number;
  readonly sigmaMin: number;
  readonly sigma?: number;
  readonly cutoff: number;
  readonly json?: boolean;
}

type Paths = readonly [model: string, map: string];

const DEFAULT_SIGMA = 0.2;
const WORST_SHOWN = 5;
const RANGES_SHOWN = 12;

/** A model in its place has about the overlap that the map has with itself. Under this share of it, it has not. */
const POOR_OVERLAP = 0.25;

const counted = (count: number, noun: string): string => `${count} ${noun}${count === 1 ? "" : "s"}`;
const massOf = (mixture: Mixture, { share }: Flags): number | undefined =>
  share && share * mixtureMoments(mixture).mass;

function centreOf(mixture: Mixture): string {
  const { mean } = mixtureMoments(mixture);
  return `(${mean.map((x) => Number(x.toFixed(1))).join(", ")}) Å`;
}

/** The score, unless the model and the map do not belong together. */
async function scoreInPlace([model, map]: Paths, ensemble: Ensemble, target: Target, flags: Flags): Promise<number> {
  const { noise, temperature, sigmaMin, sigma = DEFAULT_SIGMA, cutoff, share } = flags;
  const { mixture } = target;
  const atoms = ensemble.elements.map((_, i) => i);
  if (target.isPlumeds && !share && looksTenTimesTooLarge(mixture, ensemble.frames[0], atoms)) {
    const other = "or give --share if the model is a small part of the map";
    throw new MolinferError("INVALID_DATA", `${map} ${TEN_TIMES_TOO_LARGE}, ${other}`);
  }
  const settings = { noise, kT: BOLTZMANN * temperature, sigmaMin, sigma, cutoff, mass: massOf(mixture, flags) };
  const { score, overlaps, targets } = await about(map, scoreEnsemble(ensemble, mixture, settings));
  const expected = targets.map((value) => value * (share ?? 1));
  const apart = (): string =>
    `outside the density of ${map}: its centre is at ${centreOf(ensembleDensity(ensemble))} and the map's at ` +
    `${centreOf(mixture)}; fit the model into the map first, or correct the map's origin`;
  if (liesOutside(overlaps, expected)) throw new MolinferError("INVALID_DATA", `${model} lies ${apart()}`);
  if (overlaps.reduce((sum, value, k) => sum + value - POOR_OVERLAP * expected[k], 0) < 0)
    printWarning(`${model} lies mostly ${apart()}`);
  return score;
}

/** In PLUMED's units. */
function emmiLine(ranges: readonly string[], path: string, { map, mixture }: Target, flags: Flags): string {
  const { resolution, noise, temperature, sigmaMin, sigma = DEFAULT_SIGMA, cutoff, saveMixture = "MIXTURE" } = flags;
  const file = map ? saveMixture : path;
  const words = [
    `EMMI ATOMS=${ranges.join(",")} GMM_FILE=${/\s/.test(file) ? `{${file}}` : file}`,
    `RESOLUTION=${rounded(resolution / 10, 15)} NOISETYPE=${noise.toUpperCase()} TEMP=${temperature}`,
    `SIGMA_MIN=${sigmaMin} NL_CUTOFF=${cutoff} NL_STRIDE=1 NOPBC`,
  ];
  if (noise !== "marginal") words.push(`SIGMA0=${sigma} DSIGMA=0 WRITE_STRIDE=1000`);
  if (flags.share) words.push(`NORM_DENSITY=${massOf(mixture, flags)}`);
  return words.join(" ");
}

function modelRows(path: string, { members, residues }: ScoredModel, flags: Flags): [string, string][] {
  const atoms = `${counted(members[0].scored.names.length, "atom")} in ${counted(residues.length, "residue")}`;
  return [
    ["model", members.length > 1 ? `${path}, the mean of ${members.length} models` : path],
    ["atoms used", atoms + leftOutNote(flags)],
  ];
}

function residueRows({ residues }: ScoredModel, { local, radius }: Correlations): [string, string][] {
  const ranked = residues
    .flatMap((residue, i) => (local[i] === undefined ? [] : [{ residue, fit: local[i] }]))
    .sort((a, b) => a.fit - b.fit);
  if (ranked.length === 0) return [];
  const mean = ranked.reduce((sum, { fit }) => sum + fit, 0) / ranked.length;
  const worst = ranked.slice(0, WORST_SHOWN).map(({ residue, fit }) => `${fit.toFixed(3)} ${describeResidue(residue)}`);
  return [
    ["residue fit", `${mean.toFixed(3)} on average (the correlation within ${rounded(radius, 3)} Å of its atoms)`],
    ...worst.map((words, i): [string, string] => [i === 0 ? "worst" : "", words]),
  ];
}

/** The line as a reader gets it, with what else it takes to get the same number. */
function emmiRows(model: ScoredModel, path: string, target: Target, flags: Flags): [string, string][] {
  const [ranges, { length }] = [atomRanges(model), model.members];
  const isLong = ranges.length > RANGES_SHOWN;
  const notes = [
    isLong && "--json lists all of ATOMS",
    model.members[0].whole.serials.some((serial, i) => serial !== i + 1) &&
      "ATOMS counts from 1 without gaps, so renumber the atoms of MOLINFO's file",
    target.map && flags.saveMixture === undefined && "--save-mixture writes MIXTURE",
    length > 1 && `${length} replicas report ${length} times this score`,
  ];
  return [
    ["same as", emmiLine(isLong ? [...ranges.slice(0, 3), "…"] : ranges, path, target, flags)],
    ...notes.flatMap((note): [string, string][] => (note ? [["", `(${note})`]] : [])),
  ];
}

async function writeOutputs(
  model: ScoredModel,
  { mixture }: Target,
  { local }: Correlations,
  flags: Flags,
): Promise<void> {
  const { output, saveMixture } = flags;
  const command = commandRemark();
  const remarks = [command, "B-factors are each residue's correlation with the map"];
  if (output) writeWhole(output, structurePieces(withFits(model, local), { remarks }, output, output));
  if (saveMixture) await writeMixtureFile(saveMixture, mixture, { format: "plumed", remarks: [command] });
}

export async function runScore(modelPath: string, mapPath: string, flags: Flags): Promise<void> {
  const { resolution, output, saveMixture } = flags;
  if (flags.noise === "marginal" && flags.sigma) refuse("--sigma is for --noise gauss or outliers");
  checkOutputs([modelPath, mapPath], [output, saveMixture]);
  await startWorkers();
  const model = await readScoredModel(modelPath, selectionOf(flags), flags.assembly);
  // An ending that cannot be written is refused before the fit.
  if (output) structurePieces(model.file, {}, output, output);
  const target = await readTarget(mapPath, flags);
  const { elements } = model.members[0].scored;
  const ensemble = { elements, frames: model.members.map(({ scored }) => scored.positions), resolution };
  const score = await scoreInPlace([modelPath, mapPath], ensemble, target, flags);
  const groups = model.residues.map(({ atoms }) => atoms);
  const fits = await about(modelPath, correlateEnsemble(ensemble, target.map ?? target.mixture, groups));
  const lost = fits.local.filter((fit) => fit === undefined).length;
  if (lost > 0) printWarning(`no fit for ${counted(lost, "residue")} outside the box of ${mapPath}`);
  await writeOutputs(model, target, fits, flags);
  const [sigma, seconds] = [resolution / RESOLUTION_PER_SIGMA, now() / 1000];
  const summary = {
    ...{ model: modelPath, models: model.members.length, atoms: elements.length, map: mapPath, ...target.fields },
    ...{ components: target.mixture.weights.length, resolution, score, correlation: fits.overall, radius: fits.radius },
    ...{ emmi: emmiLine(atomRanges(model), mapPath, target, flags), output, savedMixture: saveMixture, seconds },
    residues: model.residues.map(({ chain, number, insertionCode, name }, i) => ({
      ...{ chain, number, insertionCode, name },
      correlation: fits.local[i] ?? null,
    })),
  };
  if (flags.json) return print(JSON.stringify(summary));
  printSummary([
    ...modelRows(modelPath, model, flags),
    ...target.rows,
    ["resolution", `${resolution} Å (σ = ${rounded(sigma, 3)} Å, as gmconvert's -reso ${rounded(2 * sigma, 3)})`],
    ["EMMI score", `${rounded(score, 8)} kJ/mol (lower is better, against one mixture)`],
    ...emmiRows(model, mapPath, target, flags),
    ["correlation", fits.overall.toFixed(4)],
    ...residueRows(model, fits),
    ...[output, saveMixture].flatMap((path): [string, string][] => (path ? [["written", path]] : [])),
    ["time", `${seconds.toFixed(2)} s`],
  ]);
}
