import { joinPieces, remarksRule } from "../formats/text-output.js";
import { SHARE_RULE } from "../model/colour.js";
import type { Mixture } from "../model/mixture.js";
import { MolinferError } from "../runtime/errors.js";
import { checkOptions, oneOf, required } from "../runtime/options.js";
import { ellipsePostScript } from "./ellipse-postscript.js";
import { ellipsoidVrml } from "./ellipsoid-vrml.js";
import { coverOf, ELLIPSOID_RULES, type EllipsoidOptions, ellipsoidsOf, painter } from "./ellipsoids.js";

export interface WriteEllipsoidsOptions extends EllipsoidOptions {
  /** "postscript" draws the view down z, and takes no `shape` or `opacity`. */
  readonly format: "vrml" | "postscript";
  /** From 0 to 1, which is the default. */
  readonly opacity?: number;
  /** Comments for the top of the file. One with line breaks becomes several. */
  readonly remarks?: readonly string[];
}

/** The format that a path's ending shows. */
export function ellipsoidFormatOf(path: string): WriteEllipsoidsOptions["format"] {
  if (/\.(wrl|vrml)$/i.test(path)) return "vrml";
  if (/\.e?ps$/i.test(path)) return "postscript";
  const remedy = "end it in .wrl or .ps, or give the option format";
  throw new MolinferError("INVALID_ARGUMENT", `${path}: the name shows no format for ellipsoids; ${remedy}`);
}

/** A file of ellipsoids in short pieces. */
export async function ellipsoidPieces(
  mixture: Mixture,
  options: WriteEllipsoidsOptions,
  place: string,
): Promise<Iterable<string>> {
  const format = required(oneOf("vrml", "postscript"));
  checkOptions(place, options, { ...ELLIPSOID_RULES, format, opacity: SHARE_RULE, remarks: remarksRule });
  const { shape = "sphere", opacity = 1, remarks = [] } = options;
  if (options.format === "vrml") {
    const ellipsoid = await ellipsoidsOf(place, mixture, options);
    return ellipsoidVrml(mixture.weights.length, ellipsoid, { shape, opacity, remarks });
  }
  if ((options.shape ?? options.opacity) !== undefined) {
    throw new MolinferError(
      "INVALID_ARGUMENT",
      `${place}: postscript has no use for shape or opacity, which are for vrml`,
    );
  }
  return ellipsePostScript(mixture, painter(place, mixture, options), { cover: coverOf(options), remarks });
}

/** Writes an ellipsoid for each Gaussian as the text of a file. For other formats, write {@link ellipsoidMesh}. */
export async function writeEllipsoids(mixture: Mixture, options: WriteEllipsoidsOptions): Promise<string> {
  const pieces = await ellipsoidPieces(mixture, options, "writeEllipsoids");
  return joinPieces("writeEllipsoids", `${mixture.weights.length} ellipsoids`, pieces);
}
