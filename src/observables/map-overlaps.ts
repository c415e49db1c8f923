// EMMI's forward model, for the library.
import { checkMixture, type Mixture, mixtureMoments } from "../model/mixture.js";
import { refuse } from "../runtime/errors.js";
import { checkOptions, integer, real, required, type Rule } from "../runtime/options.js";
import { inNewSpace, type Space } from "../runtime/space.js";
import { flattenTuples, list } from "./atom-lists.js";
import { type BuiltInModel, KernelModel, Recipe } from "./forward-model.js";
import { OverlapModel } from "./overlap-model.js";
import { ELEMENTS_KNOWN, hasScattering, overlapTarget, selfOverlaps } from "./overlap-target.js";

export interface MapOverlapsOptions {
  /** The map. */
  readonly mixture: Mixture;
  /** Of every atom of a frame, as a structure's `elements`. */
  readonly elements: readonly string[];
  /** The atoms that make the density, from 0. By default all. */
  readonly atoms?: ArrayLike<number>;
  /** In Å, in EMMI's sense: an atom's mean σ becomes resolution/(π√2). */
  readonly resolution: number;
  /** The model's total weight. By default the mixture's. */
  readonly mass?: number;
  /** The share of each overlap that its neighbour list may leave out. Default 0.01. */
  readonly cutoff?: number;
  /** Make the lists on every this many predictions. Default 1, which suits frames that are far apart. */
  readonly listEvery?: number;
}

/** Its values are the overlaps of the model with each component of the map, in nm⁻³ as EMMI has them. */
export interface MapOverlaps extends BuiltInModel {
  /** Each component's overlap with the whole map: what a perfect model would give. */
  readonly targets: Float64Array;
}

export const OVERLAP_RULES: Record<keyof MapOverlapsOptions, Rule> = {
  mixture: required({ expected: "a mixture", accepts: (value) => typeof value === "object" }),
  elements: required(list),
  atoms: list,
  resolution: required(real({ above: 0, max: 1e6 })),
  mass: real({ above: 0 }),
  cutoff: real({ min: 0, max: 1 }),
  listEvery: integer({ min: 1 }),
};

/** The score has the logarithm of an overlap, so only in PLUMED's unit is it PLUMED's. */
const CUBIC_ANGSTROMS_PER_NM = 1000;

/** Models of one map, with neighbour lists of their own. The options have passed OVERLAP_RULES. */
export async function overlapModels(
  space: Space,
  name: string,
  options: MapOverlapsOptions,
  count: number,
): Promise<{ models: KernelModel[]; targets: Float64Array }> {
  const { mixture, resolution, cutoff = 0.01, listEvery: stride = 1 } = options;
  checkMixture(name, mixture);
  const atoms = flattenTuples(name, "atoms", options.atoms ?? Array.from(options.elements, (_, i) => i), 1);
  const elements = Array.from(atoms, (atom) => {
    const element = options.elements[atom] ?? refuse(name, `atom ${atom} has no entry in elements`);
    return hasScattering(element)
      ? element
      : refuse(name, `atom ${atom} has the element "${element}"; leave it out: ${ELEMENTS_KNOWN}`);
  });
  const mass = CUBIC_ANGSTROMS_PER_NM * (options.mass ?? mixtureMoments(mixture).mass);
  const target = await overlapTarget(space, { mixture, elements, resolution, angstrom: 1, mass });
  return {
    models: Array.from(
      { length: count },
      () => new KernelModel(space, new Recipe(name, new OverlapModel(space, target, { cutoff, stride }), atoms)),
    ),
    targets: (await selfOverlaps(mixture)).map((overlap) => CUBIC_ANGSTROMS_PER_NM * overlap),
  };
}

/** The overlaps of a model's density, one Gaussian an atom, with each component of a map's mixture. */
export async function mapOverlaps(options: MapOverlapsOptions): Promise<MapOverlaps> {
  checkOptions("mapOverlaps", options, OVERLAP_RULES);
  return inNewSpace(async (space) => {
    const { models, targets } = await overlapModels(space, "mapOverlaps", options, 1);
    return Object.assign(models[0], { targets });
  });
}
