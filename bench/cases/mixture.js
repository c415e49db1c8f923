// The main job: a map becomes 50 Gaussians.
import { writeFileSync } from "node:fs";
import { join } from "node:path";
import { fitMixture } from "../../dist/index.js";
import { readMapFile } from "../../dist/node.js";
import { EXAMPLE_THRESHOLD, exampleMap } from "../../scripts/example-map.js";
import { scalarEm } from "../baselines/em.ts";
import {
  check,
  execute,
  heading,
  megabytes,
  molinfer,
  molinferWithPeak,
  peer,
  referenceFile,
  row,
  time,
  valueOf,
} from "../measure.js";

const COMPONENTS = 50;

async function chooseMap(folder) {
  const real = referenceFile("maps/emd_1883.mrc");
  if (real) return { name: "emd_1883", path: real, threshold: 0.0003 };
  const path = join(folder, "example.mrc");
  writeFileSync(path, await exampleMap());
  return { name: "a generated map", path, threshold: EXAMPLE_THRESHOLD };
}

export default async function (folder) {
  const { name, path, threshold } = await chooseMap(folder);
  const words = [
    "V2G",
    "-imap",
    path,
    "-zth",
    `${threshold}`,
    "-ng",
    `${COMPONENTS}`,
    "-ogmm",
    join(folder, "fit.gmm"),
  ];
  const map = await readMapFile(path);

  heading(`${name}, ${COMPONENTS} components, whole process`);
  const ours = await time(15, () => valueOf(molinfer(["gmconvert", ...words]), "logLike"));
  const fit = await fitMixture(map, { components: COMPONENTS, threshold });
  const exact = scalarEm(map, threshold, fit.mixture, 1).logLikelihood;
  check(Math.abs(ours.result / exact - 1) < 1e-6, `logLike ${exact}, as float64 gives; got ${ours.result}`);
  row("molinfer", ours.ms, {
    remark: `logLike ${ours.result}, peak ${megabytes(molinferWithPeak(["gmconvert", ...words]).peak)}`,
  });
  row("of which Node's own start", (await time(15, () => execute(process.execPath, ["-e", ""]))).ms);
  const gmconvert = peer("GMCONVERT");
  if (gmconvert) {
    const theirs = await time(1, () => valueOf(execute(gmconvert, words, { statuses: [0, 1] }), "logLike"));
    check(ours.result >= theirs.result, `logLike at least gmconvert's ${theirs.result}`);
    row("gmconvert", theirs.ms, { ours: ours.ms, remark: `logLike ${theirs.result}` });
  }

  heading(`${name}, ${COMPONENTS} components, in the library`);
  const warm = await time(9, () => fitMixture(map, { components: COMPONENTS, threshold }));
  row("fitMixture", warm.ms);
  const start = await fitMixture(map, { components: COMPONENTS, threshold, maxIterations: 0 });
  const scalar = await time(1, () => scalarEm(map, threshold, start.mixture, 10_000));
  const { logLikelihood, iterations } = scalar.result;
  check(fit.logLikelihood >= logLikelihood, `logLike at least plain EM's ${logLikelihood}`);
  const remark = `logLike ${logLikelihood.toPrecision(7)}, ${iterations} iterations`;
  row("plain EM in scalar TypeScript", scalar.ms, { ours: warm.ms, remark });
}
