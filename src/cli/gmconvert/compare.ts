// VcmpG and GcmpG.
import { correlate } from "../../density/correlate.js";
import { fixed } from "../../formats/decimal.js";
import { mixtureMoments } from "../../model/mixture.js";
import { readMixtureFile } from "../density-files.js";
import { print } from "../terminal.js";
import type { Call } from "./call.js";
import { printCounts, printRadii, readMapInput, survey } from "./map-input.js";
import { covarianceLines, radius, timeLine } from "./report.js";

export async function compareMapWithMixture(call: Call): Promise<void> {
  const mixture = await readMixtureFile(call.need("igmm"));
  const input = await readMapInput(call);
  const foreground = await survey(input);
  const { covariance } = mixtureMoments(mixture);
  printCounts(input.map, foreground);
  print(
    `IGAUSSFILE ${call.need("igmm")}`,
    `IMAPFILE   ${input.path}`,
    `CCgrid ${fixed(await correlate(mixture, input.map, { threshold: input.threshold }))}`,
    `Rg_gmm     ${radius(covariance)}`,
  );
  printRadii(foreground);
  const covariances = [
    ["gmm", "GMM", covariance],
    ["map_pnt", "map_pnt", foreground.covariance],
    ["map_box", "map_box", foreground.boxCovariance],
  ] as const;
  for (const [key, radiusKey, matrix] of covariances) {
    print(...covarianceLines(`CovM_${key}`, matrix), `Rg_CovM_${radiusKey} ${radius(matrix)}`);
  }
  print(timeLine("COMP_TIME_SEC"));
}

export async function compareMixtures(call: Call): Promise<void> {
  const paths = [call.need("igmm"), call.need("igmm2")];
  const [first, second] = [await readMixtureFile(paths[0]), await readMixtureFile(paths[1])];
  print(
    `IGAUSSFILE  ${paths[0]}`,
    `IGAUSSFILE2 ${paths[1]}`,
    `Rg_gmm     ${radius(mixtureMoments(first).covariance)}`,
    `Rg_gmm2    ${radius(mixtureMoments(second).covariance)}`,
    `CC ${fixed(await correlate(first, second))}`,
  );
}
