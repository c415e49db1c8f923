// The model that `molinfer score` reads: the atoms that count, their residues, and the copy that shows their fit.
import { ensembleFault, splitModels } from "../../inference/residue-fit.js";
import { type Residue, Residues } from "../../model/residue-index.js";
import { asRanges } from "../../model/runs.js";
import { type Selection, selectAtoms } from "../../model/selection.js";
import { atomCount, type Structure } from "../../model/structure.js";
import { MolinferError } from "../../runtime/errors.js";
import { readModel } from "../any-input.js";
import { about } from "../rewording.js";

interface Member {
  readonly whole: Structure;
  /** Its serials are its atoms' indices in `whole`. */
  readonly scored: Structure;
}

export interface ScoredModel {
  /** Every atom of every model. */
  readonly file: Structure;
  readonly members: readonly Member[];
  /** Of the atoms that are scored. */
  readonly residues: readonly Residue[];
}

export async function readScoredModel(path: string, selection: Selection, assembly?: string): Promise<ScoredModel> {
  const file = await readModel(path, { assembly });
  return about(path, () => {
    const members = splitModels(file).map((whole) => ({
      whole,
      scored: selectAtoms({ ...whole, serials: whole.serials.map((_, i) => i) }, selection),
    }));
    const models = members.map(({ scored }) => scored);
    const fault = ensembleFault(models, "give --no-hetero");
    if (fault) throw new MolinferError("INVALID_DATA", fault);
    return { file, members, residues: new Residues(models[0]).all };
  });
}

/** The file's atoms, each with its residue's fit as its B-factor, or 0 if that has none. */
export function withFits({ file, members, residues }: ScoredModel, fits: readonly (number | undefined)[]): Structure {
  const bFactors = new Float32Array(atomCount(file));
  let start = 0;
  for (const { whole, scored } of members) {
    const own = bFactors.subarray(start, (start += atomCount(whole)));
    for (const { index, atoms } of residues) for (const i of atoms) own[scored.serials[i]] = fits[index] ?? 0;
    // Atoms that were not scored, such as hydrogens, follow their residue.
    for (const { atoms } of new Residues(whole).all) {
      const fit = own[atoms.find((i) => own[i] !== 0) ?? atoms[0]];
      for (const i of atoms) own[i] ||= fit;
    }
  }
  return { ...file, bFactors };
}

/** The scored atoms' places in a model, from 1, as PLUMED's ranges. */
export const atomRanges = ({ members: [{ scored }] }: ScoredModel): string[] =>
  asRanges(scored.serials.map((index) => index + 1));
