import { defineConfig } from "vitest/config";
import { common } from "../../vitest.config.ts";

/** The tests that need a server besides PostgreSQL and Temporal: S3 and PgBouncer. */
export default defineConfig({
  test: {
    ...common,
    include: ["test/services/**/*.test.ts"],
    globalSetup: [...common.globalSetup, "test/services/s3-server.ts"],
    setupFiles: "test/services/aws-settings.ts",
  },
});
