// The options of the fit itself, which maps and atoms share.
import { basename } from "node:path";
import type { Fit, FitOptions, FitProgress } from "../../density/fit-mixture.js";
import { exponential, fixed } from "../../formats/decimal.js";
import type { Mixture } from "../../model/mixture.js";
import { countEmpty } from "../../model/prune.js";
import { now } from "../../runtime/clock.js";
import { checkOutputs } from "../check-outputs.js";
import { print } from "../terminal.js";
import { writeWhole } from "../write-files.js";
import type { Call } from "./call.js";
import { saveMixture } from "./report.js";

/** What is being fitted. */
export interface Subject {
  fit(options: FitOptions): Promise<Fit>;
  /** One Gaussian for each input. */
  oneToOne(): Promise<Mixture>;
  /** For the last column of -olog. */
  correlate?(mixture: Mixture): Promise<number>;
}

/** -ogmm, or the name that gmconvert would choose. */
export function mixturePath(call: Call, inputPath: string): string {
  if (call.has("ogmm")) return call.need("ogmm");
  const path = `${basename(inputPath).replace(/(\.[^.]+)?(\.gz)?$/, "")}_${call.get("ng")}.gmm`;
  checkOutputs(call.files("input"), [...call.files("output"), path]);
  return path;
}

/** A log of thousands of steps, each with a large mixture, is thinned to this many components in all. */
const MAX_LOGGED_COMPONENTS = 2_000_000;

class Log {
  private steps: (FitProgress & { readonly step: number })[] = [];
  private count = 0;
  private every = 1;

  add(progress: FitProgress): void {
    const step = this.count++;
    const entry = { ...progress, step };
    if (this.steps.length * entry.mixture.weights.length > MAX_LOGGED_COMPONENTS) {
      this.every *= 2;
      this.steps = this.steps.filter((kept) => kept.step % this.every === 0);
    }
    if (step % this.every === 0 || progress.fraction === 1) this.steps.push(entry);
  }

  async write(path: string, call: Call, subject: Subject): Promise<void> {
    const columns = "#[Step:1] [dParam:2] [logLike:3] [dlogLike:4] [Nsingularity:5]";
    const lines = [`#COMMAND ${call.line}`, subject.correlate ? `${columns} [CCgrid:6]` : columns];
    for (const [i, { step, stage, change, logLikelihood, mixture }] of this.steps.entries()) {
      const before = this.steps[i - 1] as FitProgress | undefined;
      if (before?.stage !== stage) lines.push(stage === "search" ? "#search, on thinned inputs" : "#refinement");
      const gain = before?.stage === stage ? logLikelihood - before.logLikelihood : 0;
      const correlation = subject.correlate ? ` ${fixed(await subject.correlate(mixture))}` : "";
      lines.push(
        `${step} ${fixed(change)} ${fixed(logLikelihood)} ${exponential(gain)} ${countEmpty(mixture)}${correlation}`,
      );
    }
    writeWhole(path, `${lines.join("\n")}\n`);
  }
}

async function startOptions(call: Call, subject: Subject): Promise<FitOptions> {
  if (call.get("I") === "O") return { start: await subject.oneToOne() };
  const start = call.get("I") === "K" ? "kmeans" : "random";
  return { start, components: call.get("ng"), starts: call.get("nk"), seed: call.get("rseed") };
}

const PRINT_EVERY_MS = 500;

/** Fits as the options say, and writes the files of -ogmminit and -olog. */
export async function runFit(call: Call, subject: Subject): Promise<Fit> {
  const options = {
    ...(await startOptions(call, subject)),
    tolerance: call.get("cv"),
    keepEmpty: !call.get("delzw"),
    keepDuplicates: !call.get("delid"),
  };
  const startPath = call.get("ogmminit");
  const start = startPath ? await subject.fit({ ...options, maxIterations: 0 }) : undefined;
  const [logPath, printing] = [call.get("olog"), call.get("stdlog")];
  const log = new Log();
  let [step, printed] = [0, -Infinity];
  const onProgress = (progress: FitProgress): void => {
    if (logPath) log.add(progress);
    if (printing && (now() - printed > PRINT_EVERY_MS || progress.fraction === 1)) {
      print(`#step ${step} dParam ${fixed(progress.change)}`);
      printed = now();
    }
    step++;
  };
  const fit = await subject.fit({ ...options, maxIterations: call.get("nr"), onProgress });
  if (startPath && start) await saveMixture(call, startPath, start.mixture);
  if (logPath) await log.write(logPath, call, subject);
  return fit;
}

/** The result of -emalg O, which fits nothing. */
export const unfitted = (mixture: Mixture): Fit => ({
  mixture,
  logLikelihood: 0,
  iterations: 0,
  converged: true,
  inputs: mixture.weights.length,
});

export const printFit = ({ mixture, iterations }: Fit, logLikelihood: string): void =>
  print(
    `NGAUSS ${mixture.weights.length}`,
    `logLike ${logLikelihood}`,
    `Nrepeat_fin ${iterations}`,
    `Nsingularity ${countEmpty(mixture)}`,
  );
