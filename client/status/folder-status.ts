import { resolve } from "node:path";
import { ScheduleNotFoundError } from "@temporalio/client";
import { type JobFacts, jobStatus } from "../../core/commands/status/job-status.ts";
import { LoadedNights } from "../../core/commands/status/loaded-nights.ts";
import type { FolderStatus, JobStatus } from "../../core/commands/status/types.ts";
import { InputError, KeytrailError, ServiceError } from "../../core/model/errors.ts";
import type { Job } from "../../core/model/job/schema.ts";
import { DAY_MS } from "../../core/model/time/calendar.ts";
import { printable, quoted } from "../../core/model/wording.ts";
import { targetUrl } from "../../core/postgres/driver/connection-url.ts";
import { reading } from "../../core/postgres/driver/database.ts";
import { ownTarget } from "../../core/run/schema/owner.ts";
import { readJobFolder } from "../../core/sources/job-files/job-folder.ts";
import type { Servers } from "../../worker/servers.ts";
import { openRuns } from "../open-runs.ts";
import type { Runs } from "../runs.ts";
import { scheduleId } from "../schedules.ts";
import { listRunsOf, runsToShow } from "./listed-runs.ts";

const RECENT_DAYS = 7;

/** How every job of a folder stands. A server that is down is one of the problems, and the rest is still told. */
export async function folderStatus(
  servers: Servers,
  folder: string,
  days: number = RECENT_DAYS,
): Promise<FolderStatus> {
  const { jobs, broken } = await readJobFolder(folder);
  if (jobs.size + broken.length === 0)
    throw new InputError(`${printable(folder)} has no job files. Give the folder of the job files.`);
  const problems = new Set(broken.map(({ message }) => message));
  const noting = (error: unknown): undefined => {
    if (!(error instanceof KeytrailError)) throw error;
    problems.add(error.message);
    return undefined;
  };
  const now = Date.now();
  const recent = Math.max(0, now - days * DAY_MS);

  const definitions = [...jobs.values()].map(({ job }) => job);
  const runs = await existing(servers, "temporal")
    .then(() => openRuns(servers))
    .catch(noting);
  try {
    const listed = runs && (await listRunsOf(runs, resolve(folder), recent).catch(noting));
    // In this order, a run that ends meanwhile is in the list or in the ledger.
    const ledgers = await readLedgers(servers, definitions, noting);
    const statuses: JobStatus[] = [];
    for (const { job, path } of jobs.values()) {
      const loaded = ledgers.get(job.name);
      const asked = runs && listed && Promise.all([runsToShow(runs, job, listed, loaded), scheduleOf(runs, job)]);
      const [shown, schedule] = (await asked?.catch(noting)) ?? [];
      const facts = { path, loaded, runs: shown, schedule, now, recent };
      try {
        statuses.push(jobStatus(job, facts));
      } catch (error) {
        if (!(error instanceof InputError)) throw error;
        problems.add(`Job ${job.name}: schedule.cron ${quoted(job.schedule?.cron ?? "")} ${error.message}`);
        const unscheduled = { ...job, schedule: undefined };
        statuses.push({ ...jobStatus(unscheduled, { ...facts, loaded: loaded?.of(unscheduled) }), needsPerson: true });
      }
    }
    const needsWorker =
      listed?.some(({ info }) => !info.closeTime) || statuses.some(({ schedule }) => schedule === "active");
    if (needsWorker && (await runs?.hasWorker().catch(noting)) === false) {
      problems.add(
        `No worker is listening on the task queue ${printable(servers.settings.taskQueue)}.\nStart one with keytrail worker DIR.`,
      );
    }
    return {
      needsPerson: problems.size > 0 || statuses.some(({ needsPerson }) => needsPerson),
      jobs: statuses,
      problems: [...problems],
    };
  } finally {
    await runs?.close();
  }
}

/** A database that is down is asked once, not once for each of its jobs. */
async function readLedgers(
  servers: Servers,
  jobs: readonly Job[],
  noting: (error: unknown) => undefined,
): Promise<Map<string, LoadedNights>> {
  const ledgers = new Map<string, LoadedNights>();
  const down = new Set<string | undefined>();
  for (const job of jobs) {
    if (down.has(job.target.url)) continue;
    try {
      const url = await targetUrl(job, () => existing(servers, "postgres").then(servers.databaseUrl));
      const { runs } = await reading({ url }, (tx) => ownTarget(tx, job));
      ledgers.set(job.name, new LoadedNights(job, runs));
    } catch (error) {
      noting(error);
      if (error instanceof ServiceError && error.retryable) down.add(job.target.url);
    }
  }
  return ledgers;
}

/** Typed in the wrong folder, the command would otherwise make an empty server there, and find nothing wrong in it. */
async function existing(servers: Servers, server: "postgres" | "temporal"): Promise<void> {
  if (await servers.has(server)) return;
  const [what, variable] = server === "postgres" ? ["database", "DATABASE_URL"] : ["Temporal", "TEMPORAL_ADDRESS"];
  throw new InputError(
    `There is no ${what} in ${printable(servers.settings.home)} yet, and ${variable} is not set.\n` +
      "Go to the folder in which the jobs run, or set KEYTRAIL_HOME.",
  );
}

async function scheduleOf(runs: Runs, { name, schedule }: Job): Promise<JobFacts["schedule"]> {
  if (schedule === undefined) return undefined;
  return runs.call(() =>
    runs.client.schedule
      .getHandle(scheduleId(runs.taskQueue, name))
      .describe()
      .then(
        ({ state, info }) => ({ isPaused: state.paused, since: info.createdAt.getTime() }),
        (error: unknown) => (error instanceof ScheduleNotFoundError ? undefined : Promise.reject(error)),
      ),
  );
}
