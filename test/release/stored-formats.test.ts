import { cpSync, readdirSync, readFileSync } from "node:fs";
import { join } from "node:path";
import { expect, test } from "vitest";
import { parse } from "yaml";
import { newProject } from "../support/project.ts";

const RELEASES = "test/fixtures/releases";
const cases = readdirSync(RELEASES).flatMap((release) => ["customers", "products"].map((job) => [job, release]));

test.each(cases)(
  "the job %s, as release %s stored it, opens, verifies, loads a night and undoes",
  async (job, release) => {
    const read = (name) => readFileSync(join(RELEASES, release, name), "utf8");
    const exported = (name) => read(`${job}.${name}.csv`).trimEnd().split("\n");
    const project = await newProject(parse(read(`${job}.yaml`)));
    cpSync(join(RELEASES, release, "in"), join(project.folder, "in"), { recursive: true });
    await project.sql(read("database.sql"));

    expect(await project.exported()).toEqual(exported("stored"));
    expect(await project.verify()).toMatchObject({ faults: [], unenforced: [] });
    // The new night's files are those of the first.
    expect((await project.run("2024-01-04")).status).toBe("applied");
    const stateOn = async (date) => (await project.history(date)).map((line) => line.split(",").slice(0, -2));
    expect(await stateOn("2024-01-04")).toEqual(await stateOn("2024-01-01"));
    await project.undo();
    expect(await project.exported()).toEqual(exported("stored"));
    await project.undo();
    expect(await project.exported()).toEqual(exported("before-late-night"));
  },
);

test("a ledger from a newer release is refused, for reading and for writing", async () => {
  const project = await newProject();
  await project.night("2024-01-01", "id,v", "1,A");
  await project.sql("insert into keytrail.migrations values (999)");
  for (const command of [() => project.run("2024-01-01"), () => project.history(), () => project.undo()]) {
    await expect(command()).rejects.toThrow(/format version 999.*Upgrade keytrail/s);
  }
});
