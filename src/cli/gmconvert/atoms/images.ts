// A2I and G2I.
import { type Box, gridOver, mixtureBox } from "../../../density/grid.js";
import { flatten } from "../../../density/project.js";
import { fixed } from "../../../formats/decimal.js";
import { brightest, writeImage } from "../../../formats/image.js";
import { xyvPieces } from "../../../formats/voxel-text.js";
import { atomMixture } from "../../../model/atom-model.js";
import type { DensityMap } from "../../../model/density-map.js";
import type { Matrix3, Vector3 } from "../../../model/geometry.js";
import { type Mixture, mixtureMoments } from "../../../model/mixture.js";
import { compose, IDENTITY, motionBetween, moveMixture } from "../../../model/motion.js";
import { reserveMemory } from "../../../runtime/task.js";
import { refuse } from "../../arguments.js";
import { readMixtureFile, writeMapFile } from "../../density-files.js";
import { print, printWarning } from "../../terminal.js";
import { writeWhole } from "../../write-files.js";
import type { Call } from "../call.js";
import { readAtomInput } from "./atom-input.js";
import { sizesOption, varianceOption } from "./atom-model.js";
import { momentBox, renderInWindows } from "./grid.js";

const DEFAULT_PIXEL = 4;

/** A square: its side and its pixels' width in Å, and the pixels along a side. */
interface Frame {
  readonly side: number;
  readonly pixel: number;
  readonly count: number;
}

const rotationOption = (call: Call): Matrix3 =>
  compose(call.get("rxyzang") ?? IDENTITY, call.get("raxsang") ?? IDENTITY);

const longerSide = ({ low, high }: Box): number => Math.max(high[0] - low[0], high[1] - low[1]);

function needOutput(call: Call): void {
  if (!call.has("o2Dpng") && !call.has("o2Dmap") && !call.has("o2Dxyv")) call.need("o2Dpgm");
}

async function saveImages(call: Call, image: DensityMap): Promise<void> {
  const largest = brightest(image);
  if (largest === 0) printWarning("no pixel has any density; lower -gw2D, or raise -w2D");
  const white = call.get("maxden2D") ?? (largest || 1);
  const [pgm, png, map, text] = [call.get("o2Dpgm"), call.get("o2Dpng"), call.get("o2Dmap"), call.get("o2Dxyv")];
  if (pgm) {
    const format = call.get("pgmform") === "B" ? "pgm" : "plain-pgm";
    writeWhole(pgm, await writeImage(image, { format, white, invert: call.get("inv2D") }));
  }
  if (png) writeWhole(png, await writeImage(image, { white, invert: call.get("inv2D") }));
  if (map) await writeMapFile(map, { ...image, values: image.values.map((value) => Math.min(1, value / white)) });
  if (text) writeWhole(text, xyvPieces(image));
}

async function project(call: Call, path: string, mixture: Mixture, [x, y, z]: Vector3, frame: Frame): Promise<void> {
  const { side, pixel, count } = frame;
  const origin: Vector3 = [x - side / 2, y - side / 2, z];
  const grid = gridOver("the image", { low: origin, high: origin }, pixel, { origin, size: [count, count, 1] });
  reserveMemory("the image", 4 * count * count);
  print(
    `Width_Prjct2Dimg      ${fixed(side)}`,
    `grid_width_Prjct2Dimg ${fixed(pixel)}`,
    `Npixel_Prjct2Dimg     ${count}`,
    `OrigPos ${origin.map((part) => fixed(part)).join(":")}`,
  );
  await saveImages(call, await renderInWindows(path, flatten(mixture, z), grid));
}

/** Here the side holds, and the pixels are stretched to fill it. */
function mixtureFrame(call: Call, extent: number): Frame {
  const [pixels, given] = [call.get("n2D"), call.get("w2D")];
  const wanted = pixels && given ? undefined : call.get("gw2D");
  const side = given ?? (pixels && wanted ? pixels * wanted : extent);
  const count = pixels ?? Math.max(1, Math.floor(side / (wanted ?? DEFAULT_PIXEL)));
  return { side, pixel: side / count, count };
}

export async function mixtureToImage(call: Call): Promise<void> {
  needOutput(call);
  const path = call.need("igmm");
  const given = await readMixtureFile(path);
  const { mean } = mixtureMoments(given);
  const mixture = moveMixture(given, motionBetween(rotationOption(call), mean));
  await project(call, path, mixture, mean, mixtureFrame(call, longerSide(momentBox(mixture, 2))));
}

/** Here the pixels' width holds, and the last may reach past the side. */
function atomFrame(call: Call, extent: number): Frame {
  const [count, pixel] = [call.get("n2D"), call.get("gw2D")];
  if (count && pixel) return { side: count * pixel, pixel, count };
  const side = call.get("w2D") ?? extent;
  if (count) return { side, pixel: side / count, count };
  return { side, pixel: pixel ?? DEFAULT_PIXEL, count: Math.ceil(side / (pixel ?? DEFAULT_PIXEL)) };
}

export async function atomsToImage(call: Call): Promise<void> {
  needOutput(call);
  const model = call.get("varatm");
  if (model === "H") refuse("A2I projects Gaussians; use -varatm A, R or L");
  const variance = varianceOption(call);
  const { path, structure } = await readAtomInput(call);
  const sizes = sizesOption(call, structure);
  const motion = motionBetween(rotationOption(call), [0, 0, 0]);
  const spheres = moveMixture(atomMixture(structure, { ...sizes, radiusVariance: 1 }), motion);
  const { covariances } = atomMixture(structure, { ...sizes, ...variance });
  // In gmconvert's images an atom's weight only places the centre: each holds 1, or peaks at 1 (L).
  const weights = sizes.weights.map((_, i) => (model === "L" ? 2 * Math.PI * covariances[6 * i] : 1));
  const frame = atomFrame(call, longerSide(mixtureBox(spheres, 1)));
  await project(call, path, { weights, means: spheres.means, covariances }, mixtureMoments(spheres).mean, frame);
}
