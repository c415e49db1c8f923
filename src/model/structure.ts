import { refuse } from "../runtime/errors.js";
import { firstNotFinite, isList } from "../runtime/options.js";
import { isMatrix } from "./density-map.js";
import type { Matrix3 } from "./geometry.js";

/** Atoms, as columns with one entry each, in the order of their file. An absent text field is "". */
export interface Structure {
  /** Three an atom: x, y, z, in Å. */
  readonly positions: Float64Array;
  /** As the file has them, without padding: "CA", "HB2". */
  readonly names: readonly string[];
  /** Symbols such as "C" and "Ca", from the file or inferred from the names. */
  readonly elements: readonly string[];
  /** The file's serial numbers; where it has none that can be read, one more than the atom before. */
  readonly serials: Int32Array;
  readonly alternates: readonly string[];
  readonly residueNames: readonly string[];
  /** The author's numbers and chains, where a file has two kinds. */
  readonly residueNumbers: Int32Array;
  readonly insertionCodes: readonly string[];
  readonly chains: readonly string[];
  /** The segment names in columns 73–76 of PDB, as CHARMM, NAMD and XPLOR use them, if the file has any. */
  readonly segments?: readonly string[];
  /** The number of the model that each atom is in: 1 in a file without models. */
  readonly models: Int32Array;
  /** 1 for HETATM, 0 for ATOM. */
  readonly hetero: Uint8Array;
  readonly occupancies: Float32Array;
  /** In Å². */
  readonly bFactors: Float32Array;
  /** Formal charges. */
  readonly charges: Int8Array;
  /** The edges of the unit cell or simulation box, in Å, if the file has a real one. */
  readonly box?: Matrix3;
}

export const MAX_ATOMS = 20_000_000;

const TEXT_COLUMNS = ["names", "elements", "alternates", "residueNames", "insertionCodes", "chains"] as const;
const NUMBER_COLUMNS = ["serials", "residueNumbers", "models", "hetero", "occupancies", "bFactors", "charges"] as const;

export const atomCount = (structure: Structure): number => structure.names.length;

/** Tells a structure from the other things that a function may take. It checks nothing else. */
export const isStructure = (value: unknown): value is Structure => "residueNames" in Object(value);

/** The atoms with these indices, in this order. */
export function takeAtoms(structure: Structure, indices: ArrayLike<number>): Structure {
  const count = indices.length;
  const gather = <Entry, Column extends Record<number, Entry>>(from: ArrayLike<Entry>, to: Column): Column => {
    for (let n = 0; n < count; n++) (to as Record<number, Entry>)[n] = from[indices[n]];
    return to;
  };
  const text = (column: readonly string[]): string[] => gather(column, new Array<string>(count));
  const positions = new Float64Array(3 * count);
  for (let n = 0; n < count; n++) {
    for (let axis = 0; axis < 3; axis++) positions[3 * n + axis] = structure.positions[3 * indices[n] + axis];
  }
  return {
    ...structure,
    positions,
    names: text(structure.names),
    elements: text(structure.elements),
    serials: gather(structure.serials, new Int32Array(count)),
    alternates: text(structure.alternates),
    residueNames: text(structure.residueNames),
    residueNumbers: gather(structure.residueNumbers, new Int32Array(count)),
    insertionCodes: text(structure.insertionCodes),
    chains: text(structure.chains),
    ...(structure.segments && { segments: text(structure.segments) }),
    models: gather(structure.models, new Int32Array(count)),
    hetero: gather(structure.hetero, new Uint8Array(count)),
    occupancies: gather(structure.occupancies, new Float32Array(count)),
    bFactors: gather(structure.bFactors, new Float32Array(count)),
    charges: gather(structure.charges, new Int8Array(count)),
  };
}

/** For messages: "CA of ALA 12 in chain A". */
export function describeAtom(
  { names, residueNames, residueNumbers, insertionCodes, chains }: Structure,
  i: number,
): string {
  const chain = chains[i] && ` in chain ${chains[i]}`;
  return `${names[i]} of ${residueNames[i]} ${residueNumbers[i]}${insertionCodes[i]}${chain}`;
}

/** Checks a structure that a caller passed: its columns agree, and its positions are finite. */
export function checkStructure(place: string, structure: Structure): void {
  if (!(structure?.positions instanceof Float64Array) || !Array.isArray(structure.names)) {
    refuse(place, "expected a structure, as readStructure gives");
  }
  const count = atomCount(structure);
  if (count === 0) refuse(place, "the structure has no atoms");
  if (structure.positions.length !== 3 * count) refuse(place, `${count} atoms need ${3 * count} coordinates`);
  for (const column of [...TEXT_COLUMNS, ...NUMBER_COLUMNS]) {
    if (!isList(structure[column]) || structure[column].length !== count)
      refuse(place, `the structure has ${count} atoms, so it needs as many ${column}`);
  }
  if (structure.segments && structure.segments.length !== count)
    refuse(place, `the structure has ${count} atoms, so it needs as many segments, or none`);
  for (const column of [...TEXT_COLUMNS, "segments"] as const) {
    if ((structure[column] ?? []).findIndex((entry) => typeof entry !== "string") >= 0)
      refuse(place, `${column} must be strings`);
  }
  for (const column of NUMBER_COLUMNS) {
    const i = firstNotFinite(structure[column]);
    if (i >= 0)
      refuse(place, `${column} must be finite; ${describeAtom(structure, i)} has ${String(structure[column][i])}`);
  }
  if (structure.box !== undefined && !isMatrix(structure.box))
    refuse(place, "the box must be three edges of three finite numbers");
  const at = firstNotFinite(structure.positions);
  if (at >= 0)
    refuse(place, `${describeAtom(structure, Math.floor(at / 3))} has the coordinate ${structure.positions[at]}`);
}
