// What the averages of a reweighting are held to: for each datum a range, which may be a point or have an open end.
import { checkLength } from "../../observables/atom-lists.js";
import { refuse } from "../../runtime/errors.js";
import type { Kernels } from "../../runtime/wasm.js";

export interface ReweightingData {
  /** The value of each datum. Give these, or bounds. */
  readonly measured?: ArrayLike<number>;
  /** An average between its bounds costs nothing. −Infinity and Infinity are no bound, and equal bounds are a value. */
  readonly lower?: ArrayLike<number>;
  readonly upper?: ArrayLike<number>;
  /** The standard error of each value or bound; one for all, or one each. */
  readonly errors: number | ArrayLike<number>;
  /**
   * With a power p, such as 6 for NOE distances, x⁻ᵖ is what is averaged and compared, and an error σ becomes pσ/xᵖ⁺¹. One
   * for all data, or one each. The default is 0: plain averages.
   */
  readonly power?: number | ArrayLike<number>;
}

/** One end of a range, on the scale that is averaged. */
export interface Limit {
  readonly value: number;
  readonly error: number;
}

export interface Target {
  readonly low: Limit;
  readonly high: Limit;
  readonly power: number;
}

export const UNBOUNDED: Target = { low: { value: -Infinity, error: 1 }, high: { value: Infinity, error: 1 }, power: 0 };

const entry = (numbers: number | ArrayLike<number>, i: number): number =>
  typeof numbers === "number" ? numbers : numbers[i];

/** `describe` names a datum in messages. */
export function targetsOf(
  place: string,
  kernels: Kernels,
  data: ReweightingData,
  count: number,
  describe: (datum: number) => string,
): Target[] {
  const { measured, errors, power: powers = 0 } = data;
  if (!measured === !(data.lower ?? data.upper)) refuse(place, "give either measured, or the bounds lower and upper");
  for (const name of ["measured", "lower", "upper", "errors", "power"] as const) {
    const numbers = data[name];
    if (typeof numbers === "object") checkLength(place, name, numbers, count);
  }
  return Array.from({ length: count }, (_, i): Target => {
    const lower = (measured ?? data.lower)?.[i] ?? -Infinity;
    const upper = (measured ?? data.upper)?.[i] ?? Infinity;
    const [error, power] = [entry(errors, i), entry(powers, i)];
    const fault = (text: string): never => refuse(place, `${describe(i)} ${text}`);
    if (lower > upper) fault(`has a lower bound, ${lower}, above its upper bound, ${upper}`);
    if (power > 0 && upper <= 0) fault(`is ${upper}, but must be positive to be averaged as x^-${power}`);
    const hasLower = power > 0 ? lower > 0 && lower < Infinity : Number.isFinite(lower);
    if (!hasLower && !Number.isFinite(upper)) fault("has neither a value nor a bound");
    if (power === 0) return { low: { value: lower, error }, high: { value: upper, error }, power };
    const limitAt = (x: number): Limit => {
      const value = kernels.inversePower(x, power);
      return { value, error: (power * value * error) / x };
    };
    const [low, high] = [limitAt(upper < Infinity ? upper : lower), limitAt(hasLower ? lower : upper)];
    if (![low, high].every((limit) => limit.error > 0 && limit.error < Infinity))
      fault(`is too large or too small to be averaged as x^-${power}`);
    return {
      low: upper < Infinity ? low : { ...low, value: -Infinity },
      high: hasLower ? high : { ...high, value: Infinity },
      power,
    };
  });
}

/** How far an average is outside its range, in errors. It is negative below the range. */
export const excess = ({ low, high }: Target, average: number): number =>
  average > high.value
    ? (average - high.value) / high.error
    : average < low.value
      ? (average - low.value) / low.error
      : 0;
