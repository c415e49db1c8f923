// A2V.
import { mixtureBox } from "../../../density/grid.js";
import { maskOn } from "../../../density/simulate.js";
import { type Cut, scanThresholds } from "../../../density/threshold-scan.js";
import { exponential, fixed } from "../../../formats/decimal.js";
import { atomMixture } from "../../../model/atom-model.js";
import { type DensityMap, voxelVolume } from "../../../model/density-map.js";
import { eachAxis } from "../../../model/geometry.js";
import type { Mixture } from "../../../model/mixture.js";
import { withTask } from "../../../runtime/task.js";
import { refuse, startWorkers } from "../../arguments.js";
import { print } from "../../terminal.js";
import { writeWhole } from "../../write-files.js";
import type { Call } from "../call.js";
import { survey } from "../map-input.js";
import { radius } from "../report.js";
import { readAtomInput } from "./atom-input.js";
import { sizesOption, varianceOption, withCommand } from "./atom-model.js";
import { gridOption, renderInWindows, saveRendering, WINDOW } from "./grid.js";

/** What an atom holds in gmconvert's maps: 3^1.5 times its weight; or with -varatm R, enough to peak at its weight. */
function withMapWeights(atoms: Mixture, model: string): Mixture {
  const weights = atoms.weights.map(
    (weight, i) => weight * (model === "R" ? 2 * Math.PI * atoms.covariances[6 * i] : 3) ** 1.5,
  );
  return { ...atoms, weights };
}

const BINS = 10_000;

async function saveScan(call: Call, path: string, map: DensityMap, mask: DensityMap): Promise<void> {
  const cuts = scanThresholds(map, mask, BINS);
  const volume = mask.values.reduce((a, b) => a + b, 0) * voxelVolume(mask);
  if (cuts.length === 0 || volume === 0) refuse("-occ needs voxels within the atoms; lower -gw, or move the grid");
  const best = (score: (cut: Cut) => number): Cut => cuts.reduce((a, b) => (score(b) > score(a) ? b : a));
  const [likest, nearest] = [best((cut) => cut.correlation), best((cut) => -Math.abs(cut.volume - volume))];
  const lines = [
    `#Vol_ref  ${fixed(volume)}`,
    `#Rg_ref  ${radius((await survey({ path, map: mask, threshold: 0.5 })).boxCovariance)}`,
    `#maxCC ${fixed(likest.correlation)}`,
    `#density_maxCC ${fixed(likest.threshold, 10)} ${exponential(likest.threshold)}`,
    `#min_dVol_ref ${fixed(Math.abs(nearest.volume - volume))}`,
    `#density_min_dVol_ref ${fixed(nearest.threshold, 10)} ${exponential(nearest.threshold)}`,
    `#Nhistbin  ${BINS}`,
    "#[density(exp):1] [density:2] [CorrCoeff:3] [Volume:4] [Rg:5] [index:6] [count:7]",
    ...cuts.map((cut) => {
      const measures = [cut.correlation, cut.volume, cut.radius].map((value) => fixed(value)).join(" ");
      return `${exponential(cut.threshold)} ${fixed(cut.threshold, 10)} ${measures} ${cut.bin} ${cut.count}`;
    }),
  ];
  writeWhole(path, withCommand(call, "#", [`${lines.join("\n")}\n`]));
  print(`#THRESHOLD_DENSITY_MAX_CC ${fixed(likest.threshold)} ${exponential(likest.threshold)}`);
}

export async function atomsToMap(call: Call): Promise<void> {
  if (!call.has("ovox") && !call.has("occ") && !call.has("orw")) call.need("omap");
  const model = call.get("varatm");
  const variance = model === "H" ? { radiusVariance: 1 } : varianceOption(call);
  if (model !== "H" && call.get("gw") < 4) await startWorkers();
  const { path, structure } = await readAtomInput(call);
  const sizes = sizesOption(call, structure);
  const atoms = withMapWeights(atomMixture(structure, { ...sizes, ...variance }), model);
  const box = mixtureBox(atoms, WINDOW);
  // The grid begins at a whole Å, unless it is only to be centred.
  const isCentred = call.get("grdN") && !call.get("grdorg");
  const grid = gridOption(call, isCentred ? box : { ...box, low: eachAxis((i) => Math.floor(box.low[i])) });
  const mask = () => withTask({}, (task) => maskOn(task, structure.positions, sizes.radii, grid));
  const map = model === "H" ? await mask() : await renderInWindows(path, atoms, grid);
  const scanPath = call.get("occ");
  if (scanPath) await saveScan(call, scanPath, map, await mask());
  await saveRendering(call, path, map, model === "H" ? undefined : atoms.weights.reduce((a, b) => a + b, 0));
}
