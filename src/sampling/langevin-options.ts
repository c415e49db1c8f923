import { MAX_REPLICAS } from "../inference/team.js";
import { checkNumbers, checkTerms, MAX_SIMULATED_ATOMS } from "../model/check-topology.js";
import type { Terms } from "../model/topology.js";
import { MolinferError, refuse } from "../runtime/errors.js";
import { checkOptions, integer, object, real, required, type Rule } from "../runtime/options.js";
import type { EnsembleScore, SteppedBias } from "./ensemble-forces.js";
import { float64Array, MAX_COORDINATE } from "./force-field.js";
import type { Potential } from "./potential.js";
import { hasEvaluate, potentialList } from "./potential-sum.js";

/** All that a simulation remembers. Its arrays are copies, and mean nothing but to `langevin`. */
export interface DynamicsState {
  readonly step: number;
  readonly replicas: readonly Readonly<Record<string, Float64Array>>[];
}

export interface LangevinOptions {
  /** Their sum acts on each replica, and is what PLUMED's ENERGY sees. */
  readonly potentials: readonly Potential[];
  /** In Da, one an atom. */
  readonly masses: Float64Array;
  /** For each replica, three an atom, in Å. They are first moved onto the constraints. Give this or `state`. */
  readonly positions?: readonly Float64Array[];
  /** The same in Å/ps. By default they are drawn for the temperature. */
  readonly velocities?: readonly Float64Array[];
  /** What `state()` gave. With the same options, the simulation goes on exactly as that one did. */
  readonly state?: DynamicsState;
  /** In ps. Default 0.001. */
  readonly timestep?: number;
  /** In K. Default 300. */
  readonly temperature?: number;
  /** In 1/ps. Default 1. With 0, energy is conserved. */
  readonly friction?: number;
  /** Pairs of atoms with their distances, as `constrainBonds` leaves them in a topology. */
  readonly constraints?: Terms;
  /** An energy of all replicas together. It is evaluated once a step. */
  readonly score?: EnsembleScore;
  /** A run from `createPlumed` with as many replicas and the same time step. It is stepped from 0 on. */
  readonly plumed?: SteppedBias;
  /** Default 1. */
  readonly seed?: number;
}

const perReplica: Rule = {
  expected: `a list with a Float64Array for each of 1 to ${MAX_REPLICAS} replicas`,
  accepts: (value) => Array.isArray(value) && value.length > 0 && value.length <= MAX_REPLICAS,
};

const LANGEVIN_RULES: Record<keyof LangevinOptions, Rule> = {
  potentials: potentialList,
  masses: required(float64Array),
  positions: perReplica,
  velocities: perReplica,
  state: {
    expected: "what state() gave",
    accepts: (value) => {
      const { step, replicas } = Object(value) as DynamicsState;
      return integer({ min: 0 }).accepts(step) && perReplica.accepts(replicas);
    },
  },
  timestep: real({ min: 1e-9, max: 1000 }),
  temperature: real({ min: 0, max: 1e6 }),
  friction: real({ min: 0 }),
  constraints: object,
  score: { expected: "an object with the function evaluate", accepts: hasEvaluate },
  plumed: {
    expected: "a run, as createPlumed gives",
    accepts: (value) => typeof (Object(value) as SteppedBias).step === "function",
  },
  seed: integer(),
};

const PLACE = "langevin";

export function checkLangevinOptions(options: LangevinOptions): void {
  checkOptions(PLACE, options, LANGEVIN_RULES);
  const { masses, positions, velocities, state, constraints } = options;
  if (masses.length > MAX_SIMULATED_ATOMS)
    throw new MolinferError(
      "TOO_LARGE",
      `${PLACE}: ${masses.length} atoms are past the limit of ${MAX_SIMULATED_ATOMS}`,
    );
  if (masses.length === 0) refuse(PLACE, "there are no masses, and so no atoms");
  const light = masses.findIndex((mass) => !(mass >= 1e-6 && mass < Infinity));
  if (light >= 0) refuse(PLACE, `masses[${light}] is ${masses[light]}; every atom needs a positive mass`);
  if (!positions === !state || (state && velocities))
    refuse(PLACE, "give either positions, with any velocities, or state");
  if (velocities && velocities.length !== positions?.length)
    refuse(PLACE, "give velocities for every replica, or none");
  for (const [name, arrays] of Object.entries({ positions, velocities })) {
    for (const [r, array] of (arrays ?? []).entries()) {
      checkNumbers(PLACE, `${name}[${r}]`, array, 3 * masses.length);
      if (array.some((x) => Math.abs(x) >= MAX_COORDINATE)) refuse(PLACE, `${name} must be under ${MAX_COORDINATE}`);
    }
  }
  if (!constraints) return;
  checkTerms(PLACE, "constraints", constraints, masses.length);
  const { atoms, parameters } = constraints;
  const odd = parameters.findIndex((length, n) => length <= 0 || atoms[2 * n] === atoms[2 * n + 1]);
  if (odd >= 0) refuse(PLACE, `constraint ${odd} needs two atoms and a positive length`);
}
