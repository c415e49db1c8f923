// Maps made from atoms.
import { ATOM_RULES, atomGaussians, type AtomOptions, atomRadii, properGaussians } from "../model/atom-model.js";
import { type DensityMap, voxelCount } from "../model/density-map.js";
import { dot, eachAxis, norm, reciprocal, subtract } from "../model/geometry.js";
import { checkStructure, type Structure } from "../model/structure.js";
import { abortSignal, checkOptions } from "../runtime/options.js";
import { type Task, withTask } from "../runtime/task.js";
import { chooseGrid, GRID_RULES } from "./grid.js";
import { renderOn, type RenderOptions } from "./render.js";
import type { Grid } from "./splats.js";
import { planWidening, renderWidened } from "./widen.js";

export interface SimulateOptions extends AtomOptions, RenderOptions {}

export interface MaskOptions extends Pick<AtomOptions, "radii">, RenderOptions {}

/** 2⁻¹⁶ is 4.7 standard deviations, beyond which a Gaussian has 6·10⁻⁵ of its weight. */
const ATOM_REACH = 16;

/** The density of a structure's atoms, each a Gaussian, in daltons per Å³ unless other weights are given. */
export async function simulateMap(structure: Structure, options: SimulateOptions = {}): Promise<DensityMap> {
  checkStructure("simulateMap", structure);
  checkOptions("simulateMap", options, { ...ATOM_RULES, ...GRID_RULES, signal: abortSignal });
  const atoms = properGaussians("simulateMap", structure, options);
  const grid = chooseGrid("simulateMap", atoms, options);
  const plan = planWidening(atoms, grid);
  return withTask(options, (task) =>
    plan ? renderWidened(task, atoms, grid, plan) : renderOn(task, atoms, grid, { reach: ATOM_REACH, weightScale: 1 }),
  );
}

export async function maskOn(
  task: Task,
  positions: Float64Array,
  radii: Float64Array,
  grid: Grid,
): Promise<DensityMap> {
  const { size, origin, axes } = grid;
  const [a, b, c] = axes;
  const inverse = reciprocal(axes);
  const values = new Float32Array(voxelCount(size));
  for (const [n, radius] of radii.entries()) {
    const offset = subtract([positions[3 * n], positions[3 * n + 1], positions[3 * n + 2]], origin);
    const bound = (axis: number, sign: number) => dot(inverse[axis], offset) + sign * radius * norm(inverse[axis]);
    const first = eachAxis((axis) => Math.max(0, Math.ceil(bound(axis, -1))));
    const last = eachAxis((axis) => Math.min(size[axis] - 1, Math.floor(bound(axis, 1))));
    for (let k = first[2]; k <= last[2]; k++) {
      for (let j = first[1]; j <= last[1]; j++) {
        for (let i = first[0]; i <= last[0]; i++) {
          const x = i * a[0] + j * b[0] + k * c[0] - offset[0];
          const y = i * a[1] + j * b[1] + k * c[1] - offset[1];
          const z = i * a[2] + j * b[2] + k * c[2] - offset[2];
          if (x * x + y * y + z * z <= radius * radius) values[i + size[0] * (j + size[1] * k)] = 1;
        }
      }
    }
    if (n % 64 === 0) await task.pause();
  }
  return { ...grid, values };
}

/** A map that is 1 at the voxels whose centre is within an atom's radius, and 0 elsewhere. */
export async function atomMask(structure: Structure, options: MaskOptions = {}): Promise<DensityMap> {
  checkStructure("atomMask", structure);
  checkOptions("atomMask", options, { radii: ATOM_RULES.radii, ...GRID_RULES, signal: abortSignal });
  const radii = atomRadii("atomMask", structure, options.radii);
  const grid = chooseGrid("atomMask", atomGaussians("atomMask", structure, { radii }), options);
  return withTask(options, (task) => maskOn(task, structure.positions, radii, grid));
}
