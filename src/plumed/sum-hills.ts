import type { Input } from "../formats/source.js";
import { MolinferError } from "../runtime/errors.js";
import { abortSignal, callback, checkOptions, flag, integer, real, type Rule, text } from "../runtime/options.js";
import { didYouMean } from "../runtime/suggest.js";
import { type Cancellable, withTask } from "../runtime/task.js";
import type { Kernels } from "../runtime/wasm.js";
import { hillLength, HillSum, pointsOn, type Range, spacingOf } from "../sampling/hills.js";
import { marginalFreeEnergy } from "../sampling/marginal.js";
import { GRID_FORMAT, gridText, gridTextFault, type NamedAxis } from "./grid-file.js";
import { axesFor, type GridWishes, readRecord, refuse } from "./hill-record.js";
import { parseFormat } from "./printf.js";

export interface SumHillsOptions extends GridWishes, Cancellable {
  /** What messages call the file, or each file. */
  readonly name?: string | readonly string[];
  /** The variables to keep. The others are integrated out, which needs `kT`. */
  readonly keep?: readonly string[];
  /** In the files' unit of energy. */
  readonly kT?: number;
  /** Shifts the result so that its least value is 0. */
  readonly minToZero?: boolean;
  /** Gives minus the bias, which in a well-tempered run is the free energy times 1 − 1/γ. */
  readonly negativeBias?: boolean;
  /** Calls `onStride` with the result so far after every this many hills. Give both or neither. */
  readonly stride?: number;
  readonly onStride?: (partial: FreeEnergy) => void;
  /** If false, each result has only the hills since the one before. Default true. */
  readonly history?: boolean;
}

/** A free energy on a grid, in the units of the hills' files. */
export interface FreeEnergy {
  /** Point i is at min + i·(max − min)/bins. An axis has bins + 1 points, or if it is periodic, bins. */
  readonly axes: readonly NamedAxis[];
  /** One a point, with the first axis fastest. */
  readonly values: Float64Array;
  /** The derivatives along each axis, point by point. There are none with `keep`. */
  readonly gradient: Float64Array | undefined;
  /** As the file that `plumed sum_hills` writes. The format is C's, by default "%14.9f". */
  toText(format?: string): string;
}

const listOf = ({ expected, accepts }: Rule): Rule => ({
  expected: `a list in which each is ${expected}`,
  accepts: (value) => Array.isArray(value) && value.length > 0 && value.every(accepts),
});

const ends = listOf({ expected: "a number or a string", accepts: (end) => real().accepts(end) || text.accepts(end) });

const RULES: Record<keyof SumHillsOptions, Rule> = {
  min: ends,
  max: ends,
  bins: listOf(integer({ min: 1 })),
  spacing: listOf(real({ above: 0 })),
  name: { expected: "a string, or a list of them", accepts: (name) => listOf(text).accepts([name].flat()) },
  keep: listOf(text),
  kT: real({ above: 0 }),
  minToZero: flag,
  negativeBias: flag,
  stride: integer({ min: 1 }),
  onStride: callback,
  history: flag,
  onWarning: callback,
  signal: abortSignal,
};

function freeEnergy(axes: readonly NamedAxis[], values: Float64Array, gradient?: Float64Array): FreeEnergy {
  function toText(given?: string): string {
    const format = given === undefined ? GRID_FORMAT : parseFormat(String(given));
    if (!format) refuse(`expected one format for a number, such as %8.4f; got "${given}"`);
    const fault = gridTextFault(axes, format);
    if (fault) throw new MolinferError("TOO_LARGE", `sumHills: ${fault}`);
    if (!gradient) return gridText({ axes, title: "projection" }, values, format);
    const numbers = new Float64Array(values.length + gradient.length);
    for (let point = 0, at = 0; point < values.length; point++) {
      numbers[at++] = values[point];
      for (let i = 0; i < axes.length; i++) numbers[at++] = gradient[point * axes.length + i];
    }
    return gridText({ axes, title: "file.free" }, numbers, format);
  }
  return { axes, values, gradient, toText };
}

function negated(
  grid: Float64Array,
  axes: readonly NamedAxis[],
  interval: Range | undefined,
): [Float64Array, Float64Array] {
  const values = new Float64Array(grid.length / (1 + axes.length));
  const gradient = new Float64Array(grid.length - values.length);
  for (let point = 0, at = 0; point < values.length; point++) {
    values[point] = -grid[at++];
    for (let i = 0; i < axes.length; i++) gradient[point * axes.length + i] = -grid[at++];
  }
  // At the very ends of an interval, PLUMED gives the slope of the flat side.
  for (let point = 0; interval && point < values.length; point++) {
    const x = axes[0].min + point * spacingOf(axes[0]);
    if (x === interval.min || x === interval.max) gradient[point] = -0;
  }
  return [values, gradient];
}

function keptAxes(axes: readonly NamedAxis[], keep: readonly string[]): number[] {
  const names = axes.map(({ name }) => name);
  return keep.map((name, i) => {
    if (keep.indexOf(name) < i) refuse(`${name} is kept twice`);
    if (names.includes(name)) return names.indexOf(name);
    return refuse(`the hills have no variable ${name}${didYouMean(name, names) || `; they have ${names.join(", ")}`}`);
  });
}

/** Turns the sum on a grid into what the options ask for. */
function finisher(kernels: Kernels, axes: readonly NamedAxis[], interval: Range | undefined, options: SumHillsOptions) {
  const { keep, kT = NaN, minToZero } = options;
  const kept = keep && keptAxes(axes, keep);
  return (grid: Float64Array): FreeEnergy => {
    const [all, gradient] = negated(grid, axes, interval);
    const values = kept ? marginalFreeEnergy(kernels, all, axes.map(pointsOn), kept, kT) : all;
    const least = minToZero ? values.reduce((one, other) => Math.min(one, other)) : 0;
    for (let i = 0; minToZero && i < values.length; i++) values[i] -= least;
    return freeEnergy(kept?.map((i) => axes[i]) ?? axes, values, kept ? undefined : gradient);
  };
}

/** Hills between two looks at the clock. */
const BATCH = 64;

/**
 * The free energy that the HILLS files of METAD or PBMETAD estimate: minus the sum of their hills, as
 * `plumed sum_hills` has it. A string is a file's contents. Several files must be over the same variables.
 */
export async function sumHills(
  hills: Input | string | readonly (Input | string)[],
  options: SumHillsOptions = {},
): Promise<FreeEnergy> {
  checkOptions("sumHills", options, RULES);
  const { keep, kT, negativeBias = false, stride, onStride, history = true } = options;
  if (keep && !kT) refuse("integrating variables out needs kT");
  if (kT && !keep) options.onWarning?.("kT has no effect, since no variable is integrated out");
  if (!stride !== !onStride) refuse("give both stride and onStride, or neither");
  if (!history && !stride) refuse("leaving out the history needs a stride");
  const inputs = (Array.isArray(hills) ? Array.from(hills) : [hills]) as readonly (Input | string)[];
  if (inputs.length === 0) refuse("the list of files is empty");
  const names = [options.name ?? []].flat();
  if (names.length > 0 && names.length !== inputs.length)
    refuse(`there are ${names.length} names for ${inputs.length} files`);
  const files = inputs.map((input, i) => ({
    input,
    name: names[i] ?? (inputs.length > 1 ? `hills[${i}]` : "hills"),
  }));
  return withTask(options, async (task) => {
    const record = await readRecord(files, task.kernels, negativeBias);
    const { variables, interval } = record.head;
    const axes = axesFor(record, options, task.kernels);
    const finish = finisher(task.kernels, axes, interval, options);
    const sum = new HillSum(task, {
      periods: variables.map(({ period }) => period),
      profile: "stretched",
      interval,
      axes,
    });
    for (let hill = 0; hill < record.count; hill++) {
      const profile = record.profiles.get(hill);
      if (profile) sum.setProfile(profile);
      sum.add(record.hills, hill * hillLength(axes.length));
      const isStride = stride !== undefined && (hill + 1) % stride === 0;
      if (isStride) onStride?.(finish(sum.save()));
      if (isStride && !history) sum.grid?.view.fill(0);
      if (isStride || hill % BATCH === 0) await task.pause();
    }
    return finish(sum.save());
  });
}
