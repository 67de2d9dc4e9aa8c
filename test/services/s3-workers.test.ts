import { spawn } from "node:child_process";
import { randomUUID } from "node:crypto";
import { mkdirSync, writeFileSync } from "node:fs";
import { join, resolve } from "node:path";
import { Client, Connection } from "@temporalio/client";
import { expect, inject, onTestFinished, test, vi } from "vitest";
import { newDatabase, query } from "../support/database.ts";
import { newFolder } from "../support/engine.ts";
import { keysUnder, placeObject } from "./bucket.ts";

/** A database, a task queue and a prefix of the bucket: all that this test's workers have in common. */
async function newFleet() {
  const [prefix, url, address] = [randomUUID(), await newDatabase(), inject("temporalAddress")];
  const connection = await Connection.connect({ address });
  onTestFinished(() => connection.close());
  const env = {
    ...inject("awsSettings"),
    DATABASE_URL: url,
    TEMPORAL_ADDRESS: address,
    KEYTRAIL_TASK_QUEUE: prefix,
    KEYTRAIL_STORE: `s3://bucket/${prefix}/runs`,
    KEYTRAIL_MEMORY: "64MB",
  };

  async function startWorker(...flags) {
    const cwd = newFolder();
    mkdirSync(join(cwd, "jobs"));
    const source = `{ path: "s3://bucket/${prefix}/in/{date}.csv" }`;
    writeFileSync(
      join(cwd, "jobs/items.yaml"),
      `{ name: items, kind: history, source: ${source}, key: [id], missing: close }`,
    );
    const worker = spawn(process.execPath, [resolve("dist/cli/main.js"), "worker", "jobs", ...flags], { cwd, env });
    onTestFinished(() => void worker.kill("SIGKILL"));
    let log = "";
    worker.stderr.on("data", (text) => {
      log += text;
    });
    await expect.poll(() => log, { timeout: 90_000 }).toContain("worker ready");
    return worker;
  }

  const start = (request) =>
    new Client({ connection }).workflow.start("runJob", {
      workflowId: randomUUID(),
      taskQueue: prefix,
      args: [{ job: "items", ...request }],
    });
  return { prefix, url, startWorker, start };
}

const ROWS = 200_000;

test("two workers with no folder in common share a partitioned run, and finish it when one is killed", async () => {
  const { prefix, url, startWorker, start } = await newFleet();
  const rows = Array.from({ length: ROWS }, (_, id) => `${id},${String(id).padStart(200, "x")}`);
  await placeObject(`${prefix}/in/2024-01-01.csv`, ["id,v", rows[0], "1,old", "gone,old"].join("\n"));
  await placeObject(`${prefix}/in/2024-01-02.csv`, ["id,v", ...rows].join("\n"));
  const [victim, survivor] = await Promise.all([startWorker(), startWorker()]);
  await (await start({ date: "2024-01-01" })).result();

  const run = await start({ date: "2024-01-02" });
  const isBusy = (worker, { raw }) =>
    raw.pendingActivities.some(({ lastWorkerIdentity }) => lastWorkerIdentity.startsWith(`${worker.pid}@`));
  const killWhileBothWork = async () => {
    const state = await run.describe();
    if (state.status.name !== "RUNNING") return "the run ended first";
    if (!isBusy(victim, state) || !isBusy(survivor, state)) return undefined;
    // Stopped first, so that it cannot finish its step between the look and the kill.
    victim.kill("SIGSTOP");
    const isMidStep = isBusy(victim, await run.describe());
    victim.kill(isMidStep ? "SIGKILL" : "SIGCONT");
    return isMidStep ? "killed" : undefined;
  };
  expect(await vi.waitUntil(killWhileBothWork, { timeout: 200_000, interval: 30 })).toBe("killed");

  const changes = { added: ROWS - 2, changed: 1, closed: 1, unchanged: 1 };
  expect(await run.result()).toMatchObject({ status: "applied", changes });
  const { events } = await run.fetchHistory();
  expect(events.some((event) => event.activityTaskStartedEventAttributes?.attempt > 1)).toBe(true);
  const expected = `
    select id::text, lpad(id::text, 200, 'x'), date '2024-01-01' + least(id, 1), null::date
    from generate_series(0, ${ROWS - 1}) id
    union all select unnest(array['1', 'gone']), 'old', date '2024-01-01', date '2024-01-01'`;
  const differences = `(table items except all (${expected})) union all ((${expected}) except all table items)`;
  expect(await query(url, `${differences} limit 5`)).toEqual([]);
  expect(await query(url, "select night from keytrail.runs order by id")).toEqual(["2024-01-01", "2024-01-02"]);
  expect(await keysUnder(`${prefix}/runs/items_2024-01-02_`)).toContainEqual(expect.stringMatching(/\.arrow$/));
}, 400_000);

test("a run's inputs name only objects under an allowed prefix", async () => {
  const { prefix, url, startWorker, start } = await newFleet();
  const allowed = await placeObject(`${prefix}/fixes/a.csv`, "id,v\na,allowed\n");
  const neighbour = await placeObject(`${prefix}/fixes-private/a.csv`, "id,v\na,private\n");
  await startWorker("--allow", `s3://bucket/${prefix}/fixes`);
  const load = async (source) => (await start({ date: "2024-01-01", inputs: { source } })).result();

  const climbing = `s3://bucket/${prefix}/fixes/../fixes-private/a.csv`;
  for (const outside of [neighbour, climbing, allowed.replace("bucket", "other")]) {
    await expect(load(outside)).rejects.toMatchObject({ cause: { message: expect.stringContaining("is outside") } });
  }
  await load(allowed);
  expect(await query(url, "select v from items")).toEqual(["allowed"]);
});
