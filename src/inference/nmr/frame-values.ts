// The value of each row of NMR data in each frame, with the tensors and assignments that suit the prior ensemble.
import type { Frame } from "../../model/frame.js";
import type { NmrDataset } from "../../model/nmr-data.js";
import type { Structure } from "../../model/structure.js";
import { RowModel } from "../../observables/nmr-rows/row-model.js";
import { type FrameTable, Rows } from "../../observables/predict-frames.js";
import { BondMoments } from "../tensors/bond-moments.js";
import { atomsOf, type Averaged } from "./average.js";
import { CommonFrame } from "./common-frame.js";
import type { CompareNmrOptions, DetailedComparison } from "./compare-nmr.js";
import { type ComparedTensor, describeDataset } from "./comparison.js";
import { NuclearPositions } from "../tensors/nuclear-positions.js";
import { checkReweightedSize } from "../reweighting/reweight.js";
import { middleOf } from "../reweighting/nmr-targets.js";

/** Each call starts from the first frame. */
export type Frames = () => Iterable<Frame> | AsyncIterable<Frame>;

/** One data set's values for a frame, in the order of its compared rows. */
type Predictor = (frame: Frame) => Promise<ArrayLike<number>>;

interface Setting {
  readonly reference: Structure;
  readonly frames: Frames;
  readonly options: CompareNmrOptions;
  /** Those to dispose of. */
  readonly models: RowModel[];
}

function tensorPredictor(
  { reference, options }: Setting,
  place: string,
  { rows }: Averaged,
  tensor: ComparedTensor,
): Predictor {
  const { superpose = true, bondLengths } = options;
  const { components, metal } = tensor;
  const common = new CommonFrame(reference, atomsOf(rows.map(({ matched }) => matched)), superpose);
  const groups = rows.map(({ terms }) => terms.flatMap(({ atoms }) => atoms));
  if (metal) {
    const nuclei = new NuclearPositions(place, groups);
    return async (frame) => nuclei.predict(await common.place(frame), components, metal);
  }
  const bonds = new BondMoments(place, {
    groups,
    gyromagnetic: rows.map((row) => row.gyromagnetic ?? NaN),
    bondLengths,
  });
  return async (frame) =>
    bonds.predict(await common.place(frame), components).map((mean, i) => mean * (rows[i].multiple ?? 1));
}

async function rowPredictor(setting: Setting, dataset: NmrDataset, { rows, factor }: Averaged): Promise<Predictor> {
  const { reference, frames, options, models } = setting;
  const matched = rows.map((row) => row.matched);
  const model = await RowModel.of(reference, { dataset, matched, unmatched: [], offset: 0, notes: [] }, options);
  models.push(model);
  model.scale = factor ?? 1;
  const centre = dataset.kind === "pre" ? options.paramagnet?.centre : undefined;
  const isAtom = typeof centre === "number";
  const used = [...atomsOf(matched), ...(isAtom ? [centre] : [])];
  const common =
    centre === undefined ? undefined : new CommonFrame(reference, used, options.superpose !== false && !isAtom);
  const termsOf = async (frame: Frame) => model.predictTerms(common ? await common.place(frame) : frame);
  if (model.stereoPairs > 0) {
    const sums = new Float64Array(model.termCount);
    let [number, total] = [0, 0];
    for await (const frame of frames()) {
      const [terms, weight] = [await termsOf(frame), options.frameWeights?.[number++] ?? 1];
      for (let i = 0; i < sums.length; i++) sums[i] += weight * terms[i];
      total += weight;
    }
    model.chooseStereo(sums.map((sum) => sum / total));
  }
  const middles = matched.map(({ row }) => (middleOf(row) * Math.PI) / 180);
  return async (frame) => {
    const values = model.combine(await termsOf(frame));
    if (dataset.kind === "distance") return values.map((sum) => 1 / Math.sqrt(Math.cbrt(sum)));
    return dataset.kind === "dihedral" ? values.map((angle, i) => Math.cos(angle - middles[i])) : values;
  };
}

/**
 * A column for each row of `prior`, which is the comparison of these data sets with these frames. Distances are in Å, and a
 * dihedral is the cosine of its departure from the middle of its range.
 */
export async function nmrFrameValues(
  prior: DetailedComparison,
  datasets: readonly NmrDataset[],
  frames: Frames,
  given: CompareNmrOptions,
): Promise<FrameTable> {
  const { reference, comparison, details } = prior;
  const count = details.reduce((sum, { rows }) => sum + rows.length, 0);
  checkReweightedSize("reweight", comparison.frames, count);
  const centre = details.find(({ tensor }) => tensor?.metal)?.tensor?.metal;
  const options = { ...given, paramagnet: given.paramagnet ?? (centre && { centre }) };
  const setting: Setting = { reference, frames, options, models: [] };
  try {
    const predictors: Predictor[] = [];
    for (const detail of details) {
      const [dataset] = datasets.filter(({ rows }) => rows.includes(detail.rows[0].matched.row));
      const { tensor } = detail;
      predictors.push(
        tensor
          ? tensorPredictor(setting, describeDataset(dataset), detail, tensor)
          : await rowPredictor(setting, dataset, detail),
      );
    }
    const [table, row] = [new Rows(count, comparison.frames), new Float64Array(count)];
    for await (const frame of frames()) {
      let at = 0;
      for (const predict of predictors) {
        const values = await predict(frame);
        row.set(values, at);
        at += values.length;
      }
      table.add(row);
    }
    return table.table();
  } finally {
    for (const model of setting.models) model.dispose();
  }
}
