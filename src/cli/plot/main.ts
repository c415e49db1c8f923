import { parseNumber } from "../../formats/text.js";
import type { Range } from "../../report/axis.js";
import { plotSources, RANGE_RULE, SIZE_RULE } from "../../report/plot-sources.js";
import { numberFrom, refuse } from "../arguments.js";
import { checkOutputs } from "../check-outputs.js";
import { openFile } from "../read-files.js";
import { printSummary, printWarning } from "../terminal.js";
import { writeWhole } from "../write-files.js";

type Axes = "x" | "y" | "z";
type Flags = Partial<Record<Axes | `${Axes}Range` | `${Axes}Label` | "output" | "title" | "width" | "height", string>>;

function rangeFrom(flag: string, word: string | undefined): Range | undefined {
  if (word === undefined) return undefined;
  const ends = word.split(/[,:]/).map((end) => parseNumber(end.trim()) ?? NaN);
  if (!RANGE_RULE.accepts(ends)) refuse(`${flag} must be ${RANGE_RULE.expected}, such as 0,50; got "${word}"`);
  return [ends[0], ends[1]];
}

export async function runPlot(paths: readonly string[], flags: Flags): Promise<void> {
  const { x, z, title, xLabel, yLabel, zLabel } = flags;
  if (flags.output === undefined && paths[0].startsWith("/dev/")) refuse("name the picture with -o FILE.svg");
  const { output = `${paths[0].replace(/\.gz$/, "")}.svg` } = flags;
  if (/\.(?:png|pdf|jpe?g|eps|ps)$/i.test(output)) refuse(`${output}: plots are written as SVG; end the name in .svg`);
  const size = (name: "width" | "height"): number | undefined =>
    flags[name] === undefined ? undefined : numberFrom(`--${name}`, flags[name], SIZE_RULE);
  const [xRange, yRange, zRange] = (["x", "y", "z"] as const).map((axis) =>
    rangeFrom(`--${axis}-range`, flags[`${axis}Range`]),
  );
  const options = { x, y: flags.y?.split(","), z, title, xLabel, yLabel, zLabel, xRange, yRange, zRange };
  const [width, height] = [size("width"), size("height")];
  checkOutputs(paths, [output]);
  const sources = paths.map((path) => () => openFile(path));
  writeWhole(output, await plotSources(sources, { ...options, width, height, onWarning: printWarning }));
  printSummary([["written", output]]);
}
