import { refuse } from "../runtime/errors.js";

/** An indexed triangle mesh, in the layout that three.js and Mol* take. */
export interface Mesh {
  /** Three a vertex: x, y, z, in Å. */
  readonly positions: Float32Array;
  /** Three a vertex, of unit length, pointing outward. */
  readonly normals: Float32Array;
  /** Three vertex indices a triangle, anticlockwise when seen from outside. */
  readonly triangles: Uint32Array;
  /** Three a vertex: red, green and blue in sRGB, from 0 to 1. */
  readonly colours?: Float32Array;
}

/** Checks a mesh that a caller passed. An empty one is sound. */
export function checkMesh(place: string, mesh: Mesh): void {
  const { positions, normals, triangles, colours } = Object(mesh) as Mesh;
  if (!(positions instanceof Float32Array && normals instanceof Float32Array && triangles instanceof Uint32Array)) {
    refuse(place, "expected a mesh with Float32Arrays of positions and normals and a Uint32Array of triangles");
  }
  if (positions.length % 3 !== 0 || normals.length !== positions.length || triangles.length % 3 !== 0) {
    refuse(
      place,
      "a mesh needs three coordinates and three of a normal for each vertex, and three indices for each triangle",
    );
  }
  for (let i = 0; i < positions.length; i++) {
    if (!Number.isFinite(positions[i] + normals[i])) refuse(place, `vertex ${Math.floor(i / 3)} is not finite`);
  }
  const isPainted = colours instanceof Float32Array && colours.length === positions.length;
  if (colours !== undefined && !(isPainted && colours.every((value) => value >= 0 && value <= 1))) {
    refuse(place, "a mesh's colours must be a Float32Array with three values from 0 to 1 for each vertex");
  }
  const vertices = positions.length / 3;
  for (let i = 0; i < triangles.length; i++) {
    if (triangles[i] >= vertices)
      refuse(place, `triangle ${Math.floor(i / 3)} has vertex ${triangles[i]}, of ${vertices}`);
  }
}

/** The area (Å²) of a mesh, and the volume (Å³) that it encloses if it is closed. */
export function measureMesh(mesh: Mesh): { volume: number; area: number } {
  checkMesh("measureMesh", mesh);
  const { positions: p, triangles } = mesh;
  let volume = 0;
  let area = 0;
  for (let t = 0; t < triangles.length; t += 3) {
    const a = 3 * triangles[t];
    const b = 3 * triangles[t + 1];
    const c = 3 * triangles[t + 2];
    const x = (p[b + 1] - p[a + 1]) * (p[c + 2] - p[a + 2]) - (p[b + 2] - p[a + 2]) * (p[c + 1] - p[a + 1]);
    const y = (p[b + 2] - p[a + 2]) * (p[c] - p[a]) - (p[b] - p[a]) * (p[c + 2] - p[a + 2]);
    const z = (p[b] - p[a]) * (p[c + 1] - p[a + 1]) - (p[b + 1] - p[a + 1]) * (p[c] - p[a]);
    area += Math.sqrt(x * x + y * y + z * z);
    // Tetrahedra from the first vertex, so that a mesh far from the origin loses no digits.
    volume += x * (p[a] - p[0]) + y * (p[a + 1] - p[1]) + z * (p[a + 2] - p[2]);
  }
  return { volume: volume / 6, area: area / 2 };
}
