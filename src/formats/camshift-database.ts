// camshift.db: blocks that begin "PAR nucleus class", of rows that each have a name and numbers. Lengths are in Å.
import { NUCLEI } from "../model/protein.js";
import { MolinferError } from "../runtime/errors.js";
import { didYouMean } from "../runtime/suggest.js";
import { type ByteSource, checkReadOptions, consume, type Input, type ReadOptions } from "./source.js";
import { faultAt, numberAt, openText, type Place, quote, readLines, refuseFileName, splitWords } from "./text.js";

/** The coefficients of CamShift, as its file has them. */
export interface CamshiftDatabase {
  /** By nucleus and class of residue, such as "CA STD", "CA GLY" and "CA PRO": the rows that the model uses, by name. */
  readonly blocks: ReadonlyMap<string, ReadonlyMap<string, readonly number[]>>;
}

/** The amino acids in the order of the CONSTAA rows, each with the atoms of its COSC row, by the wwPDB's names. */
export const SIDE_CHAINS: Readonly<Record<string, string>> = {
  ALA: "CB HB1 HB2 HB3",
  ARG: "CB CG CD NE CZ NH1 NH2 HB3 HB2 HG3 HG2 HD3 HD2 HE HH11 HH12 HH21 HH22",
  ASN: "CB CG OD1 ND2 HB3 HB2 HD21 HD22",
  ASP: "CB CG OD1 OD2 HB3 HB2",
  CYS: "CB SG HB3 HB2 HG",
  GLN: "CB CG CD OE1 NE2 HB3 HB2 HG3 HG2 HE21 HE22",
  GLU: "CB CG CD OE1 OE2 HB3 HB2 HG3 HG2",
  GLY: "HA2",
  HIS: "CB CG ND1 CD2 CE1 NE2 HB3 HB2 HD1 HD2 HE1",
  ILE: "CB CG1 CG2 CD1 HB HG13 HG12 HG21 HG22 HG23 HD11 HD12 HD13",
  LEU: "CB CG CD1 CD2 HB3 HB2 HG HD11 HD12 HD13 HD21 HD22 HD23",
  LYS: "CB CG CD CE NZ HB3 HB2 HG3 HG2 HD3 HD2 HE3 HE2 HZ1 HZ2 HZ3",
  MET: "CB CG SD CE HB3 HB2 HG3 HG2 HE1 HE2 HE3",
  PHE: "CB CG CD1 CD2 CE1 CE2 CZ HB3 HB2 HD1 HD2 HE1 HE2 HZ",
  PRO: "CB CG CD HB3 HB2 HG3 HG2 HD3 HD2",
  SER: "CB OG HB3 HB2 HG",
  THR: "CB OG1 CG2 HB HG1 HG21 HG22 HG23",
  TRP: "CB CG CD1 CD2 NE1 CE2 CE3 CZ2 CZ3 CH2 HB3 HB2 HD1 HE1 HE3 HZ2 HZ3 HH2",
  TYR: "CB CG CD1 CD2 CE1 CE2 CZ OH HB3 HB2 HD1 HD2 HE1 HE2 HH",
  VAL: "CB CG1 CG2 HB HG11 HG12 HG13 HG21 HG22 HG23",
};

const CLASSES = ["STD", "GLY", "PRO"];

const UNUSED_ROW =
  /^(?:WEIGHT|FLATBTM|SCALEHARM|TANHAMPLI|ENDHARMON|MAXRCDEVI|RANDCOIL|CONST|COBB1|HBONDS|COSC[A-Z]{3}1)$/;

type Lengths = readonly [least: number, most: number];

const COMMON_ROWS: Readonly<Record<string, Lengths>> = {
  "CONSTAA-1": [20, 20],
  CONSTAA: [20, 20],
  "CONSTAA+1": [20, 20],
  COBB2: [16, 16],
  XTRADISTS: [26, 27],
  DIHEDRALS: [3, 3],
  DIHEDPHI: [5, 5],
  DIHEDPSI: [5, 5],
  DIHEDCHI1: [5, 5],
  RINGS: [5, 5],
  SPHERE1: [8, 8],
  SPHERE2: [8, 8],
};

const rowLengths = (): Map<string, Lengths> =>
  new Map([
    ...Object.entries(COMMON_ROWS),
    ...Object.entries(SIDE_CHAINS).map(([type, atoms]) => [`COSC${type}2`, [atoms.split(" ").length, 20]] as const),
  ]);

type Block = Map<string, number[]>;

class DatabaseParser {
  readonly blocks = new Map<string, Block>();
  private readonly lengths = rowLengths();
  private block: Block | undefined;

  line(place: Place, text: string): void {
    const [name, ...words] = splitWords(text.replace(/#.*/, ""));
    if (name === undefined || UNUSED_ROW.test(name)) return;
    if (name === "PAR") return this.begin(place, words);
    const { block, lengths } = this;
    if (!block) throw faultAt(place, `expected a line such as "PAR HA STD"; got ${quote(text)}; is it camshift.db?`);
    const [least, most] = lengths.get(name) ?? [];
    if (least === undefined || most === undefined)
      throw faultAt(place, `CamShift has no row ${quote(name)}${didYouMean(name, lengths.keys())}`);
    if (block.has(name)) throw faultAt(place, `the block has a second row ${name}; is a PAR line missing?`);
    if (words.length < least || words.length > most)
      throw faultAt(place, `${name} needs ${least} numbers, and has ${words.length}`);
    block.set(
      name,
      words.map((word) => numberAt(place, `a coefficient of ${name}`, word)),
    );
  }

  private begin(place: Place, words: string[]): void {
    const key = words.join(" ");
    if (words.length !== 2 || !NUCLEI.some((nucleus) => nucleus === words[0]) || !CLASSES.includes(words[1]))
      throw faultAt(place, `PAR takes one of ${NUCLEI.join(", ")} and one of ${CLASSES.join(", ")}; got ${quote(key)}`);
    if (this.blocks.has(key)) throw faultAt(place, `there is a second block PAR ${key}; keep one`);
    this.blocks.set(key, (this.block = new Map<string, number[]>()));
  }
}

/** A database may leave a term out altogether. A row that only some blocks lack has been lost. */
function checkComplete(name: string, blocks: Map<string, Block>): void {
  const refuse = (fault: string): never => {
    throw new MolinferError("INVALID_FILE", `${name}: ${fault}`);
  };
  const all = [...blocks.values()];
  if (all.every(({ size }) => size === 0)) refuse("the file has no coefficients; is it camshift.db?");
  for (const row of Object.keys(COMMON_ROWS).filter((one) => all.some((block) => block.has(one)))) {
    for (const [key, block] of blocks)
      if (!block.has(row)) refuse(`the block PAR ${key} has no row ${row}, which others have; is the file cut short?`);
  }
}

async function parseDatabase(source: ByteSource): Promise<CamshiftDatabase> {
  const { name } = source;
  const parser = new DatabaseParser();
  for await (const { firstLine, lines } of readLines(source))
    for (const [i, text] of lines.entries()) parser.line({ name, line: firstLine + i }, text);
  checkComplete(name, parser.blocks);
  return { blocks: parser.blocks };
}

/** Reads camshift.db, which comes with PLUMED and not with molinfer. A string is the contents, not a path. */
export async function readCamshiftDatabase(
  input: Input | string,
  options: ReadOptions = {},
): Promise<CamshiftDatabase> {
  checkReadOptions("readCamshiftDatabase", options);
  refuseFileName("readCamshiftDatabase", input);
  return consume(await openText(input, options, "database"), parseDatabase);
}
