import { isDeepStrictEqual } from "node:util";
import type { Engine } from "../../engine/engine.ts";
import { calledRecord } from "../../model/entities.ts";
import { InputError } from "../../model/errors.ts";
import type { EntitiesJob } from "../../model/job/keys/entities-keys.ts";
import type { Job } from "../../model/job/schema.ts";
import { WITHHELD_PAIR } from "../../model/links.ts";
import { addDays, isDate } from "../../model/time/calendar.ts";
import { FOREVER } from "../../model/time/time.ts";
import { counted, printable, quoted } from "../../model/wording.ts";
import type { Transaction } from "../../postgres/driver/database.ts";
import type { JobTable } from "../../postgres/ledger/tables.ts";
import {
  type Dated,
  type EntityPasts,
  entityPasts,
  mergesOfIds,
  recordVersions,
} from "../../postgres/queries/entities.ts";
import { displayName } from "../../postgres/table/catalog.ts";
import { type Question, recordOf, systemsText } from "../question.ts";
import { loadedNight } from "../stored-job.ts";
import { withGaps } from "./with-gaps.ts";

const MOST_PAIRS = 10;

/** A record's entities over time, each with its members and what joined them. Given one number, the same for that entity id. */
export async function explainRecord(tx: Transaction, _: Engine, { job, parts, side }: Question): Promise<string[]> {
  const systems = systemsText(job as EntitiesJob);
  const [first = "", ...rest] = parts.map((part) => part.trim().normalize("NFC"));
  if (side !== undefined || (rest.length === 0 && !/^\d+$/.test(first))) {
    throw new InputError(
      `Job ${job.name} is an entity job. Give a system and an id: explain JOB SYSTEM ID. Its systems are ${systems}.`,
    );
  }
  const loaded = await loadedNight(tx, job);
  if (rest.length === 0) return explainEntity(tx, loaded, job, first);

  const record = recordOf(job as EntitiesJob, first, rest);
  const own = await recordVersions(tx, loaded, [record]);
  if (own.length === 0) {
    const hint = record.isListed ? "Ids are text: 007 is not 7." : `The job's systems are ${systems}.`;
    throw new InputError(`Table ${displayName(loaded.table)} has no version of the ${calledRecord(record)}.\n${hint}`);
  }
  const pasts = await entityPasts(
    tx,
    loaded,
    own.map(({ entity_id }) => entity_id),
    true,
  );
  const lines = overTime(Object.values(pasts).flat(), (day) => {
    const entity = own.find(isOn(day))?.entity_id;
    return entity === undefined ? [] : [`entity ${entity}`, ...entityLines(pasts, entity, day)];
  });
  return [`${job.name}, ${calledRecord(record)}`, ...lines];
}

async function explainEntity(tx: Transaction, loaded: JobTable, job: Job, id: string): Promise<string[]> {
  const pasts = await entityPasts(tx, loaded, [id], true);
  const merges = await mergesOfIds(tx, loaded, [id]);
  const lines = overTime([...Object.values(pasts).flat(), ...merges], (day) => {
    const merge = merges.find(isOn(day));
    if (merge) return [`merged into entity ${merge.merged_into}`];
    return pasts.members.some(isOn(day)) ? ["in force", ...entityLines(pasts, id, day)] : [];
  });
  if (lines.length > 0) return [`${job.name}, entity ${id}`, ...lines];
  throw new InputError(
    `Table ${displayName(loaded.table)} has no entity ${id}.\nFor a record, give its system and its id.`,
  );
}

const isOn =
  (day: string) =>
  ({ from, until }: Dated<object>): boolean =>
    from <= day && day < until;

/** A paragraph for each stretch of time of which `told` says the same. It says nothing of a gap. */
function overTime(versions: readonly Dated<object>[], told: (day: string) => string[]): string[] {
  const cuts = [...new Set(versions.flatMap(({ from, until }) => [from, until]))]
    .filter((day) => day !== FOREVER)
    .sort();
  const all = cuts.map((from) => ({ from, lines: told(from) }));
  const starts = all.filter(({ lines }, index) => !isDeepStrictEqual(lines, all[index - 1]?.lines));
  const spans = starts.map((span, index) => {
    const next = starts[index + 1]?.from ?? null;
    return { ...span, lastDay: next !== null && isDate(next) ? addDays(next, -1) : next };
  });
  return withGaps(
    spans.filter(({ lines }) => lines.length > 0),
    ({ lines }) => lines,
  );
}

function entityLines(pasts: EntityPasts, entity: string, day: string): string[] {
  const members = pasts.members.filter((member) => member.entity_id === entity && isOn(day)(member));
  const isMember = (system: string | null, id: string | null): boolean =>
    members.some((one) => one.system === system && one.id === id);
  const joins = pasts.joins.filter((join) => isOn(day)(join) && isMember(join.system, join.id));
  const findings = pasts.findings.filter(
    (one) => isOn(day)(one) && (isMember(one.system, one.id) || isMember(one.other_system, one.other_id)),
  );
  const memberLines = members.map((member) => {
    const codes = joins
      .filter((join) => [join.system, join.other_system].includes(member.system))
      .map(({ code }) => quoted(code));
    const distinct = [...new Set(codes)];
    const by = distinct.length > 0 ? `, by the code${distinct.length > 1 ? "s" : ""} ${distinct.join(" and ")}` : "";
    return `  ${calledRecord(member)}${member.name === null ? "" : ` (${quoted(member.name)})`}${members.length === 1 ? ", alone" : by}`;
  });
  const findingLines = findings
    .slice(0, MOST_PAIRS)
    .map(({ other_system: system, other_id: id, reason, code, detail, ...own }) => {
      const pair =
        system === null || id === null
          ? []
          : `${calledRecord(own)} and ${calledRecord({ system, id })}${code === null ? "" : ` match by the code ${quoted(code)}`}.`;
      return `  ${reason === WITHHELD_PAIR ? "withheld" : reason}: ${[pair, printable(detail ?? "")].flat().join(" ").trim()}`;
    });
  const more = findings.length - MOST_PAIRS;
  return [
    ...memberLines,
    ...findingLines,
    ...(more > 0 ? [`  and ${counted(more, "more finding")}, which keytrail review lists`] : []),
  ];
}
