import { once } from "node:events";
import { readFileSync } from "node:fs";
import { createServer } from "node:net";
import pg from "pg";
import { afterEach, beforeEach, expect, test } from "vitest";
import { newSite, numbered, type Site, until } from "../support/site.ts";

let site: Site;
beforeEach(async () => {
  site = await newSite();
  site.job("t");
  site.night("t", "2024-01-01", [...numbered(200), ",no key"]);
});
afterEach(() => site.close());

async function freePort() {
  const server = createServer().listen(0, "127.0.0.1");
  await once(server, "listening");
  const { port } = server.address();
  await once(server.close(), "close");
  return port;
}

test("a worker logs JSON lines, serves metrics for each job, and on SIGTERM finishes its step and exits 0", async () => {
  const address = `127.0.0.1:${await freePort()}`;
  const worker = site.command(["worker", "jobs", "--metrics", address]);
  const keytrail = await site.connect();
  await keytrail.run({ job: "t", date: "2024-01-01" });
  site.night("t", "2024-01-02", []);
  const held = await keytrail.start({ job: "t", date: "2024-01-02" });
  await keytrail.reject(held.id);
  await held.result().catch(() => undefined);

  const metrics = await (await fetch(`http://${address}/metrics`)).text();
  const metric = (name) => Number(new RegExp(`^keytrail_${name}{.*keytrail_job="t".*} (.+)$`, "m").exec(metrics)?.[1]);
  const totals = ["rows_changed", "rows_rejected", "runs_held", "runs_failed"].map((name) => metric(`${name}_total`));
  expect(totals).toEqual([200, 1, 1, 1]);
  expect(Math.abs(metric("last_success_timestamp_seconds") - Date.now() / 1000)).toBeLessThan(600);
  expect(metrics).toMatch(/^temporal_/m);

  site.night("t", "2024-01-02", numbered(201));
  const lock = await site.lockTable("t");
  await keytrail.start({ job: "t", date: "2024-01-02" });
  await until(lock.waiters);
  worker.child.kill("SIGTERM");
  await until(() => worker.said.stderr.includes("worker stopping"));
  await lock.release();
  const { code, stdout, stderr } = await worker.ended;
  expect([code, stdout]).toEqual([0, ""]);
  expect(await site.sql("select count(*) from t")).toEqual(["201"]);

  const lines = stderr
    .trim()
    .split("\n")
    .map((line) => JSON.parse(line));
  expect(lines).toContainEqual(expect.objectContaining({ msg: "run finished", job: "t", added: 200 }));
  expect(lines).toContainEqual(expect.objectContaining({ msg: "run held", workflowId: held.id }));
  expect(lines.at(-1)).toMatchObject({ level: "info", msg: "worker stopped" });
});

test("an idle worker exits 0 on a SIGTERM that comes as soon as it is ready", async () => {
  const { child, said, ended } = site.command(["worker", "jobs"]);
  child.stderr.on("data", () => said.stderr.includes("worker ready") && !child.killed && child.kill("SIGTERM"));
  expect((await ended).code).toBe(0);
});

test("dev runs everything from the home folder, where other commands find it, and Ctrl-C stops it all", async () => {
  const embedded = { DATABASE_URL: "", TEMPORAL_ADDRESS: "", KEYTRAIL_HOME: "" };
  site.job("t", { schedule: { cron: "0 4 29 2 *" } });
  const dev = site.command(["dev", "jobs"], embedded);
  await until(() => dev.said.stdout.includes("Ctrl-C"));
  const { stdout } = dev.said;
  const [, ui] = /Temporal UI +(\S+)/.exec(stdout);
  const [, passwordFile, url] = /PGPASSWORD=\$\(cat '(.+)'\) psql (\S+)/.exec(stdout);
  const password = readFileSync(passwordFile, "utf8");
  expect(stdout).toContain(`Schedule ${site.taskQueue}-t created`);
  expect((await fetch(ui)).status).toBe(200);
  const jobs = await fetch(`${/Review +(\S+)/.exec(stdout)[1]}api/jobs`);
  expect((await jobs.json()).jobs).toContainEqual({ name: "t", kind: "history" });

  const trigger = await site.command(["trigger", "t", "--date", "2024-01-01"], embedded).ended;
  expect(trigger).toMatchObject({ code: 0, stdout: expect.stringContaining("t 2024-01-01 applied: 200 added") });
  const database = new pg.Client({ connectionString: Object.assign(new URL(url), { password }).href });
  await database.connect();
  expect((await database.query("select from t").finally(() => database.end())).rowCount).toBe(200);

  dev.child.kill("SIGINT");
  const ended = await dev.ended;
  expect(ended.code).toBe(0);
  expect(ended.stdout + ended.stderr).not.toContain(password);
  await expect(fetch(ui)).rejects.toThrow();
});

test.each([
  ["calls exit", "process.exit(2)"],
  ["runs out of work", "process.exitCode = 2"],
])("a process that %s lets its step thread load DuckDB first, and keeps its exit code", async (_, ending) => {
  const program = `
    import { prepareThread } from "${new URL("../../dist/worker/threads/in-threads.js", import.meta.url)}";
    const hasDuckDB = () => process.report.getReport().sharedObjects.some((file) => file.endsWith("duckdb.node"));
    console.log(hasDuckDB());
    prepareThread();
    process.on("exit", () => console.log(hasDuckDB()));
    ${ending};`;
  const { ended } = site.node(["--input-type=module", "--eval", program]);
  expect(await ended).toEqual({ code: 2, stdout: "false\ntrue\n", stderr: "" });
});
