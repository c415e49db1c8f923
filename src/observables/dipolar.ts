// Residual dipolar couplings and pseudocontact shifts.
import { DIPOLAR, SHIFT } from "../../assembly/observables/layout.js";
import type { Symmetric3 } from "../model/geometry.js";
import { refuse } from "../runtime/errors.js";
import { checkOptions, real, required, type Rule } from "../runtime/options.js";
import { inNewSpace } from "../runtime/space.js";
import { type AtomTuples, checkLength, finiteNumbers, flattenTuples, list } from "./atom-lists.js";
import { fittedDipolar, TOO_FEW_COUPLINGS, UNKNOWNS } from "./fitted-tensor.js";
import { fixedDipolar } from "./formulas.js";
import { type BuiltInModel, KernelModel, Recipe } from "./forward-model.js";
import { ALONG_Z, COUPLING_FACTOR, GYROMAGNETIC_PRODUCTS, SHIFT_FACTOR } from "./nmr-constants.js";

/** Give the tensor, or the measurements to fit it to. */
export interface TensorOptions {
  /** A traceless tensor: xx, xy, xz, yy, yz, zz. */
  readonly tensor?: Symmetric3;
  /**
   * A value for each pair. The tensor is then fitted to them in every frame by singular value decomposition (Losonczi et
   * al., J. Magn. Reson. 138, 334, 1999), and the pullback includes the fit. Couplings are first divided by
   * their greatest size, so that every kind of bond counts alike; shifts are fitted as they are.
   */
  readonly measured?: ArrayLike<number>;
}

export interface TensorModel extends BuiltInModel {
  /** The tensor that was given, or that was fitted in the last prediction: xx, xy, xz, yy, yz, zz. */
  readonly tensor: Symmetric3;
}

export type BondType = "N-H" | "C-H" | "C-N" | "C-C" | "H-H";

export interface RdcOptions extends TensorOptions {
  readonly pairs: AtomTuples;
  /** The kind of bond, or the product of its gyromagnetic ratios in (10⁷ rad s⁻¹ T⁻¹)²; one for all pairs, or one each. */
  readonly gyromagnetic: BondType | number | readonly (BondType | number)[];
  /** Multiplies every coupling, as a degree of alignment does. Default 1. */
  readonly scale?: number;
}

export interface PcsOptions extends TensorOptions {
  /** The metal and the nucleus of each shift. */
  readonly pairs: AtomTuples;
}

const TENSOR_RULES: Record<keyof TensorOptions, Rule> = {
  tensor: {
    expected: "six finite numbers, xx xy xz yy yz zz, with a trace of zero",
    accepts(value) {
      if (!Array.isArray(value) || value.length !== 6 || !finiteNumbers.accepts(value)) return false;
      const entries = value as number[];
      return Math.abs(entries[0] + entries[3] + entries[5]) <= 1e-2 * Math.max(...entries.map(Math.abs));
    },
  },
  measured: finiteNumbers,
};

class DipolarModel extends KernelModel implements TensorModel {
  given: Symmetric3 | undefined;

  get tensor(): Symmetric3 {
    if (!this.given) this.checkPredicted("a fitted tensor");
    const [xx, xy, xz, yy, yz, zz] = this.given ?? this.allValues.subarray(this.count);
    return [xx, xy, xz, yy, yz, zz];
  }
}

function dipolarModel(
  name: "rdc" | "pcs",
  atoms: Int32Array,
  coefficients: number[],
  { tensor, measured }: TensorOptions,
): Promise<TensorModel> {
  const count = coefficients.length;
  checkLength(name, "measured", measured, count);
  if (tensor && measured) refuse(name, "give the tensor, or the measured values to fit it to, but not both");
  if (measured && count < UNKNOWNS) refuse(name, `${TOO_FEW_COUPLINGS}; there are ${count}`);
  const given: Symmetric3 = tensor ? [...tensor] : ALONG_Z;
  const targets = measured && Float64Array.from(measured);
  return inNewSpace(async (space) => {
    const observable = targets
      ? await fittedDipolar(space, coefficients, targets, name === "pcs" ? SHIFT : DIPOLAR)
      : fixedDipolar(space, count, coefficients, given);
    const model = new DipolarModel(space, new Recipe(name, observable, atoms, count));
    model.given = measured ? undefined : given;
    return model;
  });
}

export const productOf = (bond: unknown): number =>
  typeof bond === "number"
    ? bond
    : Object.hasOwn(GYROMAGNETIC_PRODUCTS, String(bond))
      ? GYROMAGNETIC_PRODUCTS[bond as BondType]
      : NaN;

const isUsable = (factor: unknown): boolean => real().accepts(factor) && factor !== 0;

export const GYROMAGNETIC_RULE: Rule = {
  required: true,
  expected: `one of ${Object.keys(GYROMAGNETIC_PRODUCTS).join(", ")}, a number that is not 0, or a list of those`,
  accepts: (value) => (Array.isArray(value) ? Array.from(value, productOf) : [productOf(value)]).every(isUsable),
};

/**
 * Residual dipolar couplings, in Hz: D = −scale·μ₀ħγᵢγⱼ/(4π²r³)·nᵀSn, for the unit vector n of a pair and the Saupe
 * tensor S. With neither `tensor` nor `measured`, nᵀSn is (3cos²θ − 1)/2 for the angle θ from the z axis, which is the
 * θ-method of Camilloni and Vendruscolo, J. Phys. Chem. B 119, 653 (2015).
 */
export async function rdc(options: RdcOptions): Promise<TensorModel> {
  checkOptions("rdc", options, {
    ...TENSOR_RULES,
    pairs: required(list),
    gyromagnetic: GYROMAGNETIC_RULE,
    scale: { expected: "a finite number that is not 0", accepts: isUsable },
  });
  const { gyromagnetic, scale = 1 } = options;
  const atoms = flattenTuples("rdc", "pairs", options.pairs, 2);
  const bonds =
    typeof gyromagnetic === "object" ? gyromagnetic : new Array<unknown>(atoms.length / 2).fill(gyromagnetic);
  checkLength("rdc", "gyromagnetic", bonds, atoms.length / 2);
  return dipolarModel(
    "rdc",
    atoms,
    bonds.map((bond) => COUPLING_FACTOR * scale * productOf(bond)),
    options,
  );
}

/** Pseudocontact shifts, in ppm: δ = nᵀΔχn/(4πr³), with the tensor Δχ in 10⁻³² m³. It needs `tensor` or `measured`. */
export async function pcs(options: PcsOptions): Promise<TensorModel> {
  checkOptions("pcs", options, { ...TENSOR_RULES, pairs: required(list) });
  if (!options.tensor && !options.measured) refuse("pcs", "give the tensor, or the measured shifts to fit it to");
  const atoms = flattenTuples("pcs", "pairs", options.pairs, 2);
  return dipolarModel("pcs", atoms, new Array<number>(atoms.length / 2).fill(SHIFT_FACTOR), options);
}
