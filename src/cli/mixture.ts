// `molinfer mixture`
import { type Command, Option } from "commander";
import { fitMixture, TARGET_RULE } from "../density/fit-mixture.js";
import { MIXTURE_FORMATS, type MixtureFormat } from "../formats/mixture.js";
import { ATOM_RULES } from "../model/atom-model.js";
import { now } from "../runtime/clock.js";
import { integer, real } from "../runtime/options.js";
import { commandRemark, refuse, startWorkers } from "./arguments.js";
import { addAtomOptions } from "./atom-flags.js";
import { checkOutputs } from "./check-outputs.js";
import { writeMixtureFile } from "./density-files.js";
import { type InputFlags, readFitInput } from "./mixture-input.js";
import { numeric } from "./numeric-option.js";
import { withProgressBar } from "./progress-bar.js";
import { about } from "./rewording.js";
import { print, printSummary, printWarning, rounded } from "./terminal.js";

interface Flags extends InputFlags {
  readonly components?: number;
  readonly targetCc?: number;
  readonly output: string;
  readonly format: MixtureFormat;
  readonly effort?: number;
  readonly seed?: number;
  readonly json?: boolean;
}

async function run(input: string, flags: Flags): Promise<void> {
  const { components, targetCc: targetCorrelation, effort, seed, output, format } = flags;
  if (components === undefined && targetCorrelation === undefined)
    refuse("give the number of Gaussians with -n (--components), or a correlation to reach with --target-cc");
  if (components !== undefined && targetCorrelation !== undefined) refuse("give either -n or --target-cc, not both");
  checkOutputs([input], [output]);
  if (components !== 1) await startWorkers();
  const { source, options, describe } = await readFitInput(input, flags);
  const fit = await withProgressBar((bar) =>
    about(
      input,
      fitMixture(source, {
        ...{ components, targetCorrelation, effort, seed, ...options },
        onProgress:
          bar && (({ fraction, stage }) => bar.update(fraction, stage === "search" ? "searching" : "refining")),
      }),
    ),
  );
  const { mixture, logLikelihood, converged, threshold } = fit;
  const command = commandRemark();
  const remarks = threshold === undefined ? [command] : [command, `THRESHOLD ${threshold}`];
  await writeMixtureFile(output, mixture, { format, remarks });
  if (!converged) printWarning(`the fit had not converged after ${fit.iterations} iterations`);
  const kept = mixture.weights.length;
  if (components !== undefined && kept < components)
    printWarning(`${kept} of the ${components} components are left; the rest ended empty or identical`);
  const { facts, rows, correlation } = await describe(fit);
  const seconds = now() / 1000;
  const summary = { input, ...facts, components: kept, logLikelihood, converged, correlation, output, format, seconds };
  if (flags.json) return print(JSON.stringify(summary));
  printSummary([
    ...rows,
    ["components", String(kept)],
    ["log-likelihood", rounded(logLikelihood, 7)],
    ["correlation", correlation.toFixed(4)],
    ["written", `${output} (${format})`],
    ["time", `${seconds.toFixed(2)} s`],
  ]);
}

export function addMixtureCommand(program: Command): void {
  const count = integer({ min: 1 });
  const effort = "search this many times as long for the best fit (default: 1)";
  const command = program
    .command("mixture")
    .description("fit a Gaussian mixture to a density map or to atoms")
    .argument("<input>", "an MRC or CCP4 map, or a PDB, mmCIF, BinaryCIF or GRO structure; gzipped or not")
    .addOption(numeric("-n, --components <n>", count, "the number of Gaussians"))
    .addOption(numeric("--target-cc <correlation>", TARGET_RULE, "in place of -n, about the fewest that reach this"))
    .requiredOption("-o, --output <file>", "the mixture file to write")
    .addOption(new Option("--format <format>", "the mixture file's format").choices(MIXTURE_FORMATS).default("gmm"))
    .addOption(numeric("--effort <factor>", real({ min: 0, max: 1000 }), effort))
    .addOption(numeric("--seed <n>", integer(), "the same seed gives the same mixture (default: 1)"))
    .option("--json", "print the summary as JSON")
    .optionsGroup("For a map:")
    .addOption(numeric("--threshold <density>", real({ min: 0 }), "leave out voxels under this (default: mean + 3 SD)"))
    .addOption(numeric("--downsample <factor>", count, "pool cubes of voxels this wide first, for very large maps"));
  addAtomOptions(command)
    .option("--trace", "only each residue's CA or P")
    .addOption(numeric("--sigma <Å>", ATOM_RULES.sigma, "blur the atoms by this standard deviation (default: 0)"))
    .action(run);
}
