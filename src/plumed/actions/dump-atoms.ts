import { fixed, whole } from "../../formats/decimal.js";
import { type Configured, defineAction, type Step } from "../action.js";
import { type Kind, optional, preset, required } from "../keywords.js";
import { atoms, choice, file, integer } from "../kinds.js";
import { lengthUnit } from "./unit-kinds.js";
import { WHEN, writingNode } from "./writing.js";

const unitOrOwn: Kind<number | "PLUMED"> = {
  placeholder: `PLUMED|${lengthUnit.placeholder}`,
  parse: (text, complaints, member) => (text === "PLUMED" ? text : lengthUnit.parse(text, complaints, member)),
};

const keywords = {
  ATOMS: required(atoms(), "the atoms, which MOLINFO names if it can"),
  FILE: required(file, "the trajectory"),
  TYPE: optional(choice("xyz", "gro"), "its format; by default gro for a name that ends so, and else xyz"),
  UNITS: preset("PLUMED", unitOrOwn, "the unit of length in an xyz file; PLUMED is that of the input"),
  PRECISION: optional(integer({ min: 0, max: 30 }), "the number of decimals; by default 6 in xyz and 3 in gro"),
  ...WHEN,
};

type Own = Configured<typeof keywords>;

/** The parts of a frame. The box is nine numbers by rows, in the file's unit. */
interface Layout {
  head(step: Step, box: Float64Array): string;
  /** What comes before each atom's coordinates. */
  readonly labels: readonly string[];
  coordinate(x: number): string;
  foot(box: Float64Array): string;
}

const DIAGONAL = [0, 4, 8];
const OFF_DIAGONAL = [1, 2, 3, 5, 6, 7];

function namesOf({ replica: { symbols } }: Own, atom: number): { name: string; residue: string; number: number } {
  const i = symbols?.find(atom);
  if (!symbols || i === undefined) return { name: "X", residue: "", number: 0 };
  const { names, residueNames, residueNumbers } = symbols.structure;
  return { name: names[i] || "X", residue: residueNames[i], number: residueNumbers[i] };
}

function xyzLayout(member: Own): Layout {
  const { ATOMS, PRECISION } = member.settings;
  const coordinate = (x: number): string =>
    ` ${PRECISION === undefined ? fixed(x) : fixed(x, PRECISION, PRECISION + 5)}`;
  return {
    head(_, box) {
      const isRectangular = box[0] !== 0 && OFF_DIAGONAL.every((i) => box[i] === 0);
      return `${ATOMS.length}\n${(isRectangular ? DIAGONAL.map((i) => box[i]) : [...box]).map(coordinate).join("")}\n`;
    },
    labels: Array.from(ATOMS, (atom) => namesOf(member, atom).name),
    coordinate,
    foot: () => "",
  };
}

function groLayout(member: Own): Layout {
  const { ATOMS, PRECISION } = member.settings;
  const decimals = PRECISION ?? 3;
  const boxDecimals = PRECISION ?? 7;
  return {
    head: ({ time }) => `Made with molinfer t=${fixed(time * member.setting.units.time)}\n${ATOMS.length}\n`,
    labels: Array.from(ATOMS, (atom) => {
      const { name, residue, number } = namesOf(member, atom);
      const names = residue.slice(0, 5).padEnd(5) + name.slice(0, 5).padStart(5);
      return whole(number % (number < 0 ? 10_000 : 100_000), 5) + names + whole((atom + 1) % 100_000, 5);
    }),
    coordinate: (x) => fixed(x, decimals, decimals + 5),
    foot: (box) =>
      `${[...DIAGONAL, ...OFF_DIAGONAL].map((i) => fixed(box[i], boxDecimals, boxDecimals + 5)).join(" ")}\n`,
  };
}

function writerOf(member: Own): (step: Step) => void {
  const { ATOMS, FILE, TYPE, UNITS, RESTART } = member.settings;
  const { atoms } = member.replica;
  const { length } = member.setting.units;
  const type = TYPE ?? /\.(gro|xtc|trr)$/.exec(FILE)?.[1] ?? "xyz";
  if (type !== "xyz" && type !== "gro") member.fail(`it writes xyz and gro, and not ${type}; choose another FILE`);
  if (!TYPE && /\.(pdb|cif|dcd)$/i.test(FILE)) member.warn(`${FILE} is written as xyz, whatever its name says`);
  if (type === "gro" && UNITS !== "PLUMED" && UNITS !== 1) member.fail("a gro file is in nm; leave UNITS out");
  const scale = type === "gro" ? length : UNITS === "PLUMED" ? 1 : length / UNITS;
  const layout = type === "gro" ? groLayout(member) : xyzLayout(member);
  atoms.use(ATOMS, member.action, true);
  const { positions, cell } = atoms;
  const out = member.openFile(FILE, RESTART);
  return (step) => {
    const box = cell.edges.slice(0, 9).map((x) => scale * x);
    const { view } = positions;
    let text = layout.head(step, box);
    for (let i = 0; i < ATOMS.length; i++) {
      text += layout.labels[i];
      for (let axis = 0; axis < 3; axis++) text += layout.coordinate(scale * view[3 * ATOMS[i] + axis]);
      text += "\n";
    }
    out.write(text + layout.foot(box));
  };
}

export const DUMPATOMS = defineAction({
  summary: "Writes the positions of atoms, real or virtual, as the actions at this place in the input see them.",
  keywords,
  build: (members) => writingNode(members, writerOf),
});
