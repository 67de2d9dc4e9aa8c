import { expect, test } from "vitest";
import { jobStatus } from "../../core/commands/status/job-status.ts";
import { LoadedNights } from "../../core/commands/status/loaded-nights.ts";
import { parseJob } from "../../core/model/job/parse-job.ts";

const jobWith = (keys) =>
  parseJob(
    JSON.stringify({ name: "t", kind: "history", source: { path: "{date}.csv" }, key: "id", ...keys }),
    "t.yaml",
  );
const ledger = (job, nights) =>
  new LoadedNights(
    job,
    nights.map((night) => ({ night, action: "load", undoneBy: null, finishedAt: "2024-01-20T00:00:00Z" })),
  );
const january = (...days) => days.map((day) => `2024-01-${String(day).padStart(2, "0")}`);

function statusAt(time, keys, nights, facts = {}) {
  const [job, now] = [jobWith(keys), Date.parse(time)];
  return jobStatus(job, {
    path: "my jobs/t.yaml",
    loaded: ledger(job, nights),
    runs: [],
    schedule: undefined,
    now,
    recent: now - 3 * 86_400_000,
    ...facts,
  });
}
const weekdays = { schedule: { cron: "0 4 * * tue-sat", timeZone: "Europe/Paris", dateOffset: -1 } };

test("the missing nights are those that the schedule would have loaded, and only recent ones need a person", () => {
  expect(statusAt("2024-01-10T02:00Z", weekdays, january(1, 3, 4, 5, 8))).toMatchObject({
    state: "ok",
    needsPerson: false,
    lastNight: "2024-01-08",
    next: { at: "2024-01-10T03:00:00.000Z", date: "2024-01-09" },
    missing: january(2),
  });
  expect(statusAt("2024-01-10T03:05Z", weekdays, january(4, 5, 9))).toMatchObject({
    state: "missing",
    needsPerson: true,
    missing: january(8),
    notes: expect.arrayContaining([
      expect.stringContaining("keytrail backfill 'my jobs/t.yaml' --from 2024-01-08 --to 2024-01-08"),
    ]),
  });
  const monthly = { schedule: { cron: "0 4 1 * *" } };
  expect(statusAt("2024-02-20", monthly, january(1))).toMatchObject({ needsPerson: true, missing: ["2024-02-01"] });
  expect(statusAt("2024-02-20", {}, january(1, 3))).toMatchObject({
    state: "ok",
    next: null,
    schedule: null,
    missing: [],
  });
});

test("a job that has loaded nothing misses the nights since its schedule was made", () => {
  expect(statusAt("2024-01-10T12:00Z", weekdays, [])).toMatchObject({
    state: "new",
    needsPerson: false,
    schedule: "absent",
  });
  const schedule = { isPaused: true, since: Date.parse("2024-01-09T12:00Z") };
  expect(statusAt("2024-01-10T12:00Z", weekdays, [], { schedule })).toMatchObject({
    missing: january(9),
    schedule: "paused",
  });
});

test("nights that queue behind a waiting run are not missing, and waiting needs no person", () => {
  const runs = [{ id: "w", state: "waiting", date: "2024-01-08", at: "2024-01-09T03:00:00Z", reasons: [] }];
  expect(statusAt("2024-01-10T12:00Z", weekdays, january(5), { runs })).toMatchObject({
    state: "waiting",
    needsPerson: false,
    missing: [],
  });
});

test("an instant is missing only while a run could still load its files", () => {
  const loaded = ["2024-01-01 00:00:00+00", "2024-01-01 12:00:00+00", "2024-01-02 06:00:00+00"];
  const missing = (path) =>
    statusAt(
      "2024-01-02T13:00Z",
      { grain: "timestamp", source: { path }, schedule: { cron: "0 */6 * * *" } },
      loaded,
    ).missing.map((time) => time.slice(8, 13));
  expect(missing("{date:YYYYMMDD-HH}.csv")).toEqual(["01T06", "01T18", "02T00", "02T12"]);
  expect(missing("{date}/*.csv")).toEqual(["01T18", "02T12"]);
  expect(missing("live.csv")).toEqual(["02T12"]);
});

test("a failure stands until a later load makes it good", () => {
  const nights = ledger(jobWith({}), january(2, 4));
  const [before, after] = ["2024-01-19", "2024-01-21"].map(Date.parse);
  const asked = [...january(1, 2, 3, 5), undefined];
  expect(asked.map((night) => nights.hasMadeGood(night, before))).toEqual([true, true, false, false, true]);
  expect(asked.some((night) => nights.hasMadeGood(night, after))).toBe(false);
});
