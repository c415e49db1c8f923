// What EMMI writes: the status file of its errors, which a restart reads, and the model's overlaps.
import { exponential } from "../../formats/decimal.js";
import { faultAt } from "../../formats/text.js";
import type { MapScorer } from "../../inference/map-scorer.js";
import type { Step } from "../action.js";
import { withSuffix } from "../files.js";
import { readLastRow } from "../last-row.js";
import { ReplacedFile, tableHeader } from "../output-file.js";
import type { EmmiMember } from "./emmi-keywords.js";

export type Writer = (step: Step) => void;

const statusName = ({ settings, action }: EmmiMember): string => settings.STATUS_FILE + action.label;
const statusFields = ({ groups }: MapScorer): string[] => ["MD_time", ...groups.map((_, g) => `s${g}`)];
const row = (values: readonly number[], decimals: number): string =>
  `${values.map((value) => ` ${exponential(value, decimals)} `).join("")}\n`;

export async function readStatus(member: EmmiMember, scorer: MapScorer, local: number): Promise<void> {
  const name = statusName(member);
  const contents = (await member.findFile(name)) ?? member.fail(`there is no ${name} to restart from`);
  const { fields, place } = await readLastRow(contents, "an EMMI status file");
  const expected = statusFields(scorer).join(" ");
  if ([...fields.keys()].join(" ") !== expected)
    throw faultAt(
      place,
      `this is not the status of an EMMI with ${scorer.groups.length} noise groups; is it the right file?`,
    );
  for (const [g, { min, max }] of scorer.groups.entries()) {
    const sigma = fields.get(`s${g}`) ?? 0;
    if (!(sigma > 0)) throw faultAt(place, `s${g} is not positive; the file is damaged`);
    // Its four digits may round it past a bound.
    scorer.own[local].sigmas[g] = Math.max(min, Math.min(sigma, max));
  }
  scorer.sigmasChanged();
}

export function statusWriter(member: EmmiMember, scorer: MapScorer, local: number): Writer | undefined {
  const { WRITE_STRIDE } = member.settings;
  if (!WRITE_STRIDE) return undefined;
  const file = member.openFile(statusName(member));
  file.header = tableHeader(statusFields(scorer));
  return ({ number, time }) => {
    if (number % WRITE_STRIDE !== 0) return;
    file.write(row([time, ...scorer.own[local].sigmas], 3));
    file.flush();
  };
}

export function overlapWriter(member: EmmiMember, scorer: MapScorer, overlaps: () => Float64Array): Writer | undefined {
  const { WRITE_OV, WRITE_OV_STRIDE } = member.settings;
  if (!WRITE_OV_STRIDE) return undefined;
  return ({ number }) => {
    if (number % WRITE_OV_STRIDE !== 0) return;
    const name = withSuffix(`${WRITE_OV}-${number}`, member.replica.suffix);
    const file = new ReplacedFile(member.setting.files, name, member.restarts());
    const rows = Array.from(overlaps(), (value, k) =>
      row([value, scorer.scale * value, scorer.settings.targets[k]], 7),
    );
    const text = tableHeader(["Model", "ModelScaled", "Data"]) + rows.join("");
    // A resumed run meets the files that it wrote itself after its checkpoint.
    if (!(member.setting.resumes && file.holds(text))) file.backUp();
    file.replace(text);
  };
}
