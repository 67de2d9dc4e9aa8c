import { mkdtemp, rm } from "node:fs/promises";
import { tmpdir } from "node:os";
import { join } from "node:path";
import { Servers } from "../../dist/worker/servers.js";
import { createDatabase } from "./database.js";
import { timeCommands } from "./processes.js";

export const note = (message) => console.error(message);

/**
 * Runs `work` with a PostgreSQL and a Temporal that are already up: those that the environment names, or else embedded
 * ones in a temporary home. What is passed to `defer` is undone at the end, also after a failure or Ctrl-C.
 */
export async function withBench({ limitSeconds }, work) {
  const interruption = new AbortController();
  for (const name of ["SIGINT", "SIGTERM"]) process.on(name, () => interruption.abort(new Error("Interrupted.")));
  const { signal } = interruption;
  const undoings = [];
  const defer = (undo) => undoings.unshift(undo);
  const fail = (error) => {
    note(error.message);
    process.exitCode = 1;
  };
  try {
    const folder = await mkdtemp(join(tmpdir(), "keytrail-bench-"));
    defer(() => rm(folder, { recursive: true, force: true }));
    process.env.KEYTRAIL_HOME = join(folder, "servers");
    const servers = new Servers(note);
    defer(() => servers.leave());
    const [serverUrl, temporal] = await Promise.all([servers.databaseUrl(), servers.temporal()]);

    /** A database, and an environment and a folder for the programs that work on it. */
    const openSite = async () => {
      const database = await createDatabase(serverUrl, { limitSeconds, defer });
      const own = await mkdtemp(join(folder, "site-"));
      const scratch = join(own, "scratch");
      return {
        database,
        temporal,
        defer,
        signal,
        folder: own,
        /** For what a contender keeps from one night to the next. */
        scratch,
        env: { ...process.env, ...database.env, TEMPORAL_ADDRESS: temporal.connection.address },
        time: (commands) => timeCommands(commands, { limitSeconds, signal }),
        reset: () => Promise.all([database.empty(), rm(scratch, { recursive: true, force: true })]),
      };
    };
    await work(openSite);
  } catch (error) {
    fail(error);
  }
  for (const undo of undoings) await undo().catch(fail);
}
