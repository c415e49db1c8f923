// Grid files: a row for each point, with its coordinates, a function's value, and perhaps its derivatives.
import { asciiRows } from "../formats/ascii.js";
import { fixed } from "../formats/decimal.js";
import { faultAt } from "../formats/text.js";
import type { Doubles } from "../runtime/space.js";
import type { Kernels } from "../runtime/wasm.js";
import { countPoints, type GridAxis, pointsOn, spacingOf } from "../sampling/hills.js";
import type { Contents } from "./files.js";
import { rangeIn, sameRange } from "./hills-file.js";
import { tableHeader } from "./output-file.js";
import type { NumberFormat } from "./printf.js";
import { columnOf, readRows, type TableHead } from "./table-rows.js";

/** Somewhat under the longest string that engines allow. */
const MAX_CHARACTERS = 4e8;

/** A string for every cell at once would take several times the memory of the text. */
const PIECE_CELLS = 4096;

const [DECIMALS, WIDTH] = [9, 14];

export const GRID_FORMAT: NumberFormat = (value) => fixed(value, DECIMALS, WIDTH);

/** One variable of a grid. A periodic one spans its period, and has no point at `max`. */
export interface NamedAxis extends GridAxis {
  readonly name: string;
  /** The ends as they are printed, such as "-pi". */
  readonly minText: string;
  readonly maxText: string;
}

export interface GridLayout {
  readonly axes: readonly NamedAxis[];
  /** The name of the function's column. */
  readonly title: string;
}

/** The finer of `bins` and `spacing`, if either is given. */
export const binsFor = (width: number, bins = 1, spacing = Infinity): number =>
  Math.max(bins, Math.ceil(width / spacing));

/** Why the grid, with derivatives, cannot be written, if it cannot. */
export function gridTextFault(axes: readonly GridAxis[], format = GRID_FORMAT): string | undefined {
  const characters = countPoints(axes) * (2 * axes.length + 1) * (format(-1000).length + 1);
  return characters > MAX_CHARACTERS
    ? `the grid's file would be over ${MAX_CHARACTERS / 1e6} MB; use fewer bins`
    : undefined;
}

const derivativeFields = (axes: readonly NamedAxis[]): string[] => axes.map(({ name }) => `der_${name}`);

/** `numbers` has the value at each point, with the first axis fastest, each followed by its derivatives or none. */
export function gridText({ axes, title }: GridLayout, numbers: Float64Array, format = GRID_FORMAT): string {
  const width = numbers.length / countPoints(axes);
  const header = tableHeader(
    [...axes.map(({ name }) => name), title, ...(width > 1 ? derivativeFields(axes) : [])],
    axes.flatMap((axis): [string, string][] => [
      [`min_${axis.name}`, axis.minText],
      [`max_${axis.name}`, axis.maxText],
      [`nbins_${axis.name}`, ` ${pointsOn(axis)}`],
      [`periodic_${axis.name}`, String(axis.periodic)],
    ]),
  );
  const columns = axes.length + width;
  const cells = new Float64Array(countPoints(axes) * columns);
  for (let axis = 0, stride = 1; axis < axes.length; stride *= pointsOn(axes[axis++])) {
    const [{ min }, points, spacing] = [axes[axis], pointsOn(axes[axis]), spacingOf(axes[axis])];
    for (let row = 0; row * columns < cells.length; row++)
      cells[row * columns + axis] = min + (Math.floor(row / stride) % points) * spacing;
  }
  for (let i = 0; i < numbers.length; i++) cells[i + (Math.floor(i / width) + 1) * axes.length] = numbers[i];
  // Blank lines are for gnuplot, where the last axis but one is at its first point.
  const [run, turn] = [countPoints(axes.slice(0, -2)), countPoints(axes.slice(0, -1))];
  const isParted = (row: number): boolean => axes.length > 1 && row % turn < run;
  const before = (cell: number): string =>
    cell % columns > 0 || cell === 0 ? " " : isParted(cell / columns) ? "\n\n " : "\n ";
  if (format !== GRID_FORMAT) {
    const pieces = Array.from({ length: Math.ceil(cells.length / PIECE_CELLS) }, (_, piece) => {
      const first = piece * PIECE_CELLS;
      return Array.from(cells.subarray(first, first + PIECE_CELLS), (x, i) => before(first + i) + format(x)).join("");
    });
    return `${header}${pieces.join("")}\n`;
  }
  // A run writes its grids again and again, and through strings that can take longer than the steps between.
  const chunks = asciiRows(cells.length, (out, cell) => out.text(before(cell)).fixed(cells[cell], DECIMALS, WIDTH));
  const decoder = new TextDecoder();
  return `${header}${Array.from(chunks, (chunk) => decoder.decode(chunk)).join("")}\n`;
}

function checkAxis(head: TableHead, axis: NamedAxis, kernels: Kernels): void {
  const { name, minText, maxText, periodic } = axis;
  const range = rangeIn(head, [`min_${name}`, `max_${name}`], kernels);
  const [points, isPeriodic] = ["nbins", "periodic"].map((key) => head.constants.get(`${key}_${name}`));
  if (range && sameRange(axis, range) && Number(points) === pointsOn(axis) && isPeriodic === String(periodic)) return;
  const found = `min ${range?.minText}, max ${range?.maxText}, nbins ${points} and periodic ${isPeriodic}`;
  const wanted = `${minText}, ${maxText}, ${pointsOn(axis)} and ${periodic}`;
  throw faultAt(head.place, `${name} has ${found}, where the input's grid has ${wanted}; make them agree`);
}

/** Fills a grid, with derivatives, from a file that must be of the same one. The last of several grids counts. */
export async function readGrid(
  contents: Contents,
  kernels: Kernels,
  { axes, title }: GridLayout,
  grid: Doubles,
): Promise<void> {
  const total = countPoints(axes);
  const what = `a grid of ${title}`;
  let count = 0;
  let last = { name: contents.name, line: 1 };
  await readRows(contents, what, (head) => {
    const columns = [title, ...derivativeFields(axes)].map((field) => columnOf(head, field, what));
    const coordinates = axes.map(({ name }) => columnOf(head, name, what));
    for (const axis of axes) checkAxis(head, axis, kernels);
    count = 0;
    return (row, place) => {
      if (count === total) throw faultAt(place, `the grid has more than its ${total} points; the file is damaged`);
      for (let i = 0, rest = count; i < axes.length; rest = Math.floor(rest / pointsOn(axes[i++]))) {
        const x = row[coordinates[i]];
        if (Math.round((x - axes[i].min) / spacingOf(axes[i])) !== rest % pointsOn(axes[i]))
          throw faultAt(place, `${axes[i].name} = ${x} is not the grid's next point; the file is damaged or sparse`);
      }
      for (let i = 0; i < columns.length; i++) grid.view[count * columns.length + i] = row[columns[i]];
      count++;
      last = place;
    };
  });
  if (count < total) throw faultAt(last, `the grid ends after ${count} of its ${total} points; the file is cut short`);
}
