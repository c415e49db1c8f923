// How a run of the driver or a simulation ends.
import { existsSync } from "node:fs";
import type { Run } from "../../plumed/run.js";
import { printWarning } from "../terminal.js";

/** Does the work and then `finish`, which also comes after an error or a signal. */
export async function finishing<Result>(work: () => Promise<Result>, finish: () => void): Promise<Result> {
  const finishOrWarn = (): void => {
    try {
      finish();
    } catch (error) {
      printWarning((error as Error).message);
    }
  };
  process.prependOnceListener("exit", finishOrWarn);
  const result = await work();
  process.off("exit", finishOrWarn);
  finish();
  return result;
}

/** The files of a run. A status or grid file counts once it has been written. */
export function filesOf({ fileNames, outputNames }: Run): string[] {
  const growing = new Set(outputNames);
  return fileNames.filter((name) => growing.has(name) || existsSync(name));
}

/** Files, for a summary. */
export const listed = (names: readonly string[]): string =>
  names.length > 8 ? `${names.slice(0, 6).join(" ")} and ${names.length - 6} more` : names.join(" ") || "nothing";
