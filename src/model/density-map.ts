import { MolinferError, refuse } from "../runtime/errors.js";
import { add, combine, determinant, type Matrix3, norm, reciprocal, type Vector3 } from "./geometry.js";

/**
 * Values on a regular grid. Voxel (i, j, k) is `values[i + size[0] * (j + size[1] * k)]`, and its centre is at
 * `origin + i * axes[0] + j * axes[1] + k * axes[2]`, in Å.
 */
export interface DensityMap {
  readonly size: Vector3;
  /** The centre of voxel (0, 0, 0), in Å. */
  readonly origin: Vector3;
  /** The step from one voxel to the next along each grid axis, in Å. In a skewed cell they are not orthogonal. */
  readonly axes: Matrix3;
  readonly values: Float32Array;
  /** In a map that was read from a file: whether its ORIGIN field or its start indices gave the origin. */
  readonly placement?: "origin" | "start";
}

/** 1024³: four GiB of values, the most that one array holds in Node 20. */
export const MAX_VOXELS = 2 ** 30;

/** A section must fit in wasm memory several times over, so the grid is limited along each axis too. */
export const MAX_AXIS_VOXELS = 8192;

/** In Å. Kernels hold lengths and densities in single precision. */
const [LEAST_LENGTH, MOST_LENGTH] = [1e-12, 1e21];

export const voxelCount = (size: Vector3): number => size[0] * size[1] * size[2];

/** In Å³. */
export const voxelVolume = (map: Pick<DensityMap, "axes">): number => Math.abs(determinant(map.axes));

/** The lengths of the three steps, in Å. */
export const voxelWidths = ({ axes }: Pick<DensityMap, "axes">): Vector3 => [
  norm(axes[0]),
  norm(axes[1]),
  norm(axes[2]),
];

/** Where a voxel lies, in Å. The indices may be fractional. */
export const voxelPosition = (map: Pick<DensityMap, "origin" | "axes">, index: Vector3): Vector3 =>
  add(map.origin, combine(map.axes, index));

/** Refuses a grid past the limits, before anything is allocated for it. */
export function checkGridSize(place: string, size: Vector3, remedy: string): void {
  if (voxelCount(size) <= MAX_VOXELS && Math.max(...size) <= MAX_AXIS_VOXELS) return;
  const limit = `${MAX_VOXELS} voxels (1024³), and ${MAX_AXIS_VOXELS} along one axis`;
  throw new MolinferError(
    "TOO_LARGE",
    `${place}: a grid of ${size.join(" × ")} is past the limit of ${limit}; ${remedy}`,
  );
}

export const isVector = (value: unknown): value is Vector3 =>
  Array.isArray(value) && value.length === 3 && Array.from(value).every(Number.isFinite);

export const isMatrix = (value: unknown): value is Matrix3 =>
  Array.isArray(value) && value.length === 3 && Array.from(value).every(isVector);

/** Checks the shape of a map that a caller passed. Its values are checked by the kernel that first reads them. */
export function checkMap(place: string, map: DensityMap): void {
  if (!(map?.values instanceof Float32Array))
    refuse(place, "expected a map with a Float32Array of values, as readMap gives");
  if (!isVector(map.size) || !map.size.every((count) => Number.isInteger(count) && count > 0)) {
    refuse(place, "the map's size must be three positive whole numbers");
  }
  checkGridSize(place, map.size, "crop or down-sample the map");
  if (map.values.length !== voxelCount(map.size)) {
    refuse(place, `a map of ${map.size.join(" × ")} needs ${voxelCount(map.size)} values; it has ${map.values.length}`);
  }
  if (!isVector(map.origin)) refuse(place, "the map's origin must be three finite numbers");
  if (!isMatrix(map.axes) || !(voxelVolume(map) > 0)) {
    refuse(place, "the map's axes must be three finite vectors that do not lie in a plane");
  }
  const longest = Math.max(...map.origin.map(Math.abs), ...voxelWidths(map));
  const thinnest = 1 / Math.max(...reciprocal(map.axes).map(norm));
  if (!(longest <= MOST_LENGTH && thinnest >= LEAST_LENGTH)) {
    const range = `within ${MOST_LENGTH} Å, and a voxel at least ${LEAST_LENGTH} Å thick`;
    refuse(place, `the map's origin and voxels must be ${range}; check its units and its header`);
  }
}
