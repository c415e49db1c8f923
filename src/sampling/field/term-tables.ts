// A topology's bonded terms, in the forms and the layout that the kernels take.
import * as Layout from "../../../assembly/sampling/field/layout.js";
import type { Terms, Topology } from "../../model/topology.js";
import { refuse } from "../../runtime/errors.js";
import type { Space } from "../../runtime/space.js";
import { cmapPatches } from "./cmap-patches.js";

const MAX_MULTIPLICITY = 24;

/** The coefficient of cos nφ in cosᵐ(φ − π), by m and then n. */
const COSINE_POWERS = [
  [1],
  [0, -1],
  [1 / 2, 0, 1 / 2],
  [0, -3 / 4, 0, -1 / 4],
  [3 / 8, 0, 1 / 2, 0, 1 / 8],
  [0, -5 / 8, 0, -5 / 16, 0, -1 / 16],
];

const NONE: Terms = { atoms: new Int32Array(), parameters: new Float64Array() };

/** Terms with `size` atoms each. Their parameters are those of the kernels. */
interface Table extends Terms {
  readonly size: number;
}

const widthOf = ({ atoms, parameters, size }: Table): number => (size * parameters.length) / atoms.length || 0;

function mapParameters(
  { atoms, parameters }: Terms,
  size: number,
  map: (own: Float64Array, n: number) => number[],
): Table {
  const count = atoms.length / size;
  const width = parameters.length / count;
  const mapped = Array.from({ length: count }, (_, n) => map(parameters.subarray(n * width, (n + 1) * width), n));
  return { size, atoms, parameters: Float64Array.from(mapped.flat()) };
}

/** Neighbours with the same atoms become one Fourier series. */
function fourierTable({ kernels }: Space, place: string, { atoms, parameters }: Terms): Table {
  let order = 0;
  for (let at = 2; at < parameters.length; at += 3) {
    const n = parameters[at];
    if (!Number.isInteger(n) || Math.abs(n) > MAX_MULTIPLICITY)
      refuse(place, `a dihedral has the multiplicity ${n}; it must be a whole number up to ${MAX_MULTIPLICITY}`);
    order = Math.max(order, Math.abs(n));
  }
  const width = 1 + 2 * order;
  const merged = { atoms: new Int32Array(atoms.length), parameters: new Float64Array((width * atoms.length) / 4) };
  let count = 0;
  for (let term = 0; term < atoms.length / 4; term++) {
    const own = atoms.subarray(4 * term, 4 * term + 4);
    if (own.some((atom, i) => atom !== atoms[4 * term - 4 + i])) merged.atoms.set(own, 4 * count++);
    const [phase, k, n] = parameters.subarray(3 * term, 3 * term + 3);
    const at = (count - 1) * width;
    merged.parameters[at] += k;
    merged.parameters[at + Math.max(0, 2 * Math.abs(n) - 1)] += k * kernels.cos(phase);
    merged.parameters[at + 2 * Math.abs(n)] += Math.sign(n) * k * kernels.sin(phase);
  }
  return {
    size: 4,
    atoms: merged.atoms.subarray(0, 4 * count),
    parameters: merged.parameters.subarray(0, width * count),
  };
}

function ryckaertBellemansSeries(coefficients: Float64Array): number[] {
  const cosine = (n: number): number => coefficients.reduce((sum, c, m) => sum + c * (COSINE_POWERS[m][n] ?? 0), 0);
  return [cosine(0), ...[1, 2, 3, 4, 5].flatMap((n) => [cosine(n), 0])];
}

/** Each term becomes its two torsions, which then share a record. */
function cmapTable({ arena }: Space, { cmaps = NONE, cmapGrids = [] }: Topology): Table {
  const addresses = new Map(
    [...new Set(cmaps.parameters)].map((grid) => [grid, arena.copy(cmapPatches(cmapGrids[grid]))]),
  );
  const count = cmaps.parameters.length;
  return {
    size: 4,
    atoms: Int32Array.from({ length: 8 * count }, (_, i) => cmaps.atoms[5 * (i >> 3) + (i & 3) + ((i >> 2) & 1)]),
    parameters: Float64Array.from({ length: 4 * count }, (_, i) => {
      const grid = cmaps.parameters[i >> 2];
      return i % 2 ? Math.sqrt(cmapGrids[grid].length) : (addresses.get(grid) as number);
    }),
  };
}

/** An odd term out gets a twin whose parameters are all 0, which adds nothing. */
function pack({ arena, heap }: Space, table: Table): [records: number, count: number, parameters: number] {
  const { atoms, parameters, size } = table;
  const [terms, width] = [atoms.length / size, widthOf(table)];
  const [count, bytes] = [Math.ceil(terms / 2), Layout.RECORD_HEAD + 16 * width];
  const records = arena.zeros(count * bytes);
  for (let term = 0; term < 2 * count; term++) {
    const [record, lane] = [records + (term >> 1) * bytes, term & 1];
    for (let i = 0; i < size; i++)
      heap.i32[record / 4 + 2 * i + lane] = 24 * atoms[size * Math.min(term, terms - 1) + i];
    for (let i = 0; i < width && term < terms; i++)
      heap.f64[(record + Layout.RECORD_HEAD) / 8 + 2 * i + lane] = parameters[width * term + i];
  }
  return [records, count, width];
}

/** `strength` is Coulomb's constant over the dielectric. `reference` holds the places of position restraints. */
export function describeTables(
  space: Space,
  place: string,
  field: number,
  topology: Topology,
  { strength, reference }: { strength: number; reference: ArrayLike<number> },
): void {
  const { kernels } = space;
  const { bonds = NONE, springs = NONE, ureyBradley = NONE, angles = NONE, impropers = NONE, pairs = NONE } = topology;
  const { dihedrals = NONE, periodicImpropers = NONE, ryckaertBellemans = NONE, positionRestraints = NONE } = topology;
  const tables: Record<number, Table> = {
    [Layout.BONDS]: { size: 2, ...bonds },
    [Layout.SPRINGS]: { size: 2, ...springs },
    [Layout.UREY_BRADLEY]: { size: 2, ...ureyBradley },
    [Layout.ANGLES]: { size: 3, ...angles },
    [Layout.DIHEDRALS]: fourierTable(space, place, dihedrals),
    [Layout.PERIODIC_IMPROPERS]: fourierTable(space, place, periodicImpropers),
    [Layout.RYCKAERT_BELLEMANS]: mapParameters(ryckaertBellemans, 4, ryckaertBellemansSeries),
    [Layout.IMPROPERS]: mapParameters(impropers, 4, ([angle, k]) => [kernels.cos(angle), kernels.sin(angle), k]),
    [Layout.CMAPS]: cmapTable(space, topology),
    [Layout.POSITION_RESTRAINTS]: mapParameters(positionRestraints, 1, (k, n) => [
      ...k,
      ...[0, 1, 2].map((axis) => reference[3 * positionRestraints.atoms[n] + axis]),
    ]),
    [Layout.PAIR_LENNARD_JONES]: mapParameters(pairs, 2, ([charges, c6, c12]) => [strength * charges, c6, c12]),
  };
  for (let index = 0; index < Layout.TABLES; index++)
    kernels.describeFieldTable(field, index, ...pack(space, tables[index]));
}
