// Checks, before any work is done, that a command's outputs can be written and would spoil no other file.
import { statSync } from "node:fs";
import { resolve } from "node:path";
import { refuse } from "./arguments.js";
import { avoidOutputs } from "./terminal.js";
import { checkWritable } from "./write-files.js";

/** The same for two paths to one regular file. Devices may be named any number of times. */
function identity(path: string): string | undefined {
  try {
    const status = statSync(path);
    return status.isFile() && !path.startsWith("/dev/") ? `${status.dev}:${status.ino}` : undefined;
  } catch {
    return resolve(path);
  }
}

/** Gives a check for each output in turn, which fails if that cannot be written, or is an input or an earlier output. */
export function outputGuard(inputs: readonly (string | undefined)[]): (path: string) => void {
  const taken = new Map(inputs.filter((path) => path !== undefined).map((path) => [identity(path), "an input"]));
  return (path) => {
    checkWritable(path);
    const file = identity(path);
    if (file && taken.has(file)) refuse(`${path} is ${taken.get(file)} too; give this output another name`);
    taken.set(file, "another output");
    avoidOutputs([path]);
  };
}

/** Call it before a long job. */
export function checkOutputs(inputs: readonly (string | undefined)[], outputs: readonly (string | undefined)[]): void {
  outputs.filter((path) => path !== undefined).forEach(outputGuard(inputs));
}
