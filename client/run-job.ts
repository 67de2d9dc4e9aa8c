import type { RunResult } from "../activities/contract.ts";
import type { RunOptions } from "./types.ts";

/**
 * Runs a job file once, through Temporal, with a worker in this process.
 * A run that the guard holds comes back with the status `held`; other failures are thrown.
 */
export async function runJob(path: string, options: RunOptions = {}): Promise<RunResult> {
  const [{ loadJobFile }, { withOwnWorker }] = await Promise.all([
    import("../core/job/job-file.ts"),
    import("./own-worker.ts"),
  ]);
  return withOwnWorker(await loadJobFile(path), {}, (run) => run(options));
}
