import { readCamshiftDatabase } from "../../formats/camshift-database.js";
import { readStructure } from "../../formats/structure-read.js";
import { NUCLEI, type Nucleus } from "../../model/protein.js";
import { Residues } from "../../model/residue-index.js";
import { atomCount, type Structure, takeAtoms } from "../../model/structure.js";
import { describeOmitted, planShifts, type Protein, proteinOf } from "../../observables/camshift/plan.js";
import { ShiftObservable } from "../../observables/camshift/shift-observable.js";
import { findSurroundings } from "../../observables/camshift/surroundings.js";
import { type Configured, defineAction } from "../action.js";
import { flag, formerly, optional, preset, required } from "../keywords.js";
import { atoms, file, integer, stride } from "../kinds.js";
import { AtomInput, type Part, ValueNode } from "../value-node.js";
import { agreed } from "./agreement.js";
import { chainLinks } from "./common.js";
import { constantOutput, type Prediction, PREDICTION_KEYWORDS, predictionNode } from "./measurements.js";
import { SCORE_COMPONENTS, warnOfIdleScorer } from "./measurements.js";
import { type ListedShift, matchRows, readShiftRows, STEMS } from "./shift-files.js";

const KEYWORDS = {
  ATOMS: required(atoms(), "the template's atoms, in its order"),
  DATADIR: formerly(
    "DATA",
    preset(
      "data/",
      { ...file, placeholder: "FOLDER" },
      "holds camshift.db, the template, and CAshifts.dat and the like",
    ),
  ),
  TEMPLATE: preset("template.pdb", file, "the structure that names the atoms"),
  NEIGH_FREQ: preset("20", stride, "make the neighbour list at every this many evaluations"),
  CAMSHIFT: flag("give one value instead: the sum of squared errors, each over the variance of its nucleus"),
  NOEXP: flag("leave out the components with the measured shifts"),
  SERIAL: flag("use one thread"),
  NRES: optional(integer({ min: 1 }), "no longer needed: the template gives the residues"),
  ...PREDICTION_KEYWORDS,
};

type Member = Configured<typeof KEYWORDS>;
type Listed = ListedShift & { readonly nucleus: Nucleus };

/** Of CamShift's errors, in ppm². */
const VARIANCES: Record<Nucleus, number> = { CA: 1.3, CB: 1.56, C: 1.7, HA: 0.08, H: 0.3, N: 9 };

/** A warning names this many of the shifts that are omitted for one reason. */
const MOST_NAMED = 40;

const ANGSTROMS_PER_NM = 10;

const inFolder = ({ settings }: Member, name: string): string => settings.DATADIR.replace(/(?<!\/)\/*$/, "/") + name;

/** ATOMS need not take in the solvent that follows the protein in an unedited template. */
function fitted(member: Member, template: Structure): Structure {
  const { ATOMS, TEMPLATE } = member.settings;
  if (atomCount(template) === ATOMS.length) return template;
  const isSpare = new Residues(template).all.every(
    ({ kind, atoms }) =>
      atoms.every((atom) => atom < ATOMS.length) || (kind !== "amino acid" && atoms[0] >= ATOMS.length),
  );
  if (atomCount(template) < ATOMS.length || !isSpare)
    member.fail(
      `ATOMS has ${ATOMS.length} atoms and ${TEMPLATE} has ${atomCount(template)}; they must be the same ones`,
    );
  return takeAtoms(
    template,
    ATOMS.map((_, i) => i),
  );
}

async function listedShifts(member: Member, protein: Protein): Promise<Listed[]> {
  const listed: Listed[][] = [];
  for (const nucleus of NUCLEI) {
    const name = inFolder(member, `${nucleus}shifts.dat`);
    if (!(await member.findFile(name))) continue;
    const rows = await member.parseFile("shifts", name, readShiftRows);
    if (rows.length === 0) member.warn(`${name} lists no residues`);
    listed.push(matchRows(rows, protein).map((shift) => ({ ...shift, nucleus })));
  }
  if (listed.some(({ length }) => length > 0)) return listed.flat();
  const names = NUCLEI.map((nucleus) => `${nucleus}shifts.dat`).join(", ");
  return member.fail(`${member.settings.DATADIR} has no shift that is not 0, in any of ${names}`);
}

interface Modelled {
  readonly member: Member;
  readonly atoms: AtomInput;
  readonly shifts: readonly Listed[];
}

async function modelOf(member: Member): Promise<Modelled> {
  const { ATOMS, TEMPLATE, NEIGH_FREQ, NOPBC, SERIAL, NRES, CAMSHIFT, DOSCORE } = member.settings;
  const { space, units } = member.setting;
  const { warn } = member;
  if (CAMSHIFT && DOSCORE) member.fail("CAMSHIFT and DOSCORE are two scores; keep one");
  if (NRES !== undefined) warn("NRES is no longer needed: the template gives the residues");
  const database = await member.parseFile("camshift", inFolder(member, "camshift.db"), ({ name, input }) =>
    readCamshiftDatabase(input, { name }),
  );
  const template = await member.parseFile("template", inFolder(member, TEMPLATE), ({ name, input }) =>
    readStructure(input, { name, onWarning: warn }),
  );
  const fail = (fault: string): never => member.fail(`${inFolder(member, TEMPLATE)}: ${fault}`);
  const structure = fitted(member, template);
  const protein = proteinOf(structure, fail);
  const plan = planShifts(await listedShifts(member, protein), database, fail);
  const { given: shifts, omitted } = plan;
  if (omitted.length > 0) warn(`${omitted.length} of the shifts cannot be given: ${describeOmitted(plan, MOST_NAMED)}`);
  const surroundings = findSurroundings(protein.residues, protein.chains.flat(), { water: true, warn });
  // As in PLUMED, each atom takes the image nearest to the one before it.
  const links = chainLinks(Array.from(surroundings.atoms, (_, i) => i));
  const system = { structure, surroundings, shifts, links, unit: ANGSTROMS_PER_NM * units.length, fail };
  const observable = new ShiftObservable(space, system, { listEvery: NEIGH_FREQ, serial: SERIAL });
  return {
    member,
    shifts,
    atoms: new AtomInput(member, observable, ATOMS, !NOPBC, Int32Array.from(surroundings.atoms)),
  };
}

function predictionOf({ member, atoms, shifts }: Modelled): Prediction {
  const names = shifts.map(({ nucleus, chainIndex, acid }) => `${STEMS[nucleus]}-${chainIndex}-${acid.number}`);
  const measured = shifts.map((shift) => shift.measured);
  return { member, atoms, measured, output: member.output(names) };
}

/** PLUMED has these after the scorer's components. */
function addMeasured({ member, output, measured }: Prediction): void {
  const names = output.names.map((name) => `exp${name.slice(member.action.label.length + 1)}`);
  constantOutput(member.output(names), measured);
}

function camshiftPart({ member, atoms, shifts }: Modelled): Part {
  warnOfIdleScorer(member);
  const output = member.output("");
  const measured = Float64Array.from(shifts, (shift) => shift.measured);
  const precisions = Float64Array.from(shifts, ({ nucleus }) => 1 / VARIANCES[nucleus]);
  return {
    member,
    atoms,
    calculate() {
      const values = atoms.site.values.view;
      let sum = 0;
      for (let i = 0; i < values.length; i++)
        sum += precisions[i] * (values[i] - measured[i]) * (values[i] - measured[i]);
      output.values[0] = sum;
    },
    pullback() {
      const values = atoms.site.values.view;
      const weights = atoms.site.weights.view;
      for (let i = 0; i < values.length; i++)
        weights[i] = 2 * output.gradient[0] * precisions[i] * (values[i] - measured[i]);
    },
  };
}

export const CS2BACKBONE = defineAction({
  summary: "Backbone chemical shifts, by CamShift.",
  keywords: KEYWORDS,
  components: {
    "ca-C-N, cb-C-N, co-C-N, ha-C-N, hn-C-N, nh-C-N": "each shift, in ppm, of residue N in chain C, counted from 0",
    "expca-C-N and so on": "each measured shift",
    "": "with CAMSHIFT, the score",
    ...SCORE_COMPONENTS,
  },
  async build(members) {
    const models: Modelled[] = [];
    for (const member of members) models.push(await modelOf(member));
    if (agreed(members, "CAMSHIFT")) return new ValueNode(models.map(camshiftPart));
    const predictions = models.map(predictionOf);
    const node = await predictionNode(predictions);
    for (const [i, prediction] of predictions.entries()) if (!members[i].settings.NOEXP) addMeasured(prediction);
    return node;
  },
});
