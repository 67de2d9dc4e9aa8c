import { undoLatest } from "../../core/commands/undo.ts";
import { withdrawNight } from "../../core/commands/withdraw.ts";
import { checkedTime, checkTime } from "../../core/model/job/run-date.ts";
import { changesText } from "../../core/model/runs.ts";
import { isoOf } from "../../core/model/time/calendar.ts";
import { counted, grouped, listed, quoted } from "../../core/model/wording.ts";
import { print, printJson, warn } from "../output/print.ts";
import { type JobContext, withJob } from "../with-job.ts";

interface Flags {
  readonly date?: string;
  readonly dryRun?: boolean;
  readonly json?: boolean;
}

export function undo(path: string, flags: Flags): Promise<void> {
  const { date } = flags;
  checkTime(date);
  return withJob(path, (context) => (date === undefined ? reverse(context, flags) : withdraw(context, date, flags)));
}

async function reverse({ job, database }: JobContext, { dryRun = false, json }: Flags): Promise<void> {
  const { table, run, changes, rows, quietNights, droppedColumns, warnings } = await undoLatest(database, job, dryRun);
  warn(warnings);
  if (json) {
    const which = { status: dryRun ? "dry-run" : "applied", job: job.name, date: isoOf(run.night), table, run: run.id };
    return printJson({ ...which, changes, quietNights, droppedColumns, warnings });
  }
  const what = `run ${run.id}, the ${run.action === "withdraw" ? "withdrawal" : "load"} of ${run.night}`;
  print(
    `${dryRun ? "Would undo" : "Undid"} ${what}, which had ${changesText(run.changes)}.`,
    `In ${table}: ${counted(rows.removed, "row")} removed, ${grouped(rows.updated)} set back, ${grouped(rows.restored)} restored.`,
  );
  if (droppedColumns.length > 0) print(`The columns that it added go with it: ${listed(droppedColumns.map(quoted))}.`);
  if (quietNights.length > 0)
    print(`The nights loaded after it, which changed nothing, go with it: ${listed(quietNights)}.`);
}

async function withdraw(
  { job, database, engineSettings }: JobContext,
  date: string,
  { dryRun = false, json }: Flags,
): Promise<void> {
  const { changes, table } = await withdrawNight(database, engineSettings, { job, date, dryRun });
  const night = isoOf(checkedTime(job, date));
  if (json) printJson({ status: dryRun ? "dry-run" : "applied", job: job.name, date: night, table, changes });
  else print(`${dryRun ? "Would withdraw" : "Withdrew"} ${night} from ${table}. On that day: ${changesText(changes)}.`);
}
