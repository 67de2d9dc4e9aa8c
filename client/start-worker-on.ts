import type { Log } from "../worker/log.ts";
import type { Servers } from "../worker/servers.ts";
import { onStopSignal } from "./stop-signals.ts";
import type { KeytrailWorker, WorkerOptions } from "./types.ts";

/** The worker leaves `servers` when it ends. */
export async function startWorkerOn(
  servers: Servers,
  folder: string,
  options: WorkerOptions,
  log: Log,
): Promise<KeytrailWorker> {
  const { serveFolder } = await import("../worker/folder-worker.ts");
  const worker = await serveFolder(servers, folder, options, log).catch(async (error: unknown) => {
    await servers.leave();
    throw error;
  });
  const forgetSignals = onStopSignal(() => {
    log("info", "worker stopping once its running steps end");
    worker.stop().catch(() => undefined);
  });
  // Only now, so that whoever reads this line may send a signal at once.
  log("info", "worker ready", worker.facts);
  const stopped = worker.ended.finally(async () => {
    forgetSignals();
    await servers.leave();
    log("info", "worker stopped");
  });
  stopped.catch(() => undefined);
  return {
    stopped,
    stop(): Promise<void> {
      worker.stop().catch(() => undefined);
      return stopped;
    },
  };
}
