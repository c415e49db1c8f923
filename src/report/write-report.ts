import manifest from "../../package.json" with { type: "json" };
import type { NmrComparison } from "../inference/nmr/comparison.js";
import type { Reweighting } from "../inference/reweighting/reweight.js";
import { checkLength, finiteNumbers } from "../observables/atom-lists.js";
import { refuse } from "../runtime/errors.js";
import { checkOptions, type Rule, text } from "../runtime/options.js";
import { checkShape } from "../runtime/shape.js";
import type { Page, ReportFigure } from "./page.js";
import { COMPARISON_SHAPE, REWEIGHTING_SHAPE } from "./result-shapes.js";
import type { ReweightedData } from "./reweighting-section.js";

/** Give a comparison, a reweighting, or both. */
export interface ReportContents extends ReweightedData {
  readonly comparison?: NmrComparison;
  readonly reweighting?: Reweighting;
}

export interface WriteReportOptions {
  readonly title?: string;
  /** A line under the title, such as where the ensemble came from. */
  readonly subtitle?: string;
}

const resultOf = (name: string, ...fields: string[]): Rule => ({
  expected: `what ${name} gives`,
  accepts: (value) => fields.every((field) => field in Object(value)),
});

async function pageOf(place: string, contents: ReportContents): Promise<Page> {
  checkOptions(place, contents, {
    comparison: resultOf("compareNmr", "datasets", "skipped", "frames"),
    reweighting: resultOf("reweight", "weights", "before", "after", "scan"),
    measured: finiteNumbers,
    labels: {
      expected: "a list of strings",
      accepts: (value) => Array.isArray(value) && Array.from(value).every(text.accepts),
    },
  });
  const { comparison, reweighting, measured, labels } = contents;
  checkShape(place, "comparison", comparison, COMPARISON_SHAPE);
  checkShape(place, "reweighting", reweighting, REWEIGHTING_SHAPE);
  if (!comparison && !reweighting) refuse(place, "give a comparison, a reweighting, or both");
  if (!reweighting && (measured || labels))
    refuse(place, "measured and labels are of a reweighting, and there is none");
  const page = new (await import("./page.js")).Page();
  if (comparison) await (await import("./comparison-section.js")).addComparison(page, comparison);
  if (reweighting) {
    checkLength(place, "measured", measured, reweighting.after.averages.length);
    checkLength(place, "labels", labels, reweighting.after.averages.length);
    await (await import("./reweighting-section.js")).addReweighting(page, reweighting, contents);
  }
  return page;
}

/** One HTML page with its figures as SVG. It has no script, and loads nothing. */
export async function writeReport(contents: ReportContents, options: WriteReportOptions = {}): Promise<string> {
  checkOptions("writeReport", options, { title: text, subtitle: text });
  const page = await pageOf("writeReport", contents);
  const { title = contents.comparison ? "Agreement with NMR data" : "Ensemble reweighting", subtitle } = options;
  return page.toText(title, [subtitle && `${subtitle} · `, `molinfer ${manifest.version}`]);
}

/** The figures of {@link writeReport} alone, in its order, for a page of your own. */
export async function reportFigures(contents: ReportContents): Promise<ReportFigure[]> {
  return (await pageOf("reportFigures", contents)).figures;
}
