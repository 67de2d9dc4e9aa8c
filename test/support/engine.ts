import { mkdtempSync, rmSync } from "node:fs";
import { tmpdir } from "node:os";
import { join } from "node:path";
import { onTestFinished } from "vitest";
import { type Engine, withEngine } from "../../core/engine/engine.ts";

/** A new folder that is removed when the test ends. */
export function newFolder() {
  const folder = mkdtempSync(join(tmpdir(), "keytrail-test-"));
  onTestFinished(() => rmSync(folder, { recursive: true, force: true }));
  return folder;
}

export const engineSettings = {
  memoryBytes: 1e9,
  scratchRoot: join(tmpdir(), `keytrail-scratch-${process.getuid?.()}`),
};

export function inEngine<Result>(work: (engine: Engine) => Promise<Result>) {
  return withEngine(engineSettings, new AbortController().signal, work);
}
