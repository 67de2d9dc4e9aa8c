import { execFile } from "node:child_process";
import { resolve } from "node:path";
import { inject } from "vitest";
import { newProject } from "../support/project.ts";

/** A project with a job.yaml, and the built program to run in its folder. */
export async function withCommandLine(keys = {}) {
  const project = await newProject(keys);
  project.write("job.yaml", JSON.stringify(project.keys));
  const outside = Object.entries(process.env).filter(([name]) => !/^(KEYTRAIL|TEMPORAL)_/.test(name));
  const env = {
    ...Object.fromEntries(outside),
    DATABASE_URL: project.url,
    TEMPORAL_ADDRESS: inject("temporalAddress"),
  };
  const node = (args, more = {}) =>
    new Promise((done) => {
      execFile(process.execPath, args, { cwd: project.folder, env: { ...env, ...more } }, (error, stdout, stderr) =>
        done({ code: error ? error.code : 0, lines: stdout.trimEnd().split("\n"), stderr }),
      );
    });
  const keytrail = (command, more = {}) => node([resolve("dist/cli/main.js"), ...command.split(" ")], more);
  return { project, keytrail };
}
