import { availableParallelism, cpus, loadavg, machine, totalmem, type } from "node:os";
import { version as duckdbVersion } from "@duckdb/node-api";
import { withTemporal } from "./temporal.js";

const LOAD_AT_START = loadavg()[0];
const SETTINGS = ["shared_buffers", "work_mem", "wal_level", "max_wal_size", "fsync", "synchronous_commit"];

/** The hardware and the versions that a table's figures belong to, as a Markdown list. */
export async function describeMachine({ database, temporal }, contenders) {
  const [{ server_version: postgres, ...settings }] = await database.all(
    `select ${["server_version", ...SETTINGS].map((name) => `current_setting('${name}') as ${name}`)}`,
  );
  const { serverVersion } = await withTemporal(temporal, (client) => client.workflowService.getSystemInfo({}));
  const versions = [`Node ${process.versions.node}`, `DuckDB ${duckdbVersion().slice(1)}`, `Temporal ${serverVersion}`];
  return [
    `- Hardware: ${availableParallelism()} cores (${cpus()[0].model}), ${Math.round(totalmem() / 2 ** 30)} GiB, ` +
      `${type()} ${machine()}; load average ${LOAD_AT_START.toFixed(1)} at the start.`,
    `- Versions: ${[...new Set(contenders.map(({ version }) => version)), ...versions].join(", ")}.`,
    `- PostgreSQL ${postgres.split(" ")[0]}, C locale: ${SETTINGS.map((name) => `${name} ${settings[name]}`).join(", ")}.`,
  ].join("\n");
}
