// A model in the map: its fit, and refining it.
import { csv } from "../../csv.js";
import type { Source } from "../../messages.js";
import { counted, grouped } from "../../numbers.js";
import { type Activity, needed, type Run } from "../activity.js";
import { type Figure, figureElements, find, onSubmit } from "../dom.js";
import type { ResultOf } from "../engine.js";
import { download, type Slot, sourceOf, stemOf } from "../files.js";
import type { Layers } from "./layers.js";
import type { MapPanel } from "./map-panel.js";
import { ResidueChart } from "./residue-chart.js";

type Refinement = ResultOf<"refineModel">;
type Scored = ResultOf<"scoreModel">;

interface Model {
  readonly model: Source;
  readonly positions?: Float64Array;
}

/** In Å: how much is shown around a chosen residue. */
const CLOSE_UP = 14;

function refinementFigures({ before, after, rmsd }: Refinement): Figure[] {
  const faults = { "Broken bonds": after.brokenBonds, "Inverted centres": after.invertedCentres };
  return [
    ["Before refinement", before.correlation.toFixed(4)],
    ["Moved, RMSD", `${rmsd.toFixed(2)} Å`],
    ["Clashes", `${before.clashes} → ${after.clashes}`],
    ...Object.entries(faults).flatMap(([name, count]): Figure[] => (count > 0 ? [[name, String(count)]] : [])),
  ];
}

export class ModelPanel {
  private model: Model | undefined;
  private fit: Scored["fit"];
  private readonly activity: Activity;
  private readonly layers: Layers;
  private readonly maps: MapPanel;
  private readonly chart: ResidueChart;
  private readonly resolution = find("em-resolution", "input");

  constructor(activity: Activity, layers: Layers, maps: MapPanel) {
    [this.activity, this.layers, this.maps] = [activity, layers, maps];
    this.chart = new ResidueChart((centre) => layers.viewer.focus(centre, CLOSE_UP));
    // A change of resolution starts a scoring just before Refine is pressed, so that waits its turn.
    let isAsked = false;
    onSubmit("em-refine-form", () => {
      if (isAsked && activity.isBusy) return;
      isAsked = true;
      activity.start("Refining the model", (run) => this.refine(run).finally(() => (isAsked = false)));
    });
    this.resolution.onchange = () =>
      this.model && this.resolution.reportValidity() && activity.start("Scoring the model", (run) => this.rescore(run));
    find("em-revert").onclick = () =>
      activity.start("Scoring the model", (run) => this.score(run, { model: this.opened.model }));
    find("em-save-model").onclick = () => activity.start("Writing the model", (run) => this.save(run));
  }

  get isOpen(): boolean {
    return this.model !== undefined;
  }

  /** Shows the model without a fit. If the file cannot be read, the model before it stays. */
  async open(run: Run, file: File, slot: Slot): Promise<void> {
    const model = { model: sourceOf(file) };
    const scored = await run("scoreModel", model);
    slot.show(file.name, `${counted(scored.atoms, "atom")} in ${counted(scored.chains, "chain")}`);
    this.layers.prefer("model");
    this.show(model, scored);
  }

  /** If that fails, no fit is left from another map or resolution. */
  async rescore(run: Run): Promise<string> {
    try {
      return await this.score(run, this.opened);
    } catch (error) {
      this.showFit(undefined, []);
      this.layers.restore("model", "scoreModel", this.opened);
      throw error;
    }
  }

  private get opened(): Model {
    return needed(this.model, "Open a model first, or load the example.");
  }

  private get target(): { map: Source; resolution: number } {
    return { map: this.maps.opened.source, resolution: this.resolution.valueAsNumber };
  }

  private async score(run: Run, model: Model, figures: readonly Figure[] = []): Promise<string> {
    const scored = await run("scoreModel", { ...model, target: this.maps.source && this.target });
    this.show(model, scored, figures);
    if (!scored.fit) return "Open a map to score the model";
    const { residues, correlation } = scored.fit;
    const outside = residues.filter((residue) => residue.correlation === undefined).length;
    if (outside > residues.length / 2)
      this.activity.tell(
        "Warning",
        `${grouped(outside)} of ${counted(residues.length, "residue")} lie outside the map's box.`,
      );
    return `The model's correlation with the map is ${correlation.toFixed(4)}`;
  }

  private show(model: Model, { mesh, fit }: Scored, figures: readonly Figure[] = []): void {
    this.model = model;
    this.layers.show("model", mesh);
    this.showFit(fit, figures);
    find("em-scored").hidden = false;
    find("em-revert").hidden = !model.positions;
  }

  private showFit(fit: Scored["fit"], figures: readonly Figure[]): void {
    this.fit = fit;
    this.chart.show(fit?.residues ?? []);
    const all: Figure[] = fit ? [["Correlation", fit.correlation.toFixed(4)], ...figures] : [];
    find("em-model-figures").replaceChildren(...figureElements(all));
  }

  private async refine(run: Run): Promise<string> {
    const { target, opened, layers } = this;
    const flexible = find("em-motion", "select").value === "flexible";
    try {
      layers.prefer("model");
      const result = await run("refineModel", { ...opened, ...target, flexible }, (mesh) => layers.show("model", mesh));
      await this.score(run, { ...opened, positions: result.positions }, refinementFigures(result));
      const [before, after] = [result.before, result.after].map(({ correlation }) => correlation.toFixed(4));
      return `Refined: the correlation went from ${before} to ${after}`;
    } catch (error) {
      layers.restore("model", "scoreModel", { ...opened, target: this.fit && target });
      throw error;
    }
  }

  private async save(run: Run): Promise<string> {
    const { opened } = this;
    const choice = find("em-model-format", "select").value;
    const stem = stemOf(opened.model.file) + (opened.positions ? "-refined" : "");
    if (choice === "csv") {
      const { residues } = needed(this.fit, "The model has no fit yet; open its map.");
      const rows = residues.map(({ chain, number, name, correlation }) => [chain, number, name, correlation]);
      return download(`${stem}-fit.csv`, csv([["chain", "number", "name", "correlation"], ...rows]));
    }
    const target = choice.startsWith("fit.") ? this.target : undefined;
    const blob = await run("saveModel", { ...opened, target, format: choice.endsWith("cif") ? "mmcif" : "pdb" });
    return download(`${stem}${target ? "-" : "."}${choice}`, blob);
  }
}
