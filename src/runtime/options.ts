// Checks of the options that public functions take. JavaScript callers have no compiler to catch a typo for them.
import { MolinferError } from "./errors.js";
import { didYouMean } from "./suggest.js";

/** What a value must be, in words that complete "x must be ...", and the test of it. */
export interface Rule {
  readonly expected: string;
  readonly accepts: (value: unknown) => boolean;
  readonly required?: boolean;
}

interface Range {
  readonly min?: number;
  readonly above?: number;
  readonly max?: number;
}

function ranged(kind: string, isKind: (value: unknown) => boolean, { min, above, max }: Range): Rule {
  const bounds = [
    min === undefined ? "" : `at least ${min}`,
    above === undefined ? "" : `above ${above}`,
    max === undefined ? "" : `at most ${max}`,
  ];
  return {
    expected: [kind, bounds.filter(Boolean).join(" and ")].filter(Boolean).join(", "),
    accepts: (value) =>
      typeof value === "number" &&
      isKind(value) &&
      value >= (min ?? -Infinity) &&
      value > (above ?? -Infinity) &&
      value <= (max ?? Infinity),
  };
}

export const real = (range: Range = {}): Rule => ranged("a finite number", Number.isFinite, range);
export const integer = (range: Range = {}): Rule => ranged("a whole number", Number.isSafeInteger, range);
export const required = <R extends Rule>(rule: R): R => ({ ...rule, required: true });

export const oneOf = (...choices: readonly string[]): Rule => ({
  expected: `one of ${choices.join(", ")}`,
  accepts: (value) => choices.some((choice) => choice === value),
});

export const flag: Rule = { expected: "true or false", accepts: (value) => typeof value === "boolean" };
export const text: Rule = { expected: "a string", accepts: (value) => typeof value === "string" };
export const object: Rule = { expected: "an object", accepts: (value) => typeof value === "object" && value !== null };
export const callback: Rule = { expected: "a function", accepts: (value) => typeof value === "function" };

export const abortSignal: Rule = {
  expected: "an AbortSignal",
  accepts: (value) => typeof value === "object" && value !== null && "aborted" in value,
};

/** An array, or a typed array. */
export const isList = (value: unknown): value is ArrayLike<unknown> =>
  Array.isArray(value) || (ArrayBuffer.isView(value) && "length" in value);

/** A check that is cheap enough for every step: it looks at the first entry alone. */
export const holdsNumbers = (list: ArrayLike<unknown> | undefined, length: number): boolean =>
  list?.length === length && typeof list[0] === "number";

function firstFloatNotFinite(numbers: Float32Array | Float64Array): number {
  for (let i = 0; i < numbers.length; i++) if (numbers[i] - numbers[i] !== 0) return i;
  return -1;
}

/** The index of the first entry that is not a finite number, or −1. Unlike `every`, this does not pass over holes. */
export function firstNotFinite(numbers: ArrayLike<unknown>): number {
  // One loop for every kind of array would be several times slower.
  if (numbers instanceof Float64Array || numbers instanceof Float32Array) return firstFloatNotFinite(numbers);
  if (numbers instanceof Int32Array || numbers instanceof Uint8Array || numbers instanceof Int8Array) return -1;
  for (let i = 0; i < numbers.length; i++) if (!Number.isFinite(numbers[i])) return i;
  return -1;
}

function show(value: unknown): string {
  if (typeof value === "string") return JSON.stringify(value);
  if (Array.isArray(value)) return `[${value.slice(0, 6).map(show).join(", ")}]`;
  if (typeof value === "function") return "a function";
  return typeof value === "object" && value !== null ? "an object" : String(value);
}

export function checkValue(place: string, name: string, value: unknown, rule: Rule): void {
  if (value === undefined ? !rule.required : rule.accepts(value)) return;
  const found = value === undefined ? "it is missing" : `got ${show(value)}`;
  throw new MolinferError("INVALID_ARGUMENT", `${place}: ${name} must be ${rule.expected}; ${found}`);
}

/** Refuses unknown options and values that break their rule. The type makes every option have one. */
export function checkOptions<T extends object>(place: string, options: T, rules: Record<keyof T, Rule>): void {
  if (typeof options !== "object" || options === null) {
    throw new MolinferError("INVALID_ARGUMENT", `${place}: options must be an object; got ${show(options)}`);
  }
  const names = Object.keys(rules);
  for (const name of Object.keys(options)) {
    if (names.includes(name)) continue;
    const hint = didYouMean(name, names) || `; it takes ${names.join(", ")}`;
    throw new MolinferError("INVALID_ARGUMENT", `${place} has no option ${name}${hint}`);
  }
  for (const name of names) checkValue(place, name, options[name as keyof T], rules[name as keyof T]);
}
