// Tests that need something outside the repository say so when it is missing. Under CI they fail instead, unless it is a
// peer that has to be built by hand.
import { spawnSync } from "node:child_process";
import { existsSync } from "node:fs";
import { delimiter, join } from "node:path";
import { fileURLToPath } from "node:url";
import { test } from "uvu";

export const root = fileURLToPath(new URL("../..", import.meta.url));

/** A path in the reference data, which lies beside the repository and is never copied into it. */
export const dataPath = (...parts) => join(root, "..", "shared", "data", ...parts);

export const referenceData = { name: "the reference data in ../shared", present: existsSync(dataPath()) };

/** The first of these programs that is on PATH. */
export function program(...names) {
  const folders = (process.env.PATH ?? "").split(delimiter);
  const path = names.flatMap((name) => folders.map((folder) => join(folder, name))).find(existsSync);
  return { name: names[0], present: path !== undefined, path };
}

/** In double precision, which Debian's package includes. */
export const gromacs = program("gmx_d");

/** A Python that can import the module. Debian's packages install for /usr/bin/python3 alone. */
export function python(module) {
  const path = ["/usr/bin/python3", "python3"].find((name) => spawnSync(name, ["-c", `import ${module}`]).status === 0);
  return { name: `Python with ${module}`, present: path !== undefined, path };
}

/** A program that is used only if this variable gives its path. */
function optIn(variable) {
  const path = process.env[variable];
  return { name: `a program's path in ${variable}`, present: Boolean(path), path, isOptIn: true };
}

export const plumedProgram = optIn("PLUMED");

/** A `gmx_d` whose `mdrun` runs on this processor. */
export const mdrunProgram = optIn("GROMACS");

/** uvu's `test` if all of these are present. test/run.js counts the lines that it prints otherwise. */
export function testWith(...needs) {
  const missing = needs.filter((need) => !need.present);
  if (missing.length === 0) return test;
  const reason = `needs ${missing.map((need) => need.name).join(" and ")}`;
  if (missing.some((need) => need.isOptIn)) return (name) => console.log(`SKIPPED (opt-in) ${name}: ${reason}`);
  if (!process.env.CI) return (name) => console.log(`SKIPPED ${name}: ${reason}`);
  return (name) =>
    test(name, () => {
      throw new Error(reason);
    });
}
