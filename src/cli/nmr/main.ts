import { mkdirSync } from "node:fs";
import { basename, dirname, join } from "node:path";
import { parseNmrData } from "../../formats/nmr/read.js";
import { consume } from "../../formats/source.js";
import { parseStructure } from "../../formats/structure-read.js";
import { trajectoryOf } from "../../formats/trajectory-read.js";
import { compareInDetail, type DetailedComparison } from "../../inference/nmr/compare-nmr.js";
import { describeDataset } from "../../inference/nmr/comparison.js";
import { NMR_KINDS, type NmrDataset, type NmrKind } from "../../model/nmr-data.js";
import { comparisonCsv } from "../../report/comparison-csv.js";
import { MolinferError } from "../../runtime/errors.js";
import { real } from "../../runtime/options.js";
import { flagOf, refuse } from "../arguments.js";
import { checkOutputs } from "../check-outputs.js";
import { openFile } from "../read-files.js";
import { reword } from "../rewording.js";
import { writeWhole } from "../write-files.js";
import { type CalculationFlags, calculationOptions, choiceFrom, optionalNumber } from "./options.js";
import { comparisonJson, comparisonText } from "./summary.js";
import { print, printWarning } from "../terminal.js";

interface Flags extends CalculationFlags {
  readonly trajectory?: string;
  readonly json?: boolean;
  readonly csv?: string;
  readonly report?: string;
  readonly plumed?: string;
  readonly temperature?: string;
  readonly kind?: string;
}

/** The kinds that a flag can have an effect on. */
const SERVED: Partial<Record<keyof Flags, readonly NmrKind[]>> = {
  camshift: ["shift"],
  karplus: ["coupling"],
  centre: ["pre"],
  bondLengths: ["rdc"],
  bootstrap: ["rdc", "pcs"],
  seed: ["rdc", "pcs"],
  useErrors: ["rdc", "pcs", "pre"],
};

const CAMSHIFT_SOURCE = "It is not included; PLUMED's source has it in regtest/isdb/rt-cs2backbone/data";

/** The library's reasons, with the flags that meet them. */
export const withRemedy = (reason: string): string =>
  reason
    .replace(/^(?:compareNmr|matchNmrData): /, "")
    .replaceAll("the file camshift.db", `$&; name it with --camshift. ${CAMSHIFT_SOURCE}`)
    .replaceAll("PREs need the paramagnetic centre", "$&; name it with --centre")
    .replaceAll("give its coefficients", "$& with --karplus");

export const reworded = (error: unknown): never => reword(error, withRemedy);

export function warnOfIdleFlags(flags: Flags, datasets: readonly NmrDataset[]): void {
  for (const [name, kinds] of Object.entries(SERVED)) {
    if (flags[name as keyof Flags] === undefined || datasets.some(({ kind }) => kinds.includes(kind))) continue;
    printWarning(`${flagOf(name)} has no effect, as there are no data of the kind ${kinds.join(" or ")}`);
  }
}

/** Gives what writes the files, so that nothing is written until all outputs are known to be sound. */
async function preparePlumed(path: string, result: DetailedComparison, temperature: number, camshiftFile?: Uint8Array) {
  const { nmrInput } = await import("../../plumed/nmr-input/write-input.js");
  const stem = basename(path)
    .replace(/\.[^.]*$/, "")
    .replace(/[^\w.-]/g, "_");
  const { text, files } = nmrInput(result, { stem, temperature, camshiftFile });
  if (files.size > 0 && path.startsWith("/dev/"))
    refuse("--plumed must name a file, since shifts need a folder beside it");
  return (): void => {
    for (const [name, contents] of files) {
      const file = join(dirname(path), name);
      try {
        mkdirSync(dirname(file), { recursive: true });
      } catch (cause) {
        throw new MolinferError("IO", `${dirname(file)}: cannot make this folder; is there a file of that name?`, {
          cause,
        });
      }
      writeWhole(file, contents);
    }
    writeWhole(path, text);
  };
}

export async function runNmr(structurePath: string, dataPaths: readonly string[], flags: Flags): Promise<void> {
  const { trajectory, csv, report, plumed } = flags;
  const kind = choiceFrom("--kind", flags.kind, NMR_KINDS);
  if (flags.temperature !== undefined && plumed === undefined) refuse("--temperature needs --plumed");
  const temperature = optionalNumber("--temperature", flags.temperature, real({ above: 0 })) ?? 300;
  checkOutputs([structurePath, ...dataPaths, trajectory, flags.weights, flags.camshift], [csv, report, plumed]);
  const structure = await consume(await openFile(structurePath), (source) =>
    parseStructure(source, { models: trajectory === undefined ? "all" : "first", onWarning: printWarning }),
  );
  const { options, camshiftFile } = await calculationOptions(structure, flags);
  const datasets: NmrDataset[] = [];
  for (const path of dataPaths)
    datasets.push(...(await consume(await openFile(path), (source) => parseNmrData(source, { kind }))));
  warnOfIdleFlags(flags, datasets);
  const frames =
    trajectory === undefined
      ? undefined
      : trajectoryOf(() => openFile(trajectory), { reuse: true, onWarning: printWarning });

  const result = await compareInDetail(structure, datasets, { ...options, frames }).catch(reworded);
  const skipped = result.comparison.skipped.map((one) => ({ ...one, reason: withRemedy(one.reason) }));
  const comparison = { ...result.comparison, skipped };
  for (const one of skipped) printWarning(`${describeDataset(one)}: not calculated: ${one.reason}`);

  const writePlumed = plumed === undefined ? undefined : await preparePlumed(plumed, result, temperature, camshiftFile);
  if (report !== undefined) {
    const { writeReport } = await import("../../report/write-report.js");
    const subtitle = [structurePath, trajectory, flags.weights]
      .flatMap((path) => (path ? basename(path) : []))
      .join(" · ");
    writeWhole(report, await writeReport({ comparison }, { subtitle }));
  }
  if (csv !== undefined) writeWhole(csv, comparisonCsv(comparison));
  writePlumed?.();
  if (flags.json) return print(comparisonJson(comparison));
  const written = [csv, report, plumed].filter((path) => path !== undefined);
  print(comparisonText(comparison), ...(written.length > 0 ? ["", `written: ${written.join(", ")}`] : []));
}
