// The entry `molinfer/node`: the readers and writers of `molinfer`, by path.
import { openFile } from "./cli/read-files.js";
import { writeWhole } from "./cli/write-files.js";
import { meshFormatOf, meshPieces, type WriteMeshOptions } from "./formats/mesh.js";
import { mixturePieces, parseMixture, type WriteMixtureOptions } from "./formats/mixture.js";
import { parseMap } from "./formats/mrc-read.js";
import { mapPieces } from "./formats/mrc-write.js";
import { checkReadNmrOptions, parseNmrData, type ReadNmrOptions } from "./formats/nmr/read.js";
import { checkReadOptions, consume, type ReadOptions } from "./formats/source.js";
import { checkReadStructureOptions, parseStructure, type ReadStructureOptions } from "./formats/structure-read.js";
import { structurePieces, type WriteStructureOptions } from "./formats/structure-write.js";
import {
  checkReadTrajectoryOptions,
  type ReadTrajectoryOptions,
  type TrajectoryFrame,
  trajectoryOf,
} from "./formats/trajectory-read.js";
import type { DensityMap } from "./model/density-map.js";
import type { Mesh } from "./model/mesh.js";
import type { Mixture } from "./model/mixture.js";
import type { NmrDataset } from "./model/nmr-data.js";
import type { Structure } from "./model/structure.js";
import { ellipsoidFormatOf, ellipsoidPieces, type WriteEllipsoidsOptions } from "./surface/write-ellipsoids.js";

export { folderFiles } from "./cli/folder-files.js";
export { readTopologyFile } from "./cli/topology-file.js";
export type { ReadTopologyFileOptions } from "./cli/topology-file.js";
export { writeTrajectoryFile } from "./cli/trajectory-file.js";
export type { WriteTrajectoryOptions } from "./cli/trajectory-file.js";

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

/** Reads atoms from a PDB, mmCIF, BinaryCIF or GRO file or pipe, gzipped or not. Positions come back in Å. */
export async function readStructureFile(path: string, options: ReadStructureOptions = {}): Promise<Structure> {
  checkReadStructureOptions("readStructureFile", options);
  return consume(await openFile(path, options), (source) => parseStructure(source, options));
}

/**
 * Writes atoms, with positions in Å. Unless the options name a format, it is mmCIF for a path that ends in .cif or
 * .mmcif, and PDB otherwise. The file appears whole or not at all.
 */
export async function writeStructureFile(
  path: string,
  structure: Structure,
  options: WriteStructureOptions = {},
): Promise<void> {
  writeWhole(path, structurePieces(structure, options, "writeStructureFile", path));
}

/** Reads every list of NMR measurements in a file or pipe, gzipped or not, in whichever format its contents show. */
export async function readNmrDataFile(path: string, options: ReadNmrOptions = {}): Promise<NmrDataset[]> {
  checkReadNmrOptions("readNmrDataFile", options);
  return consume(await openFile(path, options), (source) => parseNmrData(source, options));
}

/** Reads frames as they are asked for, from XTC, TRR, DCD, XYZ, GRO, PDB or mmCIF in a file or pipe. Lengths are in Å. */
export function readTrajectoryFile(path: string, options: ReadTrajectoryOptions = {}): AsyncIterable<TrajectoryFrame> {
  checkReadTrajectoryOptions("readTrajectoryFile", options);
  return trajectoryOf(() => openFile(path, options), options);
}

/** Writes a mesh, in Å. Unless the options name a format, the path's ending does. The file appears whole or not at all. */
export async function writeMeshFile(path: string, mesh: Mesh, options: Partial<WriteMeshOptions> = {}): Promise<void> {
  const format = options?.format ?? meshFormatOf(path, "the option format");
  writeWhole(path, meshPieces(mesh, { ...options, format }, "writeMeshFile"));
}

/**
 * Writes an ellipsoid for each Gaussian of a mixture of any size. Unless the options name a format, the path's ending
 * does: .wrl or .ps. The file appears whole or not at all.
 */
export async function writeEllipsoidsFile(
  path: string,
  mixture: Mixture,
  options: Partial<WriteEllipsoidsOptions> = {},
): Promise<void> {
  const format = options?.format ?? ellipsoidFormatOf(path);
  writeWhole(path, await ellipsoidPieces(mixture, { ...options, format }, "writeEllipsoidsFile"));
}
