// The ranges and ticks of axes.
export type Range = readonly [low: number, high: number];

export interface Axis {
  readonly title: string;
  readonly range: Range;
  /** With "log", the range and the data are logarithms to base 10, and the labels are the numbers themselves. */
  readonly ticks?: "log" | "whole";
}

/** Of the finite numbers. With none, low is above high. */
export function extent(...lists: readonly ArrayLike<number>[]): Range {
  let [low, high] = [Infinity, -Infinity];
  for (const list of lists) {
    for (let i = 0; i < list.length; i++) {
      if (list[i] < low && list[i] > -Infinity) low = list[i];
      if (list[i] > high && list[i] < Infinity) high = list[i];
    }
  }
  return [low, high];
}

/** Widened by a share of itself at each end. The result is never empty. */
export function padded([low, high]: Range, share = 0.05): Range {
  if (!(low <= high)) return [0, 1];
  const isFlat = high - low <= 1e-11 * Math.abs(high) + 1e-290;
  const margin = isFlat ? 0.05 * Math.abs(high) + (Math.abs(high) < 1e-280 ? 1 : 0) : share * (high - low);
  return [low - margin, high + margin];
}

/** 1, 2 or 5 times a power of ten, which divides a range into at most about `count` parts. */
export function tickStep([low, high]: Range, count: number): number {
  const rough = (high - low) / count;
  const power = Number(`1e${Math.floor(Math.log10(rough))}`);
  return power * ([1, 2, 5].find((multiple) => multiple * power >= 0.9 * rough) ?? 10);
}

export function numberLabel(value: number): string {
  const short = Number(value.toPrecision(12));
  const size = Math.abs(short);
  const text = size >= 1e6 || (size > 0 && size < 1e-4) ? short.toExponential().replace("+", "") : String(short);
  return text.replaceAll("-", "−");
}

const HALF_TURNS = ["−π", "−π/2", "0", "π/2", "π"];

/** Their labels, by value. */
export function ticksOf({ range, ticks, title }: Axis, count: number): Map<number, string> {
  const [low, high] = range;
  if (!ticks && low === -Math.PI && high === Math.PI) {
    const all = HALF_TURNS.map((label, i): [number, string] => [((i - 2) * Math.PI) / 2, label]);
    return new Map(all.filter((_, i) => count > 3 || i % 2 === 0));
  }
  const step = Math.max(tickStep(range, count), ticks ? 1 : 0);
  const first = Math.ceil(low / step - 1e-9);
  const values = Array.from({ length: Math.floor(high / step + 1e-9) - first + 1 }, (_, i) => (first + i) * step);
  // One tick would give no scale.
  if (values.length < 2 && !(ticks && step === 1)) return ticksOf({ range, ticks, title }, count + 1);
  return new Map(
    values.map((value) => [Math.min(Math.max(value, low), high), numberLabel(ticks === "log" ? 10 ** value : value)]),
  );
}
