import { rmSync } from "node:fs";
import { afterEach, beforeEach, expect, test } from "vitest";
import { openRuns } from "../../client/open-runs.ts";
import type { Runs } from "../../client/runs.ts";
import { syncSchedules } from "../../client/schedules.ts";
import { addDays, dayOf } from "../../core/dates.ts";
import { readJobFolder } from "../../core/job/job-folder.ts";
import { Servers } from "../../worker/servers.ts";
import { newSite, type Site, until } from "../support/site.ts";

const YEAR = new Date().getUTCFullYear() - 1;
let site: Site;
let runs: Runs;

beforeEach(async () => {
  site = await newSite();
  site.enter();
  runs = await openRuns(new Servers(() => undefined));
});
afterEach(async () => {
  for (const job of ["a", "b", "c"])
    await handleOf(job)
      .delete()
      .catch(() => undefined);
  await runs.close();
  await site.close();
});

const handleOf = (job: string) => site.temporal.schedule.getHandle(`${site.taskQueue}-${job}`);
const scheduled = (job: string, cron: string, more = {}) => site.job(job, { schedule: { cron, ...more } });

async function sync() {
  const { changes, problems } = await syncSchedules(runs, await readJobFolder(site.jobs));
  return [...changes.map(({ job, outcome }) => `${job} ${outcome}`), ...problems];
}

/** Temporal's list of schedules lags behind. */
const untilListed = (job: string) =>
  until(async () => {
    for await (const { scheduleId } of site.temporal.schedule.list()) {
      if (scheduleId === handleOf(job).scheduleId) return true;
    }
  });

/** The instants at which the server itself says that a schedule fires. */
async function firings(job: string, from: string, to: string) {
  const [startTime, endTime] = [from, to].map((time) => ({ seconds: Date.parse(time) / 1000 }));
  const request = { namespace: "default", scheduleId: handleOf(job).scheduleId, startTime, endTime };
  const answer = await site.temporal.workflowService.listScheduleMatchingTimes(request);
  return answer.startTime.map(({ seconds }) => new Date(Number(seconds) * 1000));
}

test("scheduling can be repeated, follows an edit, and keeps a paused schedule paused", async () => {
  scheduled("a", "0 4 * * *");
  site.job("b");
  expect(await sync()).toEqual(["a created"]);
  await handleOf("a").pause("for the audit");
  await until(async () => (await handleOf("a").describe()).state.paused);
  scheduled("a", "0 5 * * *");
  expect([await sync(), await sync()]).toEqual([["a updated"], ["a updated"]]);

  await until(async () => (await firings("a", "2024-01-01", "2024-01-02"))[0].getUTCHours() === 5);
  expect(await firings("a", "2024-01-01", "2024-01-02")).toHaveLength(1);
  expect(await handleOf("a").describe()).toMatchObject({
    state: { paused: true, note: "for the audit" },
    policies: { overlap: "BUFFER_ALL", catchupWindow: 365 * 86_400_000 },
  });
});

test("a schedule goes when its job has none or is gone, but not while a file is broken", async () => {
  const [, b] = [scheduled("a", "0 4 * * *"), scheduled("b", "0 4 * * *")];
  await sync();
  await untilListed("b");
  site.job("a");
  site.write("jobs/b.yaml", "name: [b");
  expect(await sync()).toEqual(["a removed", expect.stringContaining("b.yaml")]);
  await handleOf("b").describe();
  rmSync(b);
  expect(await sync()).toEqual(["b removed"]);
});

test("schedules that keytrail did not make are left alone", async () => {
  const action = { type: "startWorkflow", workflowType: "other", taskQueue: site.taskQueue };
  for (const job of ["a", "b", "c"]) {
    await site.temporal.schedule.create({ scheduleId: handleOf(job).scheduleId, spec: {}, action });
  }
  await untilListed("c");
  scheduled("a", "0 4 * * *");
  site.job("b");
  expect(await sync()).toEqual([expect.stringContaining("keytrail did not make it")]);
  for (const job of ["a", "b", "c"]) expect((await handleOf(job).describe()).action.workflowType).toBe("other");
});

test("a bad cron is refused by name, keeps the schedule as it was, and stops no other job", async () => {
  scheduled("a", "0 4 * * *");
  await sync();
  scheduled("a", "0 25 * * *");
  scheduled("b", "every night");
  scheduled("c", "@daily");
  expect(await sync()).toEqual([
    "c created",
    expect.stringMatching(/^Job a: .*"0 25 \* \* \*"/),
    expect.stringMatching(/^Job b: .*"every night"/),
  ]);
  expect(await firings("a", "2024-01-01", "2024-01-02")).toEqual([new Date("2024-01-01T04:00Z")]);
});

test.each([
  ["30 2 * * *", "Europe/Paris"],
  ["0 2 * * *", "America/New_York"],
  ["@daily", "America/Santiago"],
  ["15 2 * * * *", "Australia/Lord_Howe"],
  ["30 23 * * *", "America/Nuuk"],
])("%s in %s misses no day of a year, when it is made and after an update", async (cron, timeZone) => {
  scheduled("a", cron, { timeZone });
  for (const outcome of ["created", "updated"]) {
    expect(await sync()).toEqual([`a ${outcome}`]);
    await until(async () => outcome === "created" || (await handleOf("a").describe()).info.lastUpdatedAt);
    const times = await firings("a", `${YEAR - 1}-12-30`, `${YEAR + 1}-01-03`);
    const days = new Set(times.map((time) => dayOf(time, timeZone)).filter((day) => day.startsWith(`${YEAR}`)));
    expect(days.size).toBe((Date.UTC(YEAR + 1) - Date.UTC(YEAR)) / 86_400_000);
  }
});

test("nights that fell due with no worker each load their own date, across both changes of the clocks", async () => {
  const lastSunday = (month: string) => addDays(`${YEAR}-${month}-31`, -new Date(`${YEAR}-${month}-31`).getUTCDay());
  const changes = [lastSunday("03"), lastSunday("10")];
  const nights = changes.flatMap((day) => [-2, -1, 0].map((offset) => addDays(day, offset)));
  for (const night of nights) site.night("a", night, [`1,${night}`]);
  scheduled("a", "30 2 * * *", { timeZone: "Europe/Paris", dateOffset: -1 });
  await sync();
  // Only the backfill may start runs.
  await handleOf("a").pause();
  await handleOf("a").backfill(
    changes.map((day) => ({ start: new Date(addDays(day, -1)), end: new Date(`${addDays(day, 1)}T12:00Z`) })),
  );

  await site.serve();
  await until(() => site.logged.some(({ msg, date }) => msg === "run finished" && date === nights.at(-1)));
  expect(await site.sql("select v, from_date from a order by 2")).toEqual(nights.map((night) => `${night},${night}`));
  expect(site.logged.filter(({ level }) => level !== "info")).toEqual([]);
});
