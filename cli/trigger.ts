import type { RunState, Runs } from "../client/runs.ts";
import { checkedDate } from "../core/job/run-date.ts";
import { note, print, printJson } from "./print.ts";
import { showResult } from "./summary.ts";
import { withRuns, withServers } from "./with-servers.ts";

/** A worker that is just starting gets this long before it is mentioned, and then before the command gives up. */
const [MENTION_AFTER_MS, GIVE_UP_AFTER_MS] = [2500, 40_000];

interface Flags {
  readonly date?: string;
  readonly wait: boolean;
  readonly json?: boolean;
}

export async function trigger(job: string, { date, wait, json }: Flags): Promise<void> {
  if (date !== undefined) checkedDate(date);
  await withServers((servers) =>
    withRuns(servers, async (runs) => {
      const id = await runs.start({ job, date });
      if (wait) {
        note(`Started run ${id}`);
        return showResult(await runs.result(id, watcher(runs, id)), json);
      }
      if (!(await runs.hasWorker())) note(runs.noWorker(id).message);
      if (json) printJson({ id });
      else print(id);
    }),
  );
}

function watcher(runs: Runs, id: string): (state: RunState) => void {
  const since = Date.now();
  let told = "";
  const tell = (message: string): void => {
    if (message !== told) note(message);
    told = message;
  };
  return ({ begun, held }) => {
    const waited = Date.now() - since;
    if (!begun && waited > GIVE_UP_AFTER_MS) throw runs.noWorker(id);
    if (!begun && waited > MENTION_AFTER_MS)
      tell(`No worker is listening on the task queue ${runs.taskQueue} yet. Waiting for one.`);
    if (held)
      tell(
        [
          ...held.map((reason) => `held: ${reason}`),
          `Waiting for keytrail approve ${id}, or keytrail reject ${id}`,
        ].join("\n"),
      );
  };
}
