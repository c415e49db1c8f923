// How an atom becomes a Gaussian: its radius, its weight and its variance.
import { MolinferError, refuse } from "../runtime/errors.js";
import { checkOptions, oneOf, real, type Rule } from "../runtime/options.js";
import { atomicWeight } from "./elements.js";
import { emptyMixture, type Mixture } from "./mixture.js";
import { standardResidue } from "./nomenclature.js";
import { covalentRadius, residueMass, residueRadius, vanDerWaalsRadius } from "./radii.js";
import { forEachResidue, isTraceAtom } from "./residues.js";
import { atomCount, checkStructure, describeAtom, type Structure } from "./structure.js";

/**
 * An atom's variance along each axis is `radiusVariance` × radius² + `sigma`². Unless numbers are given, a Cα or P that
 * is alone in its residue has the radius and the mass of the whole residue.
 */
export interface AtomOptions {
  /** "van-der-waals" by default; or in Å, one for all atoms or one each. */
  readonly radii?: "van-der-waals" | "covalent" | number | Float64Array;
  /** "mass" by default, in daltons, with an unknown element as carbon; "equal", for 1 each; or one each. */
  readonly weights?: "mass" | "equal" | Float64Array;
  /** The default, 1/5, gives a solid sphere's variance. With 0 and no `sigma`, atoms are points. */
  readonly radiusVariance?: number;
  /** The standard deviation of a blur, in Å. Default 0. */
  readonly sigma?: number;
}

export const RADIUS_RULE = real({ min: 1e-3, max: 1e4 });

const orEach = (...rules: Rule[]): Rule => ({
  expected: `${rules.map((rule) => rule.expected).join("; or ")}; or a Float64Array`,
  accepts: (value) => value instanceof Float64Array || rules.some((rule) => rule.accepts(value)),
});

export const ATOM_RULES: Record<keyof AtomOptions, Rule> = {
  radii: orEach(oneOf("van-der-waals", "covalent"), RADIUS_RULE),
  weights: orEach(oneOf("mass", "equal")),
  radiusVariance: real({ min: 0, max: 1e4 }),
  sigma: real({ min: 0, max: 1e6 }),
};

/** A value for each atom, worked out once for each kind of atom in each kind of residue. */
export function tabulateAtoms(
  { elements, names, residueNames }: Structure,
  value: (element: string, name: string, residue: string) => number,
): Float64Array {
  const byResidue = new Map<string, Map<string, { element: string; value: number }>>();
  const values = new Float64Array(names.length);
  for (let i = 0; i < values.length; i++) {
    let byName = byResidue.get(residueNames[i]);
    if (!byName) byResidue.set(residueNames[i], (byName = new Map<string, { element: string; value: number }>()));
    let known = byName.get(names[i]);
    if (known?.element !== elements[i]) {
      known = { element: elements[i], value: value(elements[i], names[i], residueNames[i]) };
      byName.set(names[i], known);
    }
    values[i] = known.value;
  }
  return values;
}

/** Gives each Cα or P that is alone in its residue the residue's value. */
export function withLoneResidues(
  structure: Structure,
  values: Float64Array,
  ofResidue: (name: string) => number,
): Float64Array {
  forEachResidue(structure, (first, end) => {
    if (end - first === 1 && isTraceAtom(structure, first)) values[first] = ofResidue(structure.residueNames[first]);
  });
  return values;
}

function checked(place: string, structure: Structure, name: string, values: Float64Array, rule: Rule): Float64Array {
  if (values.length !== atomCount(structure)) {
    refuse(place, `${atomCount(structure)} atoms need as many ${name}; got ${values.length}`);
  }
  const at = values.findIndex((value) => !rule.accepts(value));
  if (at >= 0)
    refuse(place, `each of ${name} must be ${rule.expected}; ${describeAtom(structure, at)} has ${values[at]}`);
  if (!values.some((value) => value > 0)) refuse(place, `the ${name} are all zero`);
  return values;
}

export function atomRadii(place: string, structure: Structure, radii: AtomOptions["radii"]): Float64Array {
  if (typeof radii === "number") return new Float64Array(atomCount(structure)).fill(radii);
  if (typeof radii === "object") return checked(place, structure, "radii", radii, RADIUS_RULE);
  const ofAtoms = tabulateAtoms(structure, radii === "covalent" ? covalentRadius : vanDerWaalsRadius);
  return withLoneResidues(structure, ofAtoms, (name) => residueRadius(standardResidue(name)));
}

const CARBON_MASS = 12.011;

function atomWeights(place: string, structure: Structure, weights: AtomOptions["weights"]): Float64Array {
  if (weights === "equal") return new Float64Array(atomCount(structure)).fill(1);
  if (typeof weights === "object") return checked(place, structure, "weights", weights, real({ min: 0, max: 1e20 }));
  const ofAtoms = tabulateAtoms(structure, (element) => atomicWeight(element) ?? CARBON_MASS);
  return withLoneResidues(structure, ofAtoms, (name) => residueMass(standardResidue(name)));
}

export const arePoints = ({ radiusVariance, sigma }: AtomOptions): boolean => radiusVariance === 0 && !sigma;

/** The covariances of points are zero. The structure and the options have been checked. */
export function atomGaussians(place: string, structure: Structure, options: AtomOptions): Mixture {
  const { radiusVariance = 1 / 5, sigma = 0 } = options;
  const radii = atomRadii(place, structure, options.radii);
  const mixture = emptyMixture(radii.length);
  const { weights, means, covariances } = mixture;
  weights.set(atomWeights(place, structure, options.weights));
  means.set(structure.positions);
  for (let i = 0; i < radii.length; i++) {
    const variance = radiusVariance * radii[i] * radii[i] + sigma * sigma;
    covariances[6 * i] = covariances[6 * i + 3] = covariances[6 * i + 5] = variance;
  }
  return mixture;
}

/** Under this, in Å², a density would overflow single precision's exponent or slip between any voxels. */
const LEAST_VARIANCE = 1e-12;

/** Like {@link atomGaussians}, but refuses points. */
export function properGaussians(place: string, structure: Structure, options: AtomOptions): Mixture {
  const mixture = atomGaussians(place, structure, options);
  for (let at = 0; at < mixture.covariances.length; at += 6) {
    if (mixture.covariances[at] >= LEAST_VARIANCE) continue;
    const fault = "the atoms are points, which have no density; raise sigma or radiusVariance above 0";
    throw new MolinferError("INVALID_ARGUMENT", `${place}: ${fault}`);
  }
  return mixture;
}

/** One spherical Gaussian for each atom, in the structure's order. The weights are the atoms' own, not normalised. */
export function atomMixture(structure: Structure, options: AtomOptions = {}): Mixture {
  checkStructure("atomMixture", structure);
  checkOptions("atomMixture", options, ATOM_RULES);
  return properGaussians("atomMixture", structure, options);
}
