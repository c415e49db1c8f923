import { addTo } from "../model/lists.js";
import type { Structure } from "../model/structure.js";

/**
 * The atoms that leave each residue one conformer, or undefined if there are no alternates. That is the first label
 * in the residue, and any later one that repeats none of the atoms kept, as when a backbone has A and B and its side
 * chain C and D. A later label with another residue name is another conformer, whatever its atoms.
 */
export function firstConformers(structure: Structure): number[] | undefined {
  const { alternates, models, chains, residueNumbers, insertionCodes, residueNames, names } = structure;
  if (alternates.join("") === "") return undefined;
  const residues = new Map<string, Map<string, number[]>>();
  alternates.forEach((label, i) => {
    if (label === "") return;
    const key = `${models[i]} ${residueNumbers[i]} ${insertionCodes[i]} ${chains[i]}`;
    const conformers = residues.get(key) ?? new Map<string, number[]>();
    addTo(conformers, label, i);
    residues.set(key, conformers);
  });
  const isDropped = new Uint8Array(names.length);
  for (const conformers of residues.values()) {
    const keptNames = new Set<string>();
    let residueName: string | undefined;
    for (const atoms of conformers.values()) {
      residueName ??= residueNames[atoms[0]];
      const isRival = residueNames[atoms[0]] !== residueName || atoms.some((i) => keptNames.has(names[i]));
      for (const i of atoms) {
        if (isRival) isDropped[i] = 1;
        else keptNames.add(names[i]);
      }
    }
  }
  return Array.from(names.keys()).filter((i) => !isDropped[i]);
}
