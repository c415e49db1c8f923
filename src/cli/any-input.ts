// A file that may hold a map, a mixture or a structure.
import { parseMixtureFile } from "../formats/mixture.js";
import { GMM_LINE } from "../formats/mixtures/gmm.js";
import { IMP_LINE } from "../formats/mixtures/imp.js";
import { PLUMED_LINE } from "../formats/mixtures/plumed.js";
import { parseMap } from "../formats/mrc-read.js";
import { type ByteSource, consume } from "../formats/source.js";
import { parseStructure, type ReadStructureOptions } from "../formats/structure-read.js";
import type { DensityMap } from "../model/density-map.js";
import type { Mixture } from "../model/mixture.js";
import type { Structure } from "../model/structure.js";
import { refuse } from "./arguments.js";
import { openFile } from "./read-files.js";
import { printWarning } from "./terminal.js";

export type AnyInput =
  | { readonly kind: "map"; readonly map: DensityMap }
  | { readonly kind: "mixture"; readonly mixture: Mixture; readonly isPlumeds: boolean }
  | { readonly kind: "structure"; readonly structure: Structure };

const SNIFF_BYTES = 256 << 10;

function kindOf(path: string, start: Uint8Array): AnyInput["kind"] {
  // A map opens with a small 32-bit count. Not even UTF-16 has two zero bytes together.
  if ((start[0] === 0 && start[1] === 0) || (start[2] === 0 && start[3] === 0)) return "map";
  // What is left of any encoding is its ASCII.
  const text = new TextDecoder().decode(start.filter((byte) => byte > 0 && byte < 128));
  const signatures = [GMM_LINE, IMP_LINE, PLUMED_LINE];
  for (const line of text.split(/[\r\n]/)) {
    if (signatures.some((signature) => signature.test(line))) return "mixture";
    if (/^(ATOM|data_)/.test(line)) return "structure";
  }
  // What is none of them, such as a failed download, gets the message of the reader that its name suggests.
  return /\.(mrc|map|ccp4)(\.gz)?$/i.test(path) ? "map" : /\.gmm(\.gz)?$/i.test(path) ? "mixture" : "structure";
}

/** It only peeks, so the source can still be read. */
export const kindOfSource = async (path: string, source: ByteSource): Promise<AnyInput["kind"]> =>
  kindOf(path, await source.peek(SNIFF_BYTES));

export const MODEL_FIRST = "give the model first, and then a map or a mixture";

/** Every model of the structure that a command takes before a map. */
export async function readModel(path: string, options: ReadStructureOptions): Promise<Structure> {
  return consume(await openFile(path), async (source) => {
    const kind = await kindOfSource(path, source);
    if (kind !== "structure") refuse(`${path} is a ${kind}; ${MODEL_FIRST}`);
    return parseStructure(source, { ...options, models: "all", onWarning: printWarning });
  });
}

/** Tells the kind by the contents. The file is opened once, so it may be a pipe. */
export async function readAnyInput(path: string, assembly?: string): Promise<AnyInput> {
  return consume(await openFile(path), async (source) => {
    const kind = await kindOfSource(path, source);
    if (kind === "map") return { kind, map: await parseMap(source) };
    if (kind === "mixture") return { kind, ...(await parseMixtureFile(source)) };
    return { kind, structure: await parseStructure(source, { assembly, onWarning: printWarning }) };
  });
}
