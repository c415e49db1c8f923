// A metainference input for data that have been compared with a structure.
import type { Averaged } from "../../inference/nmr/average.js";
import type { DetailedComparison } from "../../inference/nmr/compare-nmr.js";
import { type ComparedDataset, type ComparedRow, describeDataset } from "../../inference/nmr/comparison.js";
import { byType } from "../../inference/nmr/row-statistics.js";
import {
  add,
  dot,
  type Matrix3,
  norm,
  pointAt,
  reciprocal,
  scale,
  subtract,
  type Vector3,
} from "../../model/geometry.js";
import { rotate } from "../../model/motion.js";
import { Residues } from "../../model/residue-index.js";
import { atomCount, type Structure } from "../../model/structure.js";
import type { Term } from "../../observables/nmr-rows/terms.js";
import { relaxationFactor } from "../../observables/nmr-constants.js";
import { MolinferError } from "../../runtime/errors.js";
import { writeShifts } from "./shifts.js";
import { comment, type Datum, figure, figures, InputWriter, ranges, typicalError } from "./writer.js";

export interface NmrInputOptions {
  /** How the names of folders for shifts begin. */
  readonly stem: string;
  readonly camshiftFile?: Uint8Array;
  /** In K. */
  readonly temperature: number;
}

const NM = 0.1;
const RADIANS = Math.PI / 180;

/** A virtual atom follows this many of the nearest heavy atoms. */
const CARRIERS = 40;

/** The share by which an intensity may pass its bound: about 0.15 Å at 4 Å. */
const EXCESS_ERROR = 0.2;

/** In MHz. So far above any spectrometer's that the rate has only its term in 4τ. */
const NO_DISPERSION = 1e12;

const HEAD = [
  "Metainference for NMR data, written by molinfer. Run it from this folder, with several replicas.",
  "Atoms are counted from 1 in the order of the structure, which must be that of the simulation.",
  "Errors start from the structure's residuals. With two replicas or more, add OPTSIGMAMEAN=SEM AVERAGING=200",
  "to each METAINFERENCE, so that the error of the mean is estimated.",
];

/** One data set's part of the input. */
class Section {
  private readonly writer: InputWriter;
  private readonly structure: Structure;
  private readonly label: string;
  private readonly dataset: ComparedDataset;
  private readonly details: Averaged;
  private readonly data: (Datum & { readonly gyromagnetic?: number })[];

  constructor(writer: InputWriter, structure: Structure, label: string, dataset: ComparedDataset, details: Averaged) {
    this.writer = writer;
    this.structure = structure;
    this.label = label;
    this.dataset = dataset;
    this.details = details;
    // In NEF a weight of 0 keeps a row on record, but says that it must not restrain.
    this.data = dataset.rows.flatMap((row, i) =>
      details.rows[i].matched.row.weight === 0 ? [] : { ...details.rows[i], row },
    );
  }

  write({ stem, camshiftFile }: NmrInputOptions): void {
    const { writer, label, dataset, data } = this;
    writer.lines.push("", comment(`${describeDataset(dataset)}: ${dataset.count} rows of the kind ${dataset.kind}`));
    if (data.length < dataset.rows.length) writer.lines.push(comment("Rows of weight 0 are left out."));
    if (data.length === 0) return;
    for (const [i, point] of (this.details.points?.all ?? []).entries()) {
      if ("place" in point) this.carried(`${label}_point${i}`, point.place);
      else writer.action(`${label}_point${i}`, "CENTER", [`ATOMS=${this.serials(point.atoms)}`]);
    }
    if (dataset.kind === "rdc") this.dipolarCouplings();
    if (dataset.kind === "pcs") this.pseudocontactShifts();
    if (dataset.kind === "pre") this.relaxation();
    if (dataset.kind === "coupling") this.scalarCouplings();
    if (dataset.kind === "distance") this.distances();
    if (dataset.kind === "dihedral") this.dihedrals();
    if (dataset.kind === "shift" && camshiftFile)
      writeShifts(writer, label, this.structure, data, { name: `${stem}-${label}`, database: camshiftFile });
  }

  private serials(atoms: readonly number[]): string {
    const count = atomCount(this.structure);
    return atoms.map((atom) => (atom < count ? atom + 1 : `${this.label}_point${atom - count}`)).join(",");
  }

  private score(label: string, values: readonly string[], data: readonly Datum[], isScaled = false): void {
    const measured = data.map(({ row }) => row.measured);
    this.writer.score(`${label}_mi`, this.writer.args(values), measured, { sigma: typicalError(data), isScaled });
  }

  /** A virtual atom at a place: of the weighted means of nearby atoms that lie there, that with the most even weights. */
  private carried(label: string, place: Vector3): void {
    const { positions, elements } = this.structure;
    const at = (i: number): Vector3 => pointAt(positions, i);
    const heavy = polymerAtoms(this.structure).filter((i) => elements[i] !== "H");
    const atoms = heavy.sort((i, j) => norm(subtract(at(i), place)) - norm(subtract(at(j), place))).slice(0, CARRIERS);
    const centre = scale(atoms.map(at).reduce(add, [0, 0, 0]), 1 / atoms.length);
    const arms = atoms.map((atom) => subtract(at(atom), centre));
    const moment = (axis: number): Vector3 => arms.map((arm) => scale(arm, arm[axis])).reduce(add, [0, 0, 0]);
    const moments: Matrix3 = [moment(0), moment(1), moment(2)];
    const lever = rotate(reciprocal(moments), subtract(place, centre));
    const weights = arms.map((arm) => 1 / atoms.length + dot(lever, arm));
    if (atoms.length < 4 || !weights.every(Number.isFinite)) {
      const fault = "a PLUMED input ties the paramagnetic centre to a protein or nucleic acid, and there is none";
      throw new MolinferError("INVALID_DATA", `${describeDataset(this.dataset)}: ${fault}`);
    }
    this.writer.lines.push(
      comment(`The paramagnetic centre, at ${figures(place)} A in the structure, moves with its neighbours.`),
    );
    this.writer.action(label, "CENTER", [`ATOMS=${this.serials(atoms)}`, `WEIGHTS=${figures(weights)} NOPBC`]);
  }

  private dipolarCouplings(): void {
    const order = (2 / 3) * (this.dataset.tensor?.axial ?? 0);
    this.writer.lines.push(
      comment("The theta-method: the replicas' orientations to z stand in for the tensor. SCALE is the fitted Szz."),
    );
    for (const [type, members] of byType(this.data.map((datum) => ({ ...datum, type: datum.row.type })))) {
      const label = `${this.label}_${type.replace("-", "").toLowerCase()}`;
      const settings = `GYROM=${figure(members[0].gyromagnetic ?? 1)} SCALE=${figure(order)}`;
      const values = this.writer.perTerm(label, ["RDC", "rdc"], settings, members, ({ atoms }) => this.serials(atoms));
      this.score(label, values, members, true);
    }
  }

  private pseudocontactShifts(): void {
    const { writer, label, data } = this;
    const { axial = 0, metal = [0, 0, 0] } = this.dataset.tensor ?? {};
    this.carried(`${label}_metal`, metal);
    writer.lines.push(
      comment(
        "The theta-method: the replicas' orientations to z stand in for the tensor. SCALE is from its axial part.",
      ),
    );
    // In ppm·nm³, from 10⁻³² m³.
    const settings = `SCALE=${figure((-10 * axial) / (6 * Math.PI))} NOPBC`;
    const atomsOf = ({ atoms }: Term): string => `${label}_metal,${this.serials(atoms)}`;
    this.score(label, writer.perTerm(label, ["PCS", "rdc"], settings, data, atomsOf), data, true);
  }

  private relaxation(): void {
    const { writer, label, data } = this;
    const factor = Math.abs(this.dataset.factor ?? 1) * NM ** 6;
    const time = factor / relaxationFactor(1e-9, 1e6 * NO_DISPERSION);
    writer.lines.push(comment(`TAUC and OMEGA are set to give the factor of r^-6, ${figure(factor)} nm^6/s.`));
    writer.action(label, "PRE", [
      `SPINLABEL=${this.serials(data[0].terms[0].atoms.slice(0, 1))} NORATIO TAUC=${figure(time)} OMEGA=${NO_DISPERSION} NOPBC`,
      ...data.map(
        ({ row, terms }, i) =>
          `GROUPA${i + 1}=${this.serials(terms.map(({ atoms }) => atoms[1]))} ${comment(row.atoms)}`,
      ),
    ]);
    this.score(label, writer.numbered(`${label}.pre-`, data.length), data, true);
  }

  private scalarCouplings(): void {
    const { writer, label, data } = this;
    const terms = data.flatMap(({ row, terms }) =>
      terms.map((term) => ({ row, terms: [term], type: JSON.stringify(term.karplus) })),
    );
    const names = new Map<Term, string>();
    for (const [n, members] of [...byType(terms).values()].entries()) {
      const { a = 0, b = 0, c = 0, shift = 0 } = members[0].terms[0].karplus ?? {};
      const settings = `TYPE=CUSTOM A=${figure(a)} B=${figure(b)} C=${figure(c)} SHIFT=${figure(shift)}`;
      const values = writer.perTerm(`${label}_${n + 1}`, ["JCOUPLING", "j"], settings, members, ({ atoms }) =>
        this.serials(atoms),
      );
      for (const [i, member] of members.entries()) names.set(member.terms[0], values[i]);
    }
    const valued = data.map((datum, i) => {
      const values = datum.terms.map((term) => names.get(term) ?? "");
      return {
        ...datum,
        type: datum.row.type,
        value: values.length > 1 ? writer.mean(`${label}_mean${i}`, values) : values[0],
      };
    });
    for (const [n, members] of [...byType(valued).values()].entries())
      this.score(
        `${label}_type${n + 1}`,
        members.map(({ value }) => value),
        members,
      );
  }

  private distances(): void {
    const { writer, label, data } = this;
    const side = (terms: readonly Term[], end: number): string => this.serials(terms.map(({ atoms }) => atoms[end]));
    writer.action(
      label,
      "NOE",
      data.map(
        ({ row, terms }, i) =>
          `GROUPA${i + 1}=${side(terms, 0)} GROUPB${i + 1}=${side(terms, 1)} ${comment(row.atoms)}`,
      ),
    );
    const names = writer.numbered(`${label}.noe-`, data.length);
    const rows = data.map(({ row }, i) => ({ ...row, value: names[i] }));
    const hasBounds = ({ lower, upper }: (typeof rows)[number]): boolean => (lower ?? upper) !== undefined;
    const [bounded, exact] = [rows.filter(hasBounds), rows.filter((row) => !hasBounds(row))];
    if (exact.length > 0) {
      const intensities = exact.map(({ measured }) => (NM * measured) ** -6);
      const sigma = exact.map(({ measured, error = 0.1 * measured }, i) => (6 * intensities[i] * error) / measured);
      writer.score(`${label}_mi`, writer.args(exact.map(({ value }) => value)), intensities, { sigma });
    }
    if (bounded.length > 0) this.bounds(bounded);
  }

  /**
   * Metainference compares the replicas' mean of a value with a number. This value's mean is the share by which the mean
   * intensity passes its bound, or 0; and since it is linear in the replica's own intensity, the forces are exact too.
   */
  private bounds(rows: readonly (ComparedRow & { readonly value: string })[]): void {
    const { writer, label } = this;
    writer.lines.push(
      comment("Each excess is 0 while m, the replicas' mean of the intensity x, is within its bounds."),
    );
    writer.action(`${label}_mean`, "ENSEMBLE", [writer.args(rows.map(({ value }) => value))]);
    const excesses = writer.numbered(`${label}_excess`, rows.length);
    for (const [i, { value, lower = 0, upper = 0 }] of rows.entries()) {
      const [weakest, strongest] = [upper, lower].map((bound) => figure((NM * bound) ** -6));
      const terms = [
        ...(upper > 0 ? [`step(${weakest}-m)*(x/${weakest}-1)`] : []),
        ...(lower > 0 ? [`step(m-${strongest})*(x/${strongest}-1)`] : []),
      ];
      const formula = terms.join("+") || "0*x";
      writer.action(excesses[i], "CUSTOM", [`ARG=${value},${label}_mean.${value} VAR=x,m FUNC=${formula} PERIODIC=NO`]);
    }
    const zeros = rows.map(() => 0);
    writer.score(`${label}_bounds`, writer.args(excesses), zeros, { sigma: EXCESS_ERROR });
  }

  private dihedrals(): void {
    const { writer, label, data } = this;
    writer.lines.push(
      comment("Angles cannot be averaged, so their cosines and sines are held to their means over each range."),
    );
    const lists = [0, -Math.PI / 2].map((shift) => {
      const settings = `TYPE=CUSTOM A=0 B=1 C=0 SHIFT=${figure(shift)}`;
      return writer.perTerm(`${label}_${shift ? "sin" : "cos"}`, ["JCOUPLING", "j"], settings, data, ({ atoms }) =>
        this.serials(atoms),
      );
    });
    const spans = data.map(({ row: { measured, lower = measured, upper = measured } }) => ({
      middle: (RADIANS * (lower + upper)) / 2,
      half: (RADIANS * (upper - lower)) / 2,
    }));
    const means = [Math.cos, Math.sin].flatMap((of) =>
      spans.map(({ middle, half }) => of(middle) * (half ? Math.sin(half) / half : 1)),
    );
    const sigma = spans.reduce((sum, { half }) => sum + half, 0) / (2 * spans.length);
    writer.score(`${label}_mi`, writer.args(...lists), means, { sigma: Math.max(sigma, 0.05) });
  }
}

function polymerAtoms(structure: Structure): number[] {
  const residues = new Residues(structure);
  return residues.all.filter((residue) => residues.isInPolymer(residue)).flatMap(({ atoms }) => atoms);
}

/** The input's text, and the other files that it reads, by their paths from its folder. */
export function nmrInput(
  { comparison, reference, details }: DetailedComparison,
  options: NmrInputOptions,
): { text: string; files: Map<string, string | Uint8Array> } {
  const writer = new InputWriter(options.temperature);
  writer.lines.push(...HEAD.map(comment));
  const { datasets } = comparison;
  if (details.every(({ rows }) => rows.every(({ matched }) => matched.row.weight === 0))) {
    const fault = "every row has a weight of 0, so a PLUMED input would restrain nothing; give some a weight";
    throw new MolinferError("INVALID_DATA", `${describeDataset(datasets[0])}: ${fault}`);
  }
  if (datasets.some(({ kind }) => ["pcs", "pre", "shift"].includes(kind))) {
    const far = datasets.flatMap(({ kind }, i) => (kind === "pcs" || kind === "pre" ? details[i].rows : []));
    const named = far.flatMap(({ terms }) =>
      terms.flatMap(({ atoms }) => atoms.filter((atom) => atom < atomCount(reference))),
    );
    writer.lines.push("", `WHOLEMOLECULES ENTITY0=${ranges([...new Set([...polymerAtoms(reference), ...named])])}`);
  }
  for (const [i, dataset] of datasets.entries())
    new Section(writer, reference, `${dataset.kind}${i + 1}`, dataset, details[i]).write(options);
  return { text: writer.toText(), files: writer.files };
}
