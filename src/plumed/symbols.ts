// The @ symbols of an atom list: @protein, @phi-2, @CA-A7, @back-A_7.
import { isHydrogen } from "../model/elements.js";
import { namedAtoms, namedSets } from "../model/named-atoms.js";
import { describeResidue, type Residue, type Residues } from "../model/residue-index.js";
import { didYouMean } from "../runtime/suggest.js";
import type { Complaints } from "./keywords.js";

type Test = (residues: Residues, residue: Residue, atom: number) => boolean;

const CLASSES = new Map<string, Test>([
  ["protein", (residues, residue) => residue.kind === "amino acid" && residues.isInPolymer(residue)],
  ["nucleic", (residues, residue) => residue.kind === "nucleotide" && residues.isInPolymer(residue)],
  ["water", (_, { kind }) => kind === "water"],
  ["ions", (_, { kind }) => kind === "ion"],
  ["hydrogens", ({ structure }, _, atom) => isHydrogen(structure.elements[atom])],
  ["nonhydrogens", ({ structure }, _, atom) => !isHydrogen(structure.elements[atom])],
]);

/** A name, then a chain (which needs an underscore if it has a digit), a residue's number and its insertion code. */
const IN_RESIDUE = /^([^-]+)-(?:(.*)_|(\D*?))(-?\d+)([A-Za-z]?)$/;

function atomsOfClass(residues: Residues, symbol: string, { fail }: Complaints): number[] {
  if (/^(?:mda|mdt|vmd|vmdexec):/.test(symbol))
    fail(`@${symbol.split(":")[0]}: selections need another program; list the atoms, or use GROUP with NDX_FILE`);
  const hint = (): string =>
    didYouMean(symbol, CLASSES.keys()) || "; a residue's atoms are named as in @CA-7 or @phi-A2";
  const test = CLASSES.get(symbol) ?? fail(`there is no symbol @${symbol}${hint()}`);
  const atoms = residues.all.flatMap((residue) => residue.atoms.filter((atom) => test(residues, residue, atom)));
  return atoms.length > 0 ? atoms.sort((a, b) => a - b) : fail(`@${symbol} matches no atom of MOLINFO's structure`);
}

function atomsInResidue(residues: Residues, match: RegExpExecArray, { fail }: Complaints): number[] {
  const [symbol, name, marked, plain, number, insertionCode] = match;
  const chain = marked ?? (plain || undefined);
  const candidates = residues.numbered(Number(number), chain, insertionCode || undefined);
  if (candidates.length === 0) {
    const where = chain === undefined ? "" : ` in chain ${chain}`;
    const [first, last] = [0, -1].map((end) => residues.all.at(end)).filter((residue) => residue !== undefined);
    const span = `it runs from ${describeResidue(first)} to ${describeResidue(last)}`;
    fail(`@${symbol}: MOLINFO's structure has no residue ${number}${insertionCode}${where}; ${span}`);
  }
  // Without a chain it is the first residue that knows the name: a protein and its DNA may both have a residue 7.
  for (const residue of candidates) {
    const atoms = namedAtoms(residues, residue, name) ?? residues.atom(residue, name);
    if (typeof atoms === "string") return fail(`@${symbol}: ${atoms}`);
    if (atoms !== undefined) return [atoms].flat();
  }
  const [residue] = candidates;
  const known = [...residue.atoms.map((atom) => residues.structure.names[atom]), ...namedSets(residue)];
  return fail(`@${symbol}: ${describeResidue(residue)} has no ${name}${didYouMean(name, known)}`);
}

export function serialsOf(residues: Residues, symbol: string, complaints: Complaints): number[] {
  const match = symbol.includes(":") ? null : IN_RESIDUE.exec(symbol);
  const atoms = match ? atomsInResidue(residues, match, complaints) : atomsOfClass(residues, symbol, complaints);
  return atoms.map((atom) => residues.structure.serials[atom]);
}
