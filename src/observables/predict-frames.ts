import { describeFrame, type Frame } from "../model/frame.js";
import { MolinferError, refuse } from "../runtime/errors.js";
import { abortSignal, callback, checkOptions } from "../runtime/options.js";
import { type Cancellable, type Task, withTask } from "../runtime/task.js";
import { type ForwardModel, KernelModel, PrivateSite } from "./forward-model.js";

export interface PredictFramesOptions extends Cancellable {
  /** Called now and then with the number of frames done. */
  readonly onProgress?: (progress: { readonly frames: number }) => void;
}

/** Values for each frame. That of frame f and datum i is `values[f * count + i]`. */
export interface FrameTable {
  readonly frames: number;
  readonly count: number;
  readonly values: Float64Array;
}

/** 4 GiB of them. */
export const MAX_TABLE_VALUES = 2 ** 29;

const PAGE_VALUES = 2 ** 16;

/** Frames are evaluated together until they have this many slots, or are this many. */
const BATCH_SLOTS = 2 ** 17;
const BATCH_FRAMES = 256;

/** Takes frames one by one, and hands their values to `emit` in order, by the time that it is flushed. */
interface Predictor {
  add(frame: Frame, number: number): void;
  flush(): void;
}

function oneByOne(model: ForwardModel, emit: (values: Float64Array) => void): Predictor {
  return {
    add(frame, number) {
      const values = model.predict(frame);
      const { count } = model;
      if (values?.length !== count)
        refuse("predictFrames", `the model has a count of ${count}, but predicted ${values?.length} values`);
      for (let i = 0; i < count; i++) {
        if (Number.isFinite(values[i])) continue;
        throw new MolinferError(
          "INVALID_DATA",
          `predictFrames, ${describeFrame(number)}: the model's value ${i} is ${values[i]}`,
        );
      }
      emit(values);
    },
    flush: () => undefined,
  };
}

/** Each frame of a batch has a site of its own, and the sites are spread over the threads. */
function inBatches(task: Task, model: KernelModel, emit: (values: Float64Array) => void): Predictor {
  const { recipe, count } = model;
  const size = Math.min(BATCH_FRAMES, Math.max(4, Math.ceil(BATCH_SLOTS / recipe.slots.length)));
  const sites: PrivateSite[] = [];
  const evaluatorOf = (length: number) =>
    recipe.observable.evaluator(
      task,
      sites.slice(0, length).map(({ site }) => site),
    );
  let full: ReturnType<typeof evaluatorOf> | undefined;
  let [first, waiting] = [0, 0];
  const flush = (): void => {
    if (waiting === 0) return;
    model.checkAlive(recipe.name);
    (waiting === size ? (full ??= evaluatorOf(size)) : evaluatorOf(waiting)).predict();
    for (const [i, own] of sites.slice(0, waiting).entries()) {
      own.check(`${recipe.name}, ${describeFrame(first + i)}`);
      emit(own.site.values.view.subarray(0, count));
    }
    [first, waiting] = [first + waiting, 0];
  };
  return {
    add(frame, number) {
      model.checkAlive(recipe.name);
      (sites[waiting] ??= new PrivateSite(task, recipe)).load(`${recipe.name}, ${describeFrame(number)}`, frame);
      if (++waiting === size) flush();
    },
    flush,
  };
}

function checkTableSize(frames: number, count: number): void {
  if (frames * count <= MAX_TABLE_VALUES) return;
  const fault = `${frames} frames of ${count} values are past the limit of ${MAX_TABLE_VALUES} values`;
  throw new MolinferError("TOO_LARGE", `predictFrames: ${fault}; take fewer frames`);
}

/** Rows of a table. If their number is known beforehand, they are written in place. */
export class Rows {
  frames = 0;
  private readonly count: number;
  private readonly perPage: number;
  private readonly pages: Float64Array[] = [];

  constructor(count: number, expected: number) {
    checkTableSize(expected || 1, count);
    this.count = count;
    this.perPage = expected || Math.ceil(PAGE_VALUES / count);
  }

  add(values: Float64Array): void {
    const { count, perPage } = this;
    checkTableSize(this.frames + 1, count);
    if (this.frames % perPage === 0) this.pages.push(new Float64Array(perPage * count));
    this.pages[this.pages.length - 1].set(values, (this.frames++ % perPage) * count);
  }

  table(): FrameTable {
    const { frames, count } = this;
    if (frames === this.perPage) return { frames, count, values: this.pages[0] };
    const values = new Float64Array(frames * count);
    for (const [i, page] of this.pages.entries())
      values.set(page.subarray(0, values.length - i * page.length), i * page.length);
    return { frames, count, values };
  }
}

/** A model's values for every frame of a trajectory, which is read as it goes. Built-in models use all threads. */
export async function predictFrames(
  model: ForwardModel,
  frames: Iterable<Frame> | AsyncIterable<Frame>,
  options: PredictFramesOptions = {},
): Promise<FrameTable> {
  checkOptions("predictFrames", options, { signal: abortSignal, onProgress: callback });
  if (typeof model?.predict !== "function" || !(Number.isInteger(model.count) && model.count > 0)) {
    refuse("predictFrames", "expected a forward model, with a count and a predict function");
  }
  if (typeof frames !== "object" || ![Symbol.iterator, Symbol.asyncIterator].some((key) => key in Object(frames))) {
    refuse("predictFrames", "expected frames: a list, or what readTrajectory gives");
  }
  return withTask(options, async (task) => {
    const rows = new Rows(model.count, Array.isArray(frames) ? frames.length : 0);
    const emit = (values: Float64Array): void => rows.add(values);
    const predictor =
      model instanceof KernelModel && model.recipe.observable.stateless
        ? inBatches(task, model, emit)
        : oneByOne(model, emit);
    let [number, reported] = [0, 0];
    const report = (): void => {
      if (rows.frames > reported) options.onProgress?.({ frames: (reported = rows.frames) });
    };
    for await (const frame of frames) {
      predictor.add(frame, number++);
      report();
      await task.pause();
    }
    predictor.flush();
    report();
    return rows.table();
  });
}
