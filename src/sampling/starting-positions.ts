// Holds a structure to the topology that it is to be simulated with.
import { describeTopologyAtom } from "../model/check-topology.js";
import { isWater } from "../model/elements.js";
import { add, combine, dot, type Matrix3, norm, pointAt, reciprocal, subtract } from "../model/geometry.js";
import { atomCount, describeAtom, type Structure } from "../model/structure.js";
import type { Topology } from "../model/topology.js";
import { MolinferError } from "../runtime/errors.js";

/** A bond that is this many Å longer than at rest joins the wrong atoms. */
const MAX_STRETCH = 1.5;

/** Bonds that are on average under this share of their lengths at rest are in another unit. */
const MIN_SCALE = 0.5;

/** More than a crystal structure has, for its size: this share of all atoms is a box of solvent. */
const SOLVATED_SHARE = 0.5;

interface Bond {
  readonly from: number;
  readonly to: number;
  readonly length: number;
}

function bondsOf({ bonds, constraints }: Topology): Bond[] {
  return [bonds, constraints].flatMap((terms, kind) =>
    Array.from({ length: (terms?.atoms.length ?? 0) / 2 }, (_, n) => ({
      from: terms?.atoms[2 * n] ?? 0,
      to: terms?.atoms[2 * n + 1] ?? 0,
      length: terms?.parameters[(kind === 0 ? 2 : 1) * n] ?? 0,
    })),
  );
}

/** Walks along the bonds, and takes each atom to the image nearest to the one before. Gives the number of molecules. */
function joinMolecules(positions: Float64Array, bonds: readonly Bond[], box: Matrix3): number {
  const neighbours = Array.from({ length: positions.length / 3 }, (): number[] => []);
  for (const { from, to } of bonds) {
    neighbours[from].push(to);
    neighbours[to].push(from);
  }
  const [a, b, c] = reciprocal(box);
  const isPlaced = new Uint8Array(neighbours.length);
  let molecules = 0;
  for (let root = 0; root < neighbours.length; root++) {
    if (isPlaced[root]) continue;
    const placed = [root];
    isPlaced[root] = 1;
    molecules++;
    for (const atom of placed) {
      for (const next of neighbours[atom].filter((other) => !isPlaced[other])) {
        const back = subtract(pointAt(positions, atom), pointAt(positions, next));
        const shift = combine(box, [Math.round(dot(a, back)), Math.round(dot(b, back)), Math.round(dot(c, back))]);
        positions.set(add(pointAt(positions, next), shift), 3 * next);
        isPlaced[next] = 1;
        placed.push(next);
      }
    }
  }
  return molecules;
}

/** Naming schemes differ in all but this. */
const initialOf = (name: string): string => /[a-z]/i.exec(name)?.[0].toUpperCase() ?? "";

/** The structure's positions, with any molecule that its box has split made whole. It must have the topology's atoms. */
export function startingPositions(
  place: string,
  topology: Topology,
  structure: Structure,
  warn: (message: string) => void,
): Float64Array {
  const refuse = (fault: string): never => {
    const remedy = "use the structure that was made with the topology, as by pdb2gmx";
    throw new MolinferError("INVALID_DATA", `${place} does not match the topology: ${fault}; ${remedy}`);
  };
  const { names } = topology;
  const contrast = (i: number): string => `${describeTopologyAtom(topology, i)} is ${describeAtom(structure, i)} here`;
  if (atomCount(structure) !== names.length) refuse(`it has ${atomCount(structure)} atoms, and not ${names.length}`);
  const alien = names.findIndex((name, i) => initialOf(name) !== initialOf(structure.names[i]));
  if (alien >= 0) refuse(contrast(alien));
  const positions = structure.positions.slice();
  const bonds = bondsOf(topology);
  const lengthOf = ({ from, to }: Bond): number => norm(subtract(pointAt(positions, from), pointAt(positions, to)));
  const findBroken = (): Bond | undefined => bonds.find((bond) => lengthOf(bond) > bond.length + MAX_STRETCH);
  const joined = structure.box && findBroken() ? joinMolecules(positions, bonds, structure.box) : 0;
  const broken = findBroken();
  if (broken) {
    const atoms = [broken.from, broken.to].map((atom) => describeTopologyAtom(topology, atom)).join(" and ");
    refuse(`${atoms} are bonded, but ${lengthOf(broken).toFixed(1)} Å apart`);
  }
  const total = (of: (bond: Bond) => number): number => bonds.reduce((sum, bond) => sum + of(bond), 0);
  const scale = total(lengthOf) / total(({ length }) => length);
  if (scale < MIN_SCALE) refuse(`its bonds have ${scale.toFixed(2)} of their lengths, as if it were in another unit`);
  if (joined > 1)
    warn(`${place}: its box split molecules, which are now whole but may lie a box apart; look at the first frame`);
  if (structure.box && topology.residueNames.filter(isWater).length > SOLVATED_SHARE * names.length)
    warn(`${place}: this is mostly water, but there is no periodic box, so it is simulated as a drop in vacuum`);
  const renamed = names.flatMap((name, i) => (name === structure.names[i] ? [] : i));
  if (renamed.length > 0)
    warn(`${place}: atoms are taken in order, though ${renamed.length} have other names; ${contrast(renamed[0])}`);
  return positions;
}
