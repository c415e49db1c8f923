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
  const [verb, topic] = argv.slice(2);
  // These two read their own flags, and so have their own help.
  if (verb === "help" && topic === "gmconvert") return (await import("./gmconvert/main.js")).gmconvert(["-h"]);
  if (verb === "help" && topic === "driver") return (await import("./driver/main.js")).driver(["-h"]);
  const program = new Command("molinfer")
    .description("Fit molecular structures and ensembles to cryo-EM and NMR data.")
    .version(manifest.version)
    .configureHelp({ subcommandTerm: (command) => command.name() })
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
  program.commandsGroup("Cryo-EM:");
  for (const add of [addMixtureCommand, addSurfaceCommand, addScoreCommand, addRefineCommand]) add(program);
  program.command("gmconvert").description("run a gmconvert command line");
  program.commandsGroup("NMR:");
  for (const add of [addNmrCommand, addReweightCommand]) add(program);
  program.commandsGroup("PLUMED inputs:");
  program.command("driver").description("run a PLUMED input over a trajectory, as `plumed driver` does");
  for (const add of [addSimulateCommand, addSumHillsCommand, addPlotCommand]) add(program);
  for (const command of program.commands) command.optionsGroup("Options:").option("--threads <n>", THREADS_HELP);
  program.commandsGroup("Other:");
  addWebCommand(program);
  program.helpCommand("help [command]", "show a command's arguments and flags");
  await program.parseAsync(argv);
}
