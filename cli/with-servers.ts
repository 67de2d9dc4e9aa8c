import { openRuns } from "../client/open-runs.ts";
import type { Runs } from "../client/runs.ts";
import { Servers } from "../worker/servers.ts";
import { note } from "./print.ts";

export async function withServers(work: (servers: Servers) => Promise<void>): Promise<void> {
  const servers = new Servers(note);
  try {
    await work(servers);
  } finally {
    await servers.leave();
  }
}

export async function withRuns(servers: Servers, work: (runs: Runs) => Promise<void>): Promise<void> {
  const runs = await openRuns(servers);
  try {
    await work(runs);
  } finally {
    await runs.close();
  }
}
