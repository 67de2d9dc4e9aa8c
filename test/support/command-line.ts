import { execFile } from "node:child_process";
import { fileURLToPath } from "node:url";
import { inject } from "vitest";

export const PROGRAM = fileURLToPath(new URL("../../dist/cli/main.js", import.meta.url));

/** Runs the built program in a project's folder, where its job is job.yaml, and against its database. */
export function runKeytrail(project, words: string[], variables = {}) {
  project.write("job.yaml", JSON.stringify(project.keys));
  const env = { DATABASE_URL: project.url, TEMPORAL_ADDRESS: inject("temporalAddress"), ...variables };
  return new Promise<{ code: number; out: string; err: string }>((done) => {
    execFile(process.execPath, [PROGRAM, ...words], { cwd: project.folder, env }, (error, out, err) =>
      done({ code: error ? error.code : 0, out, err }),
    );
  });
}
