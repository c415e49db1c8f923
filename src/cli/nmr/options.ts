// The flags that say how NMR data are matched and calculated.
import { readCamshiftDatabase } from "../../formats/camshift-database.js";
import { readColumns } from "../../formats/number-table.js";
import { consume } from "../../formats/source.js";
import { parseNumber } from "../../formats/text.js";
import type { CompareNmrOptions } from "../../inference/nmr/compare-nmr.js";
import { MAX_BOOTSTRAP } from "../../inference/tensors/tensor-fit.js";
import { WEIGHTS_RULE } from "../../inference/weighted-frames.js";
import type { Vector3 } from "../../model/geometry.js";
import { Residues } from "../../model/residue-index.js";
import type { Structure } from "../../model/structure.js";
import type { Paramagnet } from "../../observables/nmr-rows/terms.js";
import { integer, real, type Rule } from "../../runtime/options.js";
import { numberFrom, refuse } from "../arguments.js";
import { openFile, readWhole } from "../read-files.js";
import { printWarning } from "../terminal.js";

type Valued = "weights" | "chain" | "offset" | "camshift" | "karplus" | "centre" | "tauC" | "frequency";

export interface CalculationFlags extends Partial<Record<Valued | "bondLengths" | "bootstrap" | "seed", string>> {
  readonly useErrors?: boolean;
  readonly superpose?: boolean;
}

const DEFAULT_BOOTSTRAP = 200;

export const optionalNumber = (flag: string, word: string | undefined, rule: Rule): number | undefined =>
  word === undefined ? undefined : numberFrom(flag, word, rule);

export function choiceFrom<Choice extends string>(flag: string, word: string | undefined, choices: readonly Choice[]) {
  if (word === undefined) return undefined;
  const choice = choices.find((one) => one === word.toLowerCase());
  return choice ?? refuse(`${flag} must be one of ${choices.join(", ")}; got "${word}"`);
}

function threeNumbers(word: string): Vector3 | undefined {
  const numbers = word.split(",").map((part) => parseNumber(part.trim()) ?? NaN);
  return numbers.length === 3 && !numbers.some(Number.isNaN) ? [numbers[0], numbers[1], numbers[2]] : undefined;
}

function centreFrom(structure: Structure, word: string): number | Vector3 {
  const [, chain, number, name] = /^(?:([^:]*):)?(-?\d+):([^:]+)$/.exec(word) ?? [];
  if (!name) return threeNumbers(word) ?? refuse(`--centre must be an atom such as A:28:SG, or x,y,z; got "${word}"`);
  const residues = new Residues(structure);
  const atoms = residues
    .numbered(Number(number), chain)
    .flatMap((residue) => residues.atom(residue, name.toUpperCase()) ?? [])
    .filter((atom) => structure.models[atom] === structure.models[0]);
  if (atoms.length === 1) return atoms[0];
  return refuse(
    `--centre ${word}: ${atoms.length > 1 ? "several atoms fit; give the chain" : "the structure has no such atom"}`,
  );
}

function paramagnetFrom(structure: Structure, { centre, tauC, frequency }: CalculationFlags): Paramagnet | undefined {
  if ((tauC === undefined) !== (frequency === undefined)) refuse("give both --tau-c and --frequency, or neither");
  if (centre === undefined) return tauC === undefined ? undefined : refuse("--tau-c needs --centre");
  return {
    centre: centreFrom(structure, centre),
    correlationTimeNs: optionalNumber("--tau-c", tauC, real({ above: 0 })),
    frequencyMHz: optionalNumber("--frequency", frequency, real({ above: 0 })),
  };
}

/** The column named weight, or else the last. */
export async function readWeights(path: string): Promise<Float64Array> {
  const { values } = await consume(await openFile(path), (source) =>
    readColumns(
      source,
      ({ fields }) => [fields.find((field) => /^weights?$/i.test(field)) ?? fields[fields.length - 1]],
      printWarning,
    ),
  );
  const [weights] = values.values();
  return WEIGHTS_RULE.accepts(weights) ? weights : refuse(`${path}: the weights must be ${WEIGHTS_RULE.expected}`);
}

/** With the bytes of camshift.db, which a PLUMED input needs a copy of. */
export async function calculationOptions(
  structure: Structure,
  flags: CalculationFlags,
): Promise<{ options: CompareNmrOptions; camshiftFile?: Uint8Array }> {
  const { chain, useErrors, superpose, karplus, camshift: name } = flags;
  const coefficients =
    karplus === undefined
      ? undefined
      : (threeNumbers(karplus) ?? refuse(`--karplus must be three numbers, such as 7.09,-1.42,1.55; got "${karplus}"`));
  const camshiftFile = name === undefined ? undefined : readWhole(name);
  const options = {
    ...{ chain, useErrors, superpose, onWarning: printWarning },
    offset: optionalNumber("--offset", flags.offset, integer()),
    bootstrap:
      optionalNumber("--bootstrap", flags.bootstrap, integer({ min: 0, max: MAX_BOOTSTRAP })) ?? DEFAULT_BOOTSTRAP,
    seed: optionalNumber("--seed", flags.seed, integer()),
    bondLengths: choiceFrom("--bond-lengths", flags.bondLengths, ["effective", "actual"] as const),
    karplus: coefficients && { a: coefficients[0], b: coefficients[1], c: coefficients[2], shift: 0 },
    paramagnet: paramagnetFrom(structure, flags),
    camshift: camshiftFile && (await readCamshiftDatabase(camshiftFile, { name })),
    frameWeights: flags.weights === undefined ? undefined : await readWeights(flags.weights),
  };
  return { options, camshiftFile };
}
