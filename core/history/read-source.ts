import { viewArrow } from "../arrow/arrow-views.ts";
import { ByColumn } from "../column-name.ts";
import type { Engine } from "../engine/engine.ts";
import type { HistoryJob } from "../job/schema.ts";
import { columnOf } from "../sources/column-of.ts";
import type { ColumnPick } from "../sources/source.ts";
import { literal } from "../sql.ts";
import type { Intake, OpenInput } from "../steps/intake.ts";
import { quoted } from "../wording.ts";
import { nameInTable } from "./definition.ts";
import { settleDuplicates } from "./duplicates.ts";
import { type Offer, offerOf } from "./offer.ts";
import { type Column, columnsOf, type Shape } from "./shape.ts";
import { names } from "./version-sql.ts";

/** Opens a history job's source, and checks that it has the columns that the job cannot do without. */
export async function openHistorySource(intake: Intake, job: HistoryJob): Promise<{ input: OpenInput; offer: Offer }> {
  const dateColumn = job.dateColumn === undefined ? [] : [job.dateColumn];
  const input = await intake.open("source", job.source, [...job.key, ...dateColumn]);
  const offer = offerOf(job, input);
  if (input.columns.length > 0) {
    const offered = ByColumn.of(offer.columns);
    for (const name of job.key) if (!offered.has(nameInTable(job, name))) columnOf(input, name, "key");
    for (const name of dateColumn) columnOf(input, name, "dateColumn");
  }
  return { input, offer };
}

/** Makes `snapshot`, a row a key (and date), and `skipped_keys`. */
export async function readHistorySource(
  intake: Intake,
  job: HistoryJob,
  shape: Shape,
  { input, offer }: { input: OpenInput; offer: Offer },
): Promise<void> {
  const { engine } = intake;
  const { picks, columns } = picksOf(shape, offer, job.lowercase);
  const faults = columnsOf(shape)
    .filter((column) => column.required)
    .map(({ as, name }) => `when ${as} is null then ${literal(`${quoted(name)} is empty`)}`);
  if (job.dateColumn !== undefined) {
    const present = input.columns.length > 0;
    if (present)
      picks.push({ as: "dated", column: columnOf(input, job.dateColumn, "dateColumn"), type: { kind: "date" } });
    columns.push(`${present ? "dated" : "null"}::date as from_date`);
    const name = quoted(job.dateColumn);
    faults.push(
      `when from_date is null then ${literal(`${name} is empty`)}`,
      `when from_date >= date ${literal(shape.openEnd ?? "infinity")} then ${literal(`${name} is not before target.openEnd`)}`,
    );
  }
  const { file } = await input.load("source_rows", picks);
  await engine.run(`
    create view judged as
    select *, coalesce(problem, case ${faults.join(" ")} end) as reason
    from (select line, problem, ${columns.join(", ")} from source_rows)`);

  const bad = await intake.setAside(input, "select line, reason from judged where reason is not null");
  await engine.run(
    `create view good as select * exclude (problem, reason) from judged where ${bad === 0} or reason is null`,
  );
  await makeSkippedKeys(engine, shape, bad > 0);
  const kept = await settleDuplicates(engine, job, shape, input);
  // A source that needed no mending is handed on in the file that it was read into.
  const isWhole = kept === "good" && bad === 0 && columnsOf(shape).every(({ as }) => columns.includes(as));
  if (file !== undefined && isWhole && job.dateColumn === undefined) await viewArrow(engine, "snapshot", [file]);
  else await engine.run(`create view snapshot as select * exclude (line) from ${kept}`);
}

function makeSkippedKeys(engine: Engine, { key }: Shape, any: boolean): Promise<void> {
  const readable = key.map((column) => `${column.as} is not null`).join(" and ");
  return engine.run(
    `create table skipped_keys as select distinct ${names(key)} from judged where ${any} and reason is not null and ${readable}`,
  );
}

/** What to take from an input for each column of the shape, and a select list that has null for the rest. */
export function picksOf(shape: Shape, offer: Offer, lowercase: boolean): { picks: ColumnPick[]; columns: string[] } {
  const offered = ByColumn.of(offer.columns);
  const pick = (column: Column): ColumnPick[] => {
    const place = offered.get(column.name)?.place;
    const { as, type } = column;
    return place === undefined ? [] : [{ as, type, lowercase, column: place, isKey: shape.key.includes(column) }];
  };
  return {
    picks: columnsOf(shape).flatMap(pick),
    columns: columnsOf(shape).map(({ as, name }) => (offered.has(name) ? as : `null::varchar as ${as}`)),
  };
}
