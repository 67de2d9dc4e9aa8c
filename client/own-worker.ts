import { randomUUID } from "node:crypto";
import { setTimeout as sleep } from "node:timers/promises";
import type { Activities, RunResult } from "../activities/contract.ts";
import type { JobFile } from "../core/job/job-file.ts";
import { openStore } from "../core/store/open-store.ts";
import { prune } from "../worker/prune.ts";
import { Servers } from "../worker/servers.ts";
import { notify } from "./notify.ts";
import type { RunOptions } from "./types.ts";

/** If this process is killed, nobody else serves its queue, and the run would stay open for ever. */
const LONGEST_RUN = "3d";
/** A worker cannot stop cleanly while Temporal is down. */
const LONGEST_STOP_MS = 5000;

export interface Watchers {
  /** Called as each attempt of a step starts, with the promise of its end. */
  onStep?(step: keyof Activities, ended: Promise<unknown>): void;
  /** Cancels the run that is under way. */
  readonly signal?: AbortSignal;
}

/** Gives `work` a way to run one job, on a task queue that only this process serves. */
export async function withOwnWorker<Result>(
  jobFile: JobFile,
  { onStep, signal }: Watchers,
  work: (run: (options: RunOptions) => Promise<RunResult>) => Promise<Result>,
): Promise<Result> {
  const servers = new Servers(notify);
  try {
    const { engine } = servers.settings;
    // Embedded servers start while the SDK loads. A failure of the database is reported by the first step.
    if (jobFile.job.target.url === undefined) servers.databaseUrl().catch(() => undefined);
    const [server, store, { runWorker }, { createActivities }, { Client }, { Runs }] = await Promise.all([
      servers.temporal(),
      servers.home().then(() => openStore(servers.settings.store)),
      import("../worker/run-worker.ts"),
      import("../activities/create-activities.ts"),
      import("@temporalio/client"),
      import("./runs.ts"),
    ]);
    const activities = createActivities({
      store,
      engine,
      inputRules: { base: process.cwd() },
      waitsForPeople: false,
      findJob: async () => jobFile,
      defaultDatabaseUrl: servers.databaseUrl,
    });
    const taskQueue = `keytrail-run-${randomUUID()}`;
    const worker = await runWorker({
      server,
      taskQueue,
      activities: watched(activities, onStep),
      memoryBytes: engine.memoryBytes,
    });
    const pruned = prune(store, engine.scratchRoot).catch(() => 0);
    const runs = new Runs(
      new Client({ connection: worker.connection, namespace: server.namespace }),
      server,
      taskQueue,
    );
    try {
      return await work(async (options) => {
        signal?.throwIfAborted();
        const request = { ...options, job: jobFile.job.name };
        const id = await runs.start(request, { workflowExecutionTimeout: LONGEST_RUN, requestEagerStart: true });
        const cancel = (): unknown => runs.cancel(id).catch(() => undefined);
        if (signal?.aborted) cancel();
        signal?.addEventListener("abort", cancel);
        const workerFailure = worker.ended.then(() => new Promise<never>(() => undefined));
        return Promise.race([runs.result(id), workerFailure]).finally(() =>
          signal?.removeEventListener("abort", cancel),
        );
      });
    } finally {
      const stopped = Promise.allSettled([worker.stop(), pruned]);
      await Promise.race([stopped, sleep(LONGEST_STOP_MS, undefined, { ref: false })]);
    }
  } finally {
    await servers.leave();
  }
}

function watched(activities: Activities, onStep: Watchers["onStep"]): Activities {
  const entries = Object.entries(activities) as [keyof Activities, (input: unknown) => Promise<unknown>][];
  const watch = ([name, activity]: (typeof entries)[number]): (typeof entries)[number] => [
    name,
    (input) => {
      const ended = activity(input);
      onStep?.(name, ended);
      return ended;
    },
  ];
  return Object.fromEntries(entries.map(watch)) as unknown as Activities;
}
