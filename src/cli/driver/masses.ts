// The masses of --pdb and --mc. The charges beside them are not read, as no action has a use for them.
import { consume, type ByteSource } from "../../formats/source.js";
import { parseStructure } from "../../formats/structure-read.js";
import { faultAt, numberAt, readLines, splitWords } from "../../formats/text.js";
import { MolinferError } from "../../runtime/errors.js";
import { openFile } from "../read-files.js";
import { printWarning } from "../terminal.js";

/** The digits that a float32 keeps of a decimal number. */
const SINGLE_DIGITS = 7;

async function fillFromOccupancies(masses: Float64Array, source: ByteSource): Promise<void> {
  const { serials, occupancies } = await parseStructure(source, { alternates: "all", onWarning: printWarning });
  for (const [i, serial] of serials.entries()) {
    if (serial < 1 || serial > masses.length) {
      const fault = `atom ${serial} is out of range; there are ${masses.length} atoms, numbered from 1`;
      throw new MolinferError("INVALID_FILE", `${source.name}: ${fault}`);
    }
    masses[serial - 1] = Number(occupancies[i].toPrecision(SINGLE_DIGITS));
  }
}

async function fillFromTable(masses: Float64Array, source: ByteSource): Promise<void> {
  let fields: string[] = [];
  for await (const { firstLine, lines } of readLines(source)) {
    for (const [i, text] of lines.entries()) {
      const place = { name: source.name, line: firstLine + i };
      if (/^\s*#!\s+FIELDS\s/.test(text)) fields = splitWords(text).slice(2);
      const words = splitWords(text.split("#", 1)[0]);
      if (words.length === 0) continue;
      if (!fields.includes("index") || !fields.includes("mass"))
        throw faultAt(place, 'expected the line "#! FIELDS index mass charge" before the rows');
      if (words.length !== fields.length)
        throw faultAt(place, `expected ${fields.length} columns; got ${words.length}`);
      const [index, mass] = ["index", "mass"].map((name) => numberAt(place, name, words[fields.indexOf(name)]));
      if (!Number.isInteger(index) || index < 0 || index >= masses.length)
        throw faultAt(place, `index ${index} is out of range; there are ${masses.length} atoms, numbered from 0`);
      if (mass < 0) throw faultAt(place, `a mass cannot be negative; got ${mass}`);
      masses[index] = mass;
    }
  }
}

/** In Da, and NaN for an atom that neither file has. The table overrules the structure. */
export async function readMasses(atoms: number, pdb?: string, table?: string): Promise<Float64Array> {
  const masses = new Float64Array(atoms).fill(NaN);
  if (pdb) await consume(await openFile(pdb), (source) => fillFromOccupancies(masses, source));
  if (table) await consume(await openFile(table), (source) => fillFromTable(masses, source));
  return masses;
}
