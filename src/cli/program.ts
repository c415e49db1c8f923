// molinfer's own commands.
import { Command } from "commander";
import manifest from "../../package.json" with { type: "json" };
import { applyThreads, THREADS_HELP } from "./arguments.js";
import { addMixtureCommand } from "./mixture.js";
import { addRefineCommand } from "./refine/command.js";
import { addReweightCommand } from "./reweight/command.js";
import { addScoreCommand } from "./score/command.js";
import { addNmrCommand } from "./nmr/command.js";
import { addPlotCommand } from "./plot/command.js";
import { addSimulateCommand } from "./simulate/command.js";
import { addSumHillsCommand } from "./sum-hills/command.js";
import { addSurfaceCommand } from "./surface/command.js";
import { print, printError } from "./terminal.js";
import { addWebCommand } from "./web.js";

export async function runProgram(argv: readonly string[]): Promise<void> {
  const program = new Command("molinfer")
    .description("Fit molecular structures and ensembles to cryo-EM and NMR data.")
    .version(manifest.version)
    .configureOutput({
      writeOut: (text) => print(text.replace(/\n$/, "")),
      outputError: (text) =>
        printError(
          text
            .replace(/^error: /, "")
            .trim()
            .replace(/\n/g, " "),
        ),
    })
    .hook("preAction", (_, command) => applyThreads(command.opts<{ threads?: string }>().threads));
  addMixtureCommand(program);
  addSurfaceCommand(program);
  addScoreCommand(program);
  addRefineCommand(program);
  addSimulateCommand(program);
  addSumHillsCommand(program);
  addNmrCommand(program);
  addReweightCommand(program);
  addPlotCommand(program);
  for (const command of program.commands) command.optionsGroup("Options:").option("--threads <n>", THREADS_HELP);
  addWebCommand(program);
  program
    .command("gmconvert")
    .description("run a gmconvert command line; `molinfer gmconvert -h` lists its modes")
    .argument("<mode>")
    .argument("[options...]");
  program
    .command("driver")
    .description("run a PLUMED input over a trajectory; `molinfer driver -h` lists its flags")
    .argument("[flags...]");
  await program.parseAsync(argv);
}
