import { indexOfColumn } from "../column-name.ts";
import { InputError } from "../errors.ts";
import type { CrosswalkJob } from "../job/schema.ts";
import { columnOf } from "../sources/column-of.ts";
import type { ColumnPick } from "../sources/source.ts";
import type { Intake, OpenInput } from "../steps/intake.ts";
import { TEXT } from "../values/column-type.ts";
import { counted, listed, quoted } from "../wording.ts";
import type { LinkTypes } from "./crosswalk-table.ts";
import { hasOnePartner } from "./one-partner.ts";
import { otherSide, SIDES } from "./side.ts";

const LONGEST_REASON = 1000;
const MOST_STALE_SHOWN = 5;

/** An override is a person's decision, so one that cannot be read stops the run whatever `onBadRow` says. */
const unreadable = `
  select line, case
    when problem is not null then problem
    when primary_id is null then 'no primary_id'
    when secondary_id is null then 'no secondary_id'
    when action is null then 'no action'
    when action not in ('link', 'block') then 'unknown action "' || left(action, 80) || '"'
  end as reason from overrides_input`;

/** An override is stale when one of its ids is in no source. It then does nothing. */
const checkedOverrides = (reason: string): string => `
  with primary_ids as (select id from primary_rows union all select id from alias_rows)
  select primary_id, secondary_id, action, left(min(${reason}), ${LONGEST_REASON}) as reason, min(line) as line, case
    when primary_id not in (select id from primary_ids semi join overrides_input on id = primary_id) then 'primary'
    when secondary_id not in (select id from secondary_rows semi join overrides_input on id = secondary_id)
      then 'secondary'
  end as absent
  from overrides_input group by primary_id, secondary_id, action`;

interface Override {
  readonly primary_id: string;
  readonly secondary_id: string;
  readonly line: number;
}

/** Makes the table `overrides (primary_id, secondary_id, action, reason)` of those in force, and returns warnings. */
export async function readOverrides(intake: Intake, job: CrosswalkJob, types: LinkTypes): Promise<string[]> {
  const { engine } = intake;
  await engine.run("create table overrides (primary_id varchar, secondary_id varchar, action varchar, reason varchar)");
  if (job.overrides === undefined) return [];
  const input = await intake.open("overrides", job.overrides, ["primary_id", "secondary_id", "action"]);
  const picks = input.columns.length === 0 ? [] : picksOf(input, types);
  const { rows } = await input.load("overrides_input", picks);
  if (rows === 0) return [];

  const wayOut = "Give each override a primary_id, a secondary_id and the action link or block.";
  await intake.refuse(input, `from (${unreadable}) where reason is not null`, wayOut);
  const reason = picks.some(({ as }) => as === "reason") ? "reason" : "null::varchar";
  await engine.run(`create table checked_overrides as ${checkedOverrides(reason)}`);
  await refuseContradictions(intake, job, input);
  await engine.run(
    "insert into overrides select primary_id, secondary_id, action, reason from checked_overrides where absent is null",
  );
  return staleWarnings(intake, input);
}

function picksOf(input: OpenInput, types: LinkTypes): ColumnPick[] {
  const column = (name: string): number => columnOf(input, name, "overrides.header");
  const reason = indexOfColumn(input.columns, "reason");
  return [
    { as: "primary_id", column: column("primary_id"), type: types.primary_id, isKey: true },
    { as: "secondary_id", column: column("secondary_id"), type: types.secondary_id, isKey: true },
    { as: "action", column: column("action"), type: TEXT, lowercase: true },
    ...(reason >= 0 ? [{ as: "reason", column: reason, type: TEXT }] : []),
  ];
}

async function refuseContradictions({ engine }: Intake, job: CrosswalkJob, input: OpenInput): Promise<void> {
  const firstTwo = async (key: string, filter: string): Promise<[Override, Override] | []> =>
    (await engine.all<Override>(`
      select primary_id, secondary_id, line from checked_overrides where ${filter}
      qualify count(*) over (partition by ${key}) > 1
      order by min(line) over (partition by ${key}), line limit 2`)) as [Override, Override] | [];
  const place = (a: Override, b: Override): string => `${input.label}: ${input.unit}s ${a.line} and ${b.line}`;

  const both = await firstTwo("primary_id, secondary_id", "true");
  if (both.length === 2) {
    const pair = `primary id ${quoted(both[0].primary_id)} and secondary id ${quoted(both[0].secondary_id)}`;
    throw new InputError(`${place(...both)} both link and block ${pair}.\nRemove one of them.`);
  }
  for (const side of SIDES.filter((one) => hasOnePartner(job, one))) {
    const two = await firstTwo(`${side}_id`, "action = 'link'");
    if (two.length === 0) continue;
    const partners = two.map((override) => quoted(override[`${otherSide(side)}_id`])).join(" and ");
    throw new InputError(
      `${place(...two)} link ${side} id ${quoted(two[0][`${side}_id`])} to both ${partners}, ` +
        `which links: ${job.links} forbids.\nRemove one of them, or change links in the job file.`,
    );
  }
}

async function staleWarnings({ engine }: Intake, input: OpenInput): Promise<string[]> {
  const stale = await engine.all<{ line: number; absent: string; id: string; total: number }>(`
    select line, absent, if(absent = 'primary', primary_id, secondary_id) as id, count(*) over () as total
    from checked_overrides where absent is not null order by line limit ${MOST_STALE_SHOWN}`);
  const total = stale[0]?.total;
  if (total === undefined) return [];
  const places = stale.map(({ line, absent, id }) => `${input.unit} ${line} (${absent} id ${quoted(id)})`);
  return [
    `${input.label}: ${counted(total, "stale override")} did nothing, for an id that is in no source: ` +
      `${listed(places, MOST_STALE_SHOWN, total)}.`,
  ];
}
