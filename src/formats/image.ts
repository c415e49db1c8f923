// Grey images of maps that have one section: PNG (ISO/IEC 15948) and Netpbm's PGM.
import { checkMap, type DensityMap } from "../model/density-map.js";
import { MolinferError } from "../runtime/errors.js";
import { checkOptions, flag, oneOf, real } from "../runtime/options.js";
import { whole } from "./decimal.js";

export interface WriteImageOptions {
  /** "png" by default. "pgm" is binary (P5), and "plain-pgm" is text (P2). */
  readonly format?: "png" | "pgm" | "plain-pgm";
  /** The value that is white, as are all above it; zero and less are black. By default, the image's largest. */
  readonly white?: number;
  /** Swaps black and white. */
  readonly invert?: boolean;
}

type Bytes = Uint8Array<ArrayBuffer>;

export const brightest = ({ values }: DensityMap): number => values.reduce((a, b) => Math.max(a, b), 0);

/** Rows from the top, which is the largest y. */
function greyRows(image: DensityMap, { white = brightest(image), invert }: WriteImageOptions): Bytes[] {
  const [width, height] = image.size;
  return Array.from({ length: height }, (_, row) => {
    const values = image.values.subarray((height - 1 - row) * width, (height - row) * width);
    return new Uint8Array(width).map((_, i) => {
      const grey = values[i] > 0 ? Math.floor(255 * Math.min(1, values[i] / white)) : 0;
      return invert ? 255 - grey : grey;
    });
  });
}

function join(pieces: readonly (string | ArrayLike<number>)[]): Bytes {
  const parts = pieces.map((piece) => (typeof piece === "string" ? new TextEncoder().encode(piece) : piece));
  const bytes = new Uint8Array(parts.reduce((sum, part) => sum + part.length, 0));
  parts.reduce((at, part) => (bytes.set(part, at), at + part.length), 0);
  return bytes;
}

const bigEndian = (value: number): number[] => [24, 16, 8, 0].map((shift) => (value >>> shift) & 255);

function crc32(bytes: Uint8Array): number {
  let crc = -1;
  for (const byte of bytes) {
    crc ^= byte;
    for (let bit = 0; bit < 8; bit++) crc = (crc >>> 1) ^ (-(crc & 1) & 0xedb88320);
  }
  return ~crc;
}

function pngChunk(type: string, data: ArrayLike<number>): Bytes {
  const body = join([type, data]);
  return join([bigEndian(data.length), body, bigEndian(crc32(body))]);
}

/** Rows from the top: of greys, or of indices into a palette that has red, green and blue for each. */
export async function png(rows: Bytes[], palette?: ArrayLike<number>): Promise<Bytes> {
  const [bitDepth, grey, indexed, deflate, standardFilters, notInterlaced, unfiltered] = [8, 0, 3, 0, 0, 0, 0];
  const size = [...bigEndian(rows[0].length), ...bigEndian(rows.length)];
  const lines = new Blob([join(rows.flatMap((row) => [[unfiltered], row]))]);
  const packed = await new Response(lines.stream().pipeThrough(new CompressionStream("deflate"))).arrayBuffer();
  return join([
    [0x89],
    "PNG\r\n\x1a\n",
    pngChunk("IHDR", [...size, bitDepth, palette ? indexed : grey, deflate, standardFilters, notInterlaced]),
    palette ? pngChunk("PLTE", palette) : [],
    pngChunk("IDAT", new Uint8Array(packed)),
    pngChunk("IEND", []),
  ]);
}

/** A map of one section, such as `projectMixture` gives, as an image of 256 greys with x to the right and y up. */
export async function writeImage(image: DensityMap, options: WriteImageOptions = {}): Promise<Uint8Array<ArrayBuffer>> {
  checkMap("writeImage", image);
  const rules = { format: oneOf("png", "pgm", "plain-pgm"), white: real({ above: 0 }), invert: flag };
  checkOptions("writeImage", options, rules);
  const [width, height, depth] = image.size;
  if (depth !== 1) {
    throw new MolinferError("INVALID_ARGUMENT", `writeImage: an image has one section; this map has ${depth}`);
  }
  if (!image.values.every(Number.isFinite)) {
    throw new MolinferError("INVALID_DATA", "writeImage: some values are not finite; set them to zero first");
  }
  const rows = greyRows(image, options);
  if (options.format === "pgm") return join([`P5\n${width} ${height}\n255\n`, ...rows]);
  if (options.format !== "plain-pgm") return png(rows);
  const lines = rows.map((row) => `${Array.from(row, (grey) => whole(grey, 4)).join("")}\n`);
  return join([`P2\n${width} ${height}\n255\n`, ...lines]);
}
