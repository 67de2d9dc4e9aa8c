import { writeFileSync } from "node:fs";
import { join } from "node:path";
import { expect, onTestFinished, test } from "vitest";
import { freePorts } from "../../worker/embedded/free-ports.ts";
import { expectEveryCommandToWork, jobAt } from "../postgres/every-command.ts";
import { newDatabase, query } from "../support/database.ts";
import { newFolder } from "../support/engine.ts";
import { startProcess } from "./server-process.ts";

/** The URL of a new database behind a PgBouncer of its own, in transaction mode. */
async function pooledDatabase(settings) {
  const url = new URL(await newDatabase());
  const [folder, [port]] = [newFolder(), await freePorts(1)];
  const password = url.password ? `password=${decodeURIComponent(url.password)}` : "";
  const file = join(folder, "pgbouncer.ini");
  const lines = [
    "[databases]",
    `pooled = host=${url.hostname} port=${url.port} dbname=${url.pathname.slice(1)} user=${url.username} ${password}`,
    "[pgbouncer]",
    ...["listen_addr = 127.0.0.1", `listen_port = ${port}`, "unix_socket_dir =", "auth_type = any"],
    ...["pool_mode = transaction", ...settings],
  ];
  writeFileSync(file, lines.join("\n"));
  // It refuses to stay root, and reads the file before it changes user. Debian puts it outside a user's PATH.
  const args = process.getuid() === 0 ? ["--user", "nobody", file] : [file];
  const env = { PATH: `${process.env.PATH}:/usr/sbin` };
  onTestFinished(await startProcess("pgbouncer", args, /process up/, { env }));
  return `postgresql://anyone@127.0.0.1:${port}/pooled`;
}

test("every command works when no session state outlives a transaction", async () => {
  const url = await pooledDatabase(["server_reset_query = discard all", "server_reset_query_always = 1"]);
  await expectEveryCommandToWork(await jobAt(url));
});

test("two runs at once through one server connection write one version, and leave nothing in its session", async () => {
  const url = await pooledDatabase(["default_pool_size = 1"]);
  const session = `
    select (select count(*) from pg_locks where locktype = 'advisory' and pid = pg_backend_pid()),
           (select count(*) from pg_class where relnamespace = pg_my_temp_schema()),
           (select count(*) from pg_prepared_statements), current_setting('work_mem'), current_setting('jit')`;
  const before = await query(url, session);
  const { keytrail, write } = await jobAt(url);
  for (const day of [1, 2]) {
    write(`2024-01-0${day}`, "id,v", `a,${day}`);
    const runs = await Promise.all([1, 2].map(() => keytrail("run", "--date", `2024-01-0${day}`)));
    expect(runs).toMatchObject([{ code: 0 }, { code: 0 }]);
  }
  expect(await query(url, "select * from items order by from_date")).toEqual([
    "a,1,2024-01-01,2024-01-01",
    "a,2,2024-01-02,",
  ]);
  expect(await query(url, session)).toEqual(before);
});
