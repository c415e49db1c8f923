import { parseFormat } from "../../plumed/printf.js";
import { type FreeEnergy, sumHills } from "../../plumed/sum-hills.js";
import { refuse } from "../arguments.js";
import { checkOutputs } from "../check-outputs.js";
import { folderFiles } from "../folder-files.js";
import { readWhole } from "../read-files.js";
import { reword } from "../rewording.js";
import { printSummary, printWarning } from "../terminal.js";

interface Flags {
  readonly hills: string[];
  readonly outfile?: string;
  readonly min?: string[];
  readonly max?: string[];
  readonly bin?: number[];
  readonly spacing?: number[];
  readonly stride?: number;
  readonly nohistory?: boolean;
  readonly mintozero?: boolean;
  readonly negbias?: boolean;
  readonly idw?: string[];
  readonly kt?: number;
  readonly fmt?: string;
}

/** The library's messages, with the command's names for things. */
const inFlags = (message: string): string =>
  message
    .replace(/^sumHills: bins/, "sumHills: bin")
    .replace(/^sumHills: (?=\w+ needs a v)/, "--")
    .replace(/^sumHills/, "sum_hills");

export async function runSumHills(flags: Flags): Promise<void> {
  const { hills, min, max, spacing, fmt, idw, kt } = flags;
  const stride = flags.stride || undefined;
  if (idw && !kt) refuse("--idw needs --kt, in the hills' unit of energy");
  if (!min !== !max) refuse("give both --min and --max, or neither");
  if (flags.nohistory && !stride) refuse("--nohistory needs --stride");
  if (fmt !== undefined && !parseFormat(fmt))
    refuse(`--fmt must be one format for a number, such as %8.4f; got "${fmt}"`);
  const stem = flags.outfile ?? (flags.negbias ? "negativebias" : "fes") + (stride ? "_" : ".dat");
  const nameOf = (number: number): string => (stride ? `${stem}${number}.dat` : stem);
  checkOutputs(hills, [nameOf(0)]);
  const files = folderFiles();
  let written = 0;
  const write = (result: FreeEnergy): void => {
    const [name, text] = [nameOf(written++), result.toText(fmt)];
    checkOutputs(hills, [name]);
    files.backUp(name);
    files.write(name, text);
  };
  const options = { name: hills, min, max, bins: flags.bin, spacing, keep: idw, kT: kt, stride };
  try {
    const result = await sumHills(hills.map(readWhole), {
      ...options,
      minToZero: flags.mintozero,
      negativeBias: flags.negbias,
      history: !flags.nohistory,
      onStride: stride ? write : undefined,
      onWarning: printWarning,
    });
    write(result);
    printSummary([
      ...result.axes.map(
        ({ name, minText, maxText, bins }) => [name, `${minText} to ${maxText}, ${bins} bins`] as const,
      ),
      ["written", written > 1 ? `${nameOf(0)} to ${nameOf(written - 1)}` : nameOf(0)],
    ]);
  } catch (error) {
    reword(error, inFlags);
  }
}
