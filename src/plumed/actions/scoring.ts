// The node that METAINFERENCE and DOSCORE share: it feeds a scorer, and gives its state as components.
import * as At from "../../../assembly/inference/layout.js";
import { separateMemories } from "../../inference/memory.js";
import { Scorer } from "../../inference/scorer.js";
import { hasOneSigma, isGeneric } from "../../inference/scorer-settings.js";
import { localTeam, type Team } from "../../inference/team.js";
import type { Node, Step } from "../action.js";
import { type Part, ValueNode } from "../value-node.js";
import type { Output } from "../values.js";
import { agreed, agreedOn } from "./agreement.js";
import { addLazyScalars } from "./common.js";
import { type ScorerMember, scorerSettings } from "./scorer-keywords.js";
import { readStatus, statusName, statusText } from "./scorer-status.js";
import { SelectorValue } from "./selector-value.js";

/** Where one replica's values come from. With REWEIGHT, the last of its arguments is the bias. */
export interface Source extends Pick<Part, "args" | "atoms"> {
  readonly member: ScorerMember;
  readonly measured: readonly number[];
  readonly energy: Output;
  /** The values are the first entries of this, and their derivatives go to the first entries of that. */
  values(): Float64Array;
  byValue(): Float64Array;
  /** The values as an output of the same action, on which others may pull directly. */
  readonly direct?: Output;
}

export const SCORER_COMPONENTS = {
  "biasDer, weight": "with REWEIGHT, the energy's derivative by the bias, and this replica's weight",
  neff: "the effective number of replicas",
  "scale, offset, acceptScale": "where they are sampled or fitted, and the share of their moves accepted",
  "acceptFT, acceptSigma": "the share of moves accepted, of the true values and of sigma",
  "sigmaMean, sigma": "the error of the mean, and sigma; sigmaMean-N and sigma-N if each datum has its own",
  "ftilde-N": "for GENERIC, each true value",
};

/** These are filled in only when something reads them. */
function addComponents(member: ScorerMember, scorer: Scorer, local: number): void {
  const { noise, reweights, scale, offset, regressEvery } = scorer.settings;
  addLazyScalars(member, [
    ["biasDer", reweights, () => scorer.byBias(local)],
    ["weight", reweights, () => scorer.weights.weights.view[scorer.team.first + local]],
    ["neff", true, () => scorer.weights.effective],
    ["scale", scale ?? regressEvery, () => scorer.scalar(At.SHARED_SCALE + At.NUISANCE_VALUE)],
    ["offset", offset, () => scorer.scalar(At.SHARED_OFFSET + At.NUISANCE_VALUE)],
    ["acceptScale", scale ?? offset, () => scorer.acceptance()],
    ["acceptFT", isGeneric(noise), () => scorer.acceptance(local, At.OWN_TILDE_ACCEPTED)],
    ["acceptSigma", true, () => scorer.acceptance(local)],
  ]);
  const stems = ["sigmaMean", "sigma", "ftilde"].slice(0, isGeneric(noise) ? 3 : 2);
  const each = member.output(
    hasOneSigma(noise)
      ? stems
      : Array.from({ length: scorer.count }, (_, i) => stems.map((stem) => `${stem}-${i}`)).flat(),
  );
  const { shared, own } = scorer.state;
  const [variance, sigma, tilde] = [
    shared.columnAt(0, At.VARIANCE),
    own.columnAt(local, At.SIGMA),
    own.columnAt(local, At.TILDE),
  ];
  each.refresh = () => {
    for (let i = 0, at = 0; i < scorer.sigmas; i++, at += stems.length) {
      each.values[at] = Math.sqrt(shared.doubles.view[variance + i]);
      each.values[at + 1] = own.doubles.view[sigma + i];
      if (stems.length > 2) each.values[at + 2] = own.doubles.view[tilde + i];
    }
  };
}

function partOf(source: Source, scorer: Scorer, local: number): Part {
  const { member, args, atoms, energy, direct } = source;
  const biasAt = scorer.settings.reweights && args ? args.count - 1 : -1;
  addComponents(member, scorer, local);
  return {
    member,
    args,
    atoms,
    calculate: () => scorer.load(local, source.values(), args && biasAt >= 0 ? args.values[biasAt] : 0),
    pullback() {
      const byValue = source.byValue();
      scorer.pullback(local, energy.gradient[0], byValue);
      for (let i = 0; direct?.pushed && i < scorer.count; i++) byValue[i] += direct.gradient[i];
      if (args && biasAt >= 0) args.gradient[biasAt] = energy.gradient[0] * scorer.byBias(local);
    },
  };
}

/** Replicas that are scored together. */
class Ensemble {
  readonly scorer: Scorer;
  readonly parts: Part[];
  private readonly sources: readonly Source[];
  private readonly selector: SelectorValue | undefined;
  private readonly writers: ((step: Step) => void)[];

  constructor(sources: readonly Source[], team: Team) {
    const members = sources.map(({ member }) => member);
    const [{ setting, settings }] = members;
    for (const member of members) member.peers = team;
    const measured = agreedOn(members, "the measured values", (member) => sources[members.indexOf(member)].measured);
    this.sources = sources;
    this.scorer = new Scorer(setting.space, team, scorerSettings(members, measured, team.size));
    this.parts = sources.map((source, local) => partOf(source, this.scorer, local));
    this.selector = settings.SELECTOR ? new SelectorValue(members[0], settings.SELECTOR, settings.NSELECT) : undefined;
    if (this.selector)
      agreedOn(members, "the selector's VALUE", (own) => own.replica.selectors.get(settings.SELECTOR ?? "")?.value);
    this.writers = members.flatMap((member, local) => {
      const { WRITE_STRIDE, RESTART } = member.settings;
      const file = WRITE_STRIDE > 0 ? member.replacedFile(statusName(member), RESTART) : undefined;
      return file
        ? [
            (step: Step) =>
              step.number % WRITE_STRIDE === 0 && file.replace(statusText(member, this.scorer, local, step.time)),
          ]
        : [];
    });
  }

  async restart(): Promise<void> {
    const members = this.sources.map(({ member }) => member);
    if (agreedOn(members, "RESTART", (member) => member.readsRestart(member.settings.RESTART)))
      await readStatus(members, this.scorer);
  }

  calculate(step: Step, again: boolean): void {
    const { scorer, sources } = this;
    scorer.evaluate(step.number, this.selector?.at(step.number) ?? 0, again);
    if (!Number.isFinite(scorer.energy))
      sources[0].member.failAt(step.number, `the energy is not finite: ${scorer.fault}`);
    for (let i = 0; i < sources.length; i++) sources[i].energy.values[0] = scorer.energy;
  }

  update(step: Step): void {
    for (let i = 0; i < this.writers.length; i++) this.writers[i](step);
  }
}

export async function scoringNode(sources: readonly Source[]): Promise<Node> {
  const alone = agreed(
    sources.map(({ member }) => member),
    "NOENSEMBLE",
  );
  const ensembles = alone
    ? sources.map((source) => new Ensemble([source], localTeam(1)))
    : [new Ensemble(sources, sources[0].member.setting.team)];
  for (const ensemble of ensembles) await ensemble.restart();
  return new ValueNode(
    ensembles.flatMap(({ parts }) => parts),
    {
      calculate(step, again) {
        for (let i = 0; i < ensembles.length; i++) ensembles[i].calculate(step, again);
      },
      update(step) {
        for (let i = 0; i < ensembles.length; i++) ensembles[i].update(step);
      },
      memory: alone ? separateMemories(ensembles.map(({ scorer }) => scorer.memory)) : ensembles[0].scorer.memory,
    },
  );
}
