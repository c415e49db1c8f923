import { isAbsolute, sep } from "node:path";
import { backupName, type Files, withChecks } from "../plumed/files.js";
import { checkValue, required, text } from "../runtime/options.js";
import { sizeOf, truncate } from "./durable-files.js";
import { readIfPresent } from "./read-files.js";
import { appendTo, moveAside, writeWhole } from "./write-files.js";

/**
 * The files of a PLUMED run, on disk. Relative names start at `folder`, which is no sandbox: as in PLUMED, an input may
 * name any path, /dev/stdout and /dev/null included.
 */
export function folderFiles(folder = "."): Required<Files> {
  checkValue("folderFiles", "folder", folder, required(text));
  const pathOf = (name: string): string =>
    folder === "." || folder === "" || isAbsolute(name) ? name : folder + sep + name;
  return withChecks("folderFiles", {
    read: (name) => readIfPresent(pathOf(name)),
    write: (name, contents) => writeWhole(pathOf(name), contents),
    append: (name, contents) => appendTo(pathOf(name), contents),
    backUp: (name) => moveAside(pathOf(name), backupName),
    size: (name) => sizeOf(pathOf(name)),
    truncate: (name, bytes) => truncate(pathOf(name), bytes),
  });
}
