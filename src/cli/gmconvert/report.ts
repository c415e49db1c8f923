// The lines of gmconvert's standard output that scripts read: a key, then its values.
import { exponential, fixed } from "../../formats/decimal.js";
import { expand, type Symmetric3 } from "../../model/geometry.js";
import type { Mixture } from "../../model/mixture.js";
import { now } from "../../runtime/clock.js";
import { writeMixtureFile } from "../density-files.js";
import type { Call } from "./call.js";

/** Six decimals, unless they would hide a small density. */
export const density = (value: number): string =>
  value !== 0 && Math.abs(value) < 1e-5 ? exponential(value) : fixed(value);

export const radius = (covariance: Symmetric3): string =>
  fixed(Math.sqrt(covariance[0] + covariance[3] + covariance[5]));

export const covarianceLines = (key: string, covariance: Symmetric3): string[] =>
  expand(covariance).map((row, i) => `${key}${i} ${row.map((entry) => fixed(entry, 3, 8)).join(" ")}`);

export const timeLine = (key: string): string => `${key}  ${fixed(now() / 1000)}`;

/** gmconvert chooses the format by the file's name. */
export const saveMixture = (call: Call, path: string, mixture: Mixture, chain = "G"): Promise<void> =>
  writeMixtureFile(path, mixture, {
    ...(path.endsWith(".txt") ? { format: "imp" } : { chain }),
    remarks: [`COMMAND ${call.line}`],
  });
