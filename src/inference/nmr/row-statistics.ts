// Residuals, outliers and the agreement of rows whose values have been calculated.
import { addTo } from "../../model/lists.js";
import { describeRow, type MatchedRow, type NmrDataset, type NmrKind, type NmrRow } from "../../model/nmr-data.js";
import type { Structure } from "../../model/structure.js";
import { excess } from "../../observables/nmr-rows/row-model.js";
import { CORRELATION, LinearFit } from "../agreement.js";
import type { ComparedDataset, ComparedRow, NmrAgreement } from "./comparison.js";

/** Violations that count as large, in Å and degrees. */
const THRESHOLDS: Partial<Record<NmrKind, number>> = { distance: 0.5, dihedral: 5 };

/** A Gaussian's standard deviation, over the median of its absolute values. */
const DEVIATIONS_PER_MEDIAN = 1.4826;

/** Residuals under this share of the data's size are rounding, as in an exact fit. */
const ROUNDING = 1e-6;

export function measuredOf(kind: NmrKind, { value, lower, upper }: NmrRow): number {
  if (kind === "distance") return upper ?? lower ?? value ?? NaN;
  return value ?? ((lower ?? upper ?? NaN) + (upper ?? lower ?? NaN)) / 2;
}

export function byType<Row extends { readonly type: string }>(rows: readonly Row[]): Map<string, Row[]> {
  const groups = new Map<string, Row[]>();
  for (const row of rows) addTo(groups, row.type, row);
  return groups;
}

const sumOfSquares = (values: readonly number[]): number => values.reduce((sum, value) => sum + value * value, 0);

function agreementOf(rows: readonly ComparedRow[]): NmrAgreement {
  const measured = rows.map((row) => row.measured);
  const statistics = new Float64Array(4);
  const calculated = Float64Array.from(rows, (row) => row.calculated);
  new LinearFit(Float64Array.from(measured)).calculate(calculated, statistics);
  const squares = sumOfSquares(rows.map((row) => row.residual));
  const [q, correlation] = [Math.sqrt(squares / sumOfSquares(measured)), statistics[CORRELATION]];
  return {
    count: rows.length,
    q: Number.isFinite(q) ? q : null,
    rmsd: Math.sqrt(squares / rows.length),
    correlation: Number.isFinite(correlation) ? Math.min(Math.max(correlation, -1), 1) : null,
  };
}

function outlierLimit(rows: readonly Omit<ComparedRow, "outlier">[]): number {
  const sizes = Float64Array.from(rows, ({ residual }) => Math.abs(residual)).sort();
  const median = (sizes[(sizes.length - 1) >> 1] + sizes[sizes.length >> 1]) / 2;
  const size = Math.sqrt(sumOfSquares(rows.map((row) => row.measured)) / rows.length);
  return Math.max(3 * DEVIATIONS_PER_MEDIAN * median, ROUNDING * size);
}

export interface Calculated {
  readonly matched: MatchedRow;
  readonly value: number;
  readonly type: string;
}

function compareRow(structure: Structure, dataset: NmrDataset, calculation: Calculated): Omit<ComparedRow, "outlier"> {
  const { kind, bound } = dataset;
  const { row, assignments } = calculation.matched;
  const { line, label, error, lower, upper } = row;
  const measured = measuredOf(kind, row);
  let calculated = calculation.value;
  if (kind === "dihedral") {
    const middle = lower !== undefined && upper !== undefined ? (lower + upper) / 2 : measured;
    calculated -= 360 * Math.round((calculated - middle) / 360);
  }
  const isRestraint = kind in THRESHOLDS;
  const hasBounds = isRestraint || bound !== undefined || row.value === undefined;
  const residual = hasBounds ? excess(row, calculated) : calculated - measured;
  // A file may give the target in another turn than its bounds.
  const turns = kind === "dihedral" ? Math.round((calculated - measured) / 360) : 0;
  const [atom] = assignments[0][kind === "dihedral" ? 1 : 0].atoms;
  return {
    line,
    ...(label !== undefined && { label }),
    atoms: describeRow(row),
    chain: structure.chains[atom],
    residueNumber: structure.residueNumbers[atom],
    type: calculation.type,
    measured,
    ...(error !== undefined && { error }),
    ...(lower !== undefined && { lower }),
    ...(upper !== undefined && { upper }),
    calculated: calculated - 360 * turns,
    residual,
    ...(isRestraint && { violation: Math.abs(residual) }),
  };
}

export function summariseRows(
  structure: Structure,
  dataset: NmrDataset,
  calculations: readonly Calculated[],
): Pick<ComparedDataset, keyof NmrAgreement | "types" | "violations" | "rows"> {
  const threshold = THRESHOLDS[dataset.kind];
  const plain = calculations.map((calculation) => compareRow(structure, dataset, calculation));
  const limits = new Map([...byType(plain)].map(([type, members]) => [type, outlierLimit(members)]));
  const rows = plain.map((row) => {
    const limit = threshold ?? Math.max(limits.get(row.type) ?? 0, 3 * (row.error ?? 0));
    return { ...row, outlier: Math.abs(row.residual) > limit };
  });
  const types = [...byType(rows)].map(([type, members]) => ({ type, ...agreementOf(members) }));
  const violations = threshold && {
    count: rows.filter(({ residual }) => residual !== 0).length,
    threshold,
    aboveThreshold: rows.filter(({ outlier }) => outlier).length,
    largest: rows.reduce((largest, { residual }) => Math.max(largest, Math.abs(residual)), 0),
  };
  return { ...agreementOf(rows), ...(violations && { violations }), ...(types.length > 1 && { types }), rows };
}
