// A map's mixture, readied for overlaps with a model's atoms. It knows no units: the mixture's are those of the atoms.
import * as Layout from "../../assembly/observables/overlap-layout.js";
import { GAUSSIAN_DOUBLES } from "../../assembly/density/layout.js";
import { overlapsWith, spatialOrder } from "../density/overlap.js";
import { packGaussians } from "../density/transfer.js";
import type { Mixture } from "../model/mixture.js";
import { selectComponents } from "../model/prune.js";
import { lookUp } from "../runtime/look-up.js";
import { Doubles, type Space } from "../runtime/space.js";
import { withTask } from "../runtime/task.js";
import { SCATTERING } from "./scattering.js";

export interface OverlapSettings {
  readonly mixture: Mixture;
  /** Of each atom. Each must have scattering factors. */
  readonly elements: readonly string[];
  /** The atoms' B are raised equally until their mean is this squared. */
  readonly resolution: number;
  /** The length of an Å in the mixture's units. */
  readonly angstrom: number;
  /** What the atoms' weights add up to. */
  readonly mass: number;
}

const factorsOf = (element: string) => lookUp(SCATTERING, element === "D" ? "H" : element);

export const hasScattering = (element: string): boolean => Array.isArray(factorsOf(element));

export const ELEMENTS_KNOWN = `there are scattering factors for ${Object.keys(SCATTERING).join(", ")}`;

/** Each component's overlap with the whole mixture: what a perfect model would give. */
export const selfOverlaps = (mixture: Mixture): Promise<Float64Array> =>
  withTask({}, (task) => overlapsWith(task, mixture, mixture));

/** The weight and the variance of an atom of each of these elements, in a model of `elements`. */
export function atomShapes({
  elements,
  resolution,
  angstrom,
  mass,
}: Omit<OverlapSettings, "mixture">): Map<string, { weight: number; variance: number }> {
  const factors = (element: string) => factorsOf(element) ?? [NaN, NaN];
  const totalA = elements.reduce((sum, element) => sum + factors(element)[0], 0);
  const meanB =
    (angstrom * angstrom * elements.reduce((sum, element) => sum + factors(element)[1], 0)) / elements.length;
  const blur = Math.max(0, resolution * resolution - meanB);
  return new Map(
    [...new Set(elements)].map((element) => {
      const [a, b] = factors(element);
      return [
        element,
        { weight: (a * mass) / totalA, variance: (b * angstrom * angstrom + blur) / (2 * Math.PI * Math.PI) },
      ];
    }),
  );
}

/** What does not change from frame to frame, and so may serve several replicas. See assembly/observables/overlap-model.ts. */
export interface OverlapTarget {
  readonly count: number;
  readonly slots: number;
  readonly kinds: number;
  /** Addresses. */
  readonly components: number;
  readonly order: number;
  readonly shapes: number;
  readonly slotsByKind: number;
  readonly kindStarts: number;
}

export async function overlapTarget(space: Space, settings: OverlapSettings): Promise<OverlapTarget> {
  const { arena, kernels } = space;
  const { mixture, elements } = settings;
  const count = mixture.weights.length;
  const order = await withTask({}, (task) => spatialOrder(task, mixture.means, 8));
  const components = new Doubles(
    space,
    packGaussians(new Float64Array(count * GAUSSIAN_DOUBLES), selectComponents(mixture, order)),
  ).address;
  const ofElements = atomShapes(settings);
  const kinds = new Doubles(space, ofElements.size * Layout.KIND_DOUBLES);
  const slotsByKind = new Int32Array(elements.length);
  const kindStarts = new Int32Array(ofElements.size + 1);
  for (const [kind, [element, { weight, variance }]] of [...ofElements].entries()) {
    kinds.view[kind * Layout.KIND_DOUBLES + Layout.KIND_WEIGHT] = weight;
    kinds.view[kind * Layout.KIND_DOUBLES + Layout.KIND_VARIANCE] = variance;
    kindStarts[kind + 1] = kindStarts[kind];
    for (let slot = 0; slot < elements.length; slot++)
      if (elements[slot] === element) slotsByKind[kindStarts[kind + 1]++] = slot;
  }
  const shapes = arena.allocate(count * ofElements.size * kernels.overlapShapeBytes());
  const addresses = {
    components,
    shapes,
    order: arena.copy(order),
    slotsByKind: arena.copy(slotsByKind),
    kindStarts: arena.copy(kindStarts),
  };
  kernels.makeShapes(shapes, components, addresses.order, count, kinds.address, ofElements.size);
  return { count, slots: elements.length, kinds: ofElements.size, ...addresses };
}
