import { expect, test } from "vitest";
import { newProject } from "../support/project.ts";

const SPELLINGS = {
  integer: ["5", "+05", "6"],
  bigint: ["9007199254740993", "09007199254740993", "9007199254740992"],
  numeric: ["12345678901234567890.1234567890123456789010", "12345678901234567890.123456789012345678901", "1"],
  double: ["1e21", "1000000000000000000000", "0.00001"],
  boolean: ["true", "YES", "no"],
  date: ["2024-01-31", "31 Jan 2024", "2024-02-01"],
  timestamp: ["2024-01-01 12:00:00.250", "2024-01-01T12:00:00.25", "2024-01-01 12:00:00.250001"],
  timestamptz: ["2024-01-01T12:00:00Z", "2024-01-01 13:00:00+01:00", "2024-01-01 12:00:00+01:00"],
};

test("every type compares by value, whatever the database's zone and date style", async () => {
  const types = Object.keys(SPELLINGS);
  const project = await newProject({ missing: "close", types: Object.fromEntries(types.map((type) => [type, type])) });
  const database = new URL(project.url).pathname.slice(1);
  await project.sql(`alter database ${database} set timezone = 'Pacific/Auckland'`);
  await project.sql(`alter database ${database} set datestyle = 'SQL, DMY'`);
  await project.sql(`alter database ${database} set extra_float_digits = -5`);
  const night = (date, spelling) => {
    const rows = types.map((type) => [
      type,
      ...types.map((column) => (column === type ? SPELLINGS[type][spelling] : "")),
    ]);
    return project.night(date, ["id", ...types].join(","), ...rows.map((row) => row.join(",")));
  };
  await night("2024-01-01", 0);
  const first = await project.history();
  expect((await night("2024-01-02", 1)).changes).toMatchObject({ unchanged: types.length, rejected: 0 });
  expect((await night("2024-01-03", 2)).changes).toMatchObject({ changed: types.length, rejected: 0 });
  expect((await night("2024-01-04", 2)).status).toBe("unchanged");
  await night("2024-01-03", 0);
  await project.undo();
  await project.undo();
  expect(await project.history()).toEqual(first);
  expect(
    await project.sql(
      "select format_type(atttypid, null) from pg_attribute where attrelid = 't'::regclass and attnum between 2 and 9",
    ),
  ).toEqual([
    "integer",
    "bigint",
    "numeric",
    "double precision",
    "boolean",
    "date",
    "timestamp without time zone",
    "timestamp with time zone",
  ]);
});

test("a typed key is one key however it is spelled, and sorts by value", async () => {
  const project = await newProject({ types: { id: "integer" } });
  await project.night("2024-01-01", "id,v", "10,A", "007,A");
  await project.night("2024-01-02", "id,v", "7,B");
  expect(await project.history()).toEqual(["7,A,2024-01-01,2024-01-01", "7,B,2024-01-02,", "10,A,2024-01-01,"]);
});

test("a column is never retyped by a run", async () => {
  const project = await newProject();
  await project.night("2024-01-01", "id,n", "1,05");
  project.set({ types: { n: "integer" } });
  expect(await project.night("2024-01-02", "id,n", "1,05")).toMatchObject({
    status: "unchanged",
    warnings: [expect.stringMatching(/the table's type, text, rules/)],
  });
});
