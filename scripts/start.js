// `npm start [-- MAP [flags]]`: fits a mixture to MAP, or to a generated example. Flags are those of `molinfer mixture`.
import { spawnSync } from "node:child_process";
import { mkdirSync, writeFileSync } from "node:fs";
import { basename, join, relative } from "node:path";
import { fileURLToPath } from "node:url";
import { exampleMap } from "./example-map.js";

const root = fileURLToPath(new URL("..", import.meta.url));

// npm runs scripts in the package's folder, but the user's paths start from where the command was typed.
process.chdir(process.env.INIT_CWD ?? ".");
const inOutputFolder = (name) => relative(".", join(root, "output", name));
mkdirSync(join(root, "output"), { recursive: true });

async function writeExample() {
  const path = inOutputFolder("example.mrc");
  writeFileSync(path, await exampleMap());
  console.error(`Generated the example map ${path}. To fit your own: npm start -- MAP`);
  return path;
}

const flags = process.argv.slice(2);
const map = flags.length > 0 && !flags[0].startsWith("-") ? flags.shift() : await writeExample();
const isGiven = (pattern) => flags.some((flag) => pattern.test(flag));
const stem = basename(map).replace(/\.\w+(\.gz)?$/, "");
const command = [
  "mixture",
  map,
  ...(isGiven(/^(-n|--components|--target-cc)/) ? [] : ["-n", "50"]),
  ...(isGiven(/^(-o|--output)/) ? [] : ["-o", inOutputFolder(`${stem}.gmm`)]),
  ...flags,
];

console.error(`> molinfer ${command.join(" ")}`);
const { status } = spawnSync(process.execPath, [join(root, "dist", "cli.cjs"), ...command], { stdio: "inherit" });
process.exitCode = status ?? 1;
