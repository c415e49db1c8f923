// `molinfer refine`: its options. The work is loaded only when it is asked for.
import type { Command } from "commander";
import { REFINE_RULES as RULES } from "../../refinement/options.js";
import { numeric } from "../numeric-option.js";

export function addRefineCommand(program: Command): void {
  const resolution = "the map's, in EMMI's sense: σ = R/(π√2), where gmconvert's -reso is 2σ";
  program
    .command("refine")
    .description("move a structure into a map: a rigid-body fit, then flexible EMMI refinement")
    .argument("<model>", "a PDB, mmCIF, BinaryCIF or GRO structure that lies roughly in the map")
    .argument("<map>", "a map, or its mixture; the contents tell which")
    .addOption(numeric("--resolution <Å>", RULES.resolution, resolution).makeOptionMandatory())
    .requiredOption("-o, --output <file>", "the refined model (.pdb, .cif)")
    .addOption(numeric("--replicas <n>", RULES.replicas, "make an ensemble of this many models (default: the input's)"))
    .addOption(numeric("--steps <n>", RULES.steps, "of an ensemble's dynamics, each of 4 fs (default: 1000)"))
    .addOption(numeric("--seed <n>", RULES.seed, "of those dynamics (default: 1)"))
    .addOption(numeric("--weight <factor>", RULES.weight, "of the map against the restraints (default: 1)"))
    .addOption(numeric("--network-cutoff <Å>", RULES.networkCutoff, "the elastic network's reach (default: 9)"))
    .addOption(numeric("--network-stiffness <k>", RULES.networkStiffness, "in kJ/mol/Å²; 0 for none (default: 0.5)"))
    .option("--no-rigid", "leave out the rigid-body fit")
    .option("--no-flexible", "stop after the rigid-body fit")
    .option("--assembly <name>", "build this biological assembly first")
    .option("--json", "print the summary as JSON")
    .action(async (model, map, flags) => (await import("./main.js")).runRefine(model, map, flags));
}
