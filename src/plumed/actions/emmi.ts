import * as At from "../../../assembly/inference/layout.js";
import { MapScorer } from "../../inference/map-scorer.js";
import { separateMemories } from "../../inference/memory.js";
import { localTeam, type Team } from "../../inference/team.js";
import { liesOutside } from "../../observables/map-units.js";
import { OverlapModel } from "../../observables/overlap-model.js";
import { defineAction, type Step } from "../action.js";
import { AtomInput, type Part, ValueNode } from "../value-node.js";
import type { Output } from "../values.js";
import { agreed, agreedOn } from "./agreement.js";
import { addLazyScalars } from "./common.js";
import { overlapWriter, readStatus, statusWriter, type Writer } from "./emmi-files.js";
import { EMMI_KEYWORDS, type EmmiMember, emmiSettings } from "./emmi-keywords.js";
import { type EmmiMap, emmiMaps } from "./emmi-map.js";

/** These are filled in only when something reads them. */
function addComponents(member: EmmiMember, scorer: MapScorer, local: number): void {
  const { noise, regression, annealing, reweighting } = scorer.settings;
  const { sigmas } = scorer.own[local];
  addLazyScalars(member, [
    ["acc", noise !== "marginal", () => scorer.acceptance(local)],
    ["scale", regression, () => scorer.scale],
    ["accscale", regression, () => scorer.regression.view[At.REGRESSION_ACCEPTANCE]],
    ["enescale", regression, () => scorer.regression.view[At.REGRESSION_ENERGY]],
    ["anneal", annealing, () => scorer.heat],
    ["biasDer", reweighting, () => scorer.byBias(local)],
    ["weight", reweighting, () => scorer.weights.weights.view[scorer.team.first + local]],
    ["neff", true, () => scorer.weights.effective],
  ]);
  if (noise === "marginal") return;
  const each = member.numberedOutput("sigma", sigmas.length);
  each.refresh = () => each.values.set(sigmas);
}

/** Replicas that are scored together. */
class Ensemble {
  readonly scorer: MapScorer;
  readonly parts: Part[] = [];
  private readonly members: readonly EmmiMember[];
  private readonly scores: Output[] = [];
  private readonly writers: Writer[] = [];

  constructor(members: readonly EmmiMember[], maps: readonly EmmiMap[], team: Team) {
    const [first] = members;
    for (const member of members) member.peers = team;
    if (team.size > 1)
      agreedOn(members, "the map, but for NO_AVER,", (member) => maps[members.indexOf(member)].identity());
    const settings = { ...agreedOn(members, "every setting of the score", emmiSettings), ...maps[0] };
    this.members = members;
    this.scorer = new MapScorer(first.setting.space, team, { ...settings, firstReplica: first.replica.number });
    if (this.scorer.fault) first.fail(`${this.scorer.fault}; raise SIGMA_MIN, and check the map's overlaps`);
    for (const [local, member] of members.entries()) this.add(member, maps[local], local);
  }

  async restart(): Promise<void> {
    if (this.scorer.settings.noise === "marginal") return;
    for (const [local, member] of this.members.entries())
      if (member.readsRestart()) await readStatus(member, this.scorer, local);
  }

  calculate(step: Step, again: boolean): void {
    const { scorer, scores } = this;
    scorer.evaluate(step.number, again);
    if (!Number.isFinite(scorer.energy))
      this.members[0].failAt(step.number, "the score is not finite; check the mixture's weights and SIGMA_MIN");
    for (let i = 0; i < scores.length; i++) scores[i].values[0] = scorer.energy;
  }

  update(step: Step): void {
    this.scorer.move(step.number);
    for (let i = 0; i < this.writers.length; i++) this.writers[i](step);
  }

  private add(member: EmmiMember, { target, targets }: EmmiMap, local: number): void {
    const { scorer } = this;
    const { ATOMS, ARG: args, NOPBC, NL_CUTOFF: cutoff, NL_STRIDE: stride, GMM_FILE } = member.settings;
    const atoms = new AtomInput(
      member,
      new OverlapModel(member.setting.space, target, { cutoff, stride }),
      ATOMS,
      !NOPBC,
    );
    const { values, weights } = atoms.site;
    const score = member.output("scoreb");
    let isPlaced = false;
    addComponents(member, scorer, local);
    this.scores.push(score);
    for (const writer of [statusWriter(member, scorer, local), overlapWriter(member, scorer, () => values.view)])
      if (writer) this.writers.push(writer);
    this.parts.push({
      member,
      args,
      atoms,
      calculate() {
        if (!isPlaced && liesOutside(values.view, targets))
          member.warn(
            `the atoms lie outside the map of ${GMM_FILE}, so it cannot pull on them; fit the model into the map first`,
          );
        isPlaced = true;
        scorer.load(local, values.view, args ? args.values[0] : 0);
      },
      pullback() {
        scorer.pullback(local, score.gradient[0], weights.view);
        if (args) args.gradient[0] = score.gradient[0] * scorer.byBias(local);
      },
    });
  }
}

export const EMMI = defineAction({
  summary: "The Bayesian score of a model, or of the replicas' mean, against a cryo-EM map. It needs MOLINFO.",
  keywords: EMMI_KEYWORDS,
  components: {
    scoreb: "the score; it exerts no force until it is biased",
    acc: "the share of the errors' moves that were accepted; absent with MARGINAL",
    "scale, accscale, enescale": "with REGRESSION: the scale, and the acceptance and least misfit of its fit",
    anneal: "with ANNEAL, what the score is divided by",
    "biasDer, weight": "with REWEIGHT, the score's derivative by the bias, and this replica's weight",
    neff: "the effective number of replicas",
    "sigma-N": "the error of each noise group, in the order of Beta; absent with MARGINAL",
  },
  async build(members) {
    const maps = await emmiMaps(members);
    const alone = agreed(members, "NO_AVER");
    const ensembles = alone
      ? members.map((member, i) => new Ensemble([member], [maps[i]], localTeam(1)))
      : [new Ensemble(members, maps, members[0].setting.team)];
    for (const ensemble of ensembles) await ensemble.restart();
    const memories = ensembles.map(({ scorer }) => scorer.memory);
    return new ValueNode(
      ensembles.flatMap(({ parts }) => parts),
      {
        calculate(step, again) {
          for (let i = 0; i < ensembles.length; i++) ensembles[i].calculate(step, again);
        },
        update(step) {
          for (let i = 0; i < ensembles.length; i++) ensembles[i].update(step);
        },
        memory: alone ? separateMemories(memories) : memories[0],
      },
    );
  },
});
