// `molinfer score`: its options. The work is loaded only when it is asked for.
import { type Command, Option } from "commander";
import { integer, real } from "../../runtime/options.js";
import { addAtomOptions } from "../atom-flags.js";
import { numeric } from "../numeric-option.js";

export function addScoreCommand(program: Command): void {
  const resolution = "the map's, in EMMI's sense: σ = R/(π√2), where gmconvert's -reso is 2σ";
  const error = real({ min: 1e-9, max: 1e9 });
  const command = program
    .command("score")
    .description("score a structure or an ensemble against a map: EMMI, correlation and the fit of each residue")
    .argument("<model>", "a PDB, mmCIF, BinaryCIF or GRO structure; several models are an ensemble")
    .argument("<map>", "a map, or its mixture; the contents tell which")
    .addOption(numeric("--resolution <Å>", real({ above: 0, max: 1000 }), resolution).makeOptionMandatory())
    .option("-o, --output <file>", "write a copy of the model (.pdb, .cif) with each residue's fit as its B-factor")
    .option("--json", "print the summary as JSON, with every residue");
  addAtomOptions(command)
    .addOption(
      numeric(
        "--share <share>",
        real({ min: 1e-9, max: 1 }),
        "the share of the map that the model accounts for (default: 1)",
      ),
    )
    .optionsGroup("For the score:")
    .addOption(
      new Option("--noise <model>", "EMMI's NOISETYPE").choices(["marginal", "gauss", "outliers"]).default("marginal"),
    )
    .addOption(numeric("--temperature <K>", real({ above: 0, max: 1e9 }), "EMMI's TEMP").default(300))
    .addOption(numeric("--sigma-min <share>", error, "EMMI's SIGMA_MIN, the least error").default(0.05))
    .addOption(numeric("--sigma <share>", error, "EMMI's SIGMA0, the error of gauss and outliers (default: 0.2)"))
    .addOption(numeric("--cutoff <share>", real({ above: 0, max: 0.5 }), "EMMI's NL_CUTOFF").default(0.01))
    .optionsGroup("For a map, which is first fitted with a mixture:")
    .addOption(numeric("--threshold <density>", real({ min: 0 }), "leave out voxels under this (default: mean + 3 SD)"))
    .addOption(
      numeric("-n, --components <n>", integer({ min: 1 }), "the number of Gaussians (default: by the resolution)"),
    )
    .option("--save-mixture <file>", "write the mixture, in PLUMED's format")
    .action(async (model, map, flags) => (await import("./main.js")).runScore(model, map, flags));
}
