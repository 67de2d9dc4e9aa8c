import type { RunResult } from "../activities/contract.ts";
import { withOwnWorker } from "./own-worker.ts";
import type { RunOptions } from "./types.ts";

/**
 * Runs a job file once, through Temporal, with a worker in this process.
 * A run that the guard holds comes back with the status `held`; other failures are thrown.
 */
export function runJob(path: string, options: RunOptions = {}): Promise<RunResult> {
  return withOwnWorker(path, {}, (run) => run(options));
}
