// Keywords and checks that several actions share.
import { flag, optional, preset } from "../keywords.js";
import { choice, positive, stride } from "../kinds.js";
import type { Member } from "../member.js";
import type { Symbols } from "../replica.js";
import type { Arguments } from "../values.js";

export const NOPBC = flag("ignore the periodic box");
export const SERIAL = flag("use one thread");
export const RESTART = preset(
  "AUTO",
  choice("YES", "NO", "AUTO"),
  "whether to go on from an earlier run's files; AUTO does as the run does",
);
export const TEMP = optional(positive, "the temperature in K, if the run has none or another");
export const BIAS_STRIDE = preset("1", stride, "act every this many steps, and that many times as hard");

/** `what` is the keyword that needs them. */
export const symbolsOf = (member: Member, what = "it"): Symbols =>
  member.replica.symbols ?? member.fail(`${what} needs a MOLINFO before it`);

/** One Å in the input's unit, for an action with lengths of its own. */
export const angstromIn = ({ setting: { units }, fail }: Member): number =>
  units.natural ? fail("it has physical constants, so it does not go with UNITS NATURAL") : 0.1 / units.length;

/** A list with an entry for each of `count` things. If `spread`, one entry serves for all. */
export function oneEach<Item>(
  member: Member,
  name: string,
  list: readonly Item[],
  count: number,
  spread = false,
): readonly Item[] {
  if (spread && list.length === 1) return new Array<Item>(count).fill(list[0]);
  return list.length === count ? list : member.fail(`${name} has ${list.length} values, where ${count} are needed`);
}

/** A keyword that the others make pointless is refused, never ignored. */
export function refuseGiven(member: Member, names: readonly string[], reason: string): void {
  const name = names.find((one) => member.given.has(one));
  if (name) member.fail(`${name} ${reason}`);
}

/** The entries of a keyword with one for each argument. Its default serves for all. */
export const perArgument = <Name extends string>(
  member: Member & { readonly settings: Readonly<Record<Name, readonly number[]>> & { readonly ARG: Arguments } },
  name: Name,
): Float64Array =>
  Float64Array.from(oneEach(member, name, member.settings[name], member.settings.ARG.count, !member.given.has(name)));

/** A component, whether the settings call for it, and how to get its value. */
type LazyScalar = readonly [name: string, present: unknown, value: () => number];

/** Their values are filled in only when something reads them. */
export function addLazyScalars(member: Member, scalars: readonly LazyScalar[]): void {
  for (const [name, , value] of scalars.filter(([, present]) => present)) {
    const output = member.output(name);
    output.refresh = () => (output.values[0] = value());
  }
}

/** Each atom but the first, and then the one before it: links as in assembly/observables/whole.ts. */
export const chainLinks = (atoms: ArrayLike<number>): Int32Array =>
  Int32Array.from({ length: 2 * (atoms.length - 1) }, (_, at) => atoms[(at >> 1) + 1 - (at % 2)]);
