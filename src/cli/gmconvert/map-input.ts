// -imap, with the options that say which of its voxels count.
import { blurMap } from "../../density/blur.js";
import { type Foreground, measureForeground } from "../../density/cells.js";
import { voxelSpread } from "../../density/downsample.js";
import { mapStatistics } from "../../density/statistics.js";
import { fixed } from "../../formats/decimal.js";
import { type DensityMap, voxelCount, voxelVolume, voxelWidths } from "../../model/density-map.js";
import { addSymmetric, type Symmetric3 } from "../../model/geometry.js";
import { reserveMemory, withTask } from "../../runtime/task.js";
import { readMapFile } from "../density-files.js";
import { about } from "../rewording.js";
import { print } from "../terminal.js";
import type { Call } from "./call.js";
import { density, radius } from "./report.js";

export interface MapInput {
  readonly path: string;
  readonly map: DensityMap;
  /** Undefined if the options ask for none. */
  readonly threshold: number | undefined;
}

export async function readMapOption(call: Call): Promise<DensityMap> {
  const path = call.need("imap");
  const map = await readMapFile(path);
  reserveMemory(path, map.values.byteLength);
  print(
    ...["X", "Y", "Z"].map((axis, i) => `GRID_SIZE_${axis} ${map.size[i]}`),
    `GRID_WIDTH ${fixed(voxelWidths(map)[0])}`,
    ...map.origin.map((x, i) => `OrigPos${i} ${fixed(x)}`),
    `#placed by the header's ${map.placement === "origin" ? "ORIGIN" : "start indices"}`,
  );
  const sigma = call.get("resoblurgrd") / 2;
  return sigma > 0 ? about(path, blurMap(map, { sigma })) : map;
}

async function chooseThreshold(call: Call, map: DensityMap): Promise<number | undefined> {
  const given = call.get("zth") ?? call.get("cutoff");
  if (given !== undefined && given >= 0) return given;
  const deviations = call.get("zsd");
  if (deviations <= 0) return undefined;
  const { mean, standardDeviation } = await mapStatistics(map);
  print(`DENSITY_AVERAGE ${density(mean)}`, `DENSITY_SD      ${density(standardDeviation)}`);
  return Math.max(0, mean + deviations * standardDeviation);
}

export async function readMapInput(call: Call): Promise<MapInput> {
  const map = await readMapOption(call);
  const threshold = await chooseThreshold(call, map);
  if (threshold !== undefined)
    print(`THRESHOLD_VALUE ${density(threshold)}`, `THRESHOLD         ${density(threshold)}`);
  return { path: call.need("imap"), map, threshold };
}

/** A foreground, whose `covariance` is that of its voxels' centres, and that of the whole voxels. */
export type Survey = Foreground & { readonly boxCovariance: Symmetric3 };

export async function survey({ path, map, threshold }: MapInput): Promise<Survey> {
  const foreground = await withTask({}, (task) => measureForeground(task, path, map, threshold ?? 0));
  return { ...foreground, boxCovariance: addSymmetric(foreground.covariance, voxelSpread(map)) };
}

export function printCounts(map: DensityMap, { voxels }: Survey): void {
  const background = voxelCount(map.size) - voxels;
  print(
    `NVOXEL_FOREGROUND ${voxels}`,
    `NVOXEL_BACKGROUND ${background}`,
    `VOLUME_FOREGROUND ${fixed(voxels * voxelVolume(map))}`,
    `VOLUME_BACKGROUND ${fixed(background * voxelVolume(map))}`,
  );
}

export const printRadii = ({ covariance, boxCovariance }: Survey): void =>
  print(`Rg_map_pnt ${radius(covariance)}`, `Rg_map_box ${radius(boxCovariance)}`);
