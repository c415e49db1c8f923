// A topology for a structure that has none: restraints made from the structure itself.
import { splitModels } from "../inference/residue-fit.js";
import { MAX_SIMULATED_ATOMS } from "../model/check-topology.js";
import { atomicWeight } from "../model/elements.js";
import { residueMass } from "../model/radii.js";
import { checkStructure, describeAtom, type Structure } from "../model/structure.js";
import type { Topology } from "../model/topology.js";
import { MolinferError } from "../runtime/errors.js";
import { checkOptions } from "../runtime/options.js";
import { findBonds } from "./bonds.js";
import { type Chemistry, chemistryOf } from "./chemistry.js";
import { angleTerms, bondTerms, torsionTerms } from "./covalent-terms.js";
import { networkTerms } from "./network.js";
import { type StructureTopologyOptions, TOPOLOGY_RULES } from "./options.js";

/** In kJ/mol/Å². */
const REPULSION = 100;
const CARBON_MASS = 12.011;

/** Matter has a few atoms in a cube of 2 Å, even with many conformers. Past this many, the search for pairs is quadratic. */
const CROWD = { side: 2, atoms: 100 };

/** In Å. */
const FARTHEST = 1e6;

function checkRestrainable(model: Structure): void {
  const { positions } = model;
  const count = positions.length / 3;
  if (count > MAX_SIMULATED_ATOMS) {
    const fault = `${count} atoms are past the limit of ${MAX_SIMULATED_ATOMS}; select some chains`;
    throw new MolinferError("TOO_LARGE", `structureTopology: ${fault}`);
  }
  const far = positions.findIndex((x) => Math.abs(x) > FARTHEST);
  if (far >= 0) {
    const fault = `${describeAtom(model, Math.floor(far / 3))} has the coordinate ${positions[far]}`;
    throw new MolinferError("INVALID_DATA", `structureTopology: ${fault}; it must be within ${FARTHEST} Å`);
  }
  const counts = new Map<number, number>();
  const cell = (at: number): number => Math.floor(positions[at] / CROWD.side) & 0xffff;
  for (let i = 0; i < count; i++) {
    const key = cell(3 * i) + 2 ** 16 * cell(3 * i + 1) + 2 ** 32 * cell(3 * i + 2);
    const inCell = (counts.get(key) ?? 0) + 1;
    counts.set(key, inCell);
    if (inCell <= CROWD.atoms) continue;
    const fault = `over ${CROWD.atoms} atoms lie on top of ${describeAtom(model, i)}`;
    throw new MolinferError("INVALID_DATA", `structureTopology: ${fault}; check that the coordinates are in Å`);
  }
}

/** The restraints of one model. It yields between the steps, so that a caller can give way to the event loop. */
export function* restrain(
  model: Structure,
  { networkCutoff = 9, networkStiffness = 0.5 }: StructureTopologyOptions,
): Generator<void, { topology: Topology; chemistry: Chemistry }> {
  checkRestrainable(model);
  const chemistry = chemistryOf(model);
  yield;
  const neighbours = findBonds(chemistry);
  yield;
  const bonds = bondTerms(chemistry, neighbours);
  yield;
  const angles = angleTerms(chemistry, neighbours);
  yield;
  const torsions = torsionTerms(chemistry, neighbours);
  yield;
  const network = networkTerms(chemistry, neighbours, { networkCutoff, networkStiffness });
  const { names, residueNames, residueNumbers, elements } = model;
  const masses = Float64Array.from(chemistry.atoms, ({ role, type }, i) =>
    role === "bead" ? residueMass(type) : (atomicWeight(elements[i]) ?? CARBON_MASS),
  );
  const radii = Float64Array.from(chemistry.atoms, ({ contactRadius }) => contactRadius);
  const atoms = { names, residueNames, residueNumbers, masses };
  const nonBonded = { radii, stiffness: REPULSION };
  return { chemistry, topology: { ...atoms, bonds, angles, ...torsions, ...network, nonBonded } };
}

/**
 * Restraints that keep a structure's own geometry, for `forceField`: bonds, angles, handedness, planes, torsions, an
 * elastic network and repulsion. Of a structure with several models, it describes the first.
 */
export function structureTopology(structure: Structure, options: StructureTopologyOptions = {}): Topology {
  checkStructure("structureTopology", structure);
  checkOptions("structureTopology", options, TOPOLOGY_RULES);
  const steps = restrain(splitModels(structure)[0], options);
  for (;;) {
    const step = steps.next();
    if (step.done) return step.value.topology;
  }
}
