// Which of a structure's chains the data are of, and what must be added to their residue numbers.
import { MolinferError } from "../runtime/errors.js";
import { addTo } from "./lists.js";
import type { AtomReference, MatchOptions, NmrRow } from "./nmr-data.js";
import { type AtomNames, isNamed } from "./nmr-names.js";
import type { Residue, Residues } from "./residue-index.js";

/** The residues in which a number is looked up. */
interface Pool {
  /** Undefined for several chains whose numbers do not overlap. */
  readonly chain: string | undefined;
  readonly residues: readonly Residue[];
}

export interface Placement {
  readonly pool: Pool;
  readonly offset: number;
}

export interface Numbering {
  /** By the data's chain, which is "" if they name none. Text says why a chain has no place. */
  readonly placements: ReadonlyMap<string, Placement | string>;
  readonly notes: readonly string[];
}

interface Candidate extends Placement {
  /** How many probes fit. */
  readonly score: number;
}

const MAX_PROBES = 300;

const chainLabel = (chain: string): string => chain || '""';

function chainPools({ all, structure }: Residues): Pool[] {
  const chains = new Map<string, Residue[]>();
  for (const residue of all) {
    if (residue.kind === "water" || structure.models[residue.atoms[0]] !== structure.models[0]) continue;
    addTo(chains, residue.chain, residue);
  }
  return [...chains].map(([chain, residues]) => ({ chain, residues }));
}

/** Data without chains may run through several, if no number is used twice. */
function joinedIfDisjoint(pools: readonly Pool[]): readonly Pool[] {
  const residues = pools.flatMap((pool) => pool.residues);
  const owners = new Map<number, string>();
  for (const { kind, number, chain } of residues) {
    if (kind !== "amino acid" && kind !== "nucleotide") continue;
    if ((owners.get(number) ?? chain) !== chain) return pools;
    owners.set(number, chain);
  }
  return pools.length > 1 ? [{ chain: undefined, residues }] : pools;
}

/** An even sample of what the data say of each number: the residue's name if they give it, or else its atoms. */
function probesOf(references: readonly AtomReference[]): AtomReference[] {
  const numbered = references.filter(({ residueNumber }) => residueNumber !== undefined);
  const named = numbered.filter(({ residueName }) => residueName);
  const keyed = (named.length > 0 ? named : numbered).map(
    (one) => [`${one.residueNumber} ${one.residueName ?? one.name}`, one] as const,
  );
  const distinct = [...new Map(keyed).values()];
  const step = Math.ceil(distinct.length / MAX_PROBES);
  return distinct.filter((_, n) => n % step === 0);
}

/** The offsets at which some probe fits, best first. Among equals the least goes first. */
function rankOffsets(pool: Pool, probes: readonly AtomReference[], names: AtomNames): Candidate[] {
  const fitting = new Map<string, Set<number>>();
  const scores = new Map<number, number>();
  for (const probe of probes) {
    const { residueName, residueNumber = 0 } = probe;
    const fits = (residue: Residue): unknown =>
      residueName ? isNamed(residue, residueName) : names.find(residue, probe);
    const key = residueName ?? probe.name;
    const numbers = fitting.get(key) ?? new Set(pool.residues.filter(fits).map(({ number }) => number));
    fitting.set(key, numbers);
    for (const number of numbers) scores.set(number - residueNumber, (scores.get(number - residueNumber) ?? 0) + 1);
  }
  return [...scores]
    .map(([offset, score]) => ({ pool, offset, score }))
    .sort((a, b) => b.score - a.score || Math.abs(a.offset) - Math.abs(b.offset));
}

/** Whether the best offset is beyond doubt. Names of residues say more than names of atoms, which most residues share. */
function isCertain(
  [best, ...others]: readonly Candidate[],
  probes: readonly AtomReference[],
  unshifted: number,
): boolean {
  const lead = best.score - (others[0]?.score ?? 0);
  if (!probes[0].residueName) return best.score >= 0.95 * probes.length && lead >= Math.max(5, probes.length / 10);
  const numbers = new Set(best.pool.residues.map(({ number }) => number));
  const compared = probes.filter(({ residueNumber = 0 }) => numbers.has(residueNumber + best.offset)).length;
  const isEnough = best.score >= Math.max(3, Math.min(10, probes.length / 2));
  return isEnough && best.score >= 0.8 * compared && lead > 0 && unshifted < 0.8 * best.score;
}

const signed = (offset: number): string => (offset > 0 ? `+${offset}` : `${offset}`);

/** The first pool that fits best, with its offset. */
function place(
  pools: readonly Pool[],
  probes: readonly AtomReference[],
  names: AtomNames,
  given: number | undefined,
): Candidate & { readonly note?: string } {
  const candidates = pools.map((pool) => {
    const ranked = rankOffsets(pool, probes, names);
    const asGiven = ranked.find(({ offset }) => offset === (given ?? 0)) ?? { pool, offset: given ?? 0, score: 0 };
    const [best = asGiven] = ranked;
    if (given !== undefined || best.score === asGiven.score) return asGiven;
    const evidence = probes[0].residueName ? "residues" : "atoms";
    const counts = `the names of ${best.score} of ${probes.length} ${evidence} checked agree, against ${asGiven.score} without`;
    if (isCertain(ranked, probes, asGiven.score)) {
      return { ...best, note: `Residue numbers are shifted by ${signed(best.offset)}: then ${counts}.` };
    }
    const isLikely = best.score >= Math.max(0.95 * probes.length, asGiven.score + 2) && best.score !== ranked[1]?.score;
    if (!isLikely) return asGiven;
    const remedy = "Give the offset if that is right";
    return {
      ...asGiven,
      note: `The numbering may be off: with an offset of ${signed(best.offset)}, ${counts}. ${remedy}.`,
    };
  });
  // A copy of a chain that has a residue or two more is no better than the first.
  const top = candidates.reduce((most, { score }) => Math.max(most, score), 0);
  return candidates.find(({ score }) => score >= 0.9 * top) ?? candidates[0];
}

export function findNumbering(
  residues: Residues,
  names: AtomNames,
  rows: readonly NmrRow[],
  { chain: wanted, offset }: MatchOptions,
): Numbering {
  const pools = chainPools(residues);
  const present = pools.slice(0, 40).map(({ chain = "" }) => chainLabel(chain));
  const named = (name: string): Pool | undefined =>
    pools.find(({ chain }) => chain === name) ?? pools.find(({ chain }) => chain?.toUpperCase() === name.toUpperCase());
  const chosen = wanted === undefined ? undefined : named(wanted);
  if (wanted !== undefined && !chosen) {
    const fault = `the structure has no chain ${chainLabel(wanted)}; its chains are ${present.join(", ")}`;
    throw new MolinferError("INVALID_ARGUMENT", `matchNmrData: ${fault}`);
  }
  const byChain = new Map<string, AtomReference[]>();
  for (const one of rows.flatMap(({ assignments }) => assignments.flat())) {
    if (one.residueNumber === undefined) continue;
    addTo(byChain, one.chain ?? "", one);
  }

  const taken = new Set([...byChain.keys()].filter(Boolean).map(named));
  const poolsFor = (chain: string): readonly Pool[] => {
    const own = chain ? named(chain) : undefined;
    if (chosen) return byChain.size === 1 || !chain || own === chosen ? [chosen] : [];
    return own ? [own] : chain ? pools.filter((pool) => !taken.has(pool)) : joinedIfDisjoint(pools);
  };
  const placements = new Map<string, Placement | string>();
  const notes: string[] = [];
  for (const [chain, references] of byChain) {
    const candidates = poolsFor(chain);
    if (candidates.length === 0) {
      const lacking = `the structure has no chain ${chainLabel(chain)}`;
      placements.set(chain, chosen ? `it is of chain ${chain}, and chain ${wanted} was asked for` : lacking);
      continue;
    }
    const { note, ...found } = place(candidates, probesOf(references), names, offset);
    placements.set(chain, found);
    if (chain) taken.add(found.pool);
    if (!chosen && (chain ? !named(chain) : candidates.length > 1)) {
      const subject = chain ? `The data's chain ${chain} is` : "The data name no chain, and are";
      notes.push(`${subject} matched to chain ${chainLabel(found.pool.chain ?? "")} of the structure.`);
    }
    if (note) notes.push(byChain.size > 1 ? `Chain ${chainLabel(chain)}: ${note}` : note);
  }
  return { placements, notes };
}
