// Adds to test/fixtures/releases a small database that this release wrote, for later releases to open.
// It needs a build, pg_dump, and DATABASE_URL naming an empty database.
import { execFileSync } from "node:child_process";
import { cpSync, mkdirSync, mkdtempSync, readFileSync, rmSync, writeFileSync } from "node:fs";
import { tmpdir } from "node:os";
import { join, resolve } from "node:path";

const { version } = JSON.parse(readFileSync("package.json", "utf8"));
const release = `test/fixtures/releases/${version}`;
mkdirSync(release);

const env = { ...process.env, KEYTRAIL_HOME: mkdtempSync(join(tmpdir(), "keytrail-dump-")) };
const keytrail = (...args) =>
  execFileSync(process.execPath, [resolve("dist/cli/main.js"), ...args], { env, encoding: "utf8" });
for (const job of ["customers", "products"]) {
  const file = `examples/${job}.yaml`;
  const load = (date) => keytrail("run", file, "--date", date);
  const keepExport = (name) => writeFileSync(`${release}/${job}.${name}.csv`, keytrail("export", file, "--raw"));
  load("2024-01-01");
  load("2024-01-02");
  keytrail("undo", file);
  load("2024-01-03");
  keepExport("before-late-night");
  load("2024-01-02");
  keepExport("stored");
  cpSync(file, `${release}/${job}.yaml`);
}
cpSync("examples/in/2024-01-01", `${release}/in/2024-01-04`, { recursive: true });

const dump = execFileSync("pg_dump", ["--no-owner", "--no-privileges", "--inserts", env.DATABASE_URL], {
  encoding: "utf8",
});
// Comments, psql's own commands and settings that only some servers know would tie the dump to one client and server.
const portable = dump.split("\n").filter((line) => line !== "" && !/^(--|\\|SET )/.test(line));
writeFileSync(`${release}/database.sql`, `${portable.join("\n")}\n`);
rmSync(env.KEYTRAIL_HOME, { recursive: true });
