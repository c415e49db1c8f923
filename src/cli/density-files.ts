// Maps and mixtures by path. They are apart from node.ts so that a command can load them without every other format.
import { mixturePieces, parseMixture, type WriteMixtureOptions } from "../formats/mixture.js";
import { parseMap } from "../formats/mrc-read.js";
import { mapPieces } from "../formats/mrc-write.js";
import { checkReadOptions, consume, type ReadOptions } from "../formats/source.js";
import type { DensityMap } from "../model/density-map.js";
import type { Mixture } from "../model/mixture.js";
import { openFile } from "./read-files.js";
import { writeWhole } from "./write-files.js";

/** Reads an MRC or CCP4 map, gzipped or not, from a file or pipe. Lengths are in Å, and axes in X, Y, Z order. */
export async function readMapFile(path: string, options: ReadOptions = {}): Promise<DensityMap> {
  checkReadOptions("readMapFile", options);
  return consume(await openFile(path, options), parseMap);
}

/** Writes a map, with lengths in Å, as MRC2014. The file appears whole or not at all. */
export async function writeMapFile(path: string, map: DensityMap): Promise<void> {
  writeWhole(path, mapPieces(map, "writeMapFile"));
}

/** Reads a mixture in gmconvert's, IMP's or PLUMED's format from a file or pipe. It comes back in Å and Å². */
export async function readMixtureFile(path: string, options: ReadOptions = {}): Promise<Mixture> {
  checkReadOptions("readMixtureFile", options);
  return consume(await openFile(path, options), parseMixture);
}

/**
 * Writes a mixture of any size, given in Å and Å². The format is gmconvert's unless the options name another, whatever
 * the path ends in. The file appears whole or not at all.
 */
export async function writeMixtureFile(
  path: string,
  mixture: Mixture,
  options: WriteMixtureOptions = {},
): Promise<void> {
  writeWhole(path, mixturePieces(mixture, options, "writeMixtureFile"));
}
