// Installs and builds whatever is missing or out of date, so that `npm start` and `npm test` work on a fresh clone.
// It runs before anything is installed, and so may use only Node itself.
import { execSync } from "node:child_process";
import { readdirSync, statSync } from "node:fs";
import { join } from "node:path";
import { fileURLToPath } from "node:url";

const root = fileURLToPath(new URL("..", import.meta.url));
const SOURCES = ["activities", "cli", "client", "core", "worker", "workflows"];

const changedAt = (path) => statSync(join(root, path), { throwIfNoEntry: false })?.mtimeMs ?? 0;

function run(message, command) {
  console.error(message);
  execSync(command, { cwd: root, stdio: ["ignore", 2, 2] });
}

try {
  if (changedAt("node_modules/.package-lock.json") < changedAt("package-lock.json")) {
    run(
      "Installing the dependencies, once.",
      "npm ci --include=dev --ignore-scripts --no-audit --no-fund --loglevel=error",
    );
  }
  const files = SOURCES.flatMap((folder) => [
    folder,
    ...readdirSync(join(root, folder), { recursive: true }).map((name) => join(folder, name)),
  ]);
  if (changedAt("dist/workflow-bundle.cjs") < Math.max(...[...files, "package-lock.json"].map(changedAt))) {
    run("Building.", "node scripts/build.js");
  }
} catch {
  // The command has said what went wrong.
  process.exit(1);
}
