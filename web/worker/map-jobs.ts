// Maps, their surfaces and their mixtures.
import { contourLevel, correlate, ellipsoidMesh, fitMixture, isosurface, measureMesh, writeMesh } from "molinfer";
import { type Mesh, type MeshFormat, type Mixture, type MixtureFormat, writeMixture } from "molinfer";
import type { Source } from "../messages.js";
import { grouped, rounded } from "../numbers.js";
import { length } from "../vectors.js";
import { type Context, previews, refuse } from "./context.js";
import { histogram, mapOf } from "./maps.js";

/** More would exhaust a laptop's graphics memory. */
const MOST_TRIANGLES = 8_000_000;
const MOST_ELLIPSOIDS = 20_000;

interface Contour {
  readonly map: Source;
  readonly level: number;
}

export async function openMap(source: Source, context: Context) {
  const { map, statistics } = await mapOf(source, context);
  if (statistics.min === statistics.max)
    refuse(`${source.file.name}: every voxel is ${rounded(statistics.min)}, so there is nothing to show`);
  return {
    ...statistics,
    size: map.size,
    voxelWidths: map.axes.map(length),
    origin: map.origin,
    level: await contourLevel(map, { signal: context.signal }),
    counts: await histogram(map, statistics, context),
  };
}

async function surfaceOf({ map, level }: Contour, context: Context): Promise<Mesh> {
  return isosurface((await mapOf(map, context)).map, { level, signal: context.signal });
}

/** There is no mesh if it would be too large to draw. */
export async function contour(input: Contour, context: Context) {
  const mesh = await surfaceOf(input, context);
  const count = mesh.triangles.length / 3;
  const volume = count > 0 ? measureMesh(mesh).volume : 0;
  return { mesh: count <= MOST_TRIANGLES ? mesh : undefined, count, volume };
}

/** Colours only tell neighbours apart. */
const PALETTE = [0x4f8fd6, 0x44aa99, 0xe6c35c, 0xd9737f, 0x9a7fcf, 0x88ccee, 0xee9a62, 0x8dbf63];

async function ellipsoidsOf(mixture: Mixture, { signal }: Context): Promise<Mesh> {
  const mesh = await ellipsoidMesh(mixture, { signal });
  const each = mesh.positions.length / mixture.weights.length;
  const channel = (_: number, i: number): number =>
    ((PALETTE[Math.floor(i / each) % PALETTE.length] >> (16 - 8 * (i % 3))) & 255) / 255;
  return { ...mesh, colours: mesh.positions.map(channel) };
}

export async function fit(input: Contour & { components: number; seed: number }, context: Context) {
  const { level: threshold, components, seed } = input;
  const { signal } = context;
  const { map, statistics } = await mapOf(input.map, context);
  if (threshold < 0 || threshold > statistics.max)
    refuse(`A mixture is fitted to the voxels from the level up; choose a level from 0 to ${rounded(statistics.max)}.`);
  const isDrawn = components <= MOST_ELLIPSOIDS;
  if (!isDrawn) context.onWarning(`More than ${grouped(MOST_ELLIPSOIDS)} ellipsoids are not drawn.`);
  const preview = isDrawn ? previews(context) : context.report;
  const started = performance.now();
  const result = await fitMixture(map, {
    ...{ components, threshold, seed, signal },
    onProgress(progress) {
      const text = `Fitting · log-likelihood ${rounded(progress.logLikelihood, 7)}`;
      preview({ text, fraction: progress.fraction }, () => ellipsoidsOf(progress.mixture, context));
    },
  });
  return {
    ...result,
    threshold,
    seconds: (performance.now() - started) / 1000,
    correlation: await correlate(result.mixture, map, { threshold, signal }),
    mesh: isDrawn ? await ellipsoidsOf(result.mixture, context) : undefined,
  };
}

export const drawMixture = async (mixture: Mixture, context: Context) => ({
  mesh: mixture.weights.length <= MOST_ELLIPSOIDS ? await ellipsoidsOf(mixture, context) : undefined,
});

export async function saveSurface(input: Contour & { format: MeshFormat }, context: Context): Promise<Blob> {
  const mesh = await surfaceOf(input, context);
  if (mesh.triangles.length === 0) refuse(`No voxel reaches the level ${rounded(input.level)}; lower it.`);
  return new Blob([writeMesh(mesh, { format: input.format })]);
}

export const saveMixture = async ({ mixture, format }: { mixture: Mixture; format: MixtureFormat }): Promise<Blob> =>
  new Blob([writeMixture(mixture, { format })]);

export const saveEllipsoids = async (mixture: Mixture, context: Context): Promise<Blob> =>
  new Blob([writeMesh(await ellipsoidsOf(mixture, context), { format: "glb" })]);
