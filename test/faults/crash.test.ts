import { join } from "node:path";
import { expect, onTestFinished, test } from "vitest";
import { readRecord } from "../../worker/embedded/server-record.ts";
import { newSite } from "../support/site.ts";

test("a new ledger gives no id twice after the embedded PostgreSQL crashes", async () => {
  const site = await newSite();
  onTestFinished(site.close);
  site.env.DATABASE_URL = "";
  await site.serve();
  const keytrail = await site.connect();
  const load = async (job: string) => {
    site.job(job);
    site.night(job, "2024-01-01", ["1,A"]);
    return (await keytrail.run({ job, date: "2024-01-01" })).status;
  };
  await load("first");
  await load("second");
  const { server } = await readRecord(join(site.env.KEYTRAIL_HOME, "postgres"));
  process.kill(server.pid, "SIGQUIT");
  expect(await load("third")).toBe("applied");
});
