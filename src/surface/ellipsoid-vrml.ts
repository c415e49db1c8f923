// Ellipsoids in VRML 2.0: a Transform for each, around one of the format's own solids.
import { exponential, fixed, spaced } from "../formats/decimal.js";
import { vrmlHeader } from "../formats/meshes/text.js";
import { type Matrix3, norm } from "../model/geometry.js";
import type { Ellipsoid, EllipsoidShape } from "./ellipsoids.js";

const GEOMETRY: Record<EllipsoidShape, string> = {
  sphere: "Sphere{ radius 1.0 }",
  cylinder: "Cylinder{ radius 1.0 height 2.0 }",
  cone: "Cone{ bottomRadius 1.0 height 2.0 }",
  box: "Box{ size 2.0 2.0 2.0 }",
};

/** The axis and angle of the rotation that takes x, y and z to these. */
function axisAndAngle([u, v, w]: Matrix3): number[] {
  // Row i is 4qᵢ times the quaternion q. That of the largest qᵢ is accurate at every angle (Shepperd, 1978).
  const rows = [
    [1 + u[0] + v[1] + w[2], v[2] - w[1], w[0] - u[2], u[1] - v[0]],
    [v[2] - w[1], 1 + u[0] - v[1] - w[2], u[1] + v[0], w[0] + u[2]],
    [w[0] - u[2], u[1] + v[0], 1 - u[0] + v[1] - w[2], v[2] + w[1]],
    [u[1] - v[0], w[0] + u[2], v[2] + w[1], 1 - u[0] - v[1] + w[2]],
  ];
  const [real, x, y, z] = rows[rows.reduce((best, row, i) => (row[i] > rows[best][best] ? i : best), 0)];
  const length = norm([x, y, z]);
  return length > 0 ? [x / length, y / length, z / length, 2 * Math.atan2(length, real)] : [0, 0, 1, 0];
}

/** A scale may not be zero. */
const radiusText = (radius: number): string => (radius < 1e-2 ? exponential(radius) : fixed(radius));

export function* ellipsoidVrml(
  count: number,
  ellipsoid: (k: number) => Ellipsoid,
  { shape, opacity, remarks }: { shape: EllipsoidShape; opacity: number; remarks: readonly string[] },
): Generator<string> {
  yield vrmlHeader(remarks);
  for (let k = 0; k < count; k++) {
    const { centre, axes, radii, colour } = ellipsoid(k);
    yield `
#Gauss_Function[${k + 1}]
Transform{
  translation ${spaced(centre)}
  scale  ${radii.map(radiusText).join(" ")}
  rotation  ${spaced(axisAndAngle(axes))}
  children[
    Shape{
      appearance Appearance{
        material Material{
          diffuseColor ${spaced(colour)}
          specularColor 0.5 0.5 0.5
          transparency ${fixed(1 - opacity)}
        }
      }
      geometry ${GEOMETRY[shape]}
    }
  ]
}
`;
  }
}
