// From a structure and the shifts that are wanted of it, to those that CamShift can give.
import type { CamshiftDatabase } from "../../formats/camshift-database.js";
import { addTo } from "../../model/lists.js";
import { type AminoAcid, proteinChains } from "../../model/protein.js";
import { Residues } from "../../model/residue-index.js";
import { describeAtom, type Structure } from "../../model/structure.js";
import { abridged } from "./surroundings.js";
import { type ShiftTerms, termsOf, type WantedShift } from "./terms.js";

type Fail = (fault: string) => never;

export interface Protein {
  readonly residues: Residues;
  readonly chains: readonly (readonly AminoAcid[])[];
}

export function proteinOf(structure: Structure, fail: Fail): Protein {
  const { models, names } = structure;
  if (models.some((model) => model !== models[0])) fail("the structure has several models; give one");
  const residues = new Residues(structure);
  const chains = proteinChains(residues);
  if (chains.length === 0) fail("the structure has no amino acids");
  for (const { atoms } of chains.flat()) {
    const twin = atoms.find((atom, i) => atoms.findIndex((other) => names[other] === names[atom]) < i);
    if (twin !== undefined)
      fail(`there is a second ${describeAtom(structure, twin)}; give each residue a number and one conformer`);
  }
  return { residues, chains };
}

export interface Plan<Wanted> {
  readonly given: (Wanted & ShiftTerms)[];
  readonly omitted: (Wanted & { readonly reason: string })[];
}

/** The omitted shifts by reason, each as "CB 12" or, with a chain's name, "CB A:12". */
export function describeOmitted({ omitted }: Plan<WantedShift>, most: number): string {
  const byReason = new Map<string, string[]>();
  for (const { acid, nucleus, reason } of omitted) {
    const name = `${nucleus} ${acid.chain && `${acid.chain}:`}${acid.number}${acid.insertionCode}`;
    addTo(byReason, reason, name);
  }
  return Array.from(byReason, ([reason, names]) => `${abridged(names, most)} (${reason})`).join("; ");
}

/** It gives at least one shift. */
export function planShifts<Wanted extends WantedShift>(
  wanted: readonly Wanted[],
  database: CamshiftDatabase,
  fail: Fail,
): Plan<Wanted> {
  const plan: Plan<Wanted> = { given: [], omitted: [] };
  for (const shift of wanted) {
    const terms = termsOf(shift, database, fail);
    if (typeof terms === "string") plan.omitted.push({ ...shift, reason: terms });
    else plan.given.push({ ...shift, ...terms });
  }
  if (plan.given.length === 0) fail(`none of the shifts can be given: ${describeOmitted(plan, 4)}`);
  return plan;
}
