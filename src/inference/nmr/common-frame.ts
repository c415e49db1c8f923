// One tensor or one paramagnetic centre serves all frames only if the molecule is whole, and lies the same way in each.
import { type Frame, nearestImageIn } from "../../model/frame.js";
import { add, norm, pointAt, subtract } from "../../model/geometry.js";
import { rotate } from "../../model/motion.js";
import { isTraceAtom } from "../../model/residues.js";
import { spanningTree } from "../../model/spanning-tree.js";
import { atomCount, describeAtom, type Structure } from "../../model/structure.js";
import { superpose } from "../../model/superpose.js";
import { cannotCalculate } from "../../observables/nmr-rows/terms.js";

/** In Å. The Cα or P atoms of neighbouring residues are never so far apart. */
const SPLIT = 12;

const gather = (positions: Float64Array, atoms: readonly number[]): Float64Array =>
  Float64Array.from(atoms.flatMap((atom) => pointAt(positions, atom)));

function checkWhole(structure: Structure, trace: readonly number[]): void {
  const { positions, chains, residueNumbers, box } = structure;
  const nearest = nearestImageIn({ positions, box });
  for (let n = 1; box && n < trace.length; n++) {
    const [i, j] = [trace[n - 1], trace[n]];
    const step = subtract(pointAt(positions, j), pointAt(positions, i));
    const areNeighbours = chains[i] === chains[j] && residueNumbers[j] === residueNumbers[i] + 1;
    if (areNeighbours && norm(step) > SPLIT && norm(nearest(step)) < SPLIT / 1.5) {
      const fault = `the box splits the structure before ${describeAtom(structure, j)}`;
      cannotCalculate(`${fault}; make it whole first, as with gmx trjconv -pbc whole`);
    }
  }
}

export class CommonFrame {
  private readonly structure: Structure;
  /** Those that are placed: the data's, and the Cα and P atoms of their chains, along which boxes are crossed. */
  private readonly atoms: readonly number[];
  /** Those that are superposed: the Cα and P atoms of residues with data, or failing those the data's own. */
  private readonly anchors: readonly number[];
  private readonly target: Float64Array | undefined;
  private readonly positions: Float64Array;
  private links: Int32Array | undefined;

  constructor(structure: Structure, used: readonly number[], superposes: boolean) {
    const { chains, residueNumbers, names } = structure;
    const residueOf = (atom: number): string => `${chains[atom]} ${residueNumbers[atom]}`;
    const [usedChains, residues] = [new Set(used.map((atom) => chains[atom])), new Set(used.map(residueOf))];
    const trace = [...names.keys()].filter((atom) => isTraceAtom(structure, atom) && usedChains.has(chains[atom]));
    checkWhole(structure, trace);
    this.structure = structure;
    this.atoms = [...new Set([...used, ...trace])];
    const own = trace.filter((atom) => residues.has(residueOf(atom)));
    this.anchors = own.length >= 3 ? own : this.atoms;
    this.target = superposes ? gather(structure.positions, this.anchors) : undefined;
    this.positions = new Float64Array(3 * atomCount(structure));
  }

  /** Only the atoms that were named have their places in the result, which the next call overwrites. */
  async place(frame: Frame): Promise<Frame> {
    const { structure, atoms, positions, target } = this;
    if (frame.positions === structure.positions) return { positions: frame.positions };
    for (const atom of atoms) positions.set(pointAt(frame.positions, atom), 3 * atom);
    if (frame.box) {
      const links = (this.links ??= spanningTree(gather(structure.positions, atoms)));
      const nearest = nearestImageIn(frame);
      for (let n = 0; n < links.length; n += 2) {
        const [child, parent] = [atoms[links[n]], pointAt(positions, atoms[links[n + 1]])];
        positions.set(add(parent, nearest(subtract(pointAt(positions, child), parent))), 3 * child);
      }
    }
    if (target) {
      const { rotation, translation } = await superpose(gather(positions, this.anchors), target);
      for (const atom of atoms) positions.set(add(rotate(rotation, pointAt(positions, atom)), translation), 3 * atom);
    }
    return { positions };
  }
}
