// Writes PDB, with hybrid-36 for numbers that outgrow their columns.
import { isWater } from "../model/elements.js";
import { atomCount, type Structure } from "../model/structure.js";
import { MolinferError } from "../runtime/errors.js";
import { fixed, squeezed, whole } from "./decimal.js";
import { hasLongChain } from "./pdb-atom.js";
import { encodeHybrid36 } from "./pdb-numbering.js";
import { type Atom, atomAt } from "./structure-builder.js";
import { cellOfBox } from "./structure-cell.js";
import { quote } from "./text.js";
import { wrapped } from "./text-output.js";

const REMARK_WIDTH = 69;
const PRINTABLE = /^(?:[!-~](?:[ -~]*[!-~])?)?$/;

const cannotHold = (place: string, what: string): MolinferError =>
  new MolinferError("INVALID_DATA", `${place}: PDB cannot hold ${what}; write mmCIF`);

/** A one-letter element's symbol goes in column 14, unless the name is too long for that or begins with a digit. */
export const alignedName = ({ name, element }: Atom): string =>
  (name.length === 4 || element.length === 2 || /^\d/.test(name) ? name : ` ${name}`).padEnd(4);

/** One ATOM or HETATM line of 80 columns, without its ending. Refuses, in the name of `place`, what does not fit. */
export function atomLine(place: string, atom: Atom): string {
  const refuse = (what: string, value: string | number): never => {
    const shown = typeof value === "string" ? quote(value) : value;
    throw cannotHold(place, `the ${what} ${shown} of atom ${atom.serial}`);
  };
  const text = (what: string, value: string, width: number): string =>
    value.length <= width && PRINTABLE.test(value) ? value : refuse(what, value);
  const coordinate = (value: number): string => {
    const field = fixed(value, 3, 8);
    return field.length === 8 ? field : refuse("coordinate", value);
  };
  text("name", atom.name, 4);
  const residue =
    text("residue name", atom.residueName, 4).padStart(3).padEnd(4) + text("chain", atom.chain, 1).padEnd(1);
  // These two would be read back as a chain of two characters, and as a residue number of five digits.
  if (hasLongChain(residue)) refuse("residue name", atom.residueName);
  if (/\d/.test(atom.insertionCode)) refuse("insertion code", atom.insertionCode);
  if (Math.abs(atom.charge) > 9) refuse("charge", atom.charge);
  return (
    (atom.hetero ? "HETATM" : "ATOM  ") +
    (encodeHybrid36(atom.serial, 5) ?? refuse("serial", atom.serial)) +
    ` ${alignedName(atom)}${text("alternate", atom.alternate, 1).padEnd(1)}${residue}` +
    (encodeHybrid36(atom.residueNumber, 4) ?? refuse("residue number", atom.residueNumber)) +
    text("insertion code", atom.insertionCode, 1).padEnd(4) +
    `${coordinate(atom.x)}${coordinate(atom.y)}${coordinate(atom.z)}` +
    (squeezed(atom.occupancy, 2, 6) ?? refuse("occupancy", atom.occupancy)) +
    (squeezed(atom.bFactor, 2, 6) ?? refuse("B-factor", atom.bFactor)) +
    text("segment", atom.segment, 4).padEnd(4).padStart(10) +
    text("element", atom.element, 2).toUpperCase().padStart(2) +
    (atom.charge === 0 ? "  " : `${Math.abs(atom.charge)}${atom.charge > 0 ? "+" : "-"}`)
  );
}

export function cellLine(place: string, cell: readonly number[]): string {
  const fields = cell.map((value, n) => (n < 3 ? fixed(value, 3, 9) : fixed(value, 2, 7))).join("");
  if (fields.length > 48) throw cannotHold(place, "a box of 100,000 Å or more");
  return `CRYST1${fields} P 1           1\n`;
}

/** The atoms after which a TER line goes: the last of each run of a chain's polymer. */
function chainEnds({ chains, segments, hetero, models, residueNames }: Structure): Set<number> {
  const ends = new Set<number>();
  let hasEnd = false;
  for (let i = chains.length - 1; i >= 0; i--) {
    hasEnd &&= chains[i] === chains[i + 1] && segments?.[i] === segments?.[i + 1] && models[i] === models[i + 1];
    if (hasEnd || hetero[i] || isWater(residueNames[i])) continue;
    ends.add(i);
    hasEnd = true;
  }
  return ends;
}

export function* pdbText(place: string, structure: Structure, remarks: readonly string[]): Generator<string> {
  // Without a remark number, so that no text can pass for a record such as REMARK 350.
  for (const piece of wrapped(remarks, REMARK_WIDTH)) yield `REMARK     ${piece}\n`;
  if (structure.box) yield cellLine(place, cellOfBox(place, structure.box));
  const { models } = structure;
  const hasModels = models.some((model) => model !== 1);
  const written = new Set<number>();
  const ends = chainEnds(structure);
  for (let i = 0; i < atomCount(structure); i++) {
    if (hasModels && models[i] !== models[i - 1]) {
      if (written.has(models[i])) throw cannotHold(place, `model ${models[i]}, whose atoms are not all together`);
      written.add(models[i]);
      yield `MODEL ${whole(models[i], 8)}\n`;
    }
    yield `${atomLine(place, atomAt(structure, i))}\n`;
    if (ends.has(i)) yield "TER   \n";
    if (hasModels && models[i] !== models[i + 1]) yield "ENDMDL\n";
  }
  yield "END   \n";
}
