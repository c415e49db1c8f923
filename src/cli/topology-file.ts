// GROMACS topologies by path, and the search for the files that they include.
import * as fs from "node:fs";
import { delimiter, dirname, isAbsolute, sep } from "node:path";
import { parseTopology, TOPOLOGY_RULES, type TopologyOptions } from "../formats/topology/read.js";
import type { Topology } from "../model/topology.js";
import { checkOptions, type Rule } from "../runtime/options.js";
import { openFile } from "./read-files.js";

export interface ReadTopologyFileOptions extends TopologyOptions {
  /** Where to look for included files that are not beside the file that includes them. */
  readonly includeFolders?: readonly string[];
}

const PROGRAMS = ["gmx", "gmx_mpi", "gmx_d", "gmx_mpi_d"];
const USUAL_PREFIXES = ["/usr/local/gromacs", "/usr/local", "/usr"];

const paths: Rule = {
  expected: "an array of paths",
  accepts: (value) => Array.isArray(value) && value.every((path) => typeof path === "string" && path !== ""),
};

/** Not `join`, which would cancel ".." against a folder that may itself be a link. */
const within = (folder: string, path: string): string => (folder === "." ? path : folder + sep + path);

const listedIn = (variable: string): string[] => (process.env[variable] ?? "").split(delimiter).filter(Boolean);

function isFile(path: string): boolean {
  try {
    return fs.statSync(path).isFile();
  } catch {
    return false;
  }
}

/** The force fields of each GROMACS on the PATH, and then of those in the usual places. */
function installedFolders(): string[] {
  const programs = listedIn("PATH").flatMap((folder) => PROGRAMS.map((name) => within(folder, name)));
  const prefixes = programs.filter(isFile).map((program) => dirname(dirname(fs.realpathSync(program))));
  const folders = [...prefixes, ...USUAL_PREFIXES].map((prefix) => [prefix, "share", "gromacs", "top"].join(sep));
  return folders.filter((folder) => fs.existsSync(folder));
}

/**
 * Reads a GROMACS topology, and looks up all its parameters. The result is in Å, radians and kJ/mol. An included file
 * is sought beside the file that includes it, and then in `includeFolders`, the current folder, GMXLIB, GMXDATA/top,
 * an installed GROMACS's folder of force fields, and the parent of the topology's folder.
 */
export async function readTopologyFile(path: string, options: ReadTopologyFileOptions = {}): Promise<Topology> {
  checkOptions("readTopologyFile", options, { ...TOPOLOGY_RULES, includeFolders: paths });
  const source = await openFile(path, options);
  const folders = new Set([
    ...(options.includeFolders ?? []),
    ".",
    ...listedIn("GMXLIB"),
    ...listedIn("GMXDATA").map((folder) => within(folder, "top")),
    ...installedFolders(),
    within(dirname(path), ".."),
  ]);
  const remedy = `it is not beside this file, nor in ${[...folders].join(", ")}. Name its folder in GMXLIB`;
  async function open(included: string, from: string) {
    const searched = [dirname(from === source.name ? path : from), ...folders];
    const found = (isAbsolute(included) ? [included] : searched.map((folder) => within(folder, included))).find(isFile);
    return found === undefined ? undefined : openFile(found, { signal: options.signal });
  }
  return parseTopology(source, { open, remedy }, options);
}
