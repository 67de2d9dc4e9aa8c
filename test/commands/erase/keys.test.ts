import { cpSync } from "node:fs";
import { join } from "node:path";
import { describe, expect, test } from "vitest";
import { runKeytrail } from "../../support/command-line.ts";
import { newProject } from "../../support/project.ts";
import { traces } from "./traces.ts";

const SECRET = /person7|secret/i;

describe("an erased key", () => {
  test("is in no row, reason, warning or file, and undo still takes back every run of the others", async () => {
    const project = await newProject({ missing: "close", types: { age: "integer" } });
    const header = "id,mail,age";
    await project.night("2024-01-01", header, "person7,secret1,30", "2,b,1");
    await project.night("2024-01-02", header, "person7,secret2,31", "2,c,1");
    await project.night("2024-01-03", header, 'person7,secret3,"a ""secret"" age"', "2,d,1");
    await project.night("2024-01-02", header, "person7,secret4,31", "2,e,1");
    const before = await traces(project, SECRET);
    expect(before.join()).toMatch(/keytrail.changes.*keytrail.runs|keytrail.runs.*keytrail.changes/s);

    const rehearsed = await project.erase("person7", { dryRun: true });
    expect(await traces(project, SECRET)).toEqual(before);
    expect(await project.erase("person7")).toEqual(rehearsed);
    expect(await project.sql("select max(id) from keytrail.runs")).toEqual(["5"]);
    expect(rehearsed).toMatchObject({ rows: { table: 3 }, runFolders: 4, warnings: [] });
    expect(await traces(project, SECRET)).toEqual([]);
    expect(
      await project.sql("select details -> 'rejectedRows' -> 0 ->> 'reason' from keytrail.runs where id = 3"),
    ).toEqual(['has "..." in column "age", which is not an integer']);

    project.set({ onBadRow: "fail" });
    expect(await project.run("2024-01-03")).toMatchObject({
      status: "unchanged",
      barred: 1,
      holds: [],
      changes: { rejected: 0 },
    });
    expect(await traces(project, SECRET)).toEqual([]);
    for (const left of [3, 2, 1, 0]) {
      expect((await project.undo()).warnings).toEqual([]);
      expect(await project.history()).toHaveLength(left);
    }
    await project.sql("drop table t");
    await project.run("2024-01-01");
    expect(await project.history()).toEqual(["2,b,1,2024-01-01,"]);
    expect(await traces(project, SECRET)).toEqual([]);

    await project.allow("person7");
    await expect(project.allow("person7")).rejects.toThrow('does not bar id "person7"');
    expect((await project.run("2024-01-02")).changes.added).toBe(1);
  });

  test("that was the only one leaves a job whose nights are loaded, and whose guard is quiet", async () => {
    const project = await newProject({ missing: "close" });
    await project.night("2024-01-01", "id,v", "person7,a");
    await project.night("2024-01-02", "id,v", "person7,a", "2,b");
    await project.erase("person7");
    await project.undo();
    expect(await project.night("2024-01-02", "id,v", "person7,b")).toMatchObject({
      holds: [],
      warnings: [],
      status: "unchanged",
    });
    expect((await project.undo()).run.night).toBe("2024-01-01");
  });

  test("is known by any spelling of a typed, lower-case key of several parts, in many files and in initial", async () => {
    const project = await newProject({
      source: { path: "in/*.csv" },
      initial: { path: "old.csv" },
      key: ["n", "who", "part"],
      nullKeys: ["part"],
      types: { n: "integer" },
      lowercase: true,
    });
    project.write(
      "old.csv",
      "n,who,part,v,from_date,to_date",
      "7,person7,,secret,2023-01-01,",
      "7,other,,a,2023-01-01,",
    );
    project.write("in/a.csv", "n,who,part,v", "007,PERSON7,,secret", "8,other,,b");
    project.write("in/b.csv", "n,who,part,v", "7, Person7 ,,secret2", "7,other,x,c");
    expect((await project.erase(["+7", "Person7", ""])).warnings[0]).toContain("barred all the same");
    expect(await project.run("2024-01-01")).toMatchObject({ barred: 3, warnings: [] });
    expect(await traces(project, SECRET)).toEqual([]);
    expect((await project.erase("07,OTHER,")).rows.table).toBe(1);
    expect(await project.history()).toEqual(["7,other,x,c,2024-01-01,", "8,other,,b,2024-01-01,"]);
    await expect(project.erase(["7", "other"])).rejects.toThrow("has 3 parts");
    await expect(project.erase(["", "", ""])).rejects.toThrow("The key is empty");
    expect((await project.erase(["seven", "other", "x"])).rows.table).toBe(0);
  });

  test.each(["day", "timestamp"])(
    "leaves no remembered event, by the %s, and none of a table that was dropped",
    async (grain) => {
      const project = await newProject({
        grain,
        source: { path: "in/*.csv" },
        dateColumn: "at",
        order: "n",
        untracked: ["u"],
      });
      const feed = (name, ...rows) => {
        project.write(`in/${name}.csv`, "id,at,n,v,u", ...rows);
        return project.run("2024-02-01");
      };
      await feed(
        "a",
        "person7,2024-01-01 10:00:00,1,secret1,x",
        "person7,2024-01-01 10:00:00,2,secret2,x",
        "2,2024-01-01,1,a,x",
      );
      await feed("b", "person7,2024-01-02 10:00:00,3,secret2,y", "2,2024-01-02,1,b,x");
      await project.sql("drop table t");
      await project.run("2024-02-01");
      await feed("c", "person7,2024-01-03 10:00:00,4,secret3,y", "2,2024-01-03,1,c,x");
      await project.erase("person7");
      expect(await traces(project, SECRET)).toEqual([]);
      expect((await project.undo()).warnings).toEqual([]);
      expect(await project.run("2024-02-01")).toMatchObject({ barred: 1, changes: { changed: 1 } });
      expect(await traces(project, SECRET)).toEqual([]);
      expect((await project.verify()).faults).toEqual([]);
    },
  );

  test("is barred from a Debezium feed, even where its event has a bad value before its key", async () => {
    const project = await newProject({ source: { path: "in/*.jsonl", format: "debezium" } });
    const event = (id, v) =>
      JSON.stringify({ op: "c", before: null, after: { v, id }, source: { ts_ms: 1.7e12, table: "t" } });
    project.write("in/a.jsonl", event("2", "a"), event("person7", "secret\0"));
    await project.erase("person7");
    expect(await project.run("2024-01-01")).toMatchObject({ barred: 1, changes: { added: 1, rejected: 0 } });
  });

  test("leaves no tombstone in a dbt snapshot", async () => {
    const project = await newProject({ missing: "close", target: { like: "dbt" } });
    await project.sql(`create table t (id text, v text, dbt_scd_id text, dbt_updated_at timestamptz,
      dbt_valid_from timestamptz, dbt_valid_to timestamptz, dbt_is_deleted text)`);
    await project.night("2024-01-01", "id,v", "person7,secret", "2,a");
    await project.night("2024-01-02", "id,v", "2,a");
    expect((await project.erase("person7")).rows.table).toBe(2);
    expect([...(await project.undo()).warnings, ...(await project.undo()).warnings]).toEqual([]);
    expect(await traces(project, SECRET)).toEqual([]);
  });

  test("is found in any case where the table ignores it", async () => {
    const project = await newProject();
    await project.sql("create extension citext; create table t (id citext, v text, from_date date, to_date date)");
    await project.night("2024-01-01", "id,v", "Person7,secret", "2,a");
    await project.night("2024-01-02", "id,v", "PERSON7,secret2");
    await project.erase("pErSoN7");
    expect((await project.run("2024-01-02")).barred).toBe(1);
    expect(await traces(project, SECRET)).toEqual([]);
  });

  test("is not brought back by a run under way, even from a store that erase could not see", async () => {
    const project = await newProject({ missing: "close" });
    project.write("in/2024-01-01.csv", "id,v", "person7,secret", "2,a");
    const read = await project.snapshot("2024-01-01");
    const computed = await project.compute(read);
    const [store, copy] = ["store", "copy"].map((name) => join(project.folder, name));
    cpSync(store, copy, { recursive: true });
    await project.erase("person7");
    await expect(project.commit(computed)).rejects.toMatchObject({ name: "StartOver" });
    cpSync(copy, store, { recursive: true });
    expect(await project.commit(computed)).toBe(false);
    await expect(project.compute(read)).rejects.toMatchObject({ name: "StartOver" });
    expect((await project.run("2024-01-01")).warnings).toEqual([]);
    expect(await traces(project, SECRET)).toEqual([]);
  });

  test("stays, with no bar, if the table's own rule refuses", async () => {
    const project = await newProject({ target: { versionKey: "n" } });
    await project.night("2024-01-01", "id,v", "person7,a");
    await project.sql("create table facts (n bigint references t (n)); insert into facts values (1)");
    await expect(project.erase("person7")).rejects.toThrow("refused the change");
    expect((await project.run("2024-01-01")).barred).toBeUndefined();
  });

  test("is on record in runs, without the key", async () => {
    const project = await newProject();
    await project.night("2024-01-01", "id,v", "person7,a", "2,b");
    const store = { KEYTRAIL_STORE: join(project.folder, "store") };
    const { out } = await runKeytrail(project, ["erase", "job.yaml", "person7"], store);
    expect(out).toMatch(/^Erased and barred id "person7": 1 row of public.t, 0 of the ledger, and the files of 1 run/);
    const listed = await runKeytrail(project, ["runs", "job.yaml"]);
    expect(listed.out).toContain("erasure, 1 row erased");
    expect(listed.out).not.toContain("person7");
  });
});
