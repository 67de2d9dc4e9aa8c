import { execFile } from "node:child_process";
import { writeFileSync } from "node:fs";
import { join, resolve } from "node:path";
import { expect, inject } from "vitest";
import { newFolder } from "../support/engine.ts";

/** A history job in a new folder, and the built command line, which reaches PostgreSQL through `url`. */
export function jobAt(url, target = "{}") {
  const cwd = newFolder();
  const job = `{ name: items, kind: history, source: { path: "{date}.csv" }, key: [id], missing: close, target: ${target} }`;
  writeFileSync(join(cwd, "job.yaml"), job);
  const env = { PATH: process.env.PATH, DATABASE_URL: url, TEMPORAL_ADDRESS: inject("temporalAddress") };
  const keytrail = (command, ...flags) =>
    new Promise((done) => {
      const args = [resolve("dist/cli/main.js"), command, "job.yaml", ...flags];
      execFile(process.execPath, args, { cwd, env }, (error, out, said) => done({ code: error?.code ?? 0, out, said }));
    });
  const write = (date, ...lines) => writeFileSync(join(cwd, `${date}.csv`), `${lines.join("\n")}\n`);
  return { keytrail, write };
}

/** Makes a table, changes rows, adds a column, undoes a night, verifies and exports: every kind of statement there is. */
export async function expectEveryCommandToWork({ keytrail, write }) {
  write("2024-01-01", "id,v", "a,1", "b,1");
  write("2024-01-02", "id,v,w", "a,2,x");
  write("2024-01-03", "id,v,w", "a,3,x", "c,1,");
  for (const command of [["backfill", "--from", "2024-01-01", "--to", "2024-01-03"], ["undo"], ["verify"]]) {
    const { code, said } = await keytrail(...command);
    expect(code, said).toBe(0);
  }
  expect((await keytrail("export")).out.trim().split("\n")).toEqual([
    "id,v,w,from_date,to_date",
    "a,1,,2024-01-01,2024-01-01",
    "a,2,x,2024-01-02,",
    "b,1,,2024-01-01,2024-01-01",
  ]);
}
