// The PLUMED tab.
import { counted, fileSize, rounded } from "../../numbers.js";
import { Activity, needed, type Run } from "../activity.js";
import { element, find, numberIn, offer, onSubmit, quietButton } from "../dom.js";
import type { Engine } from "../engine.js";
import { type Arrival, download, fileRow, isStructure, isTrajectory, MOST_FILES, onDrop, Slot } from "../files.js";
import { Editor } from "./editor.js";
import { Outputs } from "./outputs.js";

/** A text area slows the page past this. INCLUDE takes any size. */
const MOST_EDITED = 2_000_000;

const isInput = (path: string): boolean => /(^|\/)plumed[^/]*\.(dat|inp|txt)$|\.plumed$/i.test(path);

/** The files of a folder that holds an input are named as from within it, as the input names them. */
function fromWithin(arrivals: readonly Arrival[]): readonly Arrival[] {
  const folder = /^[^/]+\//.exec(arrivals[0].path)?.[0];
  if (!folder || !arrivals.every(({ path }) => path.startsWith(folder))) return arrivals;
  const inner = arrivals.map(({ path, file }) => ({ path: path.slice(folder.length), file }));
  return inner.some(({ path }) => !path.includes("/") && isInput(path)) ? inner : arrivals;
}

class PlumedTool {
  private readonly files = new Map<string, File>();
  /** Of the input in the editor. */
  private name = "plumed.dat";
  private unedited = "";
  private readonly activity: Activity;
  private readonly outputs: Outputs;
  private readonly editor = new Editor(find("plumed-input", "textarea"), find("plumed-fault"));
  private readonly trajectory = find("plumed-trajectory", "select");

  constructor(engine: Engine) {
    const activity = (this.activity = new Activity(engine, find("plumed")));
    this.outputs = new Outputs(activity);
    const receive = (arrivals: readonly Arrival[]): void => activity.start("Opening", () => this.add(arrivals));
    const fail = (error: unknown): void => activity.fail(error);
    for (const id of ["plumed-files", "plumed-folder"]) new Slot(id, receive, fail);
    onDrop(find("plumed"), receive, fail);
    onSubmit("plumed-form", () => activity.isBusy || activity.start("Running the input", (run) => this.run(run)));
    find("plumed-input").onkeydown = ({ key, ctrlKey, metaKey }) => {
      if (key === "Enter" && (ctrlKey || metaKey)) find("plumed-form", "form").requestSubmit();
    };
    find("plumed-save-input").onclick = () => download(this.name, new Blob([this.editor.text]));
    find("plumed-example").onclick = () =>
      activity.start("Making the example", async (run) => {
        await this.add((await run("restraintExample", undefined)).map((file) => ({ path: file.name, file })));
        return this.run(run);
      });
  }

  private async add(given: readonly Arrival[]): Promise<string> {
    const arrivals = fromWithin(given);
    const paths = arrivals.map(({ path }) => path).sort((a, b) => a.length - b.length || (a < b ? -1 : 1));
    if (new Set([...this.files.keys(), ...paths]).size > MOST_FILES)
      throw new Error(`At most ${counted(MOST_FILES, "file")} can be open; add only those that the input reads.`);
    for (const { path, file } of arrivals) this.files.set(path, file);
    const input = paths.find((path) => path === this.name) ?? paths.find(isInput);
    const hadNone = this.trajectory.value === "";
    this.list(paths.find(isTrajectory));
    if (input) await this.edit(input);
    // A structure that the input names is its template, and another is more likely to hold the frames.
    const isUnnamed = (path: string): boolean => !this.editor.text.includes(path.replace(/^.*\//, ""));
    if (hadNone && !paths.some(isTrajectory)) this.list(paths.filter(isStructure).find(isUnnamed));
    return `Opened ${counted(paths.length, "file")}`;
  }

  /** What is in the editor is kept as a file. If the one to be opened has its name, only edits are, as a backup. */
  private async edit(path: string): Promise<string> {
    const file = needed(this.files.get(path), `${path} has been removed.`);
    if (file.size > MOST_EDITED)
      throw new Error(`${path}: the editor takes up to ${fileSize(MOST_EDITED)}; write INCLUDE FILE=${path} instead.`);
    const bytes = new Uint8Array(await file.arrayBuffer());
    const text = new TextDecoder({ 0xff: "utf-16le", 0xfe: "utf-16be" }[bytes[0]]).decode(bytes);
    if (text.includes("\0")) throw new Error(`${path} is not text, so it cannot be a PLUMED input.`);
    const kept = path !== this.name ? this.name : this.editor.text !== this.unedited && this.backupName();
    if (kept && this.editor.text) this.files.set(kept, new File([this.editor.text], kept));
    this.editor.text = text;
    this.unedited = this.editor.text;
    find("plumed-name").textContent = this.name = path;
    this.list();
    return `Opened ${path}`;
  }

  /** As PLUMED names one. */
  private backupName(number = 0): string {
    const name = this.name.replace(/[^/]*$/, `bck.${number}.$&`);
    return this.files.has(name) ? this.backupName(number + 1) : name;
  }

  private list(trajectory?: string): void {
    const paths = [...this.files.keys()].sort();
    const hasAtoms = [...paths.filter(isTrajectory), ...paths.filter(isStructure)];
    offer(this.trajectory, hasAtoms, trajectory);
    const rows = paths.map((path) => {
      const edit = (): void => this.activity.start("Opening", () => this.edit(path));
      const remove = (): void => {
        this.files.delete(path);
        this.list();
      };
      const size = element("small", {}, fileSize(this.files.get(path)?.size ?? 0));
      const isEditable = path !== this.name && !hasAtoms.includes(path);
      return fileRow(path, remove, { beside: [isEditable ? quietButton("Edit", edit, `Edit ${path}`) : "", size] });
    });
    find("plumed-list").replaceChildren(...rows);
  }

  private async run(run: Run): Promise<string> {
    const { name, files, editor } = this;
    const trajectory = needed(
      this.trajectory.value || undefined,
      "Add a trajectory or a structure, or load the example.",
    );
    const [timestep, stride, replicas, seed, kT] = ["timestep", "stride", "replicas", "seed", "kt"].map((setting) =>
      numberIn(`plumed-${setting}`),
    );
    const settings = { timestep, stride, replicas, seed, kT: kT || undefined };
    const started = performance.now();
    editor.clearFault();
    try {
      const { frames, outputs } = await run("runPlumed", { input: editor.text, name, files, trajectory, ...settings });
      const seconds = rounded((performance.now() - started) / 1000, 2);
      await this.outputs.show(run, outputs);
      return `Ran ${counted(frames, "frame")} in ${seconds} s`;
    } catch (error) {
      const { message } = error as Error;
      const line = message.startsWith(`${name}:`) ? parseInt(message.slice(name.length + 1)) : NaN;
      if (Number.isNaN(line)) throw error;
      editor.showFault(line, message);
      return `Failed at line ${line}`;
    }
  }
}

export const startPlumed = (engine: Engine): void => void new PlumedTool(engine);
