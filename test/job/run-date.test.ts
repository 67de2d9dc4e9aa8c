import { expect, test } from "vitest";
import { addDays, dayOf } from "../../core/dates.ts";
import { refuseTodayAsPastNight, runDate, withDate } from "../../core/job/run-date.ts";

test("the night is the instant's day in the schedule's zone, plus the offset", () => {
  const instant = new Date("2024-01-02T15:00:00Z");
  expect(runDate({}, undefined, instant)).toBe("2024-01-02");
  expect(runDate({ schedule: { timeZone: "Pacific/Auckland", dateOffset: 0 } }, undefined, instant)).toBe("2024-01-03");
  expect(runDate({ schedule: { timeZone: "UTC", dateOffset: -2 } }, undefined, instant)).toBe("2023-12-31");
  expect(runDate({ schedule: { timeZone: "UTC", dateOffset: -2 } }, "2020-02-29", instant)).toBe("2020-02-29");
});

test("tomorrow may be loaded, but no later day, and no day that the calendar lacks", () => {
  const inDays = (days) => addDays(dayOf(new Date(), "UTC"), days);
  const tomorrow = inDays(1);
  expect(runDate({}, tomorrow, new Date())).toBe(tomorrow);
  expect(() => runDate({}, inDays(2), new Date())).toThrow(/more than a day ahead/);
  for (const text of ["2023-02-29", "2024-1-5", "today"])
    expect(() => runDate({}, text, new Date())).toThrow(/YYYY-MM-DD/);
});

test("a path spells the date as it asks", () => {
  expect(withDate("{date}/{date:YYYYMMDD}_{date:D.M.YY}_{date:yyyy/mm}{x}", "2024-01-05")).toBe(
    "2024-01-05/20240105_5.1.24_2024/01{x}",
  );
  for (const spelling of ["%Y%m%d", "DD MMM", "", "YYY"]) {
    expect(() => withDate(`{date:${spelling}}`, "2024-01-05")).toThrow(/no spelling of a date/);
  }
});

test("a run that stands for last week is refused if its job has only today's rows", () => {
  const check = (keys, instant) => () =>
    refuseTodayAsPastNight({ name: "t", kind: "history", ...keys }, "2024-01-02", instant);
  const [then, now] = [new Date("2024-01-02T04:00:00Z"), new Date()];
  expect(check({ source: { query: "table live" } }, then)).toThrow(
    /today's rows would be stored as those of 2024-01-02/,
  );
  expect(check({ source: { query: "table live" } }, now)).not.toThrow();
  expect(check({ source: { path: "{date}.csv" } }, then)).not.toThrow();
  expect(check({ source: { path: "all.csv" }, dateColumn: "at" }, then)).not.toThrow();
});
