import { writeFileSync } from "node:fs";
import { join } from "node:path";
import { expect, test } from "vitest";
import { openStore } from "../../core/store/open-store.ts";
import { newFolder } from "../support/engine.ts";
import { newRun, put, testStore } from "./store-contract.ts";

testStore(() => join(newFolder(), "store"));

test("a failure names the store", async () => {
  const place = join(newFolder(), "file");
  writeFileSync(place, "");
  await expect(put(await openStore(place), `${newRun()}/a.json`, "")).rejects.toThrow(`The store ${place} failed`);
});

test("an address of another kind is not taken for a folder", async () => {
  await expect(openStore("gs://bucket/runs")).rejects.toThrow("KEYTRAIL_STORE starts with gs://");
});
