import { type DensityMap, voxelCount } from "../model/density-map.js";
import { determinant, expand } from "../model/geometry.js";
import { checkMixture, covarianceOf, type Mixture } from "../model/mixture.js";
import { MolinferError } from "../runtime/errors.js";
import { abortSignal, checkOptions } from "../runtime/options.js";
import { type Cancellable, type Task, withTask } from "../runtime/task.js";
import { chooseGrid, GRID_RULES, type GridOptions } from "./grid.js";
import { type Grid, type Rendering, renderSlabs } from "./splats.js";

export interface RenderOptions extends GridOptions, Cancellable {}

/** 2⁻²⁰ is 5.3 standard deviations, beyond which a Gaussian has 4·10⁻⁶ of its weight. */
const WHOLE: Rendering = { reach: 20, weightScale: 1 };

export async function renderOn(task: Task, mixture: Mixture, grid: Grid, rendering = WHOLE): Promise<DensityMap> {
  const [width, height] = grid.size;
  const values = new Float32Array(voxelCount(grid.size));
  await renderSlabs(
    task,
    mixture,
    grid,
    { ...rendering, output: values },
    ({ address, pitch, firstSection, depth }) => {
      task.kernels.closeRows(address, depth * height, pitch, width);
      task.heap.read(address, values.subarray(firstSection * height * width, (firstSection + depth) * height * width));
    },
  );
  return { ...grid, values };
}

/** Refuses a mixture whose density might not fit in single precision. */
export function checkPeaks(place: string, mixture: Mixture): void {
  let sum = 0;
  for (let k = 0; k < mixture.weights.length; k++) {
    sum += mixture.weights[k] / Math.sqrt(determinant(expand(covarianceOf(mixture, k))));
  }
  if (sum < 1e38) return;
  throw new MolinferError("INVALID_DATA", `${place}: the density is too high for a map; scale the weights down`);
}

/**
 * A mixture's density at the centres of a grid's voxels, in weight per Å³. By default the grid holds every Gaussian
 * out to five standard deviations. A Gaussian is left out where it is under a millionth of its peak.
 */
export async function renderMixture(mixture: Mixture, options: RenderOptions = {}): Promise<DensityMap> {
  checkMixture("renderMixture", mixture);
  checkOptions("renderMixture", options, { ...GRID_RULES, signal: abortSignal });
  checkPeaks("renderMixture", mixture);
  const grid = chooseGrid("renderMixture", mixture, options);
  return withTask(options, (task) => renderOn(task, mixture, grid));
}
