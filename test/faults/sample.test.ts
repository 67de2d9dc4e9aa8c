import { join } from "node:path";
import { afterAll, beforeAll, expect, test } from "vitest";
import { faultyNight } from "../../bench/faults/faults.js";
import { openLane } from "../../bench/faults/lane.js";
import { dateOf, writeJobs, writeNight } from "../../bench/faults/nights.js";
import { seeded } from "../../bench/faults/random.js";
import { newDatabase } from "../support/database.ts";
import { newSite, type Site } from "../support/site.ts";

const KINDS = [
  "connection cut in COPY",
  "connection cut before the commit",
  "connection cut during the commit",
  "connection cut after the commit",
  "Arrow file deleted",
  "Arrow file cut short",
  "worker killed in upsert",
];
const job = "products";
type Lane = Awaited<ReturnType<typeof openLane>>;
let site: Site;
let clean: Lane;
let faulty: Lane;
let night = 0;

beforeAll(async () => {
  site = await newSite();
  writeJobs(site.jobs);
  const place = { jobs: site.jobs, temporalAddress: site.env.TEMPORAL_ADDRESS };
  const open = async (name) => openLane({ ...place, home: join(site.root, name), databaseUrl: await newDatabase() });
  [clean, faulty] = await Promise.all([open("clean"), open("faulty")]);
});
afterAll(async () => {
  await Promise.all([clean.close(), faulty.close()]);
  await site.close();
});

test.each(KINDS)("%s: the table equals a clean run's, and the ledger has the night once", async (kind) => {
  // A fault can come too late for the run to meet it, and is then tried on the next night.
  for (let struck = false; !struck; night++) {
    const date = dateOf(night);
    writeNight(site.jobs, job, night, 3000);
    await clean.run(job, date);
    const expected = await clean.stateOf(job, date);
    expect(expected.applied).toHaveLength(1);
    ({ struck } = await faultyNight(kind, { lane: faulty, job, date, random: seeded(night) }, expected));
  }
});
