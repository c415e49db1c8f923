// Writes meshes in any of five formats.
import { type Colour, COLOUR_RULE, DEFAULT_COLOUR, SHARE_RULE } from "../model/colour.js";
import { checkMesh, type Mesh } from "../model/mesh.js";
import type { EdgeFilter } from "../model/mesh-graph.js";
import { MolinferError } from "../runtime/errors.js";
import { checkOptions, flag, integer, oneOf, required, type Rule } from "../runtime/options.js";
import type { Piece } from "./ascii.js";
import { glbPieces } from "./meshes/gltf.js";
import { checkPdbFits, pdbWirePieces } from "./meshes/pdb.js";
import { stlPieces } from "./meshes/stl.js";
import type { MeshStyle } from "./meshes/style.js";
import { objPieces, vrmlPieces } from "./meshes/text.js";
import { chainRule, remarksRule } from "./text-output.js";

/** Binary glTF, binary STL, Wavefront OBJ, VRML 2.0, or a wire of atoms and bonds in PDB format. */
export type MeshFormat = "glb" | "stl" | "obj" | "vrml" | "pdb";

/** An option that the format cannot express is refused. */
export interface WriteMeshOptions {
  readonly format: MeshFormat;
  /** glb, vrml: draw the edges, not the triangles. */
  readonly wire?: boolean;
  /** glb, vrml: the mesh's own colours by default, or else grey. */
  readonly colour?: Colour;
  /** glb, vrml: from 0 to 1, which is the default. */
  readonly opacity?: number;
  /** glb, obj, vrml: false leaves out the normals, for a smaller file with flat shading. */
  readonly normals?: boolean;
  /** All but stl: comments. One with line breaks becomes several. */
  readonly remarks?: readonly string[];
  /** pdb: one character, "X" by default. */
  readonly chain?: string;
  /** pdb: the serial number of the first vertex, 1 by default. */
  readonly firstSerial?: number;
}

type Option = keyof WriteMeshOptions;

interface Format {
  readonly ending: RegExp;
  readonly takes: readonly Option[];
  readonly pieces: (mesh: Mesh, style: MeshStyle, place: string) => Iterable<Piece>;
}

const SCENE_OPTIONS: Option[] = ["wire", "colour", "opacity", "normals", "remarks"];

const FORMATS: Record<MeshFormat, Format> = {
  glb: { ending: /\.glb$/i, takes: SCENE_OPTIONS, pieces: glbPieces },
  stl: { ending: /\.stl$/i, takes: [], pieces: stlPieces },
  obj: { ending: /\.obj$/i, takes: ["normals", "remarks"], pieces: objPieces },
  vrml: { ending: /\.(wrl|vrml)$/i, takes: SCENE_OPTIONS, pieces: vrmlPieces },
  pdb: { ending: /\.(pdb|ent)$/i, takes: ["remarks", "chain", "firstSerial"], pieces: pdbWirePieces },
};

const MESH_FORMATS = Object.keys(FORMATS) as MeshFormat[];

export const formatsTaking = (option: Option): MeshFormat[] =>
  MESH_FORMATS.filter((format) => FORMATS[format].takes.includes(option));

const RULES: Record<Option, Rule> = {
  format: required(oneOf(...MESH_FORMATS)),
  wire: flag,
  colour: COLOUR_RULE,
  opacity: SHARE_RULE,
  normals: flag,
  remarks: remarksRule,
  chain: chainRule,
  firstSerial: integer({ min: 1 }),
};

/** The format that a file's name stands for. `option` is how the user can name one instead. */
export function meshFormatOf(path: string, option: string): MeshFormat {
  const format = MESH_FORMATS.find((name) => FORMATS[name].ending.test(path));
  if (format) return format;
  const remedy = `end it in .glb, .stl, .obj, .wrl or .pdb, or give ${option}`;
  throw new MolinferError("INVALID_ARGUMENT", `${path}: the name shows no mesh format; ${remedy}`);
}

/** A mesh file in pieces. The arguments are checked at once. */
export function meshPieces(
  mesh: Mesh,
  options: WriteMeshOptions,
  place: string,
  edgeFilter?: EdgeFilter,
): Iterable<Piece> {
  checkOptions(place, options, RULES);
  checkMesh(place, mesh);
  const { format, wire = false, colour, opacity = 1, normals = true } = options;
  for (const name of Object.keys(options) as Option[]) {
    if (name === "format" || options[name] === undefined || FORMATS[format].takes.includes(name)) continue;
    const fault = `${format} has no use for ${name}, which is for ${formatsTaking(name).join(", ")}`;
    throw new MolinferError("INVALID_ARGUMENT", `${place}: ${fault}`);
  }
  const { remarks = [], chain = "X", firstSerial = 1 } = options;
  const paint = { colour: colour ?? DEFAULT_COLOUR, colours: colour ? undefined : mesh.colours, opacity };
  const style = { ...paint, wire, edgeFilter, normals, remarks, chain, firstSerial };
  if (format === "pdb") checkPdbFits(place, mesh, style);
  return FORMATS[format].pieces(mesh, style, place);
}

/** Writes a mesh as the bytes of a file. Lengths stay in Å, whatever unit a viewer takes them for. */
export function writeMesh(mesh: Mesh, options: WriteMeshOptions): Uint8Array<ArrayBuffer> {
  const parts: Uint8Array[] = [];
  let length = 0;
  for (const piece of meshPieces(mesh, options, "writeMesh")) {
    parts.push(typeof piece === "string" ? new TextEncoder().encode(piece) : piece);
    length += parts[parts.length - 1].length;
    if (length >= 2 ** 31) {
      throw new MolinferError("TOO_LARGE", "writeMesh: the file is over 2 GiB; use writeMeshFile from molinfer/node");
    }
  }
  const file = new Uint8Array(length);
  let at = 0;
  for (const part of parts) {
    file.set(part, at);
    at += part.length;
  }
  return file;
}
