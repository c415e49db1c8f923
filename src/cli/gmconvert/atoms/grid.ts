// Rendering on gmconvert's grids, and the files that a rendered map goes to.
import { type Box, DIAGONAL, gridOver } from "../../../density/grid.js";
import { checkPeaks, renderOn } from "../../../density/render.js";
import type { Grid } from "../../../density/splats.js";
import { voxPieces } from "../../../formats/voxel-text.js";
import { type DensityMap, voxelCount, voxelVolume } from "../../../model/density-map.js";
import { eachAxis } from "../../../model/geometry.js";
import { type Mixture, mixtureMoments } from "../../../model/mixture.js";
import { reserveMemory, withTask } from "../../../runtime/task.js";
import { readMixtureFile, writeMapFile } from "../../density-files.js";
import { print, printWarning } from "../../terminal.js";
import { writeWhole } from "../../write-files.js";
import type { Call } from "../call.js";
import { printRadii, survey } from "../map-input.js";
import { radius } from "../report.js";

/** The grid of -gw, -grdorg and -grdN. Its values are counted against -max_memory. */
export function gridOption(call: Call, box: Box): Grid {
  const place = `-gw ${call.get("gw")}`;
  const grid = gridOver(place, box, call.get("gw"), { origin: call.get("grdorg"), size: call.get("grdN") });
  reserveMemory(place, 4 * voxelCount(grid.size));
  return grid;
}

/** gmconvert ends each Gaussian this many standard deviations away along each axis. */
export const WINDOW = 3;

/** A window is rounded outward to whole voxels; but at its upper end, only if `after` is 1. */
export function renderInWindows(path: string, mixture: Mixture, grid: Grid, after: 0 | 1 = 1): Promise<DensityMap> {
  checkPeaks(path, mixture);
  return withTask({}, (task) =>
    renderOn(task, mixture, grid, { reach: 40, weightScale: 1, window: [WINDOW, 1, after] }),
  );
}

/** Prints the radii of a rendered map and writes -omap and -ovox. `mass` is what the map should hold. */
export async function saveRendering(call: Call, path: string, map: DensityMap, mass?: number): Promise<void> {
  const foreground = map.values.some((value) => value > 1e-37) ? await survey({ path, map, threshold: 0 }) : undefined;
  if (foreground) printRadii(foreground);
  const share = mass === undefined ? 1 : ((foreground?.mass ?? 0) * voxelVolume(map)) / mass;
  if (!foreground || Math.abs(share - 1) > 0.05) {
    const held = foreground ? `${Math.round(100 * share)}%` : "none";
    printWarning(`the voxels hold ${held} of the density of ${path}; lower -gw, or set -grdorg and -grdN around it`);
  }
  const [mapPath, textPath] = [call.get("omap"), call.get("ovox")];
  if (mapPath) await writeMapFile(mapPath, map);
  if (textPath) writeWhole(textPath, voxPieces(map));
}

/** So many standard deviations of the mixture as a whole, to either side of its mean. */
export function momentBox(mixture: Mixture, deviations: number): Box {
  const { mean, covariance } = mixtureMoments(mixture);
  const side = (sign: number) => eachAxis((i) => mean[i] + deviations * sign * Math.sqrt(covariance[DIAGONAL[i]]));
  return { low: side(-1), high: side(1) };
}

/** Reads -igmm, renders it, prints the radii and writes -omap and -ovox. */
export async function renderMixtureOption(call: Call): Promise<{ mixture: Mixture; map: DensityMap }> {
  const path = call.need("igmm");
  const mixture = await readMixtureFile(path);
  const { mass, covariance } = mixtureMoments(mixture);
  const map = await renderInWindows(path, mixture, gridOption(call, momentBox(mixture, 5)), 0);
  print(`Rg_gmm     ${radius(covariance)}`);
  await saveRendering(call, path, map, mass);
  return { mixture, map };
}

/** G2V. */
export async function mixtureToMap(call: Call): Promise<void> {
  if (!call.has("ovox")) call.need("omap");
  await renderMixtureOption(call);
}
