import {
  ApplicationFailure,
  defaultPayloadConverter,
  type WorkflowExecutionInfo,
  WorkflowFailedError,
} from "@temporalio/client";
import type { RunResult } from "../../activities/contract.ts";
import type { LoadedNights } from "../../core/commands/status/loaded-nights.ts";
import type { RunStatus } from "../../core/commands/status/types.ts";
import { runDate } from "../../core/model/job/run-date.ts";
import type { Job } from "../../core/model/job/schema.ts";
import { isoOf } from "../../core/model/time/calendar.ts";
import { firstLineOf } from "../../core/model/wording.ts";
import { OWN_QUEUE } from "../own-worker.ts";
import type { RunState, Runs } from "../runs.ts";

/** Of a job's runs that have ended, only the latest few are asked why. */
const MOST_ENDED = 5;

/** A run that is open, or that may have ended with nothing loaded. */
export interface ListedRun {
  readonly info: WorkflowExecutionInfo;
  readonly job: string;
  readonly date: string | undefined;
}

/** The runs of the workers' task queue, and those of `run` and `backfill` on the folder's files, that are open or ended after `since`. */
export async function listRunsOf(runs: Runs, folder: string, since: number): Promise<ListedRun[]> {
  const queue = `TaskQueue = ${JSON.stringify(runs.taskQueue)}`;
  const recent = `CloseTime > "${new Date(since).toISOString()}"`;
  const queries = [
    `${queue} AND ExecutionStatus = "Running"`,
    `${queue} AND ExecutionStatus IN ("Failed", "TimedOut") AND ${recent}`,
    `TaskQueue STARTS_WITH "${OWN_QUEUE}" AND ExecutionStatus IN ("Failed", "Completed") AND ${recent}`,
  ];
  const listed: ListedRun[] = [];
  for (const query of queries) {
    const infos: WorkflowExecutionInfo[] = [];
    await runs.call(async () => {
      for await (const info of runs.client.workflow.list({ query: `WorkflowType = "runJob" AND ${query}` }))
        infos.push(info);
    });
    for (const info of infos) {
      if (info.taskQueue !== runs.taskQueue && info.memo?.folder !== folder) continue;
      const { job, date, dryRun } = info.memo?.job === undefined ? await argumentOf(runs, info) : info.memo;
      if (typeof job === "string" && !dryRun)
        listed.push({ info, job, date: typeof date === "string" ? date : undefined });
    }
  }
  return listed;
}

/** Another client's run has no memo until its first step has answered. */
async function argumentOf(runs: Runs, { workflowId, runId }: WorkflowExecutionInfo): Promise<Record<string, unknown>> {
  const request = { namespace: runs.server.namespace, execution: { workflowId, runId }, maximumPageSize: 1 };
  const { history } = await runs.call(() => runs.client.workflowService.getWorkflowExecutionHistory(request));
  try {
    const [payload] = history?.events?.[0]?.workflowExecutionStartedEventAttributes?.input?.payloads ?? [];
    return { ...defaultPayloadConverter.fromPayload<object>(payload ?? {}) };
  } catch {
    return {};
  }
}

/** A job's open runs, and for each night the latest that loaded nothing, unless that has been made good. Latest first. */
export async function runsToShow(
  runs: Runs,
  job: Job,
  listed: readonly ListedRun[],
  loaded: LoadedNights | undefined,
): Promise<RunStatus[]> {
  const own = listed.filter((run) => run.job === job.name);
  const endOf = ({ info }: ListedRun): number => info.closeTime?.getTime() ?? Number.MAX_SAFE_INTEGER;
  const shown: RunStatus[] = [];
  const nights = new Set<string | undefined>();
  let ended = 0;
  for (const run of own.sort((a, b) => endOf(b) - endOf(a))) {
    const { workflowId: id, status, startTime, closeTime, taskQueue } = run.info;
    const night = nightOf(job, run);
    const known = { id, date: night ? isoOf(night) : null, at: (closeTime ?? startTime).toISOString() };
    const byCommand = taskQueue !== runs.taskQueue;
    // The list lags behind the run itself.
    const state = status.name === "RUNNING" ? await runs.state(id) : undefined;
    if (state?.running) shown.push({ ...known, ...openState(state) });
    else {
      if (ended === MOST_ENDED) break;
      const isLoad = status.name === "COMPLETED" && (loaded?.hasRun(id) ?? true);
      if (isLoad || nights.has(night) || loaded?.hasMadeGood(night, closeTime?.getTime() ?? Date.now())) continue;
      const outcome = await outcomeOfRun(runs, run.info);
      // It has ended since it was listed, and the ledger may have been read before that.
      if (outcome === undefined && state && !loaded?.hasRun(id)) shown.push({ ...known, ...openState(state) });
      if (outcome === undefined) continue;
      shown.push({ ...known, ...outcome, ...(byCommand && { byCommand }) });
      ended++;
    }
    nights.add(night);
  }
  return shown;
}

/** Undefined where the run was given a date that is none. */
function nightOf(job: Job, { info, date }: ListedRun): string | undefined {
  try {
    const inId = /\d{4}-\d\d-\d\dT\d\d:\d\d:\d\d(\.\d+)?Z/.exec(info.workflowId)?.[0];
    return runDate(job, date, inId ? new Date(inId) : info.startTime);
  } catch {
    return undefined;
  }
}

type Outcome = Omit<RunStatus, "id" | "date" | "at">;

function openState({ held, hold, waiting }: RunState): Outcome {
  if (held) return { state: "held", reasons: held, until: hold?.until, hold: hold?.id };
  if (waiting) return { state: "waiting", reasons: waiting.lacks.map(firstLineOf), until: waiting.until };
  return { state: "running", reasons: [] };
}

/** Undefined if it did load its night. */
function outcomeOfRun(runs: Runs, { workflowId, runId }: WorkflowExecutionInfo): Promise<Outcome | undefined> {
  return runs.call(async () => {
    try {
      const { status, holds }: RunResult = await runs.client.workflow.getHandle(workflowId, runId).result();
      return status === "held" ? { state: "held", reasons: holds } : undefined;
    } catch (error) {
      if (!(error instanceof WorkflowFailedError)) throw error;
      return {
        state: "failed",
        reasons: [error.cause instanceof ApplicationFailure ? error.cause.message : error.message],
      };
    }
  });
}
