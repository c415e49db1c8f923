// All that dipolar couplings need of an ensemble: five averages a datum, however many frames there are.
import { type Box, boxEdges, describeFrame, type Frame, nearestImageIn, refuseBox } from "../../model/frame.js";
import { reciprocal, type Symmetric3 } from "../../model/geometry.js";
import { type AtomTuples, checkLength, flattenGroups } from "../../observables/atom-lists.js";
import { type BondType, productOf } from "../../observables/dipolar.js";
import { UNKNOWNS } from "../../observables/fitted-tensor.js";
import { COUPLING_FACTOR, GYROMAGNETIC_PRODUCTS } from "../../observables/nmr-constants.js";
import { addQuadric, unknownsOf } from "./tensor-axes.js";
import { applyRows, cannotFit } from "./tensor-fit.js";
import { checkAtoms } from "../weighted-frames.js";

/** In Å, with the bonds' librations. Ottiger and Bax, J. Am. Chem. Soc. 120, 12334 (1998). */
export const EFFECTIVE_LENGTHS = { "N-H": 1.041, "C-H": 1.117 };

/** In Å: the longest bond to a hydrogen, the longest between other atoms, and the least distance that is not a mistake. */
const [LONGEST_TO_HYDROGEN, LONGEST_BOND, COINCIDENT] = [1.3, 1.8, 1e-3];

export interface Bonds {
  /** The pairs of each datum, whose couplings are averaged: one as a rule, and three for a methyl group. */
  readonly groups: readonly AtomTuples[];
  /** One for each datum. */
  readonly gyromagnetic: readonly (BondType | number)[];
  readonly bondLengths?: "effective" | "actual";
}

/** A box of zeros is none, but any other must enclose a volume. */
function checkBox(place: string, box: Box): void {
  const edges = boxEdges(box);
  if (edges.flat().some((entry) => entry !== 0) && !reciprocal(edges).flat().every(Number.isFinite))
    refuseBox(place, box);
}

/** Frames must be superposed already, since one tensor serves them all. */
export class BondMoments {
  readonly place: string;
  readonly count: number;
  frames = 0;
  private readonly atoms: Int32Array;
  private readonly groupSizes: number[];
  private readonly products: number[];
  /** 0 where the distance in the frame is used. */
  private readonly lengths: number[];
  private readonly sums: Float64Array;
  private readonly distances: Float64Array;
  private totalWeight = 0;

  /** `place` starts each message. */
  constructor(place: string, { groups, gyromagnetic, bondLengths = "effective" }: Bonds) {
    checkLength(place, "gyromagnetic", gyromagnetic, groups.length);
    ({ atoms: this.atoms, groupSizes: this.groupSizes } = flattenGroups(place, groups, 2));
    this.place = place;
    this.count = groups.length;
    this.products = gyromagnetic.map(productOf);
    this.lengths = this.products.map((product) => {
      const bond = (["N-H", "C-H"] as const).find(
        (type) => Math.abs(Math.abs(product / GYROMAGNETIC_PRODUCTS[type]) - 1) < 0.01,
      );
      return bond && bondLengths === "effective" ? EFFECTIVE_LENGTHS[bond] : 0;
    });
    this.sums = new Float64Array(UNKNOWNS * this.count);
    this.distances = new Float64Array(this.count);
  }

  add(frame: Frame, weight = 1): void {
    this.addRows(`${this.place}, ${describeFrame(this.frames++)}`, frame, weight, this.sums, this.distances);
    this.totalWeight += weight;
  }

  /** The couplings of one frame under a tensor. Their average over the frames is what a fit calculates. */
  predict(frame: Frame, tensor: Symmetric3, out = new Float64Array(this.count)): Float64Array {
    const rows = new Float64Array(this.sums.length);
    this.addRows(this.place, frame, 1, rows);
    return applyRows(rows, unknownsOf(tensor), out);
  }

  /** For each datum, the derivatives of its average by the unknowns of the tensor. */
  get rows(): Float64Array {
    return this.sums.map((sum) => sum / this.totalWeight);
  }

  /** For each datum, the greatest coupling of its kind: the same nuclei, bonded or not, at their mean distance. */
  get scales(): Float64Array {
    const lengths = this.distances.map((sum) => sum / this.totalWeight);
    const kinds = this.products.map((product, i) => `${product} ${lengths[i] < LONGEST_BOND}`);
    const totals = new Map(kinds.map((kind) => [kind, { sum: 0, count: 0 }]));
    const members = kinds.map((kind) => totals.get(kind) ?? { sum: 0, count: 0 });
    for (const [i, total] of members.entries()) [total.sum, total.count] = [total.sum + lengths[i], total.count + 1];
    return Float64Array.from(members, ({ sum, count }, i) => {
      const length = sum / count;
      return Math.abs(COUPLING_FACTOR * this.products[i]) / (length * length * length);
    });
  }

  private addRows(place: string, frame: Frame, weight: number, rows: Float64Array, distances?: Float64Array): void {
    const { atoms, groupSizes, products, lengths } = this;
    checkAtoms(place, frame, atoms);
    const p = frame.positions;
    if (frame.box) checkBox(place, frame.box);
    const nearest = nearestImageIn(frame);
    for (let i = 0, at = 0; i < groupSizes.length; i++) {
      const share = weight / groupSizes[i];
      for (const end = at + 2 * groupSizes[i]; at < end; at += 2) {
        const a = 3 * atoms[at];
        const b = 3 * atoms[at + 1];
        const [x, y, z] = nearest([p[b] - p[a], p[b + 1] - p[a + 1], p[b + 2] - p[a + 2]]);
        const square = x * x + y * y + z * z;
        const distance = Math.sqrt(square);
        if (distance < COINCIDENT)
          cannotFit(place, `atoms ${a / 3} and ${b / 3} coincide, so their bond has no direction`);
        const r = (distance < LONGEST_TO_HYDROGEN && lengths[i]) || distance;
        addQuadric(rows, UNKNOWNS * i, (share * COUPLING_FACTOR * products[i]) / (r * r * r * square), x, y, z);
        if (distances) distances[i] += share * r;
      }
    }
  }
}
