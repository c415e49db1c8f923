// A PLUMED input, run over a trajectory as `molinfer driver` runs it.
import { plotTable, readTrajectory, type TrajectoryFormat, type TrajectoryFrame } from "molinfer";
import { createPlumed, memoryFiles, type PlumedRun, type StepInput } from "molinfer/plumed";
import { counted, fileSize } from "../numbers.js";
import { type Context, counting, pause, refuse } from "./context.js";

/** A browser's strings end at about twice this. */
const MOST_OUTPUT = 250_000_000;

const HEAD_BYTES = 1 << 16;

export interface RunInput {
  readonly input: string;
  /** What messages call the input. */
  readonly name: string;
  /** By path. */
  readonly files: ReadonlyMap<string, File>;
  readonly trajectory: string;
  readonly replicas: number;
  readonly timestep: number;
  readonly stride: number;
  readonly seed: number;
  readonly kT?: number;
}

export interface Output {
  readonly name: string;
  readonly blob: Blob;
  /** Of a table; other files have none. */
  readonly fields: readonly string[];
  /** Its first and last lines, as text. */
  readonly excerpt: string;
}

/** A page has no folders above its own, so a path that leads there means the open file with the most of its end. */
function fileAt(path: string, files: RunInput["files"]): File | undefined {
  const parts = path.split("/").filter((part) => part !== "" && part !== ".");
  const isOutside = path.startsWith("/") || parts.includes("..");
  const ends = isOutside ? parts.map((_, first) => parts.slice(first)) : [parts];
  return ends.map((end) => files.get(end.join("/"))).find(Boolean);
}

/** With NAME.0.xtc, NAME.1.xtc and so on, each replica has its own trajectory. */
function trajectoryOf(replica: number, { files, trajectory, replicas }: RunInput): File {
  const own = trajectory.replace(/(?:\.\d+)?(\.[^./]{1,4})$/, `.${replica}$1`);
  const file = files.get(replicas > 1 && (files.has(own) || /\.\d+\.[^./]{1,4}$/.test(trajectory)) ? own : trajectory);
  return file ?? refuse(`Replica ${replica} has no trajectory; add ${own}, or use fewer replicas.`);
}

/** An XYZ file whose comment is a box of three or nine numbers is PLUMED's, in nm. */
async function formatOf(file: File, { onWarning }: Context): Promise<TrajectoryFormat | undefined> {
  if (!/\.xyz$/i.test(file.name)) return undefined;
  const words = (await file.slice(0, HEAD_BYTES).text()).split("\n")[1]?.trim().split(/\s+/) ?? [];
  if ([3, 9].includes(words.length) && words.every((word) => Number.isFinite(Number(word)))) return "plumed-xyz";
  onWarning(`${file.name} has no box on its second line, so it is taken to be in Å.`);
  return undefined;
}

const inNanometres = ({ positions, box }: TrajectoryFrame, step: number): StepInput => ({
  positions: positions.map((x) => x / 10),
  box: box && Float64Array.from(box.flat(), (x) => x / 10),
  step,
});

/** Each step's input for every replica, with the share of the first trajectory that has been read. */
async function* lockstep(input: RunInput, context: Context): AsyncGenerator<[StepInput[], number]> {
  const { signal, onWarning } = context;
  const ofReplicas = Array.from({ length: input.replicas }, (_, replica) => trajectoryOf(replica, input));
  const files = [...new Set(ofReplicas)];
  const readers: AsyncIterator<TrajectoryFrame>[] = [];
  let fraction = 0;
  try {
    for (const file of files) {
      const bytes = file === files[0] ? counting(file, (read) => (fraction = read)) : file;
      const options = { name: file.name, format: await formatOf(file, context), reuse: true, signal, onWarning };
      readers.push(readTrajectory(bytes, options)[Symbol.asyncIterator]());
    }
    for (let count = 0; ; count++) {
      const frames: (StepInput | undefined)[] = [];
      for (const reader of readers) {
        const next = await reader.next();
        frames.push(next.done ? undefined : inNanometres(next.value, count * input.stride));
      }
      if (!frames.some(Boolean)) return;
      const short = (file: File): never =>
        refuse(`${file.name} ends after ${counted(count, "frame")}, before the others; give every replica as many`);
      yield [ofReplicas.map((file) => frames[files.indexOf(file)] ?? short(file)), fraction];
    }
  } finally {
    for (const reader of readers) await reader.return?.();
  }
}

function outputOf(name: string, text: string): Output {
  const head = text.slice(0, 16 * HEAD_BYTES);
  const fields = /^#! FIELDS (.*)/.exec(head)?.[1].trim().split(/\s+/) ?? [];
  const first = head.split("\n", 13);
  const last = text.slice(-HEAD_BYTES).split("\n").slice(-4);
  const lines = first.length > 12 ? [...first.slice(0, 8), "…", ...last] : first;
  const excerpt = lines.map((line) => (line.length > 400 ? `${line.slice(0, 400)}…` : line)).join("\n");
  return { name: name.replace(/^\/dev\//, ""), blob: new Blob([text]), fields, excerpt };
}

export async function runPlumed(input: RunInput, context: Context) {
  const { name, replicas, timestep, seed, kT } = input;
  const written = memoryFiles();
  /** Open files that the run starts afresh. It adds to the others that it writes, as on a restart. */
  const replaced = new Set<File | undefined>();
  let size = 0;
  const files = {
    ...written,
    backUp: (path: string) => void replaced.add(fileAt(path, input.files)),
    write(path: string, text: string): void {
      replaced.add(fileAt(path, input.files));
      written.write(path, text);
    },
    read: (path: string) => (path === name ? input.input : (fileAt(path, input.files) ?? written.read(path))),
    append(path: string, text: string): void {
      if ((size += text.length) > MOST_OUTPUT)
        refuse(`${path}: the output is past ${fileSize(MOST_OUTPUT)}; raise STRIDE, or use molinfer driver`);
      written.append(path, text);
    },
  };
  const settings = { files, timestep, seed, kT, onWarning: context.onWarning, ...(replicas > 1 && { replicas }) };
  let run: PlumedRun | undefined;
  let frames = 0;
  context.report({ text: "Reading the input" });
  try {
    for await (const [inputs, fraction] of lockstep(input, context)) {
      run ??= await createPlumed({ ...settings, file: name, atoms: inputs[0].positions.length / 3 });
      if (replicas > 1) run.step(inputs);
      else run.step(inputs[0]);
      context.report({ text: `Running · frame ${++frames}`, fraction });
      await pause(context);
    }
  } finally {
    run?.dispose();
  }
  const outputs = [...written.contents].map(async ([path, text]) => {
    const earlier = fileAt(path, input.files);
    return outputOf(path, (earlier && !replaced.has(earlier) ? await earlier.text() : "") + String(text));
  });
  return { frames, outputs: await Promise.all(outputs) };
}

export async function plotOutput(
  { output, x, y, width }: { output: Output; x: string; y: readonly string[]; width: number },
  { signal, onWarning }: Context,
): Promise<Blob> {
  const height = Math.max(340, 60 + 150 * y.length);
  const svg = await plotTable(output.blob, { name: output.name, x, y, width, height, signal, onWarning });
  return new Blob([svg], { type: "image/svg+xml" });
}
