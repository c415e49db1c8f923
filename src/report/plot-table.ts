// Plots of COLVAR files, free energies and other tables of numbers. The drawing is loaded only when it is asked for.
import type { Input } from "../formats/source.js";
import { openText, refuseFileName } from "../formats/text.js";
import { MolinferError } from "../runtime/errors.js";
import { checkOptions } from "../runtime/options.js";
import type { Cancellable } from "../runtime/task.js";
import type { ColumnChoice } from "./plot-columns.js";

export interface PlotTableOptions extends ColumnChoice, Cancellable {
  /** What messages and the legend call the table, or each table. */
  readonly name?: string | readonly string[];
  readonly title?: string;
  /** By default the columns' names. */
  readonly xLabel?: string;
  readonly yLabel?: string;
  readonly zLabel?: string;
  /** By default all of the data. Values beyond `zRange` take the colour of its end. */
  readonly xRange?: readonly [low: number, high: number];
  readonly yRange?: readonly [low: number, high: number];
  readonly zRange?: readonly [low: number, high: number];
  /** In pixels. By default they suit the plot. */
  readonly width?: number;
  readonly height?: number;
  readonly onWarning?: (message: string) => void;
}

/**
 * Draws a COLVAR file, a free energy of one or two variables, or any table of numbers, as SVG. A string is the contents,
 * not a path. Several tables are drawn over one another.
 */
export async function plotTable(
  input: Input | string | readonly (Input | string)[],
  options: PlotTableOptions = {},
): Promise<string> {
  const { PLOT_RULES, plotSources } = await import("./plot-sources.js");
  checkOptions("plotTable", options, PLOT_RULES);
  const inputs = (Array.isArray(input) ? Array.from(input) : [input]) as (Input | string)[];
  const names = [options.name ?? []].flat();
  if (names.length > 0 && names.length !== inputs.length)
    throw new MolinferError(
      "INVALID_ARGUMENT",
      `plotTable: there are ${names.length} names for ${inputs.length} tables`,
    );
  for (const one of inputs) refuseFileName("plotTable", one);
  const { signal } = options;
  const kind = (i: number): string => (inputs.length > 1 ? `table ${i + 1}` : "table");
  return plotSources(
    inputs.map((one, i) => () => openText(one, { name: names[i], signal }, kind(i))),
    options,
  );
}
