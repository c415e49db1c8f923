// The text of a PLUMED input, in the part of the language that PLUMED 2.9 and molinfer share.
import type { ComparedRow } from "../../inference/nmr/comparison.js";
import { asRanges } from "../../model/runs.js";
import type { Term } from "../../observables/nmr-rows/terms.js";

/** A row of data, with the terms whose mean it is. */
export interface Datum {
  readonly row: ComparedRow;
  readonly terms: readonly Term[];
  /** The row is this many times that mean. */
  readonly multiple?: number;
}

export interface Scoring {
  /** The size of a typical error: one for all data, or one each. */
  readonly sigma: number | readonly number[];
  /** Whether a common factor of the calculated values is sampled. */
  readonly isScaled?: boolean;
}

const STRIDE = 500;

export const figure = (value: number): string => String(Number(value.toPrecision(8)));

export const figures = (values: readonly number[]): string => values.map(figure).join(",");

/** Users' names end up in comments, where a line break would start a statement and a brace upset PLUMED's parser. */
export const comment = (text: string): string => `# ${text.replaceAll("–", "-").replace(/[^ -~]|[{}\\]/g, "?")}`;

/** Serials from 1, with runs as ranges. */
export const ranges = (atoms: readonly number[]): string => asRanges(atoms.map((atom) => atom + 1)).join(",");

export class InputWriter {
  readonly lines: string[] = [];
  /** Beside the input, by name. */
  readonly files = new Map<string, string | Uint8Array>();
  private readonly printed: string[] = [];
  private readonly patterns = new Map<string, string>();
  private readonly temperature: number;

  constructor(temperature: number) {
    this.temperature = temperature;
  }

  action(label: string, name: string, lines: readonly string[]): void {
    if (lines.length === 1) this.lines.push(`${label}: ${name} ${lines[0]}`);
    else this.lines.push(`${label}: ${name} ...`, lines.map((line) => `  ${line}`).join("\n"), "...");
  }

  /** Says that these are all the values whose names begin so. PLUMED takes minutes to look up thousands one by one. */
  family(start: string, values: readonly string[]): void {
    this.patterns.set(values.join(","), `(${start.replaceAll(".", "\\.")}.*)`);
  }

  /** Values that an action numbers from 0. */
  numbered(start: string, length: number): string[] {
    const values = Array.from({ length }, (_, i) => `${start}${i}`);
    this.family(start, values);
    return values;
  }

  /** The keyword for the values of several lists. */
  args(...lists: readonly (readonly string[])[]): string {
    return `ARG=${lists
      .map(String)
      .map((list) => this.patterns.get(list) ?? list)
      .join(",")}`;
  }

  /** An action with a value for each term. It gives the value of each datum, for which several terms are averaged. */
  perTerm(
    label: string,
    [name, stem]: readonly [name: string, stem: string],
    settings: string,
    data: readonly Datum[],
    atomsOf: (term: Term) => string,
  ): string[] {
    const lines = data
      .flatMap(({ row, terms }) => terms.map((term) => ({ row, term })))
      .map(({ row, term }, i) => `ATOMS${i + 1}=${atomsOf(term)} ${comment(row.atoms)}`);
    this.action(label, name, [settings, ...lines]);
    const names = this.numbered(`${label}.${stem}-`, lines.length);
    let next = 0;
    return data.map(({ terms, multiple }, i) => {
      const values = terms.map(() => names[next++]);
      return values.length === 1 ? values[0] : this.mean(`${label}_mean${i}`, values, multiple);
    });
  }

  mean(label: string, values: readonly string[], multiple = 1): string {
    const coefficients = figures(values.map(() => multiple / values.length));
    this.action(label, "COMBINE", [`ARG=${values.join(",")} COEFFICIENTS=${coefficients} PERIODIC=NO`]);
    return label;
  }

  score(label: string, args: string, measured: readonly number[], { sigma, isScaled }: Scoring): void {
    const times = (factor: number): string =>
      [sigma]
        .flat()
        .map((size) => String(Number((factor * size).toPrecision(3))))
        .join(",");
    const isEach = typeof sigma !== "number";
    this.action(label, "METAINFERENCE", [
      args,
      `PARAMETERS=${figures(measured)}`,
      `NOISETYPE=${isEach ? "MOUTLIERS" : "OUTLIERS"} TEMP=${figure(this.temperature)} WRITE_STRIDE=10000`,
      `SIGMA0=${times(1)} SIGMA_MIN=${times(0.05)} SIGMA_MAX=${times(20)} DSIGMA=${times(0.1)}`,
      `SIGMA_MEAN0=${times(1)}${isEach && measured.length > 10 ? " MC_CHUNKSIZE=10" : ""}`,
      ...(isScaled ? ["SCALEDATA SCALE_PRIOR=FLAT SCALE0=1 SCALE_MIN=0.1 SCALE_MAX=10 DSCALE=0.02"] : []),
    ]);
    this.print(`${label}.bias`, ...(isEach ? [] : [`${label}.sigma`]), ...(isScaled ? [`${label}.scale`] : []));
  }

  print(...values: string[]): void {
    this.printed.push(...values);
  }

  toText(): string {
    return `${[...this.lines, "", `PRINT ARG=${this.printed.join(",")} FILE=METAINFERENCE.colvar STRIDE=${STRIDE}`].join("\n")}\n`;
  }
}

/** Of the residuals; but not so small that the first step's forces would be huge. */
export function typicalError(data: readonly Datum[]): number {
  const rms = (values: number[]): number => Math.sqrt(values.reduce((sum, x) => sum + x * x, 0) / values.length);
  const measured = data.map(({ row }) => row.measured);
  const mean = measured.reduce((sum, x) => sum + x, 0) / measured.length;
  const floors = [0.1 * rms(measured.map((x) => x - mean)), rms(data.map(({ row }) => row.error ?? 0))];
  return Math.max(rms(data.map(({ row }) => row.residual)), ...floors, 1e-3);
}
