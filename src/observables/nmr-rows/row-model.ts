// A frame's value for each row of matched data, for the kinds that need no tensor.
import type { Frame } from "../../model/frame.js";
import { addTo } from "../../model/lists.js";
import type { MatchedDataset, MatchedRow, NmrRow, UnmatchedRow } from "../../model/nmr-data.js";
import { atomCount, type Structure } from "../../model/structure.js";
import { Points } from "./points.js";
import { type Part, RowPlan } from "./row-plan.js";
import { type Block, relaxationOf, type RowModelOptions, type Term, termSource } from "./terms.js";

/** How far a value is outside a row's bounds, positive above them. Without bounds, how far it is from the row's value. */
export function excess({ value, lower, upper }: NmrRow, calculated: number): number {
  if (lower === undefined && upper === undefined) return calculated - (value ?? calculated);
  return calculated - Math.min(Math.max(calculated, lower ?? -Infinity), upper ?? Infinity);
}

/**
 * Its values are Σr⁻⁶ in Å⁻⁶ for distances, Hz for couplings, ppm for shifts and s⁻¹ for PREs, all of which average
 * linearly over frames; and radians for dihedrals.
 */
export class RowModel {
  /** The row of each value. There may be none. */
  readonly rows: MatchedRow[] = [];
  /** Matched rows that cannot be calculated. */
  readonly omitted: UnmatchedRow[] = [];
  readonly points: Points;
  /** Multiplies every value. For PREs without a correlation time it is 1 until the caller has fitted it. */
  scale = 1;
  private readonly isDistance: boolean;
  private readonly plan: RowPlan;
  private readonly parts: Part[][] = [];
  private readonly swapped: boolean[];
  private readonly blocks: (Block & { readonly terms: readonly number[] })[] = [];
  private readonly termValues: Float64Array;
  private readonly values: Float64Array;

  private constructor({ dataset, matched }: MatchedDataset, plan: RowPlan, points: Points) {
    this.isDistance = dataset.kind === "distance";
    this.plan = plan;
    this.points = points;
    for (const one of matched) {
      const parts = plan.partsOf(one);
      if (typeof parts === "string") this.omitted.push({ row: one.row, reason: parts });
      else this.parts[this.rows.push(one) - 1] = parts;
    }
    this.swapped = new Array<boolean>(plan.stereoPairs).fill(false);
    this.termValues = new Float64Array(plan.terms.length);
    this.values = new Float64Array(this.rows.length);
  }

  /**
   * Stereo pairs are chosen to suit the structure, until {@link chooseStereo} is called. If the kind cannot be
   * calculated with these options, it fails with INVALID_DATA and the reason.
   */
  static async of(structure: Structure, data: MatchedDataset, options: RowModelOptions = {}): Promise<RowModel> {
    const points = new Points(atomCount(structure));
    const source = await termSource(structure, data, points, options);
    const plan = new RowPlan(data.dataset.kind, source, points);
    const model = new RowModel(data, plan, points);
    if (data.dataset.kind === "pre" && options.paramagnet) model.scale = relaxationOf(options.paramagnet) ?? 1;
    const byRelation = new Map<string | undefined, number[]>();
    for (const [i, term] of plan.terms.entries()) {
      const key = JSON.stringify(term.karplus);
      addTo(byRelation, key, i);
    }
    try {
      for (const terms of byRelation.values())
        model.blocks.push({ terms, ...(await source.block(terms.map((i) => plan.terms[i]))) });
      if (plan.stereoPairs > 0) model.chooseStereo(model.predictTerms({ positions: structure.positions }));
      return model;
    } catch (error) {
      model.dispose();
      throw error;
    }
  }

  get count(): number {
    return this.rows.length;
  }

  get termCount(): number {
    return this.termValues.length;
  }

  /** Of the rows that are calculated. */
  get stereoPairs(): number {
    return new Set(this.parts.flat().flatMap(({ when }) => when.map(([pair]) => pair))).size;
  }

  /** A value for each row, in an array that the next call overwrites. */
  predict(frame: Frame): Float64Array {
    return this.combine(this.predictTerms(frame));
  }

  /** What the rows are made of, for either choice of each stereo pair. The next call overwrites the array. */
  predictTerms(frame: Frame): Float64Array {
    const extended = this.points.extend(frame);
    for (const { model, terms, places } of this.blocks) {
      const values = model.predict(extended);
      for (let i = 0; i < terms.length; i++) this.termValues[terms[i]] = values[places ? places[i] : i];
    }
    return this.termValues;
  }

  /** The rows' values, from the terms of a frame or their mean. The next call overwrites the array. */
  combine(terms: ArrayLike<number>): Float64Array {
    for (let row = 0; row < this.values.length; row++) this.values[row] = this.valueOf(row, terms);
    return this.values;
  }

  /** Swaps stereo pairs, one at a time, for as long as that lessens the squared violations of their rows. */
  chooseStereo(terms: ArrayLike<number>): void {
    const { swapped } = this;
    const rowsOf = swapped.map(() => new Set<number>());
    for (const [row, parts] of this.parts.entries())
      for (const { when } of parts) for (const [pair] of when) rowsOf[pair].add(row);
    const cost = (rows: Set<number>): number => {
      let sum = 0;
      for (const row of rows) {
        const value = this.valueOf(row, terms);
        sum += excess(this.rows[row].row, this.isDistance ? value ** (-1 / 6) : value) ** 2;
      }
      return sum;
    };
    swapped.fill(false);
    for (let changed = true; changed;) {
      changed = false;
      for (const [pair, rows] of rowsOf.entries()) {
        const before = cost(rows);
        swapped[pair] = !swapped[pair];
        if (cost(rows) < before * (1 - 1e-9)) changed = true;
        else swapped[pair] = !swapped[pair];
      }
    }
  }

  /** What a row sums, with the present choice of stereo pairs. */
  termsOf(row: number): (Term & { readonly factor: number })[] {
    const parts = this.parts[row].filter((part) => this.counts(part));
    return parts.map(({ term, factor }) => ({ ...this.plan.terms[term], factor }));
  }

  dispose(): void {
    for (const { model } of this.blocks) model.dispose();
  }

  private counts({ when }: Part): boolean {
    return when.length === 0 || when.every(([pair, swapped]) => this.swapped[pair] === swapped);
  }

  private valueOf(row: number, terms: ArrayLike<number>): number {
    let sum = 0;
    for (const part of this.parts[row]) if (this.counts(part)) sum += part.factor * terms[part.term];
    return this.scale * sum;
  }
}
