import { expect, test } from "vitest";
import { CROSSWALK, newProject } from "../support/project.ts";

test("a late night holds until the next loaded night, even one that changed nothing", async () => {
  const project = await newProject({ missing: "close" });
  await project.night("2024-01-01", "id,v", "1,A", "2,X");
  await project.night("2024-01-05", "id,v", "1,A", "2,X");
  await project.night("2024-01-03", "id,v", "1,B");
  await project.night("2023-12-30", "id,v", "1,A");
  expect(await project.history()).toEqual([
    "1,A,2023-12-30,2024-01-02",
    "1,B,2024-01-03,2024-01-04",
    "1,A,2024-01-05,",
    "2,X,2024-01-01,2024-01-02",
    "2,X,2024-01-05,",
  ]);
});

test("a late partial file is refused with the way out, which works", async () => {
  const project = await newProject();
  await project.night("2024-01-01", "id,v", "1,A");
  await project.night("2024-01-03", "id,v", "1,C");
  await project.night("2024-01-04", "id,v", "1,C");
  await expect(project.night("2024-01-02", "id,v", "1,B")).rejects.toThrow(
    /2024-01-03 is already loaded.*undo.*backfill --from 2024-01-02 --to 2024-01-04/s,
  );
  expect((await project.undo()).quietNights).toEqual(["2024-01-04"]);
  for (const date of ["2024-01-02", "2024-01-03", "2024-01-04"]) await project.run(date);
  expect(await project.history()).toEqual([
    "1,A,2024-01-01,2024-01-01",
    "1,B,2024-01-02,2024-01-02",
    "1,C,2024-01-03,",
  ]);
});

test("of a job with partial files, only a last night that changed nothing can be withdrawn", async () => {
  const project = await newProject();
  await project.night("2024-01-01", "id,v", "1,A");
  await project.night("2024-01-03", "id,v", "1,A");
  await expect(project.withdraw("2024-01-01")).rejects.toThrow(/only a missing: close job/);
  await project.withdraw("2024-01-03");
  expect((await project.night("2024-01-02", "id,v", "1,B")).status).toBe("applied");
});

test("a run compares with the table as someone left it by hand", async () => {
  const project = await newProject({ missing: "close" });
  await project.night("2024-01-01", "id,v", "1,A", "2,B");
  await project.sql("update t set v = 'EDITED' where id = '1'; delete from t where id = '2'");
  expect((await project.night("2024-01-02", "id,v", "1,A", "2,B")).changes).toMatchObject({ added: 1, changed: 1 });
  expect(await project.history()).toEqual(["1,EDITED,2024-01-01,2024-01-01", "1,A,2024-01-02,", "2,B,2024-01-02,"]);
});

test("a run refuses to build on an overlap that was made by hand", async () => {
  const project = await newProject();
  await project.night("2024-01-01", "id,v", "k7,A");
  await project.night("2024-01-05", "id,v", "k7,B");
  await project.sql("update t set to_date = '2024-01-09' where v = 'A'");
  await expect(project.night("2024-01-06", "id,v", "k7,C")).rejects.toThrow(/id "k7": versions overlap/);
});

test("a dropped table starts again, with a warning", async () => {
  const project = await newProject();
  await project.night("2024-01-05", "id,v", "1,A");
  await project.sql("drop table t");
  project.set({ key: "v" });
  expect((await project.night("2024-01-01", "id,v", "1,A")).warnings).toEqual([
    expect.stringMatching(/dropped, renamed or emptied/),
  ]);
  expect(await project.exported()).toEqual(["v,id,from_date,to_date", "A,1,2024-01-01,"]);
});

test("a crosswalk's nights go in any order, and one can be withdrawn", async () => {
  const project = await newProject(CROSSWALK);
  const night = (date, code) => {
    project.write("p.csv", "id,textcode", "1,a", "2,b");
    project.write("s.csv", "id,textcode", "8,b", `9,${code}`);
    return project.run(date);
  };
  await night("2024-01-05", "a");
  await night("2024-01-01", "a");
  const steady = ["1,9,a,,,2024-01-01,", "2,8,b,,,2024-01-01,"];
  expect(await project.history()).toEqual(steady);
  await night("2024-01-03", "z");
  expect(await project.history()).toEqual([
    "1,9,a,,,2024-01-01,2024-01-02",
    "1,9,a,,,2024-01-05,",
    "1,,,,,2024-01-03,2024-01-04",
    "2,8,b,,,2024-01-01,",
    ",9,,,,2024-01-03,2024-01-04",
  ]);
  const findings = "select reason, from_date, to_date from keytrail.findings_1";
  expect(await project.sql(findings)).toEqual(Array(2).fill("no-counterpart,2024-01-03,2024-01-04"));
  await project.withdraw("2024-01-03");
  expect([await project.history(), await project.sql(findings)]).toEqual([steady, []]);
  await project.undo();
  expect(await project.sql(findings)).toHaveLength(2);
});

test("the ledger grows with the changes, not with the rows", async () => {
  const project = await newProject({ missing: "close" });
  const rows = Array.from({ length: 500 }, (_, id) => `${id},A`);
  await project.night("2024-01-01", "id,v", ...rows);
  await project.night("2024-01-02", "id,v", ...rows.with(7, "7,B"));
  expect(await project.sql("select action, key, former from keytrail.changes order by action")).toEqual([
    "insert,{7},",
    'update,{7},{"id":"7","v":"A","from_date":"2024-01-01","to_date":null}',
  ]);
});

test("the way out of a late partial file reloads an earlier night that undo would take too", async () => {
  const project = await newProject();
  await project.night("2024-01-01", "id,v", "1,A");
  await project.night("2024-01-03", "id,v", "1,A");
  await expect(project.night("2024-01-02", "id,v", "1,B")).rejects.toThrow("--from 2024-01-01 --to 2024-01-03");
});

test("a night that closed keys by mistake reopens them when it is rerun as a partial file", async () => {
  const project = await newProject({ missing: "close" });
  await project.night("2024-01-01", "id,v", "1,A", "2,A");
  await project.night("2024-01-02", "id,v", "1,A");
  project.set({ missing: "keep" });
  await project.run("2024-01-02");
  expect(await project.history()).toEqual(["1,A,2024-01-01,", "2,A,2024-01-01,"]);
});

test("a table that was emptied by hand has no nights loaded", async () => {
  const project = await newProject();
  await project.night("2024-01-01", "id,v", "1,A", "2,A");
  await project.night("2024-01-02", "id,v", "1,B");
  const history = await project.history();
  await project.sql("truncate t");
  expect((await project.run("2024-01-01")).warnings).toEqual([expect.stringMatching(/emptied/)]);
  await project.run("2024-01-02");
  expect(await project.history()).toEqual(history);
});

test("a row that someone left open in another way is closed like any other", async () => {
  const project = await newProject();
  await project.night("2024-01-01", "id,v", "1,A");
  await project.sql("update t set to_date = 'infinity'");
  await project.night("2024-01-02", "id,v", "1,B");
  expect(await project.history()).toEqual(["1,A,2024-01-01,2024-01-01", "1,B,2024-01-02,"]);
});

test("a dated row fills a gap from its own date on, and equal versions on both sides of a gap stay apart", async () => {
  const project = await newProject({ dateColumn: "at", initial: { path: "old.csv" } });
  project.write("old.csv", "id,v,from_date,to_date", "1,A,2024-01-01,2024-01-09", "1,B,2024-01-20,");
  await project.night("2024-02-01", "id,v,at", "1,A,2024-01-15", "1,A,2024-01-02");
  expect(await project.history()).toEqual([
    "1,A,2024-01-01,2024-01-09",
    "1,A,2024-01-15,2024-01-19",
    "1,B,2024-01-20,",
  ]);
});
