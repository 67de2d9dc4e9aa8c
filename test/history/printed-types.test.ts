import { expect, test } from "vitest";
import { PRINTED_TYPES } from "../../core/model/values/column-type.ts";
import { newProject } from "../support/project.ts";

const RANGES = {
  int4: "[1,5]",
  int8: "(,9]",
  num: "[1.50,2)",
  date: "[2024-01-01,2024-01-31]",
  ts: "[2024-01-01 10:00,)",
  tstz: "[2024-01-01 10:00+01,infinity)",
};
const SAMPLES = {
  interval: "1 year -2 days 03:00:00.5",
  timetz: "12:00+05:30",
  inet: "10.0.0.1",
  cidr: "2001:db8::/32",
  macaddr: "08-00-2B-01-02-03",
  macaddr8: "08002b0102030405",
  point: "(0.1,1e-7)",
  tsvector: String.raw`fat:2 "cat\\" it\''s`,
  ...Object.fromEntries(Object.entries(RANGES).map(([of, range]) => [`${of}range`, range])),
  ...Object.fromEntries(Object.entries(RANGES).map(([of, range]) => [`${of}multirange`, `{${range}}`])),
};
const VALUES = PRINTED_TYPES.map((type) => `'${SAMPLES[type]}'::${type} as "a ${type}"`);
const DATES = "date '2024-01-01' as from_date, null::date as to_date";
const whole = (project, table = "t") => project.sql(`select t::text from ${table} t order by 1`);

test("a table with every printed type is adopted from a query, and survives undo and every export", async () => {
  const project = await newProject({ source: { query: "table live", timeZone: "Asia/Tokyo" }, missing: "close" });
  await project.sql(`create table live as select 1 as id, ${VALUES}; insert into live values (2), (3);
    update live set "a tsvector" = '' where id = 3; create table t as select *, ${DATES} from live`);
  const adopted = await whole(project);
  expect((await project.run("2024-01-02")).changes).toMatchObject({ changed: 0, unchanged: 3 });

  await project.sql("update live set id = 3 - id where id < 3");
  expect((await project.run("2024-01-03")).changes).toMatchObject({ changed: 2, unchanged: 1 });
  const columns = PRINTED_TYPES.map((type) => `"a ${type}"`);
  expect(await project.sql(`select (${columns})::text from t where id = 2 and to_date is null`)).toEqual(
    await project.sql(`select (${columns})::text from live where id = 2`),
  );
  const changed = await whole(project);
  await project.sql("delete from live where id = 2");
  await project.run("2024-01-03");
  await project.undo();
  expect(await whole(project)).toEqual(changed);
  await project.undo();
  expect(await whole(project)).toEqual(adopted);

  for (const format of ["csv", "jsonl", "parquet"]) {
    const path = await project.export({ format });
    project.set({ source: { path }, columns: PRINTED_TYPES.map((type) => `a ${type}`) });
    expect((await project.run("2024-01-02")).changes).toMatchObject({ changed: 0, unchanged: 3 });
  }
});

test("a file's values are compared by what they mean, and one that is none makes its row bad", async () => {
  const project = await newProject({ source: { path: "in/{date}.csv", timeZone: "Europe/Paris" }, guard: false });
  await project.sql(`create table t as select '1' as id, inet '::1' as ip, interval '90 min' as took,
    tstzrange '[2024-01-01 09:00+00,)' as during, ${DATES}`);
  const rows = [
    '1,0:0:0:0:0:0:0:1/128,01:30:00,"[2024-01-01 10:00,)"',
    "2,10.0.0.1/32,1 day,",
    "3,10.0.0.256,,",
    "4,,90,",
  ];
  const result = await project.night("2024-01-02", "id,ip,took,during", ...rows, '5,,,"[2025-01-01,2024-01-01)"');
  expect(result.changes).toMatchObject({ added: 1, changed: 0, unchanged: 1, rejected: 3 });
  expect(result.warnings.join()).toContain(
    'line 4: has "10.0.0.256" in column "ip", which is not a value of type inet',
  );
  expect(result.warnings.join()).toContain('line 5: has "90" in column "took"');
  expect(await project.sql("select ip, took::text from t where id = '2'")).toEqual(["10.0.0.1,1 day"]);
});

test("more values than a batch holds keep their rows", async () => {
  const query = "select n as id, '10.0.0.0'::inet + n || '' as ip from generate_series(1, 20500) n";
  const project = await newProject({ source: { query } });
  await project.sql("create table t (id integer, ip inet, from_date date, to_date date)");
  await project.run("2024-01-01");
  expect(await project.sql("select count(*) from t where ip = '10.0.0.0'::inet + id")).toEqual(["20500"]);
  expect((await project.run("2024-01-02")).changes).toMatchObject({ unchanged: 20_500 });
});

test("a dbt snapshot with an address takes events in any order", async () => {
  const project = await newProject({ dateColumn: "at", target: { like: "dbt" } });
  await project.sql(`create table t (id text, ip inet, dbt_scd_id text, dbt_updated_at timestamp,
    dbt_valid_from timestamp, dbt_valid_to timestamp)`);
  await project.night("2024-01-05", "id,ip,at", "1,10.0.0.1,2024-01-01 00:00", "1,10.0.0.1/32,2024-01-03 00:00");
  await project.night("2024-01-06", "id,ip,at", "1,10.0.0.2,2024-01-02 00:00");
  expect(await project.sql("select ip, to_char(dbt_valid_from, 'FMDD') from t order by dbt_valid_from")).toEqual([
    "10.0.0.1,1",
    "10.0.0.2,2",
    "10.0.0.1,3",
  ]);
});

test.each([
  ["id inet, v text", '"id" has type inet, whose values keytrail cannot compare in such a column'],
  ["id text, v interval(0)", "has type interval(0), whose values keytrail cannot compare."],
  ["id text, v inet[]", "has type inet[], whose values keytrail cannot compare."],
])("a table of (%s) is refused", async (columns, message) => {
  const project = await newProject({});
  await project.sql(`create table t (${columns}, from_date date, to_date date)`);
  await expect(project.night("2024-01-01", "id,v", "::1,")).rejects.toThrow(message);
});
