import type { RunRequest } from "../activities/contract.ts";
import { Servers } from "../worker/servers.ts";
import { notify } from "./notify.ts";
import { openRuns } from "./open-runs.ts";
import type { Keytrail, Run } from "./types.ts";

/** Connects to Temporal, to start and decide runs that a worker serves. */
export async function connect(): Promise<Keytrail> {
  const servers = new Servers(notify);
  const runs = await openRuns(servers).catch(async (error: unknown) => {
    await servers.leave();
    throw error;
  });
  return {
    async start(request: RunRequest): Promise<Run> {
      const id = await runs.start(request);
      return { id, result: () => runs.result(id) };
    },
    async approve(id: string): Promise<void> {
      await runs.decide(id, "approve");
    },
    async reject(id: string): Promise<void> {
      await runs.decide(id, "reject");
    },
    async close(): Promise<void> {
      await runs.close();
      await servers.leave();
    },
  };
}
