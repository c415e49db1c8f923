// The entry `molinfer/node`: the readers and writers of `molinfer`, by path.
import { openFile } from "./cli/read-files.js";
import { writeWhole } from "./cli/write-files.js";
import { meshFormatOf, meshPieces, type WriteMeshOptions } from "./formats/mesh.js";
import { checkReadNmrOptions, parseNmrData, type ReadNmrOptions } from "./formats/nmr/read.js";
import { consume } from "./formats/source.js";
import { checkReadStructureOptions, parseStructure, type ReadStructureOptions } from "./formats/structure-read.js";
import { structurePieces, type WriteStructureOptions } from "./formats/structure-write.js";
import {
  checkReadTrajectoryOptions,
  type ReadTrajectoryOptions,
  type TrajectoryFrame,
  trajectoryOf,
} from "./formats/trajectory-read.js";
import type { Mesh } from "./model/mesh.js";
import type { Mixture } from "./model/mixture.js";
import type { NmrDataset } from "./model/nmr-data.js";
import type { Structure } from "./model/structure.js";
import { ellipsoidFormatOf, ellipsoidPieces, type WriteEllipsoidsOptions } from "./surface/write-ellipsoids.js";

export { readMapFile, readMixtureFile, writeMapFile, writeMixtureFile } from "./cli/density-files.js";
export { folderFiles } from "./cli/folder-files.js";
export { readTopologyFile } from "./cli/topology-file.js";
export type { ReadTopologyFileOptions } from "./cli/topology-file.js";
export { writeTrajectoryFile } from "./cli/trajectory-file.js";
export type { WriteTrajectoryOptions } from "./cli/trajectory-file.js";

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
