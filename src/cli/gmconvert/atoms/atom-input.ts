// -ipdb and -icif, with the options that say which atoms count.
import { selectAtoms } from "../../../model/selection.js";
import { atomCount, type Structure } from "../../../model/structure.js";
import { readStructureFile } from "../../../node.js";
import { refuse } from "../../arguments.js";
import { about } from "../../rewording.js";
import { print, printWarning } from "../../terminal.js";
import type { Call } from "../call.js";

export interface AtomInput {
  readonly path: string;
  readonly structure: Structure;
}

export function atomPath(call: Call): string {
  if (call.has("ipdb") && call.has("icif")) refuse("give -ipdb or -icif, not both");
  return call.get("icif") ?? call.need("ipdb");
}

/** The chain of -ch and its copies in an assembly, which may be none. */
export const chainsNamed = ({ chains }: Structure, name: string): string[] =>
  [...new Set(chains)].filter((chain) => chain.replace(/-\d+$/, "") === name.trim() || chain === name);

export const readAtoms = (call: Call, path: string, assembly?: string): Promise<Structure> =>
  readStructureFile(path, {
    models: call.get("model") === "M" ? "all" : "first",
    alternates: call.has("icif") ? "all" : "first",
    assembly,
    onWarning: printWarning,
  });

/** `chains` are those to keep, if not all. */
export function selectOption(call: Call, path: string, all: Structure, chains?: string[]): Promise<Structure> {
  const select = (): Structure => {
    const hetero = call.get("hetatm") ?? call.has("icif");
    const selected = selectAtoms(all, { chains, hetero, water: false, hydrogens: false });
    const isTooMany = atomCount(selected) > (call.get("maxatm") || Infinity);
    return call.get("atmsel") === "R" || isTooMany ? selectAtoms(selected, { trace: true }) : selected;
  };
  return about(path, select);
}

export async function readAtomInput(call: Call): Promise<AtomInput> {
  const path = atomPath(call);
  const all = await readAtoms(call, path, call.get("assembly"));
  const chain = call.get("ch");
  const copies = chain === "-" ? undefined : chainsNamed(all, chain);
  const structure = await selectOption(call, path, all, copies?.length === 0 ? [chain] : copies);
  printAtomCounts(structure);
  return { path, structure };
}

export const printAtomCounts = (structure: Structure): void =>
  print(`NATOM ${atomCount(structure)}`, `NCHAIN ${new Set(structure.chains).size}`);

/** The chain that gmconvert gives a mixture's Gaussians: that of the atoms, if they have just one. */
export const commonChain = ({ chains }: Structure): string =>
  /^[A-Za-z\d]$/.test(chains[0]) && chains.every((chain) => chain === chains[0]) ? chains[0] : "X";
