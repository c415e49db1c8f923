// Potentials that hold values near a place, or on one side of it. Each is a sum of one term a value.
import { power } from "../inference/power.js";
import type { Kernels } from "../runtime/wasm.js";

/** From each value's displacement d, fills in its term's energy, and the first and second derivatives of that by d. */
export type Restraint = (displacements: Float64Array, terms: RestraintTerms) => void;

export type RestraintTerms = Readonly<Record<"energies" | "slopes" | "curvatures", Float64Array>>;

type Parameters<Name extends string> = Readonly<Record<Name, ArrayLike<number>>>;

/** ½·stiffness·d² + slope·d */
export function harmonic({ stiffness, slope }: Parameters<"stiffness" | "slope">): Restraint {
  return (displacements, { energies, slopes, curvatures }) => {
    for (let i = 0; i < displacements.length; i++) {
      const d = displacements[i];
      energies[i] = 0.5 * stiffness[i] * d * d + slope[i] * d;
      slopes[i] = stiffness[i] * d + slope[i];
      curvatures[i] = stiffness[i];
    }
  };
}

/** stiffness·z^exponent where z = (side·d + offset)/width is positive, and else 0. An upper wall has the side 1. */
export function wall(
  kernels: Kernels,
  side: 1 | -1,
  { stiffness, offset, width, exponent }: Parameters<"stiffness" | "offset" | "width" | "exponent">,
): Restraint {
  return (displacements, { energies, slopes, curvatures }) => {
    for (let i = 0; i < displacements.length; i++) {
      const depth = side * displacements[i] + offset[i];
      if (depth / width[i] > 0) {
        energies[i] = stiffness[i] * power(kernels, depth / width[i], exponent[i]);
        slopes[i] = (side * exponent[i] * energies[i]) / depth;
        curvatures[i] = (side * (exponent[i] - 1) * slopes[i]) / depth;
      } else {
        energies[i] = slopes[i] = curvatures[i] = 0;
      }
    }
  };
}
