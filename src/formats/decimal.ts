// Numbers as C's printf writes them, since scripts compare our output with that of C programs. JavaScript differs in
// rounding exact ties up rather than to even, in dropping the sign of −0, and in its exponents.

/** The most digits that toFixed and toExponential give. */
const MAX_DECIMALS = 100;

export const POWERS_OF_TEN = [1, 10, 100, 1e3, 1e4, 1e5, 1e6, 1e7, 1e8, 1e9];

/**
 * A magnitude in units of its last decimal, or −1 if that needs exact arithmetic. The product is rounded, but never
 * across a tie, so it is enough to leave ties out.
 */
export function roundedUnits(magnitude: number, decimals: number): number {
  if (decimals >= POWERS_OF_TEN.length || !(magnitude < 1e6)) return -1;
  const scaled = magnitude * POWERS_OF_TEN[decimals];
  const units = Math.floor(scaled);
  return scaled - units === 0.5 ? -1 : scaled - units > 0.5 ? units + 1 : units;
}

export const hasMinus = (value: number): boolean => value < 0 || Object.is(value, -0);

function signed(value: number, width: number, digits: (magnitude: number) => string): string {
  if (Number.isNaN(value)) return "nan".padStart(width);
  const sign = hasMinus(value) ? "-" : "";
  return (sign + (Number.isFinite(value) ? digits(Math.abs(value)) : "inf")).padStart(width);
}

/** Digits that end in an exact tie, without it if that leaves them even. */
const tieRoundedDown = (digits: string): string | undefined =>
  /[02468]\.?5$/.test(digits) ? digits.replace(/\.?5$/, "") : undefined;

function fixedDigits(magnitude: number, decimals: number): string {
  const units = roundedUnits(magnitude, decimals);
  if (units >= 0) {
    const integer = Math.floor(units / POWERS_OF_TEN[decimals]) | 0;
    const fraction = (units - integer * POWERS_OF_TEN[decimals]) | 0;
    return decimals > 0 ? `${integer}.${String(fraction).padStart(decimals, "0")}` : String(integer);
  }
  if (magnitude >= 1e21) return BigInt(magnitude).toString() + (0).toFixed(decimals).slice(1);
  // A binary fraction lies halfway between two decimals only if it is an odd multiple of 2^−(decimals + 1).
  const isTie = (magnitude * 2 ** (decimals + 1)) % 2 === 1;
  return (isTie ? tieRoundedDown(magnitude.toFixed(decimals + 1)) : undefined) ?? magnitude.toFixed(decimals);
}

function exponentialDigits(magnitude: number, decimals: number): string {
  let [digits, exponent] = magnitude.toExponential(decimals).split("e");
  // A number halfway between two decimals has no more binary places than it has decimal ones.
  if ((magnitude * 2 ** Math.max(0, decimals + 2 - Number(exponent))) % 1 === 0) {
    const [longer, longerExponent] = magnitude.toExponential(decimals + 1).split("e");
    const even = tieRoundedDown(longer);
    if (even && magnitude.toExponential(MAX_DECIMALS).startsWith(longer.padEnd(MAX_DECIMALS + 2, "0")))
      [digits, exponent] = [even, longerExponent];
  }
  return `${digits}e${exponent[0]}${exponent.slice(1).padStart(2, "0")}`;
}

/** `%width.decimalsf`, for up to 99 decimals. */
export const fixed = (value: number, decimals = 6, width = 0): string =>
  signed(value, width, (magnitude) => fixedDigits(magnitude, decimals));

/** `%width.decimalse`, for up to 99 decimals. */
export const exponential = (value: number, decimals = 6, width = 0): string =>
  signed(value, width, (magnitude) => exponentialDigits(magnitude, decimals));

/** `%widthd`. */
export const whole = (value: number, width = 0): string => String(value).padStart(width);

/** `%f` of each, with spaces between. */
export const spaced = (values: readonly number[]): string => values.map((value) => fixed(value)).join(" ");

/** With fewer decimals where that makes it fit. */
export function squeezed(value: number, decimals: number, width: number): string | undefined {
  const text = fixed(value, decimals, width);
  return text.length === width ? text : decimals > 0 ? squeezed(value, decimals - 1, width) : undefined;
}

/** A PDB column of three decimals at most, or stars, so that the columns after it stay in place. */
export const pdbColumn = (value: number, width: number): string => squeezed(value, 3, width) ?? "*".repeat(width);
