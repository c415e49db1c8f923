// A2G.
import { correlate } from "../../../density/correlate.js";
import { type Fit, fitMixture } from "../../../density/fit-mixture.js";
import { checkMembershipCount, memberships, mixtureFromMemberships } from "../../../density/membership.js";
import { membershipLines, parseMemberships } from "../../../formats/atom-tables.js";
import { fixed } from "../../../formats/decimal.js";
import { principalAxisLines } from "../../../formats/mixtures/axes.js";
import { consume } from "../../../formats/source.js";
import { atomMixture, type AtomOptions } from "../../../model/atom-model.js";
import type { Mixture } from "../../../model/mixture.js";
import { atomCount, type Structure } from "../../../model/structure.js";
import { refuse, startWorkers } from "../../arguments.js";
import { openFile } from "../../read-files.js";
import { about } from "../../rewording.js";
import { print } from "../../terminal.js";
import { writeWhole } from "../../write-files.js";
import type { Call } from "../call.js";
import { mixturePath, printFit, runFit, unfitted } from "../fitting.js";
import { saveMixture, timeLine } from "../report.js";
import { type AtomInput, atomPath, commonChain, printAtomCounts, readAtomInput } from "./atom-input.js";
import { type Sizes, sizesOption, varianceOption, withCommand } from "./atom-model.js";

/** The atoms as -emalg sees them. */
function inputOptions(call: Call, sizes: Sizes): AtomOptions {
  const algorithm = call.get("emalg");
  if (algorithm === "P") return { weights: "equal", radiusVariance: 0 };
  return { ...sizes, ...(algorithm === "WP" ? { radiusVariance: 0 } : varianceOption(call)) };
}

/** One Gaussian an atom, with weights that sum to 1. */
function oneToOne(call: Call, structure: Structure, sizes: Sizes): Mixture {
  const mixture = atomMixture(structure, { ...sizes, ...varianceOption(call) });
  const total = mixture.weights.reduce((sum, weight) => sum + weight, 0);
  return { ...mixture, weights: mixture.weights.map((weight) => weight / total) };
}

async function fitAtoms(call: Call, { path, structure }: AtomInput, sizes: Sizes): Promise<Fit> {
  if (call.get("emalg") === "O") return unfitted(oneToOne(call, structure, sizes));
  const commonVariance = call.get("uniRgmm") ? call.get("Runigmm") ** 2 / 5 : undefined;
  const options = { ...inputOptions(call, sizes), commonVariance };
  return runFit(call, {
    fit: (fitOptions) => about(path, fitMixture(structure, { ...fitOptions, ...options })),
    oneToOne: () => Promise.resolve(oneToOne(call, structure, sizes)),
  });
}

/** With -impdb the atoms are that file's, unless others are given to take their place. */
async function readInputs(call: Call): Promise<AtomInput & { shares?: Float32Array }> {
  const path = call.get("impdb");
  if (!path) return readAtomInput(call);
  const { structure, shares } = await consume(await openFile(path), parseMemberships);
  if (!call.has("ipdb") && !call.has("icif")) {
    printAtomCounts(structure);
    return { path, structure, shares };
  }
  const input = await readAtomInput(call);
  const [listed, selected] = [atomCount(structure), atomCount(input.structure)];
  if (listed !== selected) {
    refuse(
      `${path} has memberships for ${listed} atoms, but ${selected} of ${input.path} are selected; select the same`,
    );
  }
  return { ...input, shares };
}

async function saveExtras(call: Call, structure: Structure, sizes: Sizes, mixture: Mixture): Promise<void> {
  const axesPath = call.get("ogmmpc");
  if (axesPath) {
    writeWhole(axesPath, withCommand(call, "REMARK ", await principalAxisLines(mixture, commonChain(structure))));
  }
  for (const path of [call.get("ompdb"), call.get("opost")]) {
    if (!path) continue;
    const shares = await about(path, memberships(mixture, structure));
    writeWhole(path, withCommand(call, "REMARK ", membershipLines(path, { structure, ...sizes }, mixture, shares)));
  }
  if (call.get("ccatm")) print(`CC ${fixed(await correlate(mixture, oneToOne(call, structure, sizes)))}`);
}

export async function atomsToMixture(call: Call): Promise<void> {
  const algorithm = call.get("emalg");
  if (algorithm === "D" || algorithm === "DG") refuse(`-emalg ${algorithm} is for maps; for atoms use G, WP, P or O`);
  if (call.get("justcnt")) return void (await readInputs(call));
  const outputPath = mixturePath(call, call.get("impdb") ?? atomPath(call));
  const components = algorithm === "O" || call.has("impdb") ? 1 : call.get("ng");
  if (components > 1) await startWorkers();
  const { shares, ...input } = await readInputs(call);
  const { path, structure } = input;
  if (call.has("ompdb") || call.has("opost")) checkMembershipCount(path, atomCount(structure), components);
  const sizes = sizesOption(call, structure);
  const fit = shares
    ? unfitted(await about(path, () => mixtureFromMemberships(structure, shares, inputOptions(call, sizes))))
    : await fitAtoms(call, input, sizes);
  await saveMixture(call, outputPath, fit.mixture, commonChain(structure));
  await saveExtras(call, structure, sizes, fit.mixture);
  printFit(fit, fixed(fit.logLikelihood));
  print(timeLine("COMP_TIME_SEC_FINAL"));
}
