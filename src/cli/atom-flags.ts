// The flags that choose a structure's atoms, which are the same in every command that has them.
import type { Command } from "commander";
import type { Selection } from "../model/selection.js";
import { refuse } from "./arguments.js";

export interface AtomFlags {
  readonly chains?: string[];
  readonly assembly?: string;
  readonly hetero: boolean;
  readonly hydrogens?: boolean;
  readonly water?: boolean;
}

/** Options that are added afterwards come under the same heading. */
export const addAtomOptions = (command: Command): Command =>
  command
    .optionsGroup("For a structure:")
    .option("--chains <names>", "only these chains, separated by commas", (word) => word.split(","))
    .option("--assembly <name>", "build this biological assembly")
    .option("--no-hetero", "leave out ligands and ions")
    .option("--hydrogens", "count hydrogens too")
    .option("--water", "count water too");

export function selectionOf({ chains, hetero, hydrogens = false, water = false }: AtomFlags): Selection {
  if (water && !hetero) refuse("give either --no-hetero or --water, not both: the first leaves out water too");
  return { chains, hetero, hydrogens, water };
}

/** The first of these flags that was given, as it was typed. */
export function givenAtomFlag(flags: AtomFlags): string | undefined {
  const name = (["chains", "assembly", "hydrogens", "water"] as const).find((one) => flags[one] !== undefined);
  return name ? `--${name}` : flags.hetero ? undefined : "--no-hetero";
}

/** For a summary: " (no water or hydrogen)", or nothing if no kind of atom is left out. */
export function leftOutNote({ hetero, hydrogens, water }: AtomFlags): string {
  const kinds = [!water && "water", !hydrogens && "hydrogen", !hetero && "ligands"].filter(Boolean);
  return kinds.length > 0 ? ` (no ${kinds.join(" or ")})` : "";
}
