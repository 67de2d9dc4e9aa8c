import { defineConfig } from "vitest/config";
import { common, SERVICES } from "../../vitest.config.ts";

export default defineConfig({
  test: {
    ...common,
    include: SERVICES,
    maxWorkers: 3,
    globalSetup: [...common.globalSetup, "test/services/s3-server.ts"],
    setupFiles: "test/services/aws-settings.ts",
  },
});
