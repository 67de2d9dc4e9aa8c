import { expect } from "vitest";
import { runKeytrail } from "../support/command-line.ts";
import { newProject } from "../support/project.ts";

/** A history job in a new folder, and the built command line, which reaches PostgreSQL through `url`. */
export async function jobAt(url, target = {}) {
  const project = await newProject({ name: "items", missing: "close", target }, { url });
  return {
    keytrail: (command, ...flags) => runKeytrail(project, [command, "job.yaml", ...flags]),
    write: (date, ...lines) => project.write(`in/${date}.csv`, ...lines),
  };
}

/** Makes a table, changes rows, adds a column, undoes a night, verifies and exports: every kind of statement there is. */
export async function expectEveryCommandToWork({ keytrail, write }) {
  write("2024-01-01", "id,v", "a,1", "b,1");
  write("2024-01-02", "id,v,w", "a,2,x");
  write("2024-01-03", "id,v,w", "a,3,x", "c,1,");
  for (const command of [["backfill", "--from", "2024-01-01", "--to", "2024-01-03"], ["undo"], ["verify"]]) {
    const { code, err } = await keytrail(...command);
    expect(code, err).toBe(0);
  }
  expect((await keytrail("export")).out.trim().split("\n")).toEqual([
    "id,v,w,from_date,to_date",
    "a,1,,2024-01-01,2024-01-01",
    "a,2,x,2024-01-02,",
    "b,1,,2024-01-01,2024-01-01",
  ]);
}
