import { once } from "node:events";
import { WorkflowClient } from "@temporalio/client";
import { afterEach, beforeEach, expect, onTestFinished, test, vi } from "vitest";
import { newSite, numbered, type Site, until } from "../support/site.ts";

const PACKAGE = new URL("../../dist/client/index.js", import.meta.url).href;
let site: Site;
beforeEach(async () => {
  site = await newSite();
  site.job("t");
});
afterEach(() => site.close());

test("a program runs jobs at once, beside a worker and a client, and then ends by itself", async () => {
  for (const job of ["t", "u", "served"]) {
    site.job(job);
    site.night(job, "2024-01-01", ["1,A"]);
  }
  site.night("t", "2024-01-02", []);
  const program = site.write(
    "program.mjs",
    `import { connect, InputError, runJob, startWorker } from "${PACKAGE}";
     const date = "2024-01-01";
     const first = await Promise.all([runJob("jobs/t.yaml", { date }), runJob("jobs/u.yaml", { date })]);
     const [worker, keytrail] = await Promise.all([startWorker("jobs"), connect()]);
     const served = await keytrail.start({ job: "served", date });
     const second = await Promise.all([served.result(), runJob("jobs/t.yaml", { date: "2024-01-02" })]);
     const error = await keytrail.start({ job: "t", date: "2024-01-09" }).then((run) => run.result()).catch((e) => e);
     await Promise.all([keytrail.close(), worker.stop()]);
     console.log(...[...first, ...second].map(({ status }) => status), error instanceof InputError);`,
  );
  expect(await site.node([program]).ended).toMatchObject({ code: 0, stdout: "applied applied applied held true\n" });
});

test("trigger says that no worker is listening, then follows the run through its hold to its rejection", async () => {
  site.night("t", "2024-01-01", []);
  const trigger = site.command(["trigger", "t", "--date", "2024-01-01"]);
  await until(() => trigger.said.stderr.includes(`No worker is listening on the task queue ${site.taskQueue}`));
  await site.serve();
  const [, id] = await until(() => /keytrail approve (\S+) --hold \w+,/.exec(trigger.said.stderr));
  expect(await site.command(["reject", id]).ended).toMatchObject({
    code: 0,
    stdout: expect.stringContaining("has no rows"),
  });
  expect(await trigger.ended).toMatchObject({ code: 3, stderr: expect.stringContaining("was rejected") });
});

test("Ctrl-C of run stops the step in PostgreSQL, and writes nothing", async () => {
  await site.sql("create table t (id text, v text, from_date date, to_date date)");
  site.night("t", "2024-01-01", ["1,A"]);
  const lock = await site.lockTable("t");
  const run = site.command(["run", "jobs/t.yaml", "--date", "2024-01-01"]);
  await until(lock.waiters);
  run.child.kill("SIGINT");
  // Under npx, one Ctrl-C arrives twice.
  await once(run.child.stderr, "data");
  run.child.kill("SIGINT");
  expect(await run.ended).toMatchObject({ code: 1, stderr: expect.stringContaining("was stopped") });
  await until(async () => (await lock.waiters()) === 0);
  expect(await site.sql("select count(*), to_regclass('keytrail.runs') from t")).toEqual(["0,"]);
});

test("backfill goes past a held and a bad night, lists them, and exits with the highest code", async () => {
  const nights = { "01": numbered(100), "02": ["1,A"], "04": ["1,X", "1,Y"], "06": numbered(101) };
  for (const [day, rows] of Object.entries(nights)) site.night("t", `2024-01-${day}`, rows);
  const range = ["--from", "2023-12-30", "--to", "2024-01-07"];
  const { code, stdout, stderr } = await site.command(["backfill", "jobs/t.yaml", ...range, "--json"]).ended;
  expect(code).toBe(3);
  expect(JSON.parse(stdout).nights.map(({ status }) => status)).toEqual(["applied", "held", "failed", "applied"]);
  expect(stderr).toContain("no files: 2023-12-30, 2023-12-31, 2024-01-03, 2024-01-05, 2024-01-07\n");
  expect(stderr).toContain("held: 2024-01-02\nfailed: 2024-01-04\n");
  expect(await site.sql("select count(*), count(to_date), max(from_date) from t")).toEqual(["101,0,2024-01-06"]);
});

test("a held night is accepted by approve, by force on a worker, and by backfill --force", async () => {
  for (const day of ["01", "02", "03"]) site.night("t", `2024-01-${day}`, []);
  await site.serve();
  const keytrail = await site.connect();
  const id = (await site.command(["trigger", "t", "--date", "2024-01-01", "--no-wait"]).ended).stdout.trim();
  expect((await site.command(["approve", id]).ended).code).toBe(0);
  await site.temporal.workflow.getHandle(id).result();
  await keytrail.run({ job: "t", date: "2024-01-02", force: true });
  const range = ["--from", "2024-01-03", "--to", "2024-01-03"];
  expect((await site.command(["backfill", "jobs/t.yaml", ...range, "--force"]).ended).code).toBe(0);
  expect(await site.sql("select count(distinct night) from keytrail.runs")).toEqual(["3"]);
});

test("a caller follows its run through a reset, and hears of a termination, whatever their reasons say", async () => {
  site.night("t", "2024-01-01", []);
  await site.serve();
  const keytrail = await site.connect();
  const run = await keytrail.start({ job: "t", date: "2024-01-01" });
  const outcome = run.result().catch((error) => error);
  await site.heldBecause(run.id);
  await site.temporal.workflowService.resetWorkflowExecution({
    namespace: "default",
    workflowExecution: { workflowId: run.id },
    reason: "again",
    workflowTaskFinishEventId: 4,
    requestId: run.id,
  });
  await site.heldBecause(run.id);
  await site.temporal.workflow.getHandle(run.id).terminate("no reset will help");
  expect((await outcome).message).toMatch(/was stopped: no reset will help/);
});

test("a failure that waiting cannot mend says so to the caller", async () => {
  site.job("t", { target: { url: site.url.replace("/test_", "/absent_") } });
  await site.serve();
  const run = (await site.connect()).run({ job: "t", date: "2024-01-01" });
  await expect(run).rejects.toMatchObject({ name: "ServiceError", retryable: false });
});

test("a wait of many long polls brings no warning from Node", async () => {
  site.night("t", "2024-01-01", ["1,A"]);
  await site.serve();
  const keytrail = await site.connect();
  const { result } = WorkflowClient.prototype;
  const polls = vi.spyOn(WorkflowClient.prototype, "result").mockImplementation(async function (...args) {
    for (let poll = 0; poll < 20; poll++) await this.workflowService.getSystemInfo({});
    return result.apply(this, args);
  });
  const warn = vi.spyOn(process, "emitWarning");
  onTestFinished(() => void vi.restoreAllMocks());
  expect((await keytrail.run({ job: "t", date: "2024-01-01" })).status).toBe("applied");
  expect(polls).toHaveBeenCalled();
  expect(warn).not.toHaveBeenCalled();
});
