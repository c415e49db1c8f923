// The surface that a command writes: never empty, and not the box unless the user is told.
import { mapStatistics } from "../density/statistics.js";
import type { DensityMap } from "../model/density-map.js";
import type { Mesh } from "../model/mesh.js";
import { MolinferError } from "../runtime/errors.js";
import { isosurface } from "../surface/isosurface.js";
import { about } from "./rewording.js";
import { printWarning, rounded } from "./terminal.js";

/** The smallest normal float32. */
const TINY = 2 ** -126;

/**
 * A level equal to the map's least value, such as 0 for a masked map, is meant to leave that background out. Gives the
 * level that was used. `flag` is the option that sets it.
 */
export async function contour(
  path: string,
  map: DensityMap,
  asked: number,
  flag: string,
): Promise<{ mesh: Mesh; level: number }> {
  const { min, max } = await about(path, mapStatistics(map));
  const level = asked === min ? min + Math.max(Math.abs(min) * 2 ** -23, TINY) : asked;
  const range = `the densities run from ${rounded(min)} to ${rounded(max)}`;
  if (level > max) {
    const fault = min === max ? `every voxel is ${rounded(min)}, so there is no surface` : undefined;
    const remedy = `no voxel reaches the level ${rounded(asked)}; ${range}, so give ${flag} a value between`;
    throw new MolinferError("INVALID_DATA", `${path}: ${fault ?? remedy}`);
  }
  if (level < min) printWarning(`every voxel reaches the level ${rounded(level)}, so the surface is the box; ${range}`);
  return { mesh: await about(path, isosurface(map, { level })), level };
}
