// gmconvert's radii, weights and variances.
import { radiusWeightLines } from "../../../formats/atom-tables.js";
import { remarkLines } from "../../../formats/text-output.js";
import { type AtomOptions, tabulateAtoms, withLoneResidues } from "../../../model/atom-model.js";
import {
  covalentRadius,
  type ResidueKind,
  residueKind,
  residueRadius,
  vanDerWaalsRadius,
} from "../../../model/radii.js";
import { isTraceAtom } from "../../../model/residues.js";
import { atomCount, type Structure } from "../../../model/structure.js";
import { refuse } from "../../arguments.js";
import { writeWhole } from "../../write-files.js";
import type { Call } from "../call.js";

/** gmconvert weighs any other element as carbon. Its users' numbers depend on that, so only the library differs. */
const ELEMENT_WEIGHTS: Partial<Record<string, number>> = { N: 14.00674, O: 15.9994, P: 30.973762, S: 32.066 };
const CARBON = 12.011;

/** Likewise, though several are far from the residue's mass. */
// prettier-ignore
const RESIDUE_WEIGHTS: Record<ResidueKind, number> = {
  ALA: 82.03854, ARG: 160.09176, ASN: 148.07768, ASP: 126.04834, CYS: 114.10454, GLN: 160.08868, GLU: 138.05934,
  GLY: 70.02754, HIS: 146.08502, ILE: 214.15954, LEU: 190.13754, LYS: 132.07828, MET: 138.12654, PHE: 154.10454,
  PRO: 106.06054, SER: 98.03794, THR: 146.08194, TRP: 192.13328, TYR: 170.10394, VAL: 178.12654,
  A: 409.12186, C: 385.09678, G: 425.12126, T: 379.11264, U: 387.08944,
};

const residueWeight = (name: string): number => RESIDUE_WEIGHTS[residueKind(name)];

export interface Sizes {
  readonly radii: Float64Array;
  readonly weights: Float64Array;
}

function isMostlyTrace(structure: Structure): boolean {
  let count = 0;
  for (let i = 0; i < atomCount(structure); i++) count += Number(isTraceAtom(structure, i));
  return count > 0.9 * atomCount(structure);
}

function chooseSizes(call: Call, structure: Structure): Sizes {
  const model = call.get("atmrw");
  const uniform = (value: number) => new Float64Array(atomCount(structure)).fill(value);
  if (model === "U") return { radii: uniform(call.get("raduni") ?? 1), weights: uniform(1) };
  if (model === "R" || (model === "C" && isMostlyTrace(structure))) {
    const byResidue = (value: (name: string) => number) => tabulateAtoms(structure, (_, __, name) => value(name));
    return { radii: byResidue(residueRadius), weights: byResidue(residueWeight) };
  }
  const radii = tabulateAtoms(structure, call.get("radtype") === "C" ? covalentRadius : vanDerWaalsRadius);
  const weights = tabulateAtoms(structure, (element) => ELEMENT_WEIGHTS[element] ?? CARBON);
  if (model !== "M") return { radii, weights };
  return {
    radii: withLoneResidues(structure, radii, residueRadius),
    weights: withLoneResidues(structure, weights, residueWeight),
  };
}

/** The sizes that -atmrw gives, in single precision as gmconvert has them. Writes -orw. */
export function sizesOption(call: Call, structure: Structure): Sizes {
  const chosen = chooseSizes(call, structure);
  const [radii, weights] = [chosen.radii.map(Math.fround), chosen.weights.map(Math.fround)];
  const path = call.get("orw");
  if (path) writeWhole(path, withCommand(call, "#", radiusWeightLines(structure, radii, weights)));
  return { radii, weights };
}

/** A file's lines after one that gives the command. */
export function* withCommand(call: Call, mark: string, lines: Iterable<string>): Generator<string> {
  yield `${mark}COMMAND ${remarkLines([call.line]).join(" ")}\n`;
  yield* lines;
}

export function varianceOption(call: Call): Pick<AtomOptions, "radiusVariance" | "sigma"> {
  const model = call.get("varatm");
  if (model === "L") return { radiusVariance: 1 / (2 * Math.LN2) };
  if (model === "H") return { radiusVariance: 1 / 5 };
  const [radiusVariance, sigma] = [model === "R" ? 0 : call.get("rr2var"), call.get("reso") / 2];
  if (radiusVariance === 0 && sigma === 0) {
    refuse(`${model === "R" ? "-varatm R" : "-rr2var 0"} needs a resolution above 0 from -reso`);
  }
  return { radiusVariance, sigma };
}
