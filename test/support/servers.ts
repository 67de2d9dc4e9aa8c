import { mkdtemp, rm } from "node:fs/promises";
import { tmpdir } from "node:os";
import { join } from "node:path";
import { joinPostgres } from "../../worker/embedded/postgres.ts";
import { joinTemporal } from "../../worker/embedded/temporal.ts";
import { query } from "./query.ts";

/** Gives the tests embedded servers in a temporary home, or those that the TEST_* variables name. */
export default async function startServers(project) {
  const { TEST_DATABASE_URL, TEST_TEMPORAL_ADDRESS, TEST_TEMPORAL_UI_URL } = process.env;
  const home = await mkdtemp(join(tmpdir(), "keytrail-servers-"));
  const notify = (message) => console.error(message);
  const joins = await Promise.allSettled([
    TEST_DATABASE_URL ? { url: TEST_DATABASE_URL } : joinPostgres(home, notify),
    TEST_TEMPORAL_ADDRESS
      ? { address: TEST_TEMPORAL_ADDRESS, uiUrl: TEST_TEMPORAL_UI_URL }
      : joinTemporal(home, notify),
  ]);
  const stop = async () => {
    await Promise.all(joins.map(({ value }) => value?.leave?.()));
    await rm(home, { recursive: true, force: true });
  };
  const failure = joins.find(({ status }) => status === "rejected");
  if (failure) {
    await stop();
    throw failure.reason;
  }

  const [postgres, temporal] = joins.map(({ value }) => value);
  // The tests make hundreds of databases, none of which must outlive a power cut.
  if (!TEST_DATABASE_URL)
    for (const sql of ["alter system set fsync = off", "select pg_reload_conf()"]) await query(postgres.url, sql);
  project.provide("postgresUrl", postgres.url);
  project.provide("temporalAddress", temporal.address);
  project.provide("temporalUiUrl", temporal.uiUrl);
  return stop;
}
