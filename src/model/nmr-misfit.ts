// A rough test of whether restraints belong to the atoms that they were matched to.
import { cross, dot, norm, pointAt, subtract, type Vector3 } from "./geometry.js";
import type { MatchedRow, NmrKind } from "./nmr-data.js";
import type { Structure } from "./structure.js";

/** Far more than a structure made from the restraints would miss them by: in Å, and in degrees. */
const [GROSS_DISTANCE, GROSS_ANGLE] = [2, 20];

function torsion([a, b, c, d]: readonly Vector3[]): number {
  const [first, axis, last] = [subtract(b, a), subtract(c, b), subtract(d, c)];
  const normal = cross(axis, last);
  return (Math.atan2(norm(axis) * dot(first, normal), dot(cross(first, axis), normal)) * 180) / Math.PI;
}

/** The share of distances or dihedrals that the structure grossly violates. It is 1 if there are no rows. */
export function grossMisfit({ positions }: Structure, kind: NmrKind, rows: readonly MatchedRow[]): number {
  const at = (i: number): Vector3 => pointAt(positions, i);
  const violated = rows.filter(({ row: { value, lower = value, upper = value }, assignments }) => {
    if (upper === undefined) return false;
    return assignments.every((groups) => {
      const points = groups.map(({ atoms }) => atoms.map(at));
      if (kind === "distance") {
        return points[0].every((a) => points[1].every((b) => norm(subtract(a, b)) > upper + GROSS_DISTANCE));
      }
      const [centre, reach] = [(upper + (lower ?? upper)) / 2, (upper - (lower ?? upper)) / 2];
      const turn = torsion(points.map(([point]) => point)) - centre;
      return Math.abs(turn - 360 * Math.round(turn / 360)) > reach + GROSS_ANGLE;
    });
  });
  return rows.length === 0 ? 1 : violated.length / rows.length;
}
