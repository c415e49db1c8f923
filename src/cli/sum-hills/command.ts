// `molinfer sum_hills`: its options, which are PLUMED's. The work is loaded only when it is asked for.
import type { Command } from "commander";
import { integer, real, type Rule } from "../../runtime/options.js";
import { numberFrom } from "../arguments.js";

const words = (list: string): string[] => list.split(",");

const number = (flag: string, rule: Rule) => (word: string) => numberFrom(flag, word, rule);
const numbers = (flag: string, rule: Rule) => (list: string) => words(list).map(number(flag, rule));

export function addSumHillsCommand(program: Command): void {
  const positive = real({ above: 0 });
  program
    .command("sum_hills")
    .description("add up the hills of a metadynamics run into a free energy, as `plumed sum_hills` does")
    .requiredOption("--hills <files>", "the HILLS files, separated by commas", words)
    .option("-o, --outfile <file>", "the grid to write (default: fes.dat); with --stride, how the names begin (fes_)")
    .option("--min <x,...>", "the grid's lower ends (default: as far as the hills reach)", words)
    .option("--max <x,...>", "its upper ends", words)
    .option("--bin <n,...>", "its numbers of bins", numbers("--bin", integer({ min: 1 })))
    .option("--spacing <x,...>", "its greatest spacings", numbers("--spacing", positive))
    .option("--stride <n>", "also write the sum after every this many hills", number("--stride", integer({ min: 0 })))
    .option("--nohistory", "with --stride, each file has only the hills since the one before")
    .option("--mintozero", "shift the least value to 0")
    .option("--negbias", "write minus the bias, by default to negativebias.dat")
    .option("--idw <names>", "the variables to keep; the others are integrated out", words)
    .option("--kt <energy>", "kT, for --idw", number("--kt", positive))
    .option("--fmt <format>", "the format of a number (default: %14.9f)")
    .action(async (flags) => (await import("./main.js")).runSumHills(flags));
}
