// PLUMED's status file of a metainference scorer: one row, for one replica.
import * as At from "../../../assembly/inference/layout.js";
import { faultAt } from "../../formats/text.js";
import type { Scorer } from "../../inference/scorer.js";
import { isGeneric } from "../../inference/scorer-settings.js";
import { readLastRow, type Row } from "../last-row.js";
import { tableHeader } from "../output-file.js";
import type { ScorerMember } from "./scorer-keywords.js";

const indices = (count: number): number[] => Array.from({ length: count }, (_, i) => i);

export const statusName = ({ settings, action }: ScorerMember): string => settings.STATUS_FILE + action.label;

function fieldsOf(member: ScorerMember, scorer: Scorer, local: number, time: number): Map<string, number> {
  const { sigmas, settings, team, weights } = scorer;
  const { own, histories } = scorer.state;
  const selections = indices(settings.selections);
  const fields = new Map([["time", time]]);
  const add = (prefix: string, values: ArrayLike<number>, count = values.length): void => {
    for (let i = 0; i < count; i++) fields.set(prefix + i, values[i]);
  };
  for (const selection of selections) {
    const variances = histories.column(selection, At.LARGEST);
    add(
      `sigmaMean_${selection}_`,
      (sigmas > 1 ? [...variances] : [variances.reduce((a, b) => Math.max(a, b))]).map(Math.sqrt),
    );
  }
  add("sigma_", own.column(local, At.SIGMA), sigmas);
  add("sigma_max_", own.column(local, At.SIGMA_MAX), sigmas);
  if (isGeneric(settings.noise)) add("ftilde_", own.column(local, At.TILDE));
  fields.set("scale0_", scorer.scalar(At.SHARED_SCALE + At.NUISANCE_VALUE));
  fields.set("offset0_", scorer.scalar(At.SHARED_OFFSET + At.NUISANCE_VALUE));
  // The field holds the averaged bias. Until there is one, PLUMED has an equal weight there, or 0 in a restart.
  const unset = member.restarts(member.settings.RESTART) ? 0 : 1 / team.size;
  add(
    "weight_",
    weights.averages.map((biases) => (biases[team.size] ? biases[team.first + local] : unset)),
  );
  return fields;
}

export function statusText(member: ScorerMember, scorer: Scorer, local: number, time: number): string {
  const fields = fieldsOf(member, scorer, local, time);
  return `${tableHeader([...fields.keys()])}${[...fields.values()].map((value) => ` ${member.settings.FMT(value)}`).join("")}\n`;
}

/** A file must have the fields that we would write, but for sigma_max, which PLUMED added in 2.7. */
function checkFields({ place, fields }: Row, member: ScorerMember, expected: readonly string[]): void {
  const older = !fields.has("sigma_max_0");
  const wanted = new Set(expected.filter((name) => !(older && name.startsWith("sigma_max_"))));
  const missing = [...wanted].find((name) => !fields.has(name));
  const extra = [...fields.keys()].find((name) => !wanted.has(name));
  const negative = [...fields].find(([name, value]) => name.startsWith("sigma") && value < 0);
  if (negative) throw faultAt(place, `${negative[0]} is negative; the file is damaged`);
  if (!missing && !extra) return;
  const fault = missing ? `it has no field ${missing}` : `it has the field ${extra}`;
  const { name, line } = member.place;
  throw faultAt(
    place,
    `this is not the status of the ${member.action.name} at ${name}:${line}: ${fault}; was it written for other data or another NOISETYPE?`,
  );
}

function restoreOwn(scorer: Scorer, local: number, { fields }: Row): void {
  const list = (prefix: string, count: number): number[] => indices(count).map((i) => fields.get(prefix + i) ?? NaN);
  const sigma = scorer.settings.sigmas[local];
  const max = fields.has("sigma_max_0") ? list("sigma_max_", scorer.sigmas) : sigma.max;
  scorer.state.setSigmas(local, { ...sigma, initial: list("sigma_", scorer.sigmas), max });
  if (fields.has("ftilde_0")) scorer.state.own.column(local, At.TILDE).set(list("ftilde_", scorer.count));
}

function warnOfFreshStart(member: ScorerMember, { settings }: Scorer): void {
  const guesses = !settings.estimatesSigmaMean && !member.given.has("SIGMA_MEAN0") && !member.given.has("SIGMA_MEAN");
  const guess = guesses ? `, with SIGMA_MEAN0=${settings.sigmaMean[0]}` : "";
  member.warn(`there is no ${statusName(member)} to restart from, so it starts afresh${guess}`);
}

/** What replicas share is the first one's. Each has its own bias. */
function restoreShared(member: ScorerMember, scorer: Scorer, rows: readonly (Row | undefined)[]): void {
  const { team, sigmas, state, settings, weights } = scorer;
  const errors = indices(settings.selections).map((selection) =>
    indices(sigmas).map((i) => `sigmaMean_${selection}_${i}`),
  );
  const names = [
    "time",
    "scale0_",
    "offset0_",
    "sigma_max_0",
    ...errors.flat(),
    ...indices(settings.selections).map((i) => `weight_${i}`),
  ];
  const all = new Float64Array(team.size * names.length);
  for (const [local, row] of rows.entries())
    all.set(
      names.map((name) => row?.fields.get(name) ?? NaN),
      (team.first + local) * names.length,
    );
  team.share(all);
  const columns = new Map(names.map((name, i) => [name, i]));
  const valueOf = (name: string, replica = 0): number => all[replica * names.length + (columns.get(name) ?? NaN)];
  const odd = indices(team.size).find((replica) => !Object.is(valueOf("time", replica), valueOf("time")));
  if (odd !== undefined)
    member.fail(`the files ${statusName(member)} of replicas 0 and ${odd} are from different times, or one is missing`);
  if (Number.isNaN(valueOf("time"))) return warnOfFreshStart(member, scorer);
  if (settings.boundAt !== undefined && valueOf("sigma_max_0") === settings.sigmas[0].max[0])
    member.warn(`${statusName(member)} is from before SEM_MAX set SIGMA_MAX, and after a restart it never does`);
  const words = state.shared.doubles.view;
  if (settings.scale ?? settings.regressEvery) words[At.SHARED_SCALE + At.NUISANCE_VALUE] = valueOf("scale0_");
  if (settings.offset) words[At.SHARED_OFFSET + At.NUISANCE_VALUE] = valueOf("offset0_");
  words[At.SHARED_STARTED] = 1;
  words[At.SHARED_BOUND_SET] = Number(!Number.isNaN(valueOf("sigma_max_0")));
  for (const [selection, ofSelection] of errors.entries()) {
    state.startHistory(
      selection,
      ofSelection.map((name) => valueOf(name)),
    );
    weights.averages[selection].set([
      ...indices(team.size).map((replica) => valueOf(`weight_${selection}`, replica)),
      1,
    ]);
  }
}

/** Goes on from the status files of a scorer's members. */
export async function readStatus(members: readonly ScorerMember[], scorer: Scorer): Promise<void> {
  const rows: (Row | undefined)[] = [];
  for (const [local, member] of members.entries()) {
    const contents = await member.findFile(statusName(member));
    const row = contents && (await readLastRow(contents, "a metainference status file"));
    if (row) checkFields(row, member, [...fieldsOf(member, scorer, local, 0).keys()]);
    if (row) restoreOwn(scorer, local, row);
    rows.push(row);
  }
  restoreShared(members[0], scorer, rows);
}
