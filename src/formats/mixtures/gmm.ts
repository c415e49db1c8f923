// gmconvert's .gmm: a pseudo-PDB file whose numbers, in Å, are in lines "REMARK GAUSS <number> <key> <values>".
// The HETATM lines, determinants, constants and principal axes follow from those, and are not read.
import { determinant, expand, isPositiveDefinite, type Symmetric3, type Vector3 } from "../../model/geometry.js";
import { covarianceOf, meanOf, type Mixture, mixtureMoments, radiusOfGyration } from "../../model/mixture.js";
import { exponential, fixed, pdbColumn, whole } from "../decimal.js";
import type { MixtureBuilder, MixtureParser } from "./builder.js";
import { faultAt, numberAt, type Place, quote, splitWords } from "../text.js";
import { wrapped } from "../text-output.js";

export const GMM_LINE = /^\s*REMARK\s+(N?GAUSS)(?![A-Za-z_])/;

const ELEMENTS = ["xx", "xy", "xz", "yy", "yz", "zz"];

/** The ten numbers of a component, in the order in which they are collected. */
const SLOTS = ["W", "M", "M", "M", ...ELEMENTS.map((element) => `CovM ${element}`)];
const [WEIGHT, MEAN, COVARIANCE] = [0, 1, 4];

interface OpenComponent {
  readonly label: string;
  readonly place: Place;
  readonly numbers: number[];
  filled: number;
}

export class GmmParser implements MixtureParser {
  readonly #builder: MixtureBuilder;
  #open: OpenComponent | undefined;
  #promise: { readonly count: number; readonly before: number; readonly place: Place } | undefined;

  constructor(builder: MixtureBuilder) {
    this.#builder = builder;
  }

  line(text: string, place: Place): void {
    const match = GMM_LINE.exec(text);
    if (!match) {
      if (text.startsWith("HEADER")) this.end();
      return;
    }
    // The number fills its field, and so touches GAUSS, from 1,000 in old files and from 100,000 in new ones.
    const [label = "", key, ...words] = splitWords(text.slice(match[0].length));
    if (!/^\d+$/.test(label))
      throw faultAt(place, `${match[1]} must be followed by a whole number; got ${quote(label)}`);
    if (match[1] === "NGAUSS") {
      this.end();
      this.#promise = { count: Number(label), before: this.#builder.count, place };
    } else if (key === "W" || key === "M") {
      const [first, count] = key === "W" ? [WEIGHT, 1] : [MEAN, 3];
      if (words.length !== count) {
        throw faultAt(place, `${key} of component ${label} has ${words.length} numbers, and needs ${count}`);
      }
      words.forEach((word, i) => this.#set(label, first + i, word, place));
    } else if (key === "CovM") {
      for (let i = 0; i < words.length; i += 2) {
        const element = ELEMENTS.indexOf(words[i]);
        if (element < 0) throw faultAt(place, `CovM takes ${ELEMENTS.join(", ")}; got ${quote(words[i])}`);
        this.#set(label, COVARIANCE + element, words[i + 1] ?? "", place);
      }
    }
  }

  /** Ends one of the files that may have been joined into this one. */
  end(): void {
    this.#closeComponent();
    if (!this.#promise) return;
    const { count, before, place } = this.#promise;
    const found = this.#builder.count - before;
    if (found !== count) {
      const remedy = found < count ? "if the file is not truncated, correct NGAUSS" : "correct NGAUSS";
      throw faultAt(place, `NGAUSS is ${count}, but the components that follow number ${found}; ${remedy}`);
    }
    this.#promise = undefined;
  }

  #set(label: string, slot: number, word: string, place: Place): void {
    if (this.#open?.label !== label || this.#open.filled === SLOTS.length) this.#closeComponent();
    const open = (this.#open ??= { label, place, numbers: SLOTS.map(() => NaN), filled: 0 });
    if (!Number.isNaN(open.numbers[slot])) {
      throw faultAt(place, `component ${label} has ${SLOTS[slot]} twice; remove one of the lines`);
    }
    open.numbers[slot] = numberAt(place, SLOTS[slot], word);
    open.filled++;
  }

  #closeComponent(): void {
    if (!this.#open) return;
    const { label, place, numbers, filled } = this.#open;
    if (filled < SLOTS.length) {
      const missing = [...new Set(SLOTS.filter((_, slot) => Number.isNaN(numbers[slot])))].join(", ");
      throw faultAt(place, `component ${label} lacks ${missing}; the file is truncated or a line is lost`);
    }
    const [mean, covariance] = [numbers.slice(MEAN, COVARIANCE), numbers.slice(COVARIANCE)];
    this.#builder.add(place, { label, weight: numbers[WEIGHT], mean, covariance });
    this.#open = undefined;
  }
}

/** gmconvert reads a line in pieces of 510 bytes, and would take the rest of a longer one for a new line. */
const REMARK_PIECE_LENGTH = 120;
const MAX_REMARK_BYTES = 500;

/** (2π)^(−3/2), written out because engines disagree on the last bit of a power. */
const NORMALISATION = 0.06349363593424097;

/** gmconvert's decimals, and one more for each zero that follows the point in `scale`. Extremes get an exponent. */
function precise(value: number, decimals: number, scale = value): string {
  if (scale === 0) return fixed(value, decimals);
  if (!(scale >= 1e-10 && Math.abs(value) < 1e21)) return exponential(value, 16);
  let extra = 0;
  for (let bound = 0.1; scale < bound; bound /= 10) extra++;
  return fixed(value, decimals + extra);
}

function covarianceWords(covariance: Symmetric3, smallestVariance: number): string[] {
  const words = covariance.map((value) => precise(value, 10, smallestVariance));
  const [xx, xy, xz, yy, yz, zz] = words.map(Number);
  // Rounding may flatten a very thin component that lies across the axes. Seventeen digits lose nothing.
  const rounded: Symmetric3 = [xx, xy, xz, yy, yz, zz];
  const volumeKept = determinant(expand(rounded)) / determinant(expand(covariance));
  const isFaithful = isPositiveDefinite(rounded) && Math.abs(volumeKept - 1) < 1e-7;
  return isFaithful ? words : covariance.map((value) => exponential(value, 16));
}

/** A HETATM line for a point of component k, with its weight as occupancy and B-factor. */
export function gmmAtom(
  { serial, name, chain, position }: { serial: number; name: string; chain: string; position: Vector3 },
  mixture: Mixture,
  k: number,
): string {
  const atom = `HETATM${whole(serial % 100_000, 5)}  ${name} GAU ${chain}${whole((k + 1) % 10_000, 4)}`;
  return `${atom}    ${position.map((value) => pdbColumn(value, 8)).join("")}${pdbColumn(mixture.weights[k], 6).repeat(2)}\n`;
}

/** The REMARK lines of component k. */
export function gmmRemarks(mixture: Mixture, k: number): string {
  const [weight, mean, covariance] = [mixture.weights[k], meanOf(mixture, k), covarianceOf(mixture, k)];
  const smallestVariance = Math.min(covariance[0], covariance[3], covariance[5]);
  const [xx, xy, xz, yy, yz, zz] = covarianceWords(covariance, smallestVariance).map((word) => word.padStart(15));
  const det = determinant(expand(covariance));
  const remark = `REMARK GAUSS ${whole(k + 1, 5)}`;
  return (
    `${remark} W ${precise(weight, 10)}\n` +
    `${remark} det  ${precise(det, 10)}\n` +
    `${remark} Cons ${precise(NORMALISATION / Math.sqrt(det), 10)}\n` +
    `${remark} M ${mean.map((value) => precise(value, 6, Math.sqrt(smallestVariance))).join(" ")}\n` +
    `${remark} CovM  xx ${xx} xy ${xy} xz ${xz}\n` +
    `${remark} CovM  yy ${yy} yz ${yz} zz ${zz}\n`
  );
}

export function* gmmText(mixture: Mixture, remarks: readonly string[], chain: string): Generator<string> {
  yield "HEADER 3D Gaussian Mixture Model\n";
  for (const remark of remarks) {
    const fits = new TextEncoder().encode(remark).length <= MAX_REMARK_BYTES - "REMARK NOTE ".length;
    for (const piece of fits ? [remark] : wrapped([remark], REMARK_PIECE_LENGTH)) {
      // A remark must not pass for data.
      yield `REMARK ${/^\s*N?GAUSS/.test(piece) ? "NOTE " : ""}${piece}\n`;
    }
  }
  yield `REMARK NGAUSS ${mixture.weights.length}\n`;
  yield `REMARK RG ${precise(radiusOfGyration(mixtureMoments(mixture)), 6)}\n`;
  for (let k = 0; k < mixture.weights.length; k++) {
    yield (
      gmmAtom({ serial: k + 1, name: "GAU", chain, position: meanOf(mixture, k) }, mixture, k) + gmmRemarks(mixture, k)
    );
  }
  yield "TER\n";
}
