import { defineConfig } from "vitest/config";

export const common = { globalSetup: ["test/support/servers.ts"], testTimeout: 120_000, hookTimeout: 120_000 };

/** These start Temporal's runtime or servers in their own process, so each file needs a fresh one. */
const SYSTEM = "test/{client,faults,worker,workflows}/**/*.test.ts";
/** These need S3 or PgBouncer, or stop and break servers of their own. */
export const SERVICES = [
  "test/services/**/*.test.ts",
  "test/worker/embedded/{postgres,temporal}.test.ts",
  "test/faults/{crash,outages}.test.ts",
];
/** These play many runs each, against a model or through a long example. */
export const LONG = [
  "test/history/property/*.test.ts",
  "test/history/events/*.test.ts",
  "test/history/printed-types.test.ts",
  "test/link/{codes,property}.test.ts",
  "test/link/entities/{groups,ids}.test.ts",
  "test/commands/erase/*.test.ts",
  "test/commands/init/runs.test.ts",
  "test/commands/review/{details,queue}.test.ts",
  "test/run/{adoption,current-flag,damaged-input,moving-from-dbt,retention}.test.ts",
  "test/faults/sample.test.ts",
];
/** These have a configuration and a command of their own. */
const APART = [...SERVICES, ...LONG, "test/ui/**"];

const { globalSetup, ...limits } = common;

export default defineConfig({
  test: {
    globalSetup,
    // One more than two cores can keep busy, because some tests mostly wait.
    maxWorkers: 3,
    projects: [
      { test: { ...limits, name: "system", include: [SYSTEM], exclude: APART } },
      {
        test: { ...limits, name: "core", include: ["test/**/*.test.ts"], exclude: [SYSTEM, ...APART], isolate: false },
      },
    ],
  },
});
