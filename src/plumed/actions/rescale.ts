import { fixed } from "../../formats/decimal.js";
import { faultAt } from "../../formats/text.js";
import { gather } from "../../inference/gather.js";
import { fixedMemory, type Memory } from "../../inference/memory.js";
import { MAX_MOVES } from "../../inference/scorer-settings.js";
import { Tempering } from "../../sampling/tempering.js";
import { type Configured, defineAction, type Step } from "../action.js";
import { optional, preset, required } from "../keywords.js";
import { args, file, integer, listOf, notNegative, positive, real, stride, word } from "../kinds.js";
import { readLastRow } from "../last-row.js";
import { type OutputFile, tableHeader } from "../output-file.js";
import { NUMERICAL_DERIVATIVES, type Part, ValueNode } from "../value-node.js";
import type { Output } from "../values.js";
import { agreed, agreedOn } from "./agreement.js";
import { BIAS_STRIDE, oneEach, RESTART, TEMP } from "./common.js";
import { SelectorValue } from "./selector-value.js";

const keywords = {
  ARG: required(args, "the energies to rescale, summed over the replicas; then any that NOT_RESCALED counts"),
  SELECTOR: required(word, "the selector that holds the bin"),
  NBIN: required(integer({ min: 2, max: 100_000 }), "the number of bins"),
  MAX_RESCALE: required(listOf(positive), "what each energy is divided by in the last bin"),
  W0: required(notNegative, "the first height of the well-tempered bias on the bins"),
  BIASFACTOR: required(real({ above: 1 }), "its bias factor"),
  PACE: preset("1", stride, "add to it every this many rounds of moves"),
  BFILE: required(file, "the file of that bias, which a restart reads"),
  BSTRIDE: required(stride, "write it every this many steps"),
  NOT_SHARED: optional(listOf(stride), "the arguments, from 1, that are not to be summed over the replicas"),
  NOT_RESCALED: preset("0", integer({ min: 0 }), "0, or NBIN if the last arguments are a bias for each bin"),
  MC_STEPS: preset("1", integer({ min: 0, max: MAX_MOVES }), "the moves in a round"),
  MC_STRIDE: preset("1", stride, "make a round every this many times that it acts"),
  TEMP,
  STRIDE: BIAS_STRIDE,
  RESTART,
  NUMERICAL_DERIVATIVES,
};

/** There is one for each bin and energy. */
const MAX_FACTORS = 10_000_000;

type Member = Configured<typeof keywords>;

/** For each argument, whether it is summed over the replicas. */
function summedArguments(member: Member): boolean[] {
  const { ARG, NBIN, NOT_RESCALED, NOT_SHARED = [], MAX_RESCALE } = member.settings;
  if (NOT_RESCALED !== 0 && NOT_RESCALED !== NBIN)
    member.fail(`NOT_RESCALED must be 0 or NBIN (${NBIN}); got ${NOT_RESCALED}`);
  if (ARG.count <= NOT_RESCALED) member.fail(`ARG has ${ARG.count} values, which leaves none to rescale`);
  const rescaled = oneEach(member, "MAX_RESCALE", MAX_RESCALE, ARG.count - NOT_RESCALED).length;
  if (NBIN * rescaled > MAX_FACTORS) member.fail(`NBIN times the number of energies must be at most ${MAX_FACTORS}`);
  const limit = member.setting.team.size > 1 ? rescaled : ARG.count;
  const odd = NOT_SHARED.find((number) => number > limit);
  if (odd) member.fail(`NOT_SHARED has ${odd}; only arguments 1 to ${limit} may be left unshared`);
  return ARG.list.map((_, i) => !NOT_SHARED.includes(i + 1));
}

/** Indices of the counters: moves accepted, and the first step plus 1, or 0 before it. */
const ACCEPTED = 0;
const FIRST_STEP = 1;

/** Every process makes the same moves, from the first replica's view of the arguments. */
class Rescaling {
  readonly parts: Part[];
  readonly memory: Memory;
  private readonly members: readonly Member[];
  private readonly tempering: Tempering;
  private readonly summed: boolean[];
  private readonly selectors: SelectorValue[];
  private readonly outputs: { bias: Output; state: Output }[];
  private readonly files: OutputFile[];
  private readonly rows: Float64Array;
  private readonly totals: Float64Array;
  private readonly values: Float64Array;
  private readonly counters = new Float64Array(2);
  /** The bin that this step's energy and forces are for. */
  private bin = 0;

  constructor(members: readonly Member[]) {
    const [{ setting, action, settings }] = members;
    for (const name of ["MC_STEPS", "MC_STRIDE", "PACE", "STRIDE", "BSTRIDE"] as const) agreed(members, name);
    this.members = members;
    this.summed = agreedOn(members, "ARG and NOT_SHARED", summedArguments);
    this.tempering = new Tempering(setting.space, {
      bins: agreed(members, "NBIN"),
      largestFactors: agreed(members, "MAX_RESCALE"),
      kT: agreedOn(members, "TEMP", (member) => member.kT(member.settings.TEMP)),
      height: agreed(members, "W0"),
      biasFactor: agreed(members, "BIASFACTOR"),
      seed: setting.seed,
      stream: action.stream,
    });
    this.selectors = members.map((member) => new SelectorValue(member, member.settings.SELECTOR, settings.NBIN));
    this.outputs = members.map((member) => ({
      bias: member.biasOutput(settings.STRIDE),
      state: member.output(["igamma", "accgamma", "wtbias"]),
    }));
    this.files = members.map((member) => member.openFile(member.settings.BFILE, member.settings.RESTART));
    for (const out of this.files) out.header = tableHeader(["MD_time", ...this.fields]);
    this.rows = new Float64Array(setting.team.size * (settings.ARG.count + 1));
    this.totals = new Float64Array(settings.ARG.count);
    this.values = new Float64Array(settings.ARG.count);
    this.parts = members.map((member, local) => ({
      member,
      args: member.settings.ARG,
      pullback: () => this.pullback(local),
    }));
    this.memory = fixedMemory(() => ({
      shared: { bias: this.tempering.bias, random: this.tempering.random.view, counters: this.counters },
      own: members.map(() => ({})),
    }));
  }

  private get fields(): string[] {
    return Array.from(this.tempering.bias, (_, bin) => `b${bin}`);
  }

  async restart(): Promise<void> {
    const [member] = this.members;
    const { BFILE, NBIN } = member.settings;
    if (!agreedOn(this.members, "RESTART", (own) => own.readsRestart(own.settings.RESTART))) return;
    const { place, fields } = await member.parseFile("bias", BFILE, (contents) =>
      readLastRow(contents, "a bias file of RESCALE"),
    );
    const bias = this.fields.map((name) => fields.get(name) ?? NaN);
    if (fields.size !== NBIN + 1 || bias.some(Number.isNaN))
      throw faultAt(place, `expected the fields MD_time and b0 to b${NBIN - 1}; was it written with another NBIN?`);
    this.tempering.bias.set(gather(member.setting.team, bias)[0]);
  }

  calculate({ number: step }: Step, again: boolean): void {
    const { members, tempering, rows, counters } = this;
    const [{ setting, settings }] = members;
    const { team } = setting;
    const width = this.totals.length + 1;
    for (let local = 0; local < members.length; local++) {
      rows.set(members[local].settings.ARG.values, (team.first + local) * width);
      rows[(team.first + local + 1) * width - 1] = again ? this.bin : this.selectors[local].at(step);
    }
    team.share(rows);
    this.bin = rows[width - 1];
    this.totals.fill(0);
    for (let r = 0; r < team.size; r++) {
      if (rows[(r + 1) * width - 1] !== this.bin)
        members[0].failAt(step, `replicas 0 and ${r} are in different bins; give them one SELECTOR VALUE`);
      for (let i = 0; i < width - 1; i++) this.totals[i] += rows[r * width + i];
    }
    for (let local = 0; local < members.length; local++)
      this.outputs[local].bias.values[0] = tempering.energy(this.bin, this.viewOf(team.first + local));
    if (again) return;
    counters[FIRST_STEP] ||= step + 1;
    const every = settings.MC_STRIDE * settings.STRIDE;
    const tries = settings.MC_STEPS * (Math.floor((step + 1 - counters[FIRST_STEP]) / every) + 1);
    for (let local = 0; local < members.length; local++) {
      const { values } = this.outputs[local].state;
      values[0] = this.bin;
      values[1] = tries > 0 ? counters[ACCEPTED] / tries : 0;
      values[2] = tempering.bias[this.bin];
    }
    if (step % every === 0) this.move(step % (every * settings.PACE) === 0);
  }

  update({ number, time }: Step): void {
    if (number % this.members[0].settings.BSTRIDE !== 0) return;
    const row = [time, ...this.tempering.bias].map((value) => ` ${fixed(value, 5, 29)}`).join("");
    for (const out of this.files) {
      out.write(`${row}\n`);
      out.flush();
    }
  }

  /** The arguments as one replica has them. */
  private viewOf(replica: number): Float64Array {
    const { values, totals, summed, rows } = this;
    for (let i = 0; i < values.length; i++) values[i] = summed[i] ? totals[i] : rows[replica * (values.length + 1) + i];
    return values;
  }

  private move(deposits: boolean): void {
    const values = this.viewOf(0);
    let { bin } = this;
    for (let move = 0; move < this.members[0].settings.MC_STEPS; move++) {
      const to = this.tempering.move(bin, values);
      if (to < 0) continue;
      bin = to;
      this.counters[ACCEPTED]++;
    }
    for (let local = 0; local < this.selectors.length; local++) this.selectors[local].selector.value = bin;
    if (deposits) this.tempering.deposit(bin);
  }

  private pullback(local: number): void {
    const { gradient } = this.members[local].settings.ARG;
    const shares = this.tempering.sharesIn(this.bin);
    for (let i = 0; i < gradient.length; i++)
      gradient[i] = i < shares.length ? shares[i] * this.outputs[local].bias.gradient[0] : 0;
  }
}

export const RESCALE = defineAction({
  summary: "Divides energies by a factor that hops along a ladder, as in simulated tempering.",
  keywords,
  components: {
    bias: "what rescaling adds to the energies",
    "igamma, wtbias": "the bin, and its well-tempered bias, before this step's moves",
    accgamma: "the share of moves accepted",
  },
  async build(members) {
    const rescaling = new Rescaling(members);
    await rescaling.restart();
    return new ValueNode(rescaling.parts, {
      calculate: (step, again) => rescaling.calculate(step, again),
      update: (step) => rescaling.update(step),
      memory: rescaling.memory,
    });
  },
});
