// -opost for a map: the file that -ompdb writes, with a mock atom for each input of the fit.
import { MAX_MEMBERSHIPS, memberships } from "../../density/membership.js";
import { membershipLines } from "../../formats/atom-tables.js";
import type { Mixture } from "../../model/mixture.js";
import { MAX_ATOMS, type Structure } from "../../model/structure.js";
import { refuse } from "../arguments.js";
import { about } from "../rewording.js";
import { writeWhole } from "../write-files.js";
import { withCommand } from "./atoms/atom-model.js";
import type { Call } from "./call.js";

function mockAtoms({ means, weights: { length } }: Mixture): Structure {
  const same = (text: string): string[] => new Array<string>(length).fill(text);
  const ones = new Int32Array(length).fill(1);
  return {
    positions: means,
    names: same("VOX"),
    elements: same(""),
    serials: ones.map((_, i) => i + 1),
    alternates: same(""),
    residueNames: same("VOX"),
    residueNumbers: ones,
    insertionCodes: same(""),
    chains: same("A"),
    models: ones,
    hetero: Uint8Array.from(ones),
    occupancies: Float32Array.from(ones),
    bFactors: new Float32Array(length),
    charges: new Int8Array(length),
  };
}

/** Refuses too large a file before the fit is made. Gives what writes it afterwards. */
export function posteriorWriter(call: Call, path: string, voxels: Mixture): (fitted: Mixture) => Promise<void> {
  const { weights, covariances } = voxels;
  const components = call.get("I") === "O" ? weights.length : call.get("ng");
  if (weights.length > MAX_ATOMS || weights.length * components > MAX_MEMBERSHIPS) {
    const limits = `${MAX_ATOMS} voxels or ${MAX_MEMBERSHIPS} memberships`;
    refuse(`-opost: ${weights.length} voxels × ${components} Gaussians are past ${limits}; raise -zth or -dsfact`);
  }
  // As for atoms, the variance is a fifth of the radius squared.
  const trace = (i: number): number => covariances[6 * i] + covariances[6 * i + 3] + covariances[6 * i + 5];
  const atoms = { structure: mockAtoms(voxels), radii: weights.map((_, i) => Math.sqrt((5 * trace(i)) / 3)) };
  return async (fitted) => {
    const shares = await about(path, memberships(fitted, atoms.structure));
    writeWhole(path, withCommand(call, "REMARK ", membershipLines(path, atoms, fitted, shares)));
  };
}
