// Tables without a header, known by the order of their columns: CYANA's, and Paramagpy's .npc, .pre and .rdc.
import { addTo } from "../../model/lists.js";
import type { AtomReference, NmrDataset, NmrKind, NmrRow } from "../../model/nmr-data.js";
import { MolinferError } from "../../runtime/errors.js";
import { endingOf, isBlank, isComment, isMissing, kindNamed, kindOfFile, type Line, numberIn } from "./cells.js";
import { optionalNumber, residueIn, withoutComment, wordsOf } from "./cells.js";
import { datasetOf, joinAlternatives, makeRow, type NmrText, reference, unknownKind } from "./rows.js";
import { faultAt, quote } from "../text.js";

/** A line's atoms, and the words after them. */
interface Entry extends Line {
  readonly atoms: readonly AtomReference[];
  readonly rest: readonly string[];
}

const isResidueNumber = (word = ""): boolean => /^-?\d{1,9}[A-Z]?$/i.test(word);
const isName = (word = ""): boolean => /^\d?[A-Z][\w'"*#%+-]{0,7}$/i.test(word) && !isMissing(word);
const isValue = (word = "?!"): boolean => numberIn(word) !== undefined || isMissing(word);

/** Each atom is a residue's number, perhaps its name, and the atom's name. */
function entryOf(line: Line, words: readonly string[]): Entry | undefined {
  const atoms: AtomReference[] = [];
  let at = 0;
  while (atoms.length < 2 && isResidueNumber(words[at]) && isName(words[at + 1])) {
    const hasName = isName(words[at + 2]);
    const residueName = hasName ? words[at + 1] : undefined;
    atoms.push(reference({ ...residueIn(words[at]), residueName, name: words[at + (hasName ? 2 : 1)] }));
    at += hasName ? 3 : 2;
  }
  return atoms.length > 0 && isValue(words[at]) ? { ...line, atoms, rest: words.slice(at) } : undefined;
}

const layoutOf = ({ atoms }: Entry): string => atoms.map(({ residueName }) => Boolean(residueName)).join();

/** CYANA lets a line leave out its first residue, which is then that of the line above. */
function readEntries({ name, lines }: NmrText): { entries: Entry[]; titles: Line[] } {
  const entries: Entry[] = [];
  const titles: Line[] = [];
  let residue: string[] = [];
  lines.forEach((text, at) => {
    if (isBlank(text) || isComment(text)) return;
    const line = { name, line: at + 1, text: text.trim() };
    let words = wordsOf(withoutComment(text));
    if (words.length === 2 && isResidueNumber(words[0]) && isName(words[1]) && words[1].length > 2) {
      residue = words;
      if (isName(wordsOf(lines[at + 1] ?? "")[0])) return;
    }
    if (words.length >= 5 && isName(words[0]) && isResidueNumber(words[1])) words = [...residue, ...words];
    const entry = entryOf(line, words);
    if (entry && layoutOf(entry) === layoutOf(entries[0] ?? entry)) {
      entries.push(entry);
      residue = entry.atoms[0].residueName ? words.slice(0, 2) : [];
    } else if (entries.length === 0) titles.push(line);
    else throw faultAt(line, `expected columns like ${quote(entries[0].text)}; got ${quote(line.text)}`);
  });
  return { entries, titles };
}

const TORSION = /^(?:PHI|PSI|OMEGA|CHI\d*|ALPHA|BETA|GAMMA|DELTA|EPSI(?:LON)?|ZETA|NU\d)$/;

/** CYANA lists its tensors above RDCs and PCS, each as a line of numbers. */
const isTensor = ({ text }: Line): boolean => wordsOf(withoutComment(text)).every(isValue);

/** With a note if it is a guess. */
function kindOf(file: NmrText, entries: readonly Entry[], titles: readonly Line[]): [NmrKind, note?: string] {
  const [{ atoms, rest }] = entries;
  if (atoms.length === 1 && TORSION.test(atoms[0].name)) return ["dihedral"];
  const possible: NmrKind[] = atoms.length === 1 ? ["pcs", "pre", "shift"] : ["rdc", "distance", "coupling"];
  const said = [file.kind, kindNamed(endingOf(file.name))].find((kind) => kind && possible.includes(kind));
  if (said) return [said];
  // Of these kinds, only PCS and RDCs are often negative.
  const negatives = entries.filter((entry) => (numberIn(entry.rest[0]) ?? 0) < 0).length / entries.length;
  const hinted = [kindOfFile(file.name), ...titles.map(({ text }) => kindNamed(text))];
  const hint = hinted.find((kind) => kind && possible.includes(kind));
  if (hint && (hint === possible[0] || negatives < 0.25)) return [hint];
  if (titles.some(isTensor)) return [possible[0]];
  const guessed = `Nothing says what the values are. Many are negative, so they are taken as of the kind ${possible[0]}.`;
  if (negatives > 0.1) return [possible[0], guessed];
  if (atoms.length === 2 && atoms[0].residueName && negatives === 0 && rest.length <= 2) return ["distance"];
  throw unknownKind(file.name, `these are, which could be ${possible.join(", ")}`);
}

/** A bound of 0 makes a line another assignment of the restraint above. */
function distanceRows(entries: readonly Entry[], bound: "lower" | "upper"): NmrRow[] {
  const restraints: NmrRow[][] = [];
  for (const entry of entries) {
    const limit = optionalNumber(entry, "the distance", entry.rest[0]);
    const above = restraints.at(-1);
    if (limit === 0 && above) above.push({ line: entry.line, assignments: [entry.atoms] });
    else {
      const weight = optionalNumber(entry, "the weight", entry.rest[1]);
      restraints.push([makeRow(entry, "distance", { assignments: [entry.atoms], [bound]: limit, weight })]);
    }
  }
  return restraints.map(joinAlternatives);
}

/** A line that ends in OR is another range for the restraint above. */
function dihedralRows(entries: readonly Entry[]): NmrRow[] {
  const restraints: NmrRow[][] = [];
  for (const entry of entries) {
    const numbers = entry.rest.filter((word) => !/^(?:or$|type=)/i.test(word));
    const [lower, upper, weight] = ["the lower bound", "the upper bound", "the weight"].map((what, n) =>
      optionalNumber(entry, what, numbers[n]),
    );
    if (numbers.length < 2) throw faultAt(entry, "an angle needs a lower and an upper bound");
    const row = makeRow(entry, "dihedral", { assignments: [entry.atoms], lower, upper, weight });
    const isAlternative = entry.rest.some((word) => /^or$/i.test(word));
    if (!(isAlternative && restraints.at(-1)?.push(row))) restraints.push([row]);
  }
  return restraints.map(joinAlternatives);
}

/** Value, error, and in CYANA's files a weight and the number of the tensor, which divides the data sets. */
function measuredRows(entries: readonly Entry[], kind: NmrKind, isCyana: boolean): Map<string, NmrRow[]> {
  const byTensor = new Map<string, NmrRow[]>();
  for (const entry of entries) {
    const [value, error, weight] = ["the value", "the error", "the weight"].map((what, n) =>
      n < 2 || isCyana ? optionalNumber(entry, what, entry.rest[n]) : undefined,
    );
    const tensor = isCyana && (kind === "rdc" || kind === "pcs") ? (entry.rest[3] ?? "1") : "1";
    addTo(byTensor, tensor, makeRow(entry, kind, { assignments: [entry.atoms], value, error, weight }));
  }
  return byTensor;
}

function notRecognised({ name, lines }: NmrText, titles: readonly Line[]): MolinferError {
  const isStructure = lines.some((text) => /^(?:ATOM {2}|HETATM)/.test(text));
  const formats = "NEF, NMR-STAR, PALES, XPLOR, CYANA, Paramagpy or BME data";
  const table = 'a table with a header such as "residue,atom,pcs,error"';
  const fault =
    titles.length === 0
      ? "the file has no data"
      : isStructure
        ? "this is a structure, where NMR data should be"
        : `expected ${formats}, or ${table}; line ${titles[0].line} is ${quote(titles[0].text)}`;
  return new MolinferError("INVALID_FILE", `${name}: ${fault}`);
}

/** Whether a line above the data is a damaged row, and no title. */
function isLike(first: Entry, { text }: Line): boolean {
  const [cells, { length }] = [text, first.text].map((line) => wordsOf(withoutComment(line)));
  const endsInNumber = /\d[.,]\d+$/.test(cells.at(-1) ?? "");
  return Number(isResidueNumber(cells[0])) + Number(cells.length === length) + Number(endsInNumber) >= 2;
}

export function readColumns(file: NmrText): NmrDataset[] {
  const { entries, titles } = readEntries(file);
  if (entries.length === 0) throw notRecognised(file, titles);
  const damaged = titles.find((line) => !isTensor(line) && isLike(entries[0], line));
  if (damaged) throw faultAt(damaged, `expected columns like ${quote(entries[0].text)}; got ${quote(damaged.text)}`);

  const [kind, note] = kindOf(file, entries, titles);
  const isCyana = entries[0].atoms[0].residueName !== undefined || kind === "dihedral";
  const format = isCyana ? "cyana" : "paramagpy";
  if (kind === "dihedral") return [datasetOf(file.name, { format, kind, rows: dihedralRows(entries) })];
  if (kind === "distance" && isCyana) {
    const ending = endingOf(file.name);
    const rows = distanceRows(entries, ending === "lol" ? "lower" : "upper");
    const isSaid = ending === "lol" || ending === "upl";
    const notes = isSaid ? [] : ["The distances are taken as upper limits. A file of lower limits must end in .lol."];
    return [datasetOf(file.name, { format, kind, rows, notes })];
  }
  const byTensor = measuredRows(entries, kind, isCyana);
  const notes = note ? [note] : [];
  return [...byTensor].map(([tensor, rows]) =>
    datasetOf(file.name, { part: byTensor.size > 1 ? `tensor ${tensor}` : undefined, format, kind, rows, notes }),
  );
}
