import { expect, test } from "vitest";
import { CROSSWALK, newProject } from "../support/project.ts";

const rows = (count, line = (id) => `${id},A`) => Array.from({ length: count }, (_, index) => line(index + 101));

/** What the guard says of a night, which is not written. */
async function holdsOf(project, ...lines) {
  project.write("in/2024-01-02.csv", ...lines);
  return (await project.compute(await project.snapshot("2024-01-02"))).result.holds;
}

test("closing more than the limit is held, with the counts and a few keys", async () => {
  const project = await newProject({ missing: "close" });
  await project.night("2024-01-01", "id,v", ...rows(100));
  expect(await holdsOf(project, "id,v", ...rows(80))).toEqual([]);
  expect(await holdsOf(project, "id,v", ...rows(79))).toEqual([
    '21 of 100 keys in force would be closed (21%), over guard.maxClosed of 20%. Among them: "180", "181", "182", "183", "184".',
  ]);
  project.set({ guard: { minRows: 101 } });
  expect(await holdsOf(project, "id,v", ...rows(1))).toEqual([]);
});

test("an export with no rows, or no bytes, is held however small the table; with missing: keep it is a warning", async () => {
  const project = await newProject({ missing: "close" });
  await project.night("2024-01-01", "id,v", "1,A");
  expect(await holdsOf(project, "id,v")).toEqual(["in/2024-01-02.csv has no rows."]);
  expect(await holdsOf(project)).toEqual(["in/2024-01-02.csv has no rows."]);
  project.set({ missing: "keep" });
  expect(await project.run("2024-01-02")).toMatchObject({
    status: "unchanged",
    holds: [],
    warnings: ["in/2024-01-02.csv has no rows."],
  });
});

test("the shares changed and skipped have limits too, and guard: false has none", async () => {
  const project = await newProject({ guard: { maxChanged: "50%" } });
  await project.night("2024-01-01", "id,v", ...rows(100));
  const night = ["id,v", ...rows(89, (id) => `${id},B`), ...rows(11, (id) => `,${id}`)];
  expect(await holdsOf(project, ...night)).toEqual([
    expect.stringMatching(/^89 of 100 keys in force would change .*maxChanged/),
    expect.stringMatching(/^11 of 100 input rows were skipped .*maxRejected/),
  ]);
  project.set({ guard: false });
  expect(await holdsOf(project, ...night)).toEqual([]);
});

test("a few events are held against all the keys in force, though a run that is far within its limits counts only some", async () => {
  const project = await newProject({ dateColumn: "at", deleteWhen: { v: "gone" } });
  await project.night("2024-01-01", "id,v,w,at", ...rows(1000, (id) => `${id},A,1,2024-01-01`));
  const holdsAt = (guard, v) => {
    project.set({ guard });
    return holdsOf(project, "id,v,w,at", ...rows(6, (id) => `${id},${v},2,2024-01-02`));
  };
  for (const maxClosed of ["20%", "0.7%", "0.6%"]) expect(await holdsAt({ maxClosed }, "gone")).toEqual([]);
  for (const maxClosed of ["0.59%", "0%"])
    expect(await holdsAt({ maxClosed }, "gone")).toEqual([expect.stringMatching(/^6 of 1,000 keys .* closed/)]);
  expect(await holdsAt({ maxChanged: "0.5%" }, "A")).toEqual([expect.stringMatching(/^6 of 1,000 keys .* change/)]);
});

test("a crosswalk counts closed links, not unlinked ids or rows with no code", async () => {
  const project = await newProject({ ...CROSSWALK, onBadRow: "skip" });
  const coded = (count) => ["id,textcode", ...rows(count, (id) => `${id},c${id}`)];
  project.write("p.csv", ...coded(400));
  project.write("s.csv", ...coded(100));
  await project.run("2024-01-01");
  project.write("p.csv", ...coded(100), ...rows(99, (id) => `x${id},`));
  expect(await holdsOf(project)).toEqual([]);
  project.write("s.csv", ...coded(70));
  expect(await holdsOf(project)).toEqual([expect.stringMatching(/^30 of 100 links in force would be closed/)]);
  project.write("s.csv", "id,textcode", "1,other");
  expect(await holdsOf(project)).toContainEqual(expect.stringMatching(/^No code matches/));
});

test("a crosswalk is held for an empty side, and not for empty aliases or overrides", async () => {
  const project = await newProject({ ...CROSSWALK, aliases: { path: "a.csv" }, overrides: { path: "o.csv" } });
  for (const file of ["p.csv", "s.csv"]) project.write(file, "id,textcode", "1,a");
  project.write("a.csv", "id,textcode");
  project.write("o.csv", "primary_id,secondary_id,action,reason");
  expect(await holdsOf(project)).toEqual([]);
  for (const file of ["p.csv", "s.csv"]) project.write(file, "id,textcode");
  expect(await holdsOf(project)).toEqual(expect.arrayContaining(["p.csv has no rows.", "s.csv has no rows."]));
});
