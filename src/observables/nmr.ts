// Scalar couplings, NOEs, paramagnetic relaxation and FRET.
import { refuse } from "../runtime/errors.js";
import { checkOptions, integer, oneOf, real, required, type Rule } from "../runtime/options.js";
import { type AtomTuples, checkLength, flattenGroups, flattenTuples, list } from "./atom-lists.js";
import { chainSlots } from "./bond-model.js";
import { inverseSixthModel, karplusModel, transferModel } from "./formulas.js";
import { type BuiltInModel, builtInModel } from "./forward-model.js";
import { KARPLUS_TYPES, type KarplusCoefficients, relaxationFactor } from "./nmr-constants.js";

export interface KarplusOptions {
  /** The four atoms of each torsion. */
  readonly quadruples: AtomTuples;
  /** HAHN takes φ, HAN takes ψ, and CCG and NCG take χ₁. */
  readonly coefficients: "HAN" | "HAHN" | "CCG" | "NCG" | KarplusCoefficients;
}

/** Three-bond couplings, in Hz, by the relation of Karplus, J. Am. Chem. Soc. 85, 2870 (1963). */
export async function karplus(options: KarplusOptions): Promise<BuiltInModel> {
  const types = oneOf(...Object.keys(KARPLUS_TYPES));
  const accepts = (value: unknown): boolean => types.accepts(value) || typeof value === "object";
  checkOptions("karplus", options, {
    quadruples: required(list),
    coefficients: required({ expected: `${types.expected}, or { a, b, c, shift }`, accepts }),
  });
  const coefficients =
    typeof options.coefficients === "string" ? KARPLUS_TYPES[options.coefficients] : { ...options.coefficients };
  const number = required(real());
  checkOptions("karplus, coefficients", coefficients, { a: number, b: number, c: number, shift: number });
  const atoms = flattenTuples("karplus", "quadruples", options.quadruples, 4);
  return builtInModel("karplus", chainSlots(atoms, 4), (space) => karplusModel(space, atoms.length / 4, coefficients));
}

export interface NoeOptions {
  /** For each NOE, the pairs of protons that contribute to it. */
  readonly groups: readonly AtomTuples[];
  /** Over the pairs of a group. Default "sum", as in PLUMED. */
  readonly average?: "sum" | "mean";
}

/** NOE intensities as Σ r⁻⁶, in Å⁻⁶. The effective distance is a value to the power −1/6. */
export async function noe(options: NoeOptions): Promise<BuiltInModel> {
  checkOptions("noe", options, { groups: required(list), average: oneOf("sum", "mean") });
  const { atoms, groupSizes } = flattenGroups("noe", options.groups, 2);
  const { average = "sum" } = options;
  return builtInModel("noe", atoms, (space) => inverseSixthModel(space, { groupSizes, factor: 1, average }));
}

export interface PreOptions {
  /** The atom that carries the unpaired electron. */
  readonly centre: number;
  /** For each value, its equivalent protons, over which r⁻⁶ is averaged. */
  readonly groups: readonly ArrayLike<number>[];
  readonly correlationTimeNs: number;
  /** The protons' Larmor frequency. */
  readonly frequencyMHz: number;
  /** With these two, values are ratios of peak intensities. The rates are in s⁻¹: one for all groups, or one each. */
  readonly ineptTimeMs?: number;
  readonly intrinsicRates?: number | ArrayLike<number>;
}

const positive = real({ above: 0 });

const PRE_RULES: Record<keyof PreOptions, Rule> = {
  centre: required(integer({ min: 0 })),
  groups: required(list),
  correlationTimeNs: required(positive),
  frequencyMHz: required(positive),
  ineptTimeMs: positive,
  intrinsicRates: {
    expected: "a number above 0, or a list of them",
    accepts: (value) => (list.accepts(value) ? Array.from(value as unknown[]) : [value]).every(positive.accepts),
  },
};

/**
 * Paramagnetic relaxation enhancements by a nitroxide: the rates Γ₂ in s⁻¹, or the intensity ratios
 * R₂·exp(−Γ₂t)/(R₂ + Γ₂) of Battiste and Wagner, Biochemistry 39, 5355 (2000).
 */
export async function pre(options: PreOptions): Promise<BuiltInModel> {
  checkOptions("pre", options, PRE_RULES);
  const { correlationTimeNs, frequencyMHz, ineptTimeMs, intrinsicRates } = options;
  const { atoms: protons, groupSizes } = flattenGroups("pre", options.groups, 1);
  const [centre] = flattenTuples("pre", "centre", [options.centre], 1);
  if (!ineptTimeMs !== !intrinsicRates) refuse("pre", "intensity ratios need both ineptTimeMs and intrinsicRates");
  const rates = typeof intrinsicRates === "number" ? groupSizes.map(() => intrinsicRates) : intrinsicRates;
  checkLength("pre", "intrinsicRates", rates, groupSizes.length);
  const ratio = rates && ineptTimeMs ? { time: 1e-3 * ineptTimeMs, rates: Array.from(rates) } : undefined;
  const factor = 1e6 * relaxationFactor(1e-9 * correlationTimeNs, 2e6 * Math.PI * frequencyMHz);
  const atoms = Int32Array.from({ length: 2 * protons.length }, (_, slot) => (slot % 2 ? protons[slot >> 1] : centre));
  return builtInModel("pre", atoms, (space) =>
    inverseSixthModel(space, { groupSizes, factor, average: "mean", ratio }),
  );
}

export interface FretOptions {
  /** The donor and the acceptor of each value. */
  readonly pairs: AtomTuples;
  /** R₀, in Å. */
  readonly forsterRadius: number;
}

/** Transfer efficiencies 1/(1 + (r/R₀)⁶). */
export async function fret(options: FretOptions): Promise<BuiltInModel> {
  checkOptions("fret", options, { pairs: required(list), forsterRadius: required(positive) });
  const atoms = flattenTuples("fret", "pairs", options.pairs, 2);
  const { forsterRadius } = options;
  return builtInModel("fret", atoms, (space) => transferModel(space, atoms.length / 2, forsterRadius));
}
