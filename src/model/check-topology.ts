import { MolinferError, refuse } from "../runtime/errors.js";
import { firstNotFinite, text } from "../runtime/options.js";
import { TERM_SHAPES, type TermKind, type Terms, type Topology } from "./topology.js";

export const MAX_SIMULATED_ATOMS = 1_000_000;

/** For messages: "atom 12 (CA of ALA 3)". Atoms count from 1 here, as in topology and structure files. */
export const describeTopologyAtom = ({ names, residueNames, residueNumbers }: Topology, i: number): string =>
  `atom ${i + 1} (${names[i]} of ${residueNames[i]} ${residueNumbers[i]})`;

export function checkNumbers(place: string, name: string, numbers: unknown, length: number): void {
  if (!(numbers instanceof Float64Array) || numbers.length !== length)
    refuse(place, `${name} must be a Float64Array of ${length} numbers`);
  const at = numbers.findIndex((x) => !Number.isFinite(x));
  if (at >= 0) refuse(place, `${name}[${at}] is ${numbers[at]}`);
}

function checkIndices(place: string, name: string, indices: unknown, size: number, count: number): void {
  if (!(indices instanceof Int32Array) || indices.length % size !== 0)
    refuse(place, `${name} must be an Int32Array, with ${size} for each entry`);
  const at = indices.findIndex((index) => index < 0 || index >= count);
  if (at >= 0) refuse(place, `${name}[${at}] is ${indices[at]}; it must be from 0 to ${count - 1}`);
}

export function checkTerms(place: string, kind: TermKind, terms: Terms, atomCount: number): void {
  const [size, width] = TERM_SHAPES[kind];
  checkIndices(place, `${kind}.atoms`, terms?.atoms, size, atomCount);
  checkNumbers(place, `${kind}.parameters`, terms.parameters, (terms.atoms.length / size) * width);
}

function checkNonBonded(place: string, nonBonded: NonNullable<Topology["nonBonded"]>, count: number): void {
  if ("radii" in Object(nonBonded) && "radii" in nonBonded) {
    checkNumbers(place, "radii", nonBonded.radii, count);
    if (nonBonded.radii.some((radius) => radius < 0)) refuse(place, "radii must not be negative");
    if (!(Number.isFinite(nonBonded.stiffness) && nonBonded.stiffness >= 0))
      refuse(place, "stiffness must be at least 0");
    return;
  }
  const { charges, types, lennardJones } = Object(nonBonded) as Exclude<typeof nonBonded, { radii: unknown }>;
  const typeCount = Math.floor(Math.sqrt((lennardJones?.length ?? 0) / 2));
  checkNumbers(place, "charges", charges, count);
  checkNumbers(place, "lennardJones", lennardJones, 2 * typeCount * typeCount);
  checkIndices(place, "types", types, 1, typeCount);
  if (types.length !== count) refuse(place, `${count} atoms need as many types`);
}

/** Checks a topology that a caller passed, so that no kernel reads out of bounds. */
export function checkTopology(place: string, topology: Topology): void {
  if (!Array.isArray(topology?.names) || topology.names.length === 0)
    refuse(place, "expected a topology, as readTopology gives");
  const count = topology.names.length;
  if (count > MAX_SIMULATED_ATOMS)
    throw new MolinferError("TOO_LARGE", `${place}: ${count} atoms are past the limit of ${MAX_SIMULATED_ATOMS}`);
  if (topology.residueNames?.length !== count || topology.residueNumbers?.length !== count)
    refuse(place, `${count} atoms need as many residueNames and residueNumbers`);
  if (![topology.names, topology.residueNames].every((names) => Array.from(names).every(text.accepts)))
    refuse(place, "names and residueNames must be strings");
  if (firstNotFinite(topology.residueNumbers) >= 0) refuse(place, "residueNumbers must be whole numbers");
  checkNumbers(place, "masses", topology.masses, count);
  for (const kind of Object.keys(TERM_SHAPES) as TermKind[]) {
    const terms = topology[kind];
    if (terms !== undefined) checkTerms(place, kind, terms, count);
  }
  const { cmaps, cmapGrids = [], exclusions, nonBonded } = topology;
  if (!Array.isArray(cmapGrids)) refuse(place, "cmapGrids must be a list of Float64Arrays");
  for (const [i, grid] of (cmapGrids as Float64Array[]).entries())
    checkNumbers(place, `cmapGrids[${i}]`, grid, Math.max(3, Math.round(Math.sqrt(grid?.length || 0))) ** 2);
  if (cmaps?.parameters.some((grid) => !cmapGrids[grid])) refuse(place, "a CMAP term names a grid that is not there");
  if (exclusions !== undefined) checkIndices(place, "exclusions", exclusions, 2, count);
  if (nonBonded !== undefined) checkNonBonded(place, nonBonded, count);
}
