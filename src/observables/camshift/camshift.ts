// Backbone chemical shifts, as a forward model.
import type { CamshiftDatabase } from "../../formats/camshift-database.js";
import { addTo } from "../../model/lists.js";
import { type AminoAcid, NUCLEI, type Nucleus } from "../../model/protein.js";
import { spanningTree } from "../../model/spanning-tree.js";
import { checkStructure, isStructure, type Structure } from "../../model/structure.js";
import { MolinferError, refuse } from "../../runtime/errors.js";
import { callback, checkOptions, checkValue, integer, oneOf, required, text } from "../../runtime/options.js";
import { inNewSpace } from "../../runtime/space.js";
import { type BuiltInModel, KernelModel, Recipe } from "../forward-model.js";
import { planShifts, type Protein, proteinOf } from "./plan.js";
import { ShiftObservable } from "./shift-observable.js";
import { findSurroundings, type Surroundings } from "./surroundings.js";
import type { WantedShift } from "./terms.js";

/** One nucleus of one residue. */
export interface ShiftRequest {
  readonly nucleus: Nucleus;
  readonly residueNumber: number;
  /** Needed if several chains have that number. */
  readonly chain?: string;
  /** None by default. */
  readonly insertionCode?: string;
}

export interface Shift extends Required<ShiftRequest> {
  readonly residueName: string;
  /** The index of the entry of the option `shifts` that asked for it. */
  readonly request: number;
}

export interface OmittedShift extends Shift {
  /** For people to read, such as "CamShift has no model of CYS". */
  readonly reason: string;
}

export interface CamshiftOptions {
  /** With hydrogens, in any common naming. Frames have its atoms, in its order. Water and ions are left out. */
  readonly structure: Structure;
  readonly database: CamshiftDatabase;
  /** Single shifts, or nuclei to take in every residue. The values keep this order. By default CA, CB, C, HA, H, N. */
  readonly shifts?: readonly (Nucleus | ShiftRequest)[];
  /** Told of atoms and rings that cannot be counted. */
  readonly onWarning?: (message: string) => void;
}

export interface CamshiftModel extends BuiltInModel {
  /** Which shift each value is. */
  readonly shifts: readonly Shift[];
  /** Those that were asked for and that the model cannot give. */
  readonly omitted: readonly OmittedShift[];
}

const PLACE = "camshift";

type Requested = WantedShift & { readonly request: number };

function residueOf({ chains }: Protein): (name: string, request: ShiftRequest) => AminoAcid {
  const byNumber = new Map<number, AminoAcid[]>();
  for (const acid of chains.flat()) addTo(byNumber, acid.number, acid);
  return (name, { residueNumber, chain, insertionCode = "" }) => {
    checkValue(PLACE, `${name}.residueNumber`, residueNumber, required(integer()));
    checkValue(PLACE, `${name}.chain`, chain, text);
    checkValue(PLACE, `${name}.insertionCode`, insertionCode, text);
    const found = (byNumber.get(residueNumber) ?? []).filter(
      (acid) => acid.insertionCode === insertionCode && acid.chain === (chain ?? acid.chain),
    );
    if (found.length === 1) return found[0];
    const which = `${name} is of residue ${residueNumber}${insertionCode}${chain ? ` in chain ${chain}` : ""}`;
    const remedy = found[0]?.chain === found[1]?.chain ? "name the structure's chains" : "give the chain";
    return refuse(
      PLACE,
      `${which}, ${found.length > 0 ? `and several chains have one; ${remedy}` : "which the protein lacks"}`,
    );
  };
}

function wantedOf(protein: Protein, requests: readonly (Nucleus | ShiftRequest)[]): Requested[] {
  const find = residueOf(protein);
  const rule = required(oneOf(...NUCLEI));
  return Array.from(requests).flatMap((entry, request) => {
    const name = `shifts[${request}]`;
    if (typeof entry !== "object" || entry === null) {
      checkValue(PLACE, name, entry, rule);
      return protein.chains.flat().map((acid) => ({ acid, nucleus: entry, request }));
    }
    checkValue(PLACE, `${name}.nucleus`, entry.nucleus, rule);
    return { acid: find(name, entry), nucleus: entry.nucleus, request };
  });
}

/** Residues follow those nearest to them in the structure, so that a complex stays together however long its chains. */
function linksOf({ positions }: Structure, { atoms, starts }: Surroundings): Int32Array {
  const firsts = Float64Array.from(
    starts.flatMap((slot) => [0, 1, 2].map((axis) => positions[3 * atoms[slot] + axis])),
  );
  const links = Array.from(spanningTree(firsts), (residue) => starts[residue]);
  const isFirst = new Set(starts);
  for (let slot = 1; slot < atoms.length; slot++) if (!isFirst.has(slot)) links.push(slot, slot - 1);
  return Int32Array.from(links);
}

const shiftOf = ({ acid, nucleus, request }: Requested): Shift => ({
  nucleus,
  chain: acid.chain,
  residueNumber: acid.number,
  insertionCode: acid.insertionCode,
  residueName: acid.name,
  request,
});

function fail(fault: string): never {
  throw new MolinferError("INVALID_DATA", `${PLACE}: ${fault}`);
}

/**
 * Backbone chemical shifts in ppm, by CamShift (Kohlhoff et al., J. Am. Chem. Soc. 131, 13894, 2009). In a frame with a
 * box the protein is first made whole, and does not feel its images.
 */
export async function camshift(options: CamshiftOptions): Promise<CamshiftModel> {
  checkOptions(PLACE, options, {
    structure: required({ expected: "a structure, as readStructure gives", accepts: isStructure }),
    database: required({
      expected: "what readCamshiftDatabase gives",
      accepts: (value) => (value as Partial<CamshiftDatabase> | null)?.blocks instanceof Map,
    }),
    shifts: { expected: "an array that is not empty", accepts: (value) => Array.isArray(value) && value.length > 0 },
    onWarning: callback,
  });
  const { structure, database, shifts = NUCLEI, onWarning } = options;
  checkStructure(PLACE, structure);
  const protein = proteinOf(structure, fail);
  const { given, omitted } = planShifts(wantedOf(protein, shifts), database, fail);
  const warn = (note: string): void => onWarning?.(`${PLACE}: ${note}`);
  const surroundings = findSurroundings(protein.residues, protein.chains.flat(), { water: false, warn });
  const system = { structure, surroundings, shifts: given, links: linksOf(structure, surroundings), unit: 1, fail };
  return inNewSpace((space) => {
    const recipe = new Recipe(PLACE, new ShiftObservable(space, system), Int32Array.from(surroundings.atoms));
    return Object.assign(new KernelModel(space, recipe), {
      shifts: given.map(shiftOf),
      omitted: omitted.map((shift) => ({ ...shiftOf(shift), reason: shift.reason })),
    });
  });
}
