// Reads and writes mixtures in any of the three formats.
import { checkMixture, type Mixture } from "../model/mixture.js";
import { MolinferError } from "../runtime/errors.js";
import { checkOptions, oneOf, type Rule } from "../runtime/options.js";
import { MixtureBuilder, type MixtureParser } from "./mixtures/builder.js";
import { GMM_LINE, GmmParser, gmmText } from "./mixtures/gmm.js";
import { IMP_LINE, impParser, impText } from "./mixtures/imp.js";
import { FIELDS_LINE, PLUMED_LINE, PlumedParser, plumedText } from "./mixtures/plumed.js";
import { type ByteSource, checkReadOptions, consume, type Input, type ReadOptions } from "./source.js";
import { faultAt, openText, parseNumber, type Place, readLines, refuseFileName } from "./text.js";
import { chainRule, joinPieces, remarkLines, remarksRule } from "./text-output.js";

export const MIXTURE_FORMATS = ["gmm", "imp", "plumed"] as const;

/** gmconvert's .gmm, IMP's text, or the GMM_FILE of PLUMED's EMMI. */
export type MixtureFormat = "gmm" | "imp" | "plumed";

export interface WriteMixtureOptions {
  /** "gmm" by default. Only "plumed" keeps the groups. */
  readonly format?: MixtureFormat;
  /** Comments for the top of the file. One with line breaks becomes several. */
  readonly remarks?: readonly string[];
  /** The chain of a .gmm file's HETATM lines: one character, "A" by default. */
  readonly chain?: string;
}

interface Format {
  readonly title: string;
  /** Matches lines that only this format has. */
  readonly signature: RegExp;
  readonly parser: (builder: MixtureBuilder) => MixtureParser;
  readonly text: (mixture: Mixture, remarks: readonly string[], chain: string) => Generator<string>;
}

const FORMATS: Record<MixtureFormat, Format> = {
  gmm: { title: "gmconvert", signature: GMM_LINE, parser: (builder) => new GmmParser(builder), text: gmmText },
  imp: { title: "IMP", signature: IMP_LINE, parser: impParser, text: impText },
  plumed: { title: "PLUMED", signature: PLUMED_LINE, parser: (builder) => new PlumedParser(builder), text: plumedText },
};

const WRITE_RULES: Record<keyof WriteMixtureOptions, Rule> = {
  format: oneOf(...MIXTURE_FORMATS),
  remarks: remarksRule,
  chain: chainRule,
};

const NUMBERS_PER_COMPONENT = 10;

/** Titles above the data are passed over, but a row of numbers would be a component lost. */
function checkPreamble(text: string, place: Place): void {
  if (/^\s*(#|REMARK)/.test(text)) return;
  if (text.split(/[\s|,;]+/).filter((word) => parseNumber(word) !== undefined).length < NUMBERS_PER_COMPONENT) return;
  const remedy = `PLUMED's rows need "${FIELDS_LINE}" above them, and IMP's read |number|weight|mean|covariance|`;
  throw faultAt(place, `a row of numbers in no known mixture format; ${remedy}`);
}

function notAMixture({ name, position }: ByteSource): MolinferError {
  const expected = `gmconvert's "REMARK GAUSS" lines, IMP's "|" rows or PLUMED's "#! FIELDS" line`;
  const fault = position === 0 ? "the file is empty" : `not a Gaussian mixture: found none of ${expected}`;
  return new MolinferError("INVALID_FILE", `${name}: ${fault}; check that it is the right file`);
}

export async function parseMixtureFile(source: ByteSource): Promise<{ mixture: Mixture; isPlumeds: boolean }> {
  const builder = new MixtureBuilder();
  const formats = Object.values(FORMATS);
  let format: Format | undefined;
  let parser: MixtureParser | undefined;
  for await (const { firstLine, lines } of readLines(source)) {
    for (let i = 0; i < lines.length; i++) {
      const text = lines[i];
      if (text === "") continue;
      const place = { name: source.name, line: firstLine + i };
      const shown = formats.find(({ signature }) => signature.test(text));
      if (format && shown && shown !== format) {
        throw faultAt(place, `${shown.title}'s format follows ${format.title}'s; join only files of one format`);
      }
      format ??= shown;
      parser ??= format?.parser(builder);
      if (parser) parser.line(text, place);
      else checkPreamble(text, place);
    }
  }
  if (!parser) throw notAMixture(source);
  parser.end?.();
  return { mixture: builder.finish(source.name), isPlumeds: format === FORMATS.plumed };
}

export const parseMixture = async (source: ByteSource): Promise<Mixture> => (await parseMixtureFile(source)).mixture;

/**
 * Reads a Gaussian mixture in gmconvert's, IMP's or PLUMED's format, whichever the contents show. A string is the
 * contents, not a path. Means come back in Å and covariances in Å²; weights are as the file has them.
 */
export async function readMixture(input: Input | string, options: ReadOptions = {}): Promise<Mixture> {
  checkReadOptions("readMixture", options);
  refuseFileName("readMixture", input);
  return consume(await openText(input, options, "mixture"), parseMixture);
}

/** A mixture file in short pieces, for one too big for a string. The arguments are checked at once. */
export function mixturePieces(
  mixture: Mixture,
  options: WriteMixtureOptions = {},
  place = "writeMixture",
): Generator<string> {
  checkOptions(place, options, WRITE_RULES);
  checkMixture(place, mixture);
  const { format = "gmm", remarks = [], chain = "A" } = options;
  if (format === "plumed" && mixture.groups?.some((group) => !Number.isInteger(group) || group < 0)) {
    throw new MolinferError("INVALID_ARGUMENT", `${place}: the mixture's groups must be whole numbers from 0`);
  }
  return FORMATS[format].text(mixture, remarkLines(remarks), chain);
}

/** Writes a mixture, given in Å and Å², as the text of a file. PLUMED's format is converted to nm and nm². */
export function writeMixture(mixture: Mixture, options: WriteMixtureOptions = {}): string {
  const pieces = mixturePieces(mixture, options);
  return joinPieces("writeMixture", `${mixture.weights.length} components`, pieces);
}
