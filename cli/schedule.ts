import { syncSchedules } from "../client/schedules.ts";
import { type JobFolder, readJobFolder } from "../core/job/job-folder.ts";
import { printable } from "../core/wording.ts";
import type { Servers } from "../worker/servers.ts";
import { note, print } from "./print.ts";
import { withRuns, withServers } from "./with-servers.ts";

export async function schedule(folder: string): Promise<void> {
  const jobFolder = await readJobFolder(folder);
  await withServers(async (servers) => {
    if (!(await scheduleAndTell(servers, jobFolder))) process.exitCode = 2;
  });
}

/** Returns whether every job's schedule is now as its file says. */
export async function scheduleAndTell(servers: Servers, jobFolder: JobFolder): Promise<boolean> {
  let complete = true;
  await withRuns(servers, async (runs) => {
    const { changes, problems } = await syncSchedules(runs, jobFolder);
    for (const { id, job, outcome, paused } of changes) {
      const { cron, timeZone } = jobFolder.jobs.get(job)?.job.schedule ?? {};
      const times = cron === undefined ? "" : `: "${cron}" in ${timeZone}${paused ? ", still paused" : ""}`;
      print(printable(`Schedule ${id} ${outcome}${times}`));
    }
    if (changes.length === 0 && problems.length === 0) print("No job has a schedule.");
    for (const problem of problems) note(problem);
    complete = problems.length === 0;
  });
  return complete;
}
