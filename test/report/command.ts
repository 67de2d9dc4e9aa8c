import { execFile } from "node:child_process";
import { join } from "node:path";
import { fileURLToPath } from "node:url";
import { stringify } from "yaml";

const MAIN = fileURLToPath(new URL("../../dist/cli/main.js", import.meta.url));

/** Runs the built program in a project's folder, where its job is job.yaml. */
export function keytrail(project, ...words: string[]): Promise<{ code: number; out: string; err: string }> {
  project.write("job.yaml", stringify(project.keys));
  const env = { ...process.env, DATABASE_URL: project.url, KEYTRAIL_HOME: join(project.folder, "home") };
  return new Promise((resolve) => {
    execFile(process.execPath, [MAIN, ...words], { cwd: project.folder, env }, (error, out, err) =>
      resolve({ code: error?.code ?? 0, out, err }),
    );
  });
}

export function linkNight(project, date: string, primary: string[], secondary: string[]) {
  project.write("p.csv", "id,textcode,name", ...primary);
  project.write("s.csv", "id,textcode,name", ...secondary);
  return project.run(date);
}
