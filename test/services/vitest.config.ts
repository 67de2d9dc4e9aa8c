import { defineConfig } from "vitest/config";
import base from "../../vitest.config.ts";

/** The tests that need a server besides PostgreSQL and Temporal: S3 and PgBouncer. */
export default defineConfig({
  test: {
    ...base.test,
    include: ["test/services/**/*.test.ts"],
    exclude: [],
    globalSetup: [...[base.test.globalSetup].flat(), "test/services/s3-server.ts"],
    setupFiles: "test/services/aws-settings.ts",
  },
});
