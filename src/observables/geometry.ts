// Distances, angles, torsions and the radius of gyration, as forward models.
import { ANGLE, DISTANCE, TORSION } from "../../assembly/observables/layout.js";
import { refuse } from "../runtime/errors.js";
import { checkOptions, required } from "../runtime/options.js";
import { type AtomTuples, finiteNumbers, flattenTuples, list } from "./atom-lists.js";
import { bondModel, chainSlots } from "./bond-model.js";
import { type BuiltInModel, builtInModel } from "./forward-model.js";
import { gyrationModel } from "./gyration.js";

function chainModel(name: string, kind: number, atoms: Int32Array, length: number): Promise<BuiltInModel> {
  return builtInModel(name, chainSlots(atoms, length), (space) =>
    bondModel(space, { kind, terms: atoms.length / length }),
  );
}

/** The distance within each pair of atoms, in Å. */
export async function distances(options: { readonly pairs: AtomTuples }): Promise<BuiltInModel> {
  checkOptions("distances", options, { pairs: required(list) });
  return chainModel("distances", DISTANCE, flattenTuples("distances", "pairs", options.pairs, 2), 2);
}

/** The angle at the middle one of each three atoms, from 0 to π. */
export async function angles(options: { readonly triples: AtomTuples }): Promise<BuiltInModel> {
  checkOptions("angles", options, { triples: required(list) });
  return chainModel("angles", ANGLE, flattenTuples("angles", "triples", options.triples, 3), 3);
}

/** The torsion of each four atoms, from −π to π, with IUPAC's sign. */
export async function torsions(options: { readonly quadruples: AtomTuples }): Promise<BuiltInModel> {
  checkOptions("torsions", options, { quadruples: required(list) });
  return chainModel("torsions", TORSION, flattenTuples("torsions", "quadruples", options.quadruples, 4), 4);
}

export interface GyrationOptions {
  /** In a box, each is taken at its image nearest to the one before, so list them along the molecule. */
  readonly atoms: ArrayLike<number>;
  /** One for each of `atoms`, such as their masses. By default they count equally. */
  readonly weights?: ArrayLike<number>;
}

/** The radius of gyration, in Å: one value. */
export async function gyration(options: GyrationOptions): Promise<BuiltInModel> {
  checkOptions("gyration", options, { atoms: required(list), weights: finiteNumbers });
  const atoms = flattenTuples("gyration", "atoms", options.atoms, 1);
  const weights = Array.from(options.weights ?? atoms.map(() => 1));
  if (weights.length !== atoms.length)
    refuse("gyration", `there are ${weights.length} weights for ${atoms.length} atoms`);
  if (weights.some((weight) => weight < 0) || !weights.some((weight) => weight > 0)) {
    refuse("gyration", "weights may not be negative, nor all zero");
  }
  return builtInModel("gyration", atoms, (space) => gyrationModel(space, weights));
}
