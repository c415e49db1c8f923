// How the commands' summaries speak of a map.
import { type DensityMap, voxelWidths } from "../model/density-map.js";
import { rounded } from "./terminal.js";

/** The threshold or level that is chosen if none is given. */
export const USUAL_THRESHOLD = "the mean + 3 SD, at most half the maximum";

export function describeGrid(map: DensityMap): string {
  const widths = voxelWidths(map).map((width) => rounded(width, 4));
  return `${map.size.join(" × ")} voxels of ${new Set(widths).size > 1 ? widths.join(" × ") : widths[0]} Å`;
}
