// What `molinfer nmr` prints.
import type { ComparedDataset, ComparedTensor, NmrAgreement, NmrComparison } from "../../inference/nmr/comparison.js";
import { describeDataset } from "../../inference/nmr/comparison.js";
import { addTo } from "../../model/lists.js";
import { describeRow, type UnmatchedRow } from "../../model/nmr-data.js";
import { asRanges } from "../../model/runs.js";
import { printable } from "../../report/markup.js";
import { rounded } from "../terminal.js";

type Line = readonly [label: string, value: string];

const degrees = (angles: readonly number[]): number[] => angles.map((angle) => (180 * angle) / Math.PI);

const plain = ({ row, reason }: UnmatchedRow): object => ({
  line: row.line,
  label: row.label,
  atoms: describeRow(row),
  reason,
});

export function comparisonJson({ frames, datasets, skipped }: NmrComparison): string {
  const withDegrees = <Part extends { readonly eulerAngles: readonly number[] }>(part: Part): Part => ({
    ...part,
    eulerDegrees: degrees(part.eulerAngles),
  });
  const tensorOf = (tensor: ComparedTensor): object =>
    withDegrees({ ...tensor, uncertainty: tensor.uncertainty && withDegrees(tensor.uncertainty) });
  const json = {
    frames,
    datasets: datasets.map((one) => ({
      ...one,
      tensor: one.tensor && tensorOf(one.tensor),
      unmatched: one.unmatched.map(plain),
    })),
    skipped: skipped.map((one) => ({ ...one, unmatched: one.unmatched.map(plain) })),
  };
  return JSON.stringify(json);
}

function tensorLines({
  axial,
  rhombic,
  eulerAngles,
  magnitude,
  rhombicity,
  metal,
  uncertainty,
}: ComparedTensor): Line[] {
  const spell = (values: readonly number[], errors: readonly number[] | undefined, places: number): string =>
    values.map((value, i) => value.toFixed(places) + (errors ? ` ± ${errors[i].toFixed(places)}` : "")).join(", ");
  const [scale, unit] = metal ? [1, "× 10⁻³² m³"] : [1e4, "× 10⁻⁴"];
  const part = (value: number, error?: number): string =>
    `${spell([scale * value], error === undefined ? undefined : [scale * error], 3)} ${unit}`;
  const lines: Line[] = [
    ["axial", part(axial, uncertainty?.axial)],
    ["rhombic", part(rhombic, uncertainty?.rhombic)],
    ["Euler ZYZ", `${spell(degrees(eulerAngles), uncertainty && degrees(uncertainty.eulerAngles), 1)} degrees`],
  ];
  if (magnitude !== undefined)
    lines.push(["Da of N-H", `${magnitude.toFixed(3)} Hz, with R ${rhombicity?.toFixed(3)}`]);
  if (metal) lines.push(["metal", `${spell(metal, uncertainty?.metal, 3)} Å`]);
  return lines;
}

const fixedOrNone = (value: number | null, places: number): string => value?.toFixed(places) ?? "none";

function datasetLines({
  unit,
  q,
  rmsd,
  correlation,
  tensor,
  violations,
  types = [],
  notes,
  rows,
}: ComparedDataset): Line[] {
  const inUnit = (value: number, digits: number): string =>
    `${rounded(value, digits)}${unit === "°" ? "" : " "}${unit}`;
  const brief = (one: NmrAgreement): string =>
    `${one.count} rows, Q ${fixedOrNone(one.q, 5)}, RMSD ${inUnit(one.rmsd, 4)}, correlation ${fixedOrNone(one.correlation, 4)}`;
  const last: Line = violations
    ? [
        "violations",
        violations.count === 0
          ? "0"
          : `${violations.count}, of which ${violations.aboveThreshold} over ${inUnit(violations.threshold, 3)}; the largest is ${inUnit(violations.largest, 3)}`,
      ]
    : ["outliers", String(rows.filter(({ outlier }) => outlier).length)];
  return [
    ["Q", fixedOrNone(q, 5)],
    ["RMSD", inUnit(rmsd, 4)],
    ["correlation", fixedOrNone(correlation, 4)],
    ...types.map((one): Line => [`type ${one.type}`, brief(one)]),
    ...(tensor ? tensorLines(tensor) : []),
    last,
    ...notes.map((note): Line => ["note", note]),
  ];
}

/** Every unmatched row's line, under its reason. */
function unmatchedLines(unmatched: readonly UnmatchedRow[]): Line[] {
  const byReason = new Map<string, number[]>();
  for (const { row, reason } of unmatched) addTo(byReason, reason, row.line);
  return Array.from(byReason, ([reason, lines]) => [
    "unmatched",
    `${lines.length > 1 ? "lines" : "line"} ${asRanges(lines).join(", ")}: ${reason}`,
  ]);
}

export function comparisonText({ frames, datasets, skipped }: NmrComparison): string {
  const block = (title: string, lines: readonly Line[]): string =>
    [title, ...lines.map(([label, value]) => `  ${label.padEnd(11)}  ${value}`)].map(printable).join("\n");
  const over = frames > 1 ? `, averaged over ${frames} frames` : "";
  return [
    ...datasets.map((one) =>
      block(`${describeDataset(one)}: ${one.kind}, ${one.count} of ${one.count + one.unmatched.length} rows${over}`, [
        ...datasetLines(one),
        ...unmatchedLines(one.unmatched),
      ]),
    ),
    ...skipped.map((one) =>
      block(`${describeDataset(one)}: ${one.kind}, 0 of ${one.count} rows`, [
        ["skipped", one.reason],
        ...unmatchedLines(one.unmatched),
      ]),
    ),
  ].join("\n\n");
}
