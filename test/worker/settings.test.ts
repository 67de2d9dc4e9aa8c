import { mkdirSync, writeFileSync } from "node:fs";
import { join, resolve } from "node:path";
import { afterEach, expect, test, vi } from "vitest";
import { Servers } from "../../worker/servers.ts";
import { readSettings } from "../../worker/settings.ts";
import { newFolder } from "../support/engine.ts";

vi.mock("../../worker/embedded/temporal.ts", () => ({ joinTemporal: async () => ({ address: "embedded" }) }));
afterEach(() => vi.unstubAllEnvs());

test("an empty variable is an unset one, and has the documented default", () => {
  for (const name of ["HOME", "STORE", "TASK_QUEUE", "MEMORY"]) vi.stubEnv(`KEYTRAIL_${name}`, "");
  expect(readSettings()).toMatchObject({
    home: resolve(".keytrail"),
    store: resolve(".keytrail/runs"),
    taskQueue: "keytrail",
    engine: { memoryBytes: 1e9 },
  });
});

test("the user's Temporal profile takes the place of the embedded server only when a variable names it", async () => {
  const home = newFolder();
  for (const folder of [".config/temporalio", "Library/Application Support/temporalio"]) {
    mkdirSync(join(home, folder), { recursive: true });
    writeFileSync(join(home, folder, "temporal.toml"), '[profile.default]\naddress = "profile"');
  }
  const variables = { HOME: home, XDG_CONFIG_HOME: join(home, ".config"), KEYTRAIL_HOME: join(home, "keytrail") };
  for (const [name, value] of Object.entries({ ...variables, TEMPORAL_ADDRESS: undefined })) vi.stubEnv(name, value);
  const address = async () => (await new Servers(() => undefined).temporal()).connection.address;
  expect(await address()).toBe("embedded");
  vi.stubEnv("TEMPORAL_PROFILE", "default");
  expect(await address()).toBe("profile");
});
