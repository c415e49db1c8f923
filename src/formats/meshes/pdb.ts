// A mesh as a wire in PDB format: an atom a vertex, and a bond an edge. Serials past 99,999 are in hybrid-36.
import type { Mesh } from "../../model/mesh.js";
import { adjacencyOf, boundsOf } from "../../model/mesh-graph.js";
import { MolinferError } from "../../runtime/errors.js";
import { type Ascii, asciiRows, type Piece } from "../ascii.js";
import type { MeshStyle } from "./style.js";
import { encodeHybrid36 } from "../pdb-numbering.js";
import { remarkLines, wrapped } from "../text-output.js";
import { squeezed } from "../decimal.js";

const SERIAL_WIDTH = 5;
const COORDINATE_WIDTH = 8;
const REMARK_WIDTH = 70;
const BONDS_PER_LINE = 4;

const serial = (out: Ascii, value: number): Ascii =>
  value < 1e5 ? out.whole(value, SERIAL_WIDTH) : out.text(encodeHybrid36(value, SERIAL_WIDTH) ?? "");

const coordinate = (out: Ascii, value: number): Ascii =>
  value > -999 && value < 9999
    ? out.fixed(value, 3, COORDINATE_WIDTH)
    : out.text(squeezed(value, 3, COORDINATE_WIDTH) ?? "");

export function checkPdbFits(place: string, mesh: Mesh, { firstSerial }: MeshStyle): void {
  const refuse = (fault: string): never => {
    throw new MolinferError("TOO_LARGE", `${place}: ${fault} does not fit in PDB's columns; choose another format`);
  };
  const last = firstSerial + mesh.positions.length / 3 - 1;
  if (encodeHybrid36(last, SERIAL_WIDTH) === undefined) refuse(`the serial number ${last}`);
  const wide = Object.values(boundsOf(mesh))
    .flat()
    .find((value) => squeezed(value, 3, COORDINATE_WIDTH) === undefined);
  if (wide !== undefined) refuse(`the coordinate ${wide}`);
}

export function* pdbWirePieces(mesh: Mesh, { remarks, chain, firstSerial, edgeFilter }: MeshStyle): Generator<Piece> {
  const count = mesh.positions.length / 3;
  yield "HEADER    Surface\n";
  for (const piece of wrapped(remarkLines(remarks).filter(Boolean), REMARK_WIDTH)) yield `REMARK    ${piece}\n`;
  yield `REMARK  Nvertex ${count}\n`;
  const names = `  MAP MAP ${chain}   1    `;
  yield* asciiRows(count, (out, v) => {
    serial(out.text("HETATM"), firstSerial + v).text(names);
    for (let axis = 0; axis < 3; axis++) coordinate(out, mesh.positions[3 * v + axis]);
    out.text(" 1.000 1.000\n");
  });
  const { starts, neighbours } = adjacencyOf(mesh, edgeFilter);
  let v = 0;
  yield* asciiRows(neighbours.length, (out, i) => {
    while (starts[v + 1] <= i) v++;
    const place = (i - starts[v]) % BONDS_PER_LINE;
    if (place === 0) serial(out.text("CONECT"), firstSerial + v);
    serial(out, firstSerial + neighbours[i]);
    if (place === BONDS_PER_LINE - 1 || i + 1 === starts[v + 1]) out.text("\n");
  });
  yield "TER\n";
}
