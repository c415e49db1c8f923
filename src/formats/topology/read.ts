// GROMACS topologies (.top), with the files that they include.
import type { Topology } from "../../model/topology.js";
import { MolinferError } from "../../runtime/errors.js";
import { abortSignal, callback, checkOptions, type Rule, text } from "../../runtime/options.js";
import type { ByteSource, Input, ReadOptions } from "../source.js";
import { openText } from "../text.js";
import { type Includes, Preprocessor } from "./preprocess.js";
import { Sections } from "./sections.js";
import { systemOf } from "./system.js";

type Contents = Input | string | undefined;

export interface TopologyOptions extends ReadOptions {
  /** Macros, as from `define` in an .mdp file: `{ POSRES: "", STIFFNESS: 500 }`. */
  readonly defines?: Readonly<Record<string, string | number>>;
}

export interface ReadTopologyOptions extends TopologyOptions {
  /**
   * Gives an included file's contents, or undefined if there is no such file. It is asked first for the path beside
   * the including file, counted from the topology's folder, and then for the path as it is written.
   */
  readonly include?: (path: string) => Input | string | undefined | Promise<Input | string | undefined>;
}

const macros: Rule = {
  expected: 'an object of names and their values, such as { POSRES: "" }',
  accepts: (value) =>
    Object.prototype.toString.call(value) === "[object Object]" &&
    Object.entries(value as object).every(
      ([name, meaning]) => /^[A-Za-z_]\w*$/.test(name) && (typeof meaning === "string" || Number.isFinite(meaning)),
    ),
};

export const TOPOLOGY_RULES = { name: text, signal: abortSignal, defines: macros };

/** Closes the source. */
export async function parseTopology(
  source: ByteSource,
  includes: Includes,
  options: TopologyOptions,
): Promise<Topology> {
  const sections = new Sections();
  const preprocessor = new Preprocessor(includes, (row) => sections.add(row));
  for (const [name, value] of Object.entries(options.defines ?? {})) preprocessor.define(name, String(value));
  await preprocessor.read(source);
  return systemOf(source.name, sections);
}

/** Without "." and, where they can be cancelled, "..". */
function tidy(path: string): string {
  const parts: string[] = [];
  for (const part of path.split("/")) {
    if (part === ".." && (parts.at(-1) || "..") !== "..") parts.pop();
    else if (part !== ".") parts.push(part);
  }
  return parts.join("/");
}

function includesFrom({ include, signal }: ReadTopologyOptions): Includes {
  const folders = new Map<string, string>();
  async function contentsOf(path: string, from: string): Promise<Contents> {
    try {
      return await include?.(path);
    } catch (cause) {
      if (cause instanceof MolinferError) throw cause;
      const reason = cause instanceof Error ? cause.message : String(cause);
      throw new MolinferError("IO", `${from}: cannot include ${path} (${reason})`, { cause });
    }
  }
  return {
    remedy: include ? "the option include gave nothing for it" : "pass the option include, which gives its contents",
    async open(path, from) {
      const folder = path.startsWith("/") ? "" : (folders.get(from) ?? "");
      for (const name of new Set([tidy(folder + path), tidy(path)])) {
        const contents = await contentsOf(name, from);
        if (contents === undefined) continue;
        folders.set(name, name.slice(0, name.lastIndexOf("/") + 1));
        return openText(contents, { name, signal }, name);
      }
      return undefined;
    },
  };
}

/**
 * Reads a GROMACS topology, and looks up all its parameters. A string is taken as the contents. The result is in Å,
 * radians and kJ/mol. Whatever a molecule in use needs and a `Topology` cannot hold is an error.
 */
export async function readTopology(input: Input | string, options: ReadTopologyOptions = {}): Promise<Topology> {
  checkOptions("readTopology", options, { ...TOPOLOGY_RULES, include: callback });
  return parseTopology(await openText(input, options, "topology"), includesFrom(options), options);
}
