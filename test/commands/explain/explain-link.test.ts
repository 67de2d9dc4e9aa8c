import { rmSync } from "node:fs";
import { join } from "node:path";
import { expect, test } from "vitest";
import { CROSSWALK, newProject } from "../../support/project.ts";
import { keytrail, linkNight } from "../command.ts";

test("explain tells an id's links and reasons over time, after a late night and with the files gone", async () => {
  const target = { rename: { primary_id: "crm id", to_date: "valid_to" }, end: "exclusive", openEnd: "9999-12-31" };
  const project = await newProject({ ...CROSSWALK, target });
  await linkNight(project, "2024-01-01", ["0,k,", "1,a,Ash"], ["9,k,"]);
  await linkNight(project, "2024-01-05", ["0,k,"], ["9,k,"]);
  await linkNight(project, "2024-01-07", ["0,k,", "1,a,Ash"], ["9,k,", "1,A,"]);
  await linkNight(project, "2024-01-03", ["0,k,", "1,a,Ash", "2,a,"], ["9,k,", "7,a,"]);
  for (const name of ["p.csv", "s.csv", "store"]) rmSync(join(project.folder, name), { recursive: true });

  const [both, one, unknown] = await Promise.all([
    keytrail(project, "explain", "job.yaml", "1"),
    keytrail(project, "explain", "job.yaml", "1", "--side", "secondary"),
    keytrail(project, "explain", "job.yaml", "01"),
  ]);
  expect(both.out.split("\n").filter(Boolean)).toEqual([
    't, primary id "1"',
    "2024-01-01 to 2024-01-02, not linked",
    '  primary name: "Ash"',
    "  no-counterpart: No secondary id has the code a.",
    "2024-01-03 to 2024-01-04, not linked",
    '  primary name: "Ash"',
    "  primary-collision: The code a is on primary ids 1, 2; on secondary id 7.",
    "2024-01-05 to 2024-01-06, absent",
    '2024-01-07 to now, linked to secondary id "1" by the code "a"',
    '  primary name: "Ash"',
    't, secondary id "1"',
    '2024-01-07 to now, linked to primary id "1" by the code "a"',
    '  primary name: "Ash"',
  ]);
  expect(one.out).toMatch(/^t, secondary id "1"/);
  expect(unknown).toMatchObject({ code: 2, err: expect.stringContaining('has no version of the id "01"') });
});
