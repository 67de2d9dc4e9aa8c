import { checkedTime } from "../../model/job/run-date.ts";
import type { Job } from "../../model/job/schema.ts";
import { datedPaths } from "../../model/job/sources-of.ts";
import { nextFiring } from "../../model/job/timetable.ts";
import { approveCommand, shellWord, triggerCommand } from "../../model/notice.ts";
import { isoOf, minuteText } from "../../model/time/calendar.ts";
import { counted, printable } from "../../model/wording.ts";
import type { LoadedNights } from "./loaded-nights.ts";
import type { JobStatus, RunStatus } from "./types.ts";

export interface JobFacts {
  /** Of its job file. */
  readonly path: string;
  /** Undefined if its database could not be asked. */
  readonly loaded: LoadedNights | undefined;
  /** Undefined if Temporal could not be asked. */
  readonly runs: readonly RunStatus[] | undefined;
  readonly schedule: { readonly isPaused: boolean; readonly since: number } | undefined;
  readonly now: number;
  /** A missing night from before this time needs no person, if a later one is loaded. */
  readonly recent: number;
}

export function jobStatus(job: Job, { path, loaded, runs, schedule, now, recent }: JobFacts): JobStatus {
  const { last } = loaded ?? {};
  // A schedule's later nights queue behind its open run.
  const open = (runs ?? []).flatMap(({ state, date, byCommand }) =>
    state === "failed" || date === null || (byCommand && state === "held") ? [] : checkedTime(job, date),
  );
  const isToCome = (night: string): boolean =>
    open.some((date) => night === date || (night > date && date > (last?.night ?? "")));
  const missing = (loaded?.missing(now, schedule?.since ?? now) ?? []).filter(({ date }) => !isToCome(date));
  const has = (state: RunStatus["state"]): boolean => runs?.some((run) => run.state === state) ?? false;
  const states = {
    held: has("held"),
    failed: has("failed"),
    missing: missing.some(({ at, date }) => at >= recent || date > (last?.night ?? "")),
    unknown: loaded === undefined || runs === undefined,
    waiting: has("waiting"),
    running: has("running"),
    new: last === undefined,
    ok: true,
  };
  const next = nextFiring(job, now);
  const inTemporal = schedule ? (schedule.isPaused ? "paused" : "active") : runs ? "absent" : "unknown";
  const status = {
    job: job.name,
    state: Object.entries(states).find(([, holds]) => holds)?.[0] as JobStatus["state"],
    needsPerson: states.held || states.failed || states.missing || states.unknown,
    lastNight: last ? isoOf(last.night) : null,
    loadedAt: last?.finishedAt ?? null,
    next: next ? { at: new Date(next.at).toISOString(), date: isoOf(next.date) } : null,
    schedule: job.schedule ? inTemporal : null,
    missing: missing.map(({ date }) => isoOf(date)),
    runs: runs ?? [],
  } as const;
  return { ...status, notes: notesOn(job, path, status) };
}

const SHOWN_NIGHTS = 8;

function notesOn(job: Job, path: string, { runs, missing, schedule }: Omit<JobStatus, "notes">): string[] {
  const notes = runs.flatMap((run) => notesOnRun(job.name, run));
  if (missing.length > 0) {
    const which =
      missing.length > SHOWN_NIGHTS
        ? `${counted(missing.length, "night")}, from ${missing[0]} to ${missing.at(-1)}`
        : missing.join(", ");
    const isDated = datedPaths(job).length > 0;
    const command = isDated
      ? `keytrail backfill ${shellWord(path)} --from ${missing[0]} --to ${missing.at(-1)}`
      : triggerCommand(job.name, null);
    notes.push(`missing: ${which}`, `  To load ${isDated ? "those whose files exist" : "today's rows"}: ${command}`);
  }
  if (schedule === "paused") notes.push("Its schedule is paused.");
  if (schedule === "absent") notes.push("Temporal has no schedule for it. keytrail schedule DIR makes one.");
  return notes;
}

function notesOnRun(job: string, { id, state, date, at, reasons, until, hold, byCommand }: RunStatus): string[] {
  const when = until ? `until ${minuteText(until)}` : `${state === "running" ? "since" : "at"} ${minuteText(at)}`;
  const wayOut = {
    held: byCommand
      ? ["To accept these changes, run it again with --force."]
      : [`To accept these changes: ${approveCommand(id, hold)}`],
    failed: byCommand ? [] : [`To run it again: ${triggerCommand(job, date)}`],
    waiting: [],
    running: [],
  }[state];
  const lines = [...reasons.flatMap((reason) => reason.split("\n")), ...wayOut];
  return [`${date ?? "A run"} ${state} ${when}: ${id}`, ...lines.map((line) => `  ${line}`)].map(printable);
}
