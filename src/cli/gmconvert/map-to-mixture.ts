// V2G.
import { correlate } from "../../density/correlate.js";
import { downsampleMap, voxelMixture, type VoxelOptions, voxelSpread } from "../../density/downsample.js";
import { fitMixture } from "../../density/fit-mixture.js";
import { exponential } from "../../formats/decimal.js";
import type { DensityMap } from "../../model/density-map.js";
import { refuse, startWorkers } from "../arguments.js";
import { writeMapFile } from "../density-files.js";
import { about } from "../rewording.js";
import { print } from "../terminal.js";
import type { Call } from "./call.js";
import { mixturePath, printFit, runFit, unfitted } from "./fitting.js";
import { type MapInput, printCounts, printRadii, readMapInput, survey } from "./map-input.js";
import { density, radius, saveMixture, timeLine } from "./report.js";

export function downsamplingFactor(call: Call, { size }: DensityMap): number {
  const most = call.get("maxsize") ?? 0;
  const longest = Math.max(...size);
  // As in gmconvert, -maxsize overrules -dsfact on a map that is over it.
  return most > 0 && longest > most ? Math.ceil(longest / most) : call.get("dsfact");
}

function voxelVariance(call: Call, map: DensityMap): VoxelOptions["voxelVariance"] {
  if (call.get("vargrd") === "R") {
    const sigma = (call.get("resogrd") || refuse("-vargrd R needs a resolution above 0 from -resogrd")) / 2;
    return sigma * sigma;
  }
  const share = call.get("ww2var");
  return share === undefined ? undefined : share && voxelSpread(map, share);
}

interface Downsampled {
  /** The map to go on with, and how its voxels become Gaussians. */
  readonly map: DensityMap;
  readonly voxels: VoxelOptions;
  /** Writes -omapds and -ogmmds. It comes last, so that a refused fit leaves no file. */
  readonly save: () => Promise<void>;
}

async function downsample(call: Call, { map, threshold = 0 }: MapInput): Promise<Downsampled> {
  const factor = downsamplingFactor(call, map);
  const keepsShapes = ["D", "DG"].includes(call.get("emalg"));
  const [mapPath, gaussiansPath] = [call.get("omapds"), call.get("ogmmds")];
  const coarse = mapPath || (factor > 1 && !keepsShapes) ? await downsampleMap(map, { factor, threshold }) : undefined;
  const [source, options] =
    coarse && !keepsShapes ? [coarse, { threshold: 0 }] : [map, { threshold, downsample: factor }];
  const gaussians = gaussiansPath
    ? await voxelMixture(source, { ...options, voxelVariance: voxelVariance(call, source) })
    : undefined;
  const save = async (): Promise<void> => {
    if (mapPath && coarse) await writeMapFile(mapPath, coarse);
    if (gaussiansPath && gaussians) await saveMixture(call, gaussiansPath, gaussians, "A");
  };
  return { map: source, voxels: options, save };
}

export async function mapToMixture(call: Call): Promise<void> {
  const algorithm = call.get("emalg");
  if (algorithm === "P") refuse("-emalg P is for atoms; for a map use WP, which weighs each voxel by its density");
  const outputPath = call.get("justcnt") ? undefined : mixturePath(call, call.need("imap"));
  if (outputPath && ["G", "WP", "DG"].includes(algorithm) && call.get("ng") > 1) await startWorkers();
  const input = await readMapInput(call);
  const { path, threshold } = input;
  const foreground = await survey(input);
  printCounts(input.map, foreground);
  if (outputPath === undefined) return;
  print(`RG_MAP ${radius(foreground.boxCovariance)}`, `RG_MAP_no_grid_size ${radius(foreground.covariance)}`);

  const { map, voxels, save: saveDownsampled } = await about(path, downsample(call, input));
  const oneToOne = () => about(path, voxelMixture(map, { ...voxels, voxelVariance: voxelVariance(call, map) }));
  if (algorithm === "D") {
    const mixture = await oneToOne();
    await saveMixture(call, outputPath, mixture, "A");
    await saveDownsampled();
    return print(`NGAUSS ${mixture.weights.length}`, timeLine("COMP_TIME_SEC_FINAL"));
  }
  printRadii(map === input.map ? foreground : await survey({ path, map, threshold: 0 }));
  const posteriorPath = algorithm === "O" ? undefined : call.get("opost");
  const savePosteriors = posteriorPath
    ? (await import("./voxel-posteriors.js")).posteriorWriter(
        call,
        posteriorPath,
        await about(path, voxelMixture(map, voxels)),
      )
    : undefined;
  const fit =
    algorithm === "O"
      ? unfitted(await oneToOne())
      : await runFit(call, {
          fit: (options) =>
            about(
              path,
              fitMixture(map, {
                ...options,
                ...voxels,
                voxelVariance: algorithm === "WP" ? 0 : voxelVariance(call, map),
              }),
            ),
          oneToOne,
          correlate: (mixture) => correlate(mixture, map, { threshold: voxels.threshold }),
        });
  await saveMixture(call, outputPath, fit.mixture);
  await saveDownsampled();
  await savePosteriors?.(fit.mixture);
  printFit(fit, exponential(fit.logLikelihood));
  print(`SIZE ${map.size.join(":")}`, `ThreValZero ${density(threshold ?? 0)}`, timeLine("COMP_TIME_SEC_FINAL"));
}
