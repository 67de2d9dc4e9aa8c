import { copyFileSync } from "node:fs";
import { join } from "node:path";
import { describe, expect, test } from "vitest";
import { CROSSWALK, newProject } from "../support/project.ts";

describe("an existing table", () => {
  const target = {
    table: "dw.item",
    rename: { from_date: "valid_from", to_date: "valid_to" },
    end: "exclusive",
    openEnd: "9999-12-31",
  };
  const existing = `
    create schema dw;
    create table dw.item (
      sk int generated always as identity primary key, id int, price numeric(8, 2),
      cents int generated always as (price * 100) stored, loaded_by text default 'job', valid_from date, valid_to date);
    insert into dw.item (id, price, valid_from, valid_to)
    values (1, 1, '2023-01-01', '2023-06-01'), (1, 2.5, '2023-06-01', '9999-12-31'), (2, 3, '2023-01-01', '9999-12-31')`;

  test("keeps its names, types, conventions and generated columns, and undo gives it back as it was", async () => {
    const project = await newProject({ target });
    await project.sql(existing);
    const state = async () => [
      await project.sql("select * from dw.item order by sk"),
      await project.sql("select indexname from pg_indexes where schemaname = 'dw'"),
    ];
    const before = await state();
    await expect(project.night("2023-05-31", "id,price", "1,9")).rejects.toThrow(/goes up to 2023-06-01/);
    const { changes } = await project.night("2024-01-01", "id,price", "01,2.50", "2,4", "3,0.001", "x,1");
    expect(changes).toEqual({ added: 0, changed: 1, closed: 0, unchanged: 1, rejected: 2 });
    expect((await state())[0].slice(2)).toEqual([
      "3,2,3.00,300,job,2023-01-01,2024-01-01",
      "4,2,4.00,400,job,2024-01-01,9999-12-31",
    ]);
    await expect(
      project.sql("insert into dw.item (id, valid_from, valid_to) values (2, '2025-01-01', '9999-12-31')"),
    ).rejects.toThrow(/unique/);
    await expect(project.night("2023-05-31", "id,price", "1,9")).rejects.toThrow(/goes up to 2023-06-01/);

    await project.night("2024-01-01", "id,price", "2,5");
    await project.undo();
    expect(await project.sql("select sk from dw.item where price = 4")).toEqual(["4"]);
    await project.undo();
    expect(await state()).toEqual(before);
  });

  test("of narrow types takes no value that it would cut or round, and sees no change in its own", async () => {
    const project = await newProject();
    await project.sql(`
      create type size as enum ('S', 'M'); create domain code as varchar(3);
      create table t (id smallint, c char(4), d code, e size, r real, u uuid, at timestamp(0), n text not null, from_date date, to_date date)`);
    const good = ["1", "ab", "abc", "S", "0.1", "A0EEBC99-9C0B-4EF8-BB6D-6BB9BD380A11", "2024-01-01 10:00:00", "x"];
    const bad = Object.entries({ 0: "7.5", 3: "L", 4: "0.123456789012", 5: "x", 6: "2024-01-01 10:00:00.5", 7: "" });
    const lines = [
      "id,c,d,e,r,u,at,n",
      good.join(","),
      ...bad.map(([index, value]) =>
        good
          .with(0, `${Number(index) + 2}`)
          .with(Number(index), value)
          .join(","),
      ),
    ];
    expect((await project.night("2024-01-01", ...lines)).changes).toMatchObject({ added: 1, rejected: bad.length });
    expect((await project.night("2024-01-02", ...lines)).status).toBe("unchanged");
  });

  test.each([
    [
      "overlaps",
      "('k7', 'A', '2023-01-01', '2023-06-01'), ('k7', 'B', '2023-06-01', null)",
      /id "k7": versions overlap.*target.end: exclusive/s,
    ],
    ["two open rows", "('k7', 'A', '2023-01-01', null), ('k7', 'B', '2023-06-01', null)", /id "k7": versions overlap/],
    ["a backwards row", "('k7', 'A', '2023-02-01', '2023-01-01')", /id "k7": .* is empty/],
    ["an infinite end", "('k7', 'A', '2023-02-01', 'infinity')", /is infinity, and target.openEnd is null/],
    ["a padded key", "('k7 ', 'A', '2023-02-01', null)", /id "k7 ".*loaded again.*btrim/s],
    ["a null key", "(null, 'A', '2023-02-01', null)", /null key/],
    ["an open end that the job does not know", "('k7', 'A', '2023-02-01', '9999-12-31')", /target.openEnd/],
  ])("with %s is refused and left alone", async (_, rows, message) => {
    const project = await newProject();
    await project.sql(`create table t (id text, v text, from_date date, to_date date); insert into t values ${rows}`);
    await expect(project.night("2024-01-01", "id,v", "k7,C")).rejects.toThrow(message);
    expect(await project.sql("select count(*) from t where v = 'C'")).toEqual(["0"]);
  });

  test.each([
    [
      "create table t (id text, v text, from_date timestamp, to_date timestamp)",
      /has grain: day.*Set grain: timestamp/s,
    ],
    ["create table t (id text, v text, valid_from date, valid_to date)", /no column "from_date".*target.rename/s],
    [
      "create table t (id text, v money, from_date date, to_date date)",
      /type money, whose values keytrail cannot compare/,
    ],
    ["create table t (id text, v text check (v = 'B'), from_date date, to_date date)", /refused the change.*t_v_check/],
    ["create view t as select 1 as id", /is not a table/],
  ])("made by %s is refused with the way out", async (definition, message) => {
    const project = await newProject();
    await project.sql(definition);
    await expect(project.night("2024-01-01", "id,v", "1,A")).rejects.toMatchObject({
      name: "InputError",
      message: expect.stringMatching(message),
    });
  });

  test("gets no version for empty or padded text, and exports it as it is", async () => {
    const project = await newProject();
    await project.sql(`create table t (id text, v text, from_date date, to_date date);
      insert into t values ('1', '', '2023-01-01', null), ('2', 'x ', '2023-01-01', null)`);
    for (const date of ["2024-01-01", "2024-01-02"]) await project.night(date, "id,v", "1,", "2,x ");
    expect(await project.history()).toEqual(['1,"",2023-01-01,', "2,x ,2023-01-01,"]);
  });

  test("keeps a key closed, and its latest rows, when a partial file is run and rerun", async () => {
    const project = await newProject();
    await project.sql(`create table t (id text, v text, from_date date, to_date date);
      insert into t values ('1', 'A', '2023-01-01', '2023-12-31'), ('2', 'B', '2024-01-01', null)`);
    await project.night("2024-01-01", "id,v", "3,C");
    await project.run("2024-01-01");
    expect(await project.history()).toEqual(["1,A,2023-01-01,2023-12-31", "2,B,2024-01-01,", "3,C,2024-01-01,"]);
  });

  test("with a deferred foreign key is loaded and undone, and a violation names its key", async () => {
    const project = await newProject();
    await project.sql(`create table kinds (k text primary key); insert into kinds values ('a');
      create table t (id text, k text references kinds deferrable initially deferred, from_date date, to_date date);
      create table facts (id text, day date); create unique index on t (id, from_date);
      alter table facts add foreign key (id, day) references t (id, from_date) deferrable initially deferred`);
    await project.night("2024-01-01", "id,k", "1,a");
    await expect(project.night("2024-01-02", "id,k", "1,nosuch")).rejects.toMatchObject({
      name: "InputError",
      message: expect.stringContaining("Key (k)=(nosuch)"),
    });
    await project.undo();
    expect(await project.history()).toEqual([]);
  });

  test.each([
    ["citext", 1],
    ["citext", 3],
    ["text collate caseless", 1],
  ])(
    "with a key of type %s knows a key in any case, and keeps its spelling (%i partitions)",
    async (type, partitions) => {
      const project = await newProject({ missing: "close" }, { partitions });
      await project.sql(`create extension citext;
      create collation caseless (provider = icu, locale = 'und-u-ks-level2', deterministic = false);
      create table t (id ${type}, v text, from_date date, to_date date);
      insert into t values ('ann', 'A', '2023-01-01', '2023-01-31'), ('Ann', 'B', '2023-02-01', null)`);
      const { changes } = await project.night("2024-01-01", "id,v", "ANN,B", "Bob,A", "BOB,A");
      expect(changes).toMatchObject({ added: 1, unchanged: 1, closed: 0 });
      await project.night("2024-01-02", "id,v", "aNN,C", "bob,A");
      expect(await project.history("2024-01-02")).toEqual(["Ann,C,2024-01-02,", "Bob,A,2024-01-01,"]);
      await expect(project.night("2024-01-03", "id,v", "ann,C", "ANN,D")).rejects.toThrow(/lines 2 and 3/);
      await project.undo();
      expect(await project.history("2024-01-02")).toEqual(["Ann,B,2023-02-01,", "Bob,A,2024-01-01,"]);
      await project.sql("update t set to_date = '2023-03-01' where v = 'A' and id = 'ann'");
      expect((await project.verify()).faults).toMatchObject([{ kind: "overlap" }]);
    },
  );

  test("serves a crosswalk under its own names and types", async () => {
    const rename = { primary_id: "crm", secondary_id: "billing" };
    const project = await newProject({ ...CROSSWALK, target: { rename } });
    await project.sql(`create table t (secondary_name text, billing int, crm int, from_date date, to_date date);
      insert into t values (null, null, 1, '2023-01-01', null), (null, null, 2, '2023-01-01', null)`);
    project.write("p.csv", "id,textcode", "01,a", "2,b");
    project.write("s.csv", "id,textcode,name", "9,a,Nine");
    await project.run("2024-01-01");
    expect(await project.exported()).toEqual([
      "crm,billing,secondary_name,textcode,primary_name,from_date,to_date",
      "1,9,Nine,a,,2024-01-01,",
      "1,,,,,2023-01-01,2023-12-31",
      "2,,,,,2023-01-01,",
    ]);
  });
});

describe("initial", () => {
  test.each([1, 3])("takes an export, and goes on with the same history (%i partitions)", async (partitions) => {
    const keys = {
      missing: "close",
      types: { n: "numeric" },
      target: { rename: { to_date: "ends" }, end: "exclusive", openEnd: "9999-12-31" },
    };
    const first = await newProject(keys);
    await first.night("2024-01-01", "id,n", "1,1.50", "2,2");
    await first.night("2024-01-02", "id,n", "1,3");
    const copy = await newProject({ ...keys, initial: { path: "old.csv" } }, { partitions });
    copyFileSync(await first.export(), join(copy.folder, "old.csv"));
    await expect(copy.night("2024-01-01", "id,n", "1,1")).rejects.toThrow(/goes up to 2024-01-02/);
    for (const project of [first, copy]) await project.night("2024-01-03", "id,n", "1,3.0", "2,2");
    expect(await copy.exported()).toEqual(await first.exported());
    copy.write("old.csv", "no longer read");
    expect((await copy.run("2024-01-03")).status).toBe("unchanged");
  });

  test("joins versions that lowercase makes equal", async () => {
    const project = await newProject({ lowercase: true, initial: { path: "old.csv" } });
    project.write("old.csv", "id,v,from_date,to_date", "K,A,2023-01-01,2023-01-31", "k,a,2023-02-01,");
    await project.night("2024-01-01", "id,v", "K,A");
    expect(await project.history()).toEqual(["k,a,2023-01-01,"]);
  });

  test.each([
    ["k7,B,2023-01-05,", /old.csv has 1 faulty version:\n {2}id "k7": versions overlap/],
    ["k8,B,soon,", /old.csv, line 3: .*soon/],
  ])("with the row %s is refused", async (row, message) => {
    const project = await newProject({ initial: { path: "old.csv" } });
    project.write("old.csv", "id,v,from_date,to_date", "k7,A,2023-01-01,", row);
    await expect(project.night("2024-01-01", "id,v", "1,A")).rejects.toThrow(message);
  });
});

test.each([
  [{ name: "other", target: { table: "t" } }, /belongs to the job t, not to other/],
  [{ key: "v" }, /loaded with key \["id"\]/],
  [{ lowercase: true }, /loaded with lowercase false/],
  [{ target: { end: "exclusive" } }, /target.end "inclusive"/],
  [{ target: { openEnd: "9999-12-31" } }, /target.openEnd null/],
])("a table refuses its job changed by %j", async (keys, message) => {
  const project = await newProject();
  await project.night("2024-01-01", "id,v", "1,A");
  project.set(keys);
  await expect(project.night("2024-01-02", "id,v", "1,A")).rejects.toThrow(message);
  await expect(project.undo()).rejects.toThrow(message);
});

test("a table refuses a job of another kind", async () => {
  const project = await newProject();
  await project.night("2024-01-01", "id,v", "1,A");
  const links = await newProject(CROSSWALK, { url: project.url });
  for (const file of ["p.csv", "s.csv"]) links.write(file, "id,textcode", "1,a");
  await expect(links.run("2024-01-02")).rejects.toThrow(/loaded with kind "history"/);
});

test("a crosswalk starts from an initial history, and PostgreSQL holds its pairs unique, null sides too", async () => {
  const project = await newProject({ ...CROSSWALK, initial: { path: "old.csv" } });
  const header = "primary_id,secondary_id,textcode,primary_name,secondary_name,from_date,to_date";
  project.write("old.csv", header, "1,10,a,,,2023-01-01,", "2,,,,,2023-01-01,");
  project.write("p.csv", "id,textcode", "1,a", "2,b");
  project.write("s.csv", "id,textcode", "10,a", "20,b");
  await project.run("2024-01-01");
  expect(await project.history()).toEqual([
    "1,10,a,,,2023-01-01,",
    "2,20,b,,,2024-01-01,",
    "2,,,,,2023-01-01,2023-12-31",
  ]);
  const sameStart = "insert into t (primary_id, from_date, to_date) values ('2', '2023-01-01', '2023-01-01')";
  await expect(project.sql(sameStart)).rejects.toThrow(/duplicate key/);
});

test("a key that the starting history ended is not opened again by taking back the night after", async () => {
  const start = async (missing) => {
    const project = await newProject({ missing, initial: { path: "old.csv" } });
    project.write("old.csv", "id,v,from_date,to_date", "1,A,2024-01-01,2024-01-31", "2,A,2024-01-01,");
    await project.night("2024-02-01", "id,v", "2,A", ...(missing === "keep" ? ["1,B"] : []));
    return project;
  };
  await expect((await start("close")).withdraw("2024-02-01")).rejects.toThrow(/started from has that date too/);
  const partial = await start("keep");
  expect((await partial.night("2024-02-01", "id,v", "2,A")).warnings).toEqual([expect.stringMatching(/only adds/)]);
  expect(await partial.history("2024-02-01")).toEqual(["1,B,2024-02-01,", "2,A,2024-01-01,"]);
});

test("a partial night on the last date of an initial history warns that running it again takes nothing back", async () => {
  const project = await newProject({ initial: { path: "old.csv" } });
  project.write("old.csv", "id,v,from_date,to_date", "1,A,2024-01-01,");
  expect((await project.night("2024-01-01", "id,v", "3,C")).warnings).toEqual([]);
  expect((await project.night("2024-01-01", "id,v", "4,D")).warnings).toEqual([expect.stringMatching(/undo that run/)]);
});

test("a table partitioned by its key is adopted, and one partitioned by date is refused at once", async () => {
  const project = await newProject();
  const table = "create table t (id text, v text, from_date date, to_date date)";
  await project.sql(`${table} partition by range (from_date); create table rest partition of t default`);
  project.write("in/2024-01-01.csv", "id,v", "1,A");
  await expect(project.snapshot("2024-01-01")).rejects.toThrow(/partitioned by something other than key columns/);
  await project.sql(`drop table t; ${table} partition by list (id); create table rest partition of t default`);
  await project.run("2024-01-01");
  await project.night("2024-01-02", "id,v", "1,B");
  expect(await project.history()).toEqual(["1,A,2024-01-01,2024-01-01", "1,B,2024-01-02,"]);
});
