import { type Engine, type EngineSettings, withEngine } from "../core/engine/engine.ts";
import { targetUrl } from "../core/job/connection-url.ts";
import { loadJobFile } from "../core/job/job-file.ts";
import type { Job } from "../core/job/schema.ts";
import type { Database } from "../core/postgres/database.ts";
import { withServers } from "./with-servers.ts";

export interface JobContext {
  readonly job: Job;
  readonly database: Database;
  readonly engineSettings: EngineSettings;
  inEngine<Result>(work: (engine: Engine) => Promise<Result>): Promise<Result>;
}

/** For the commands that work on a job's table with no workflow. */
export async function withJob(path: string, work: (context: JobContext) => Promise<void>): Promise<void> {
  const { job } = await loadJobFile(path);
  await withServers(async (servers) => {
    await servers.home();
    const engineSettings = servers.settings.engine;
    await work({
      job,
      database: { url: await targetUrl(job, servers.databaseUrl) },
      engineSettings,
      inEngine: (engineWork) => withEngine(engineSettings, new AbortController().signal, engineWork),
    });
  });
}
