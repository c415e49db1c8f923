// What single atoms contribute to each kind of measurement, and the forward models that calculate it.
import type { CamshiftDatabase } from "../../formats/camshift-database.js";
import type { Vector3 } from "../../model/geometry.js";
import type { MatchedDataset } from "../../model/nmr-data.js";
import { NUCLEI, type Nucleus } from "../../model/protein.js";
import { Residues } from "../../model/residue-index.js";
import type { Structure } from "../../model/structure.js";
import { MolinferError } from "../../runtime/errors.js";
import { camshift, type Shift } from "../camshift/camshift.js";
import type { BuiltInModel } from "../forward-model.js";
import { torsions } from "../geometry.js";
import { karplus, noe } from "../nmr.js";
import { type KarplusCoefficients, relaxationFactor } from "../nmr-constants.js";
import { CouplingPaths } from "./coupling-paths.js";
import type { Points } from "./points.js";

export interface Paramagnet {
  /** The index of the atom that carries the unpaired electrons, or a place in Å. */
  readonly centre: number | Vector3;
  /** With both, rates are those of protons near a nitroxide. Without, the factor of r⁻⁶ is fitted. */
  readonly correlationTimeNs?: number;
  readonly frequencyMHz?: number;
}

export interface RowModelOptions {
  /** Shifts need it. */
  readonly camshift?: CamshiftDatabase;
  /** PREs need it. */
  readonly paramagnet?: Paramagnet;
  /** For every scalar coupling, in place of the built-in relations. It takes the torsion between the two nuclei. */
  readonly karplus?: KarplusCoefficients;
  readonly onWarning?: (message: string) => void;
}

export interface Term {
  /** Indices past the structure's atoms are {@link Points}. */
  readonly atoms: readonly number[];
  readonly karplus?: KarplusCoefficients;
  readonly nucleus?: Nucleus;
}

/** Terms that one model calculates. */
export interface Block {
  readonly model: BuiltInModel;
  /** Where each term is among the model's values, if not in order. */
  readonly places?: readonly number[];
}

export interface TermSource {
  /** The term of one atom from each of a row's groups, or why there is none. */
  term(atoms: readonly number[]): Term | string;
  /** For terms with the same Karplus relation, if they have any. */
  block(terms: readonly Term[]): Promise<Block>;
}

export function cannotCalculate(reason: string): never {
  throw new MolinferError("INVALID_DATA", reason);
}

/** In Å⁶/s, if the options give it. */
export const relaxationOf = ({ correlationTimeNs, frequencyMHz }: Paramagnet): number | undefined =>
  correlationTimeNs && frequencyMHz && 1e6 * relaxationFactor(1e-9 * correlationTimeNs, 2e6 * Math.PI * frequencyMHz);

const inverseSixths = async (terms: readonly Term[]): Promise<Block> => ({
  model: await noe({ groups: terms.map(({ atoms }) => atoms) }),
});

function relaxations(structure: Structure, data: MatchedDataset, points: Points, paramagnet?: Paramagnet): TermSource {
  if (!paramagnet) cannotCalculate("PREs need the paramagnetic centre");
  const { centre } = paramagnet;
  const from = typeof centre === "number" ? centre : points.add({ place: centre });
  const elementOf = (atom: number): string => structure.elements[atom] ?? "H";
  const element = relaxationOf(paramagnet) ? "H" : elementOf(data.matched[0].assignments[0][0].atoms[0]);
  return {
    term([atom]) {
      if (atom === from) return "it is the paramagnetic centre itself";
      return elementOf(atom) === element ? { atoms: [from, atom] } : `the factor of r⁻⁶ holds only for ${element}`;
    },
    block: inverseSixths,
  };
}

function couplings(structure: Structure, given?: KarplusCoefficients): TermSource {
  const paths = new CouplingPaths(new Residues(structure));
  return {
    term: (atoms) => paths.find(atoms, given),
    block: async (terms) => ({
      model: await karplus({ quadruples: terms.map(({ atoms }) => atoms), coefficients: terms[0].karplus ?? "HAHN" }),
    }),
  };
}

async function shifts(structure: Structure, { camshift: database, onWarning }: RowModelOptions): Promise<TermSource> {
  if (!database) cannotCalculate("shifts need CamShift's parameters, the file camshift.db");
  const residues = new Residues(structure);
  const nuclei = new Map<number, Nucleus | undefined>();
  for (const residue of residues.all.filter(({ kind }) => kind === "amino acid")) {
    for (const atom of residue.atoms) {
      const name = residues.standardName(residue, structure.names[atom]).replace(/^HA[23]$/, "HA");
      nuclei.set(
        atom,
        NUCLEI.find((nucleus) => nucleus === name),
      );
    }
  }
  const { chains, residueNumbers, insertionCodes } = structure;
  const keyOf = (shift: Shift): string =>
    [shift.nucleus, shift.chain, shift.residueNumber, shift.insertionCode].join(" ");
  const keyAt = (i: number): string => [nuclei.get(i), chains[i], residueNumbers[i], insertionCodes[i]].join(" ");
  const everything = await camshift({ structure, database, onWarning });
  everything.dispose();
  const given = new Map(everything.shifts.map((shift) => [keyOf(shift), shift]));
  const reasons = new Map(everything.omitted.map((shift) => [keyOf(shift), shift.reason]));
  return {
    term([atom]) {
      const nucleus = given.get(keyAt(atom))?.nucleus;
      if (nucleus) return { atoms: [atom], nucleus };
      return reasons.get(keyAt(atom)) ?? "CamShift gives only a protein's CA, CB, C, HA, H and N";
    },
    async block(terms) {
      const keys = terms.map(({ atoms }) => keyAt(atoms[0]));
      const wanted = [...new Set(keys)].flatMap((key) => given.get(key) ?? []);
      const model = await camshift({ structure, database, shifts: wanted });
      const places = new Map(model.shifts.map((shift, i) => [keyOf(shift), i]));
      return { model, places: keys.map((key) => places.get(key) ?? 0) };
    },
  };
}

export async function termSource(
  structure: Structure,
  data: MatchedDataset,
  points: Points,
  options: RowModelOptions,
): Promise<TermSource> {
  switch (data.dataset.kind) {
    case "distance":
      return { term: (atoms) => ({ atoms: [...atoms].sort((a, b) => a - b) }), block: inverseSixths };
    case "dihedral":
      return {
        term: (atoms) => (new Set(atoms).size < 4 ? "it names an atom twice" : { atoms }),
        block: async (terms) => ({ model: await torsions({ quadruples: terms.map(({ atoms }) => atoms) }) }),
      };
    case "pre":
      return relaxations(structure, data, points, options.paramagnet);
    case "coupling":
      return couplings(structure, options.karplus);
    case "shift":
      return shifts(structure, options);
    case "other":
      return cannotCalculate("the values have no atoms, so there is no model for them");
    default:
      return cannotCalculate("these values follow from a tensor, which must be fitted");
  }
}
