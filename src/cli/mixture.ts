// `molinfer mixture`
import { type Command, Option } from "commander";
import { fitMixture, TARGET_RULE } from "../density/fit-mixture.js";
import { MIXTURE_FORMATS, type MixtureFormat } from "../formats/mixture.js";
import { ATOM_RULES } from "../model/atom-model.js";
import { writeMixtureFile } from "../node.js";
import { integer, real } from "../runtime/options.js";
import { about, checkOutputs, commandRemark, numberFrom, refuse, startWorkers } from "./arguments.js";
import { type InputFlags, readFitInput } from "./mixture-input.js";
import { withProgressBar } from "./progress-bar.js";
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
  const seconds = performance.now() / 1000;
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
  program
    .command("mixture")
    .description("fit a Gaussian mixture to a density map or to atoms")
    .argument("<input>", "an MRC or CCP4 map, or a PDB, mmCIF, BinaryCIF or GRO structure; gzipped or not")
    .option("-n, --components <n>", "the number of Gaussians", (word) => numberFrom("-n", word, integer({ min: 1 })))
    .option("--target-cc <correlation>", "in place of -n, about the fewest Gaussians that reach this", (word) =>
      numberFrom("--target-cc", word, TARGET_RULE),
    )
    .requiredOption("-o, --output <file>", "the mixture file to write")
    .option("--threshold <density>", "leave out voxels under this (default: mean + 3 SD)", (word) =>
      numberFrom("--threshold", word, real({ min: 0 })),
    )
    .addOption(new Option("--format <format>", "the mixture file's format").choices(MIXTURE_FORMATS).default("gmm"))
    .option("--downsample <factor>", "pool cubes of voxels this wide first, for very large maps", (word) =>
      numberFrom("--downsample", word, integer({ min: 1 })),
    )
    .option("--chains <names>", "of a structure, only these chains, with commas between", (word) => word.split(","))
    .option("--assembly <name>", "of a structure, this biological assembly")
    .option("--hetero", "of a structure, ligands and ions too; water and hydrogen are always left out")
    .option("--trace", "of a structure, only each residue's CA or P")
    .option("--sigma <length>", "blur the atoms by this standard deviation, in Å", (word) =>
      numberFrom("--sigma", word, ATOM_RULES.sigma),
    )
    .option("--effort <factor>", "search this many times as long for the best fit (default: 1)", (word) =>
      numberFrom("--effort", word, real({ min: 0, max: 1000 })),
    )
    .option("--seed <n>", "the same seed gives the same mixture (default: 1)", (word) =>
      numberFrom("--seed", word, integer()),
    )
    .option("--json", "print the summary as JSON")
    .action(run);
}
