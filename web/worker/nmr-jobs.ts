// NMR data against an ensemble, and its reweighting.
import { compareNmr, readFrameTable, reportFigures, reweightNmr, writeReport } from "molinfer";
import type { ComparedDataset, NmrComparison, ReportContents, ReweightProgress } from "molinfer";
import { csv } from "../csv.js";
import type { Source } from "../messages.js";
import { rounded } from "../numbers.js";
import type { Context } from "./context.js";
import { datasetsOf, ensembleOf, factsOf, type NmrFile, type NmrInput, structureOf, withRole } from "./nmr-files.js";
import { type Highlights, tensorScene } from "./tensor-scene.js";

const LISTED_ROWS = 200;

/** A file that is not what its name suggests may be BME's table, whose name can be anything. */
export async function inspectNmrFile(source: NmrFile, context: Context) {
  try {
    return { ...source, facts: await factsOf(source, context) };
  } catch (error) {
    if (source.role !== "data" && source.role !== "table") throw error;
    const other: NmrFile = { ...source, role: source.role === "data" ? "table" : "data" };
    return { ...other, facts: await factsOf(other, context).catch(() => Promise.reject(error)) };
  }
}

async function figuresOf(contents: ReportContents) {
  return (await reportFigures(contents)).map(({ panels, caption }) => ({
    panels: panels.map((svg) => new Blob([svg], { type: "image/svg+xml" })),
    caption,
  }));
}

/** The rows stay here, since there may be very many. */
async function summaryOf(dataset: ComparedDataset, frames: number) {
  const { rows, unmatched, ...summary } = dataset;
  const outliers = rows.filter(({ outlier }) => outlier);
  return {
    ...summary,
    outliers: outliers.length,
    outlierResidues: new Set(outliers.map(({ chain, residueNumber }) => `${chain} ${residueNumber}`)),
    unmatched: unmatched.length,
    reasons: unmatched.slice(0, LISTED_ROWS).map(({ row, reason }) => `Line ${row.line}: ${reason}`),
    figures: await figuresOf({ comparison: { frames, datasets: [dataset], skipped: [] } }),
  };
}

function rowsOf({ datasets }: NmrComparison): Blob {
  const fields = ["line", "atoms", "measured", "error", "lower", "upper", "calculated", "residual"] as const;
  const rows = datasets.flatMap(({ name, kind, rows }) =>
    rows.map((row) => [name, kind, ...fields.map((field) => row[field]), Number(row.outlier)]),
  );
  return csv([["dataset", "kind", ...fields, "outlier"], ...rows]);
}

async function present(input: NmrInput, contents: ReportContents, context: Context) {
  const { comparison } = contents;
  context.report({ text: "Drawing the figures" });
  // A reweighting has given these warnings itself.
  const skipped = contents.reweighting ? undefined : comparison?.skipped;
  for (const { name, reason } of skipped ?? []) context.onWarning(`${name}: not used: ${reason}`);
  const subtitle = input.files.map(({ file }) => file.name).join(" · ");
  const downloads = new Map([["report.html", new Blob([await writeReport(contents, { subtitle })])]]);
  if (comparison) downloads.set("rows.csv", rowsOf(comparison));
  const datasets = await Promise.all(comparison?.datasets.map((one) => summaryOf(one, comparison.frames)) ?? []);
  return { frames: comparison?.frames ?? 0, datasets, downloads };
}

type Comparing = NmrInput & { readonly bootstrap: number };

async function comparisonOf(input: Comparing, context: Context, weights?: Float64Array): Promise<NmrComparison> {
  const { structure, frames, options } = await ensembleOf(input, context);
  const settings = { ...options, frames: frames?.(), frameWeights: weights, bootstrap: input.bootstrap };
  return compareNmr(structure, await datasetsOf(input, context), settings);
}

export const compare = async (input: Comparing, context: Context) =>
  present(input, { comparison: await comparisonOf(input, context) }, context);

/** With tables of calculated values, any structure is left aside. */
export async function reweight(input: Comparing & { theta?: number }, context: Context) {
  const { signal, onWarning } = context;
  const datasets = await datasetsOf(input, context);
  const tables = await Promise.all(withRole(input, "table").map(({ file }) => readFrameTable(file, { signal })));
  const ensemble = tables.length > 0 ? undefined : await ensembleOf(input, context);
  const onProgress = ({ theta, fraction }: ReweightProgress): void =>
    context.report({ text: `Reweighting · θ = ${rounded(theta)}`, fraction });
  const options = { signal, onWarning, onProgress, theta: input.theta, frames: ensemble?.frames, ...ensemble?.options };
  const { notes, ...contents } = await reweightNmr(ensemble?.structure ?? tables, datasets, options);
  const { weights, theta, before, after } = contents.reweighting;
  const comparison = ensemble && (await comparisonOf(input, context, weights));
  const shown = await present(input, { ...contents, comparison }, context);
  const lines = Array.from(weights, (weight, frame) => `${frame} ${weight.toExponential(9)}\n`);
  shown.downloads.set("weights.dat", new Blob([`#! FIELDS frame weight\n#! SET theta ${theta}\n${lines.join("")}`]));
  const reweighting = {
    ...{ theta, notes, frames: weights.length, figures: await figuresOf(contents) },
    chiSquared: [before.chiSquared, after.chiSquared],
    effectiveFraction: after.effectiveFraction,
    effectiveFrames: after.effectiveFrames,
  };
  return { ...shown, reweighting };
}

export const drawTensor = async ({ structure, ...highlights }: Highlights & { structure: Source }, context: Context) =>
  tensorScene(await structureOf(structure, context), highlights, context);
