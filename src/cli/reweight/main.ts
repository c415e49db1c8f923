import { basename } from "node:path";
import { FOLDS_RULE, type Reweighting, THETA_RULE } from "../../inference/reweighting/reweight.js";
import { describeTargets, reweightTargets } from "../../inference/reweighting/reweight-nmr.js";
import { integer } from "../../runtime/options.js";
import { numberFrom, refuse, startWorkers } from "../arguments.js";
import { checkOutputs } from "../check-outputs.js";
import { optionalNumber } from "../nmr/options.js";
import { withProgressBar } from "../progress-bar.js";
import { reword } from "../rewording.js";
import { writeWhole } from "../write-files.js";
import { type InputFlags, readReweightInput, type ReweightInput } from "./input.js";
import { reweightingJson, reweightingText, weightLines } from "./summary.js";
import { print, printWarning } from "../terminal.js";

interface Flags extends InputFlags {
  readonly output?: string;
  readonly theta?: string;
  readonly folds?: string;
  readonly json?: boolean;
  readonly report?: string;
}

function settingsFrom(flags: Flags) {
  const thetas = flags.theta?.split(",").map((word) => numberFrom("--theta", word, THETA_RULE));
  const idle = (["folds", "seed"] as const).find((name) => flags[name] !== undefined);
  if (thetas?.length === 1 && idle) refuse(`--${idle} is for a scan, and --theta has one value`);
  return {
    theta: thetas?.length === 1 ? thetas[0] : thetas,
    folds: optionalNumber("--folds", flags.folds, FOLDS_RULE),
    seed: optionalNumber("--seed", flags.seed, integer()),
  };
}

/** The library's messages, with the command's names for things. */
const reworded = (error: unknown): never =>
  reword(error, (message) => message.replace(/^reweight: /, "").replace("give theta", "give --theta"));

async function reportOf(input: ReweightInput, reweighting: Reweighting, paths: readonly string[]): Promise<string> {
  const { writeReport } = await import("../../report/write-report.js");
  const comparison = await input.compare?.(reweighting.weights);
  const contents = { reweighting, comparison, ...describeTargets(input.sets) };
  return writeReport(contents, {
    title: "The reweighted ensemble",
    subtitle: paths.map((path) => basename(path)).join(" · "),
  });
}

export async function runReweight(paths: readonly string[], flags: Flags): Promise<void> {
  const { output, report, trajectory, prior } = flags;
  const settings = settingsFrom(flags);
  checkOutputs([...paths, trajectory, prior, flags.camshift], [output, report]);
  await startWorkers();
  const input = await readReweightInput(paths, flags).catch(reworded);
  const { table, sets, priorWeights } = input;
  const warnings: string[] = [];
  const result = await withProgressBar((bar) =>
    reweightTargets(table, sets, {
      ...{ ...settings, priorWeights },
      onProgress: bar && (({ fraction, theta }) => bar.update(fraction, `theta ${theta}`)),
      onWarning: (message) => warnings.push(message),
    }),
  ).catch(reworded);
  for (const warning of warnings) printWarning(warning);
  if (output !== undefined) writeWhole(output, weightLines(result, input.labels));
  if (report !== undefined) writeWhole(report, await reportOf(input, result, [...paths, trajectory ?? []].flat()));
  if (flags.json) print(reweightingJson(sets, result, output));
  else print(...reweightingText(sets, result, [output ?? [], report ?? []].flat()));
}
