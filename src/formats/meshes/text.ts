// Meshes as VRML 2.0 (ISO/IEC 14772-1) and as Wavefront OBJ.
import type { Colour } from "../../model/colour.js";
import type { Mesh } from "../../model/mesh.js";
import { boundsOf, edgesOf } from "../../model/mesh-graph.js";
import { asciiRows, MAX_FAST_DECIMALS, type Piece } from "../ascii.js";
import { fixed, spaced } from "../decimal.js";
import type { MeshStyle } from "./style.js";
import { commented } from "../text-output.js";

const UNIT_DECIMALS = 4;

/** Three decimals, and more for a mesh under 10 Å across. */
function positionDecimals(mesh: Mesh): number {
  const { min, max } = boundsOf(mesh);
  const extent = Math.max(...max.map((x, axis) => x - min[axis]));
  let decimals = 3;
  for (let bound = 10; extent < bound && decimals < MAX_FAST_DECIMALS; bound /= 10) decimals++;
  return decimals;
}

export const vrmlHeader = (remarks: readonly string[]): string => `#VRML V2.0 utf8\n${commented("#", remarks)}`;

function appearance(field: string, colour: Colour, opacity: number): string {
  const material = `  ${field} ${spaced(colour)}\n  transparency ${fixed(1 - opacity)}\n`;
  return ` appearance Appearance{\n material Material{\n${material} }\n}\n`;
}

function* vrmlTriples(node: string, field: string, values: Float32Array, decimals: number): Generator<Piece> {
  yield ` ${node}{\n ${field}[\n`;
  yield* asciiRows(values.length / 3, (out, v) => out.triple(values, v, decimals).text(",\n"));
  yield "]}\n";
}

function* vrmlIndices(indices: Uint32Array, corners: number, separator: string): Generator<Piece> {
  yield "  coordIndex[\n";
  yield* asciiRows(indices.length / corners, (out, row) => {
    for (let i = 0; i < corners; i++) out.whole(indices[corners * row + i]).text(separator);
    out.text("-1,\n");
  });
  yield "]\n";
}

export function* vrmlPieces(mesh: Mesh, style: MeshStyle): Generator<Piece> {
  const { wire, colour, colours, opacity } = style;
  // Lines are not lit, so theirs is an emitted colour.
  yield `${vrmlHeader(style.remarks)}Shape{\n${appearance(wire ? "emissiveColor" : "diffuseColor", colour, opacity)}`;
  yield `geometry ${wire ? "IndexedLineSet" : "IndexedFaceSet"}{\n`;
  yield* vrmlTriples("coord Coordinate", "point", mesh.positions, positionDecimals(mesh));
  const edges = wire ? edgesOf(mesh, style.edgeFilter) : undefined;
  yield* edges ? vrmlIndices(edges, 2, ",") : vrmlIndices(mesh.triangles, 3, ", ");
  if (!wire && style.normals) yield* vrmlTriples("normal Normal", "vector", mesh.normals, UNIT_DECIMALS);
  if (colours) {
    yield* vrmlTriples("color Color", "color", colours, UNIT_DECIMALS);
  } else if (edges) {
    // Some viewers take a line's colour from this list alone.
    yield `colorPerVertex FALSE\ncolor Color{\n  color[${spaced(colour)}]\n}\ncolorIndex[\n`;
    yield* asciiRows(edges.length / 2, (out) => out.text("0\n"));
    yield "]\n";
  }
  yield "}\n}\n";
}

export function* objPieces(mesh: Mesh, { remarks, colours, normals }: MeshStyle): Generator<Piece> {
  const [count, decimals] = [mesh.positions.length / 3, positionDecimals(mesh)];
  // A backslash at the end of a remark joins the next line to it, so that line is blank.
  if (remarks.length > 0) yield `${commented("#", remarks)}\n`;
  yield* asciiRows(count, (out, v) => {
    out.text("v ").triple(mesh.positions, v, decimals);
    if (colours) out.text(" ").triple(colours, v, UNIT_DECIMALS);
    out.text("\n");
  });
  if (normals) yield* asciiRows(count, (out, v) => out.text("vn ").triple(mesh.normals, v, UNIT_DECIMALS).text("\n"));
  yield* asciiRows(mesh.triangles.length / 3, (out, t) => {
    out.text("f");
    for (let i = 3 * t; i < 3 * t + 3; i++) {
      out.text(" ").whole(mesh.triangles[i] + 1);
      if (normals) out.text("//").whole(mesh.triangles[i] + 1);
    }
    out.text("\n");
  });
}
