import type { Engine } from "../../engine/engine.ts";
import { InputError } from "../../model/errors.ts";
import type { CrosswalkJob } from "../../model/job/schema.ts";
import { OVERRIDE, otherSide, SIDES, type Side } from "../../model/links.ts";
import { printable, quoted } from "../../model/wording.ts";
import type { Transaction } from "../../postgres/driver/database.ts";
import { linkPeriods, type Period, withheldPairs } from "../../postgres/queries/links.ts";
import { displayName } from "../../postgres/table/catalog.ts";
import { idOf, type Question, sidesOf } from "../question.ts";
import { loadedNight } from "../stored-job.ts";
import { withGaps } from "./with-gaps.ts";

/** With no side given, an id that both sides have gets both stories. */
export async function explainLink(tx: Transaction, _: Engine, question: Question): Promise<string[]> {
  const { job, parts, side: only } = question;
  const id = idOf(
    parts,
    sidesOf(question).map((side) => (job as CrosswalkJob)[side]),
  );
  const loaded = await loadedNight(tx, job);
  const told: string[] = [];
  for (const side of sidesOf(question)) {
    const periods = await linkPeriods(tx, loaded, side, id);
    const lines = withGaps(periods, (period) => periodLines(period, side));
    // An id that has no link is told of one such pair as its reason.
    for (const { from, lastDay, detail } of await withheldPairs(tx, loaded, side, id)) {
      if (periods.some((period) => period.detail === detail)) continue;
      lines.push("", `${from} to ${lastDay ?? "now"}, a pair is withheld`, `  ${printable(detail ?? "")}`);
    }
    if (lines.length > 0) told.push("", `${job.name}, ${side} id ${quoted(id)}`, ...lines);
  }
  if (told.length > 0) return told.slice(1);
  throw new InputError(
    `Table ${displayName(loaded.table)} has no version of the ${only === undefined ? "" : `${only} `}id ${quoted(id)}.\n` +
      "Ids are text: 007 is not 7. An id that only colliding aliases name is not stored.",
  );
}

function periodLines(period: Period, side: Side): string[] {
  const { textcode, reason, detail } = period;
  const partner = period[`${otherSide(side)}_id`];
  const means = reason === OVERRIDE ? " by an override" : textcode === null ? "" : ` by the code ${quoted(textcode)}`;
  const state = partner === null ? "not linked" : `linked to ${otherSide(side)} id ${quoted(partner)}${means}`;
  const names = SIDES.filter((one) => period[`${one}_name`] !== null);
  return [
    state,
    ...names.map((one) => `  ${one} name: ${quoted(period[`${one}_name`])}`),
    ...(detail === null ? [] : [`  ${reason}: ${printable(detail)}`]),
  ];
}
