import { Servers } from "../worker/servers.ts";
import { startWorkerOn } from "./start-worker-on.ts";
import type { KeytrailWorker, WorkerOptions } from "./types.ts";

/** Serves the jobs in a folder until `stop`, SIGTERM or SIGINT, each of which lets running steps finish. */
export async function startWorker(folder: string, options: WorkerOptions = {}): Promise<KeytrailWorker> {
  const log = (await import("../worker/log.ts")).workerLog();
  return startWorkerOn(new Servers((message) => log("info", message)), folder, options, log);
}
