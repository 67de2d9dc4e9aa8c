import { defineConfig } from "vitest/config";
import { common } from "../../vitest.config.ts";

/** The tests that need Chromium: the one on the PATH, or the program that CHROMIUM names. */
export default defineConfig({ test: { ...common, include: ["test/ui/**/*.test.ts"] } });
