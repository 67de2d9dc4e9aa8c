import { mkdir, mkdtemp, rm } from "node:fs/promises";
import { join } from "node:path";
import { DuckDBConnection, type DuckDBValue } from "@duckdb/node-api";
import duckdb from "@duckdb/node-bindings";

/** The rest of a step's memory is for Arrow batches and what is on its way to or from PostgreSQL. */
const DUCKDB_SHARE = 0.8;

export interface EngineSettings {
  /** What one step may use. Beyond its share of this, DuckDB spills to disk. */
  readonly memoryBytes: number;
  /** Where each engine makes its own scratch folder. */
  readonly scratchRoot: string;
}

/** One private DuckDB database, which lives as long as one step. */
export interface Engine {
  /** For the Arrow bridge, which works below the level of `@duckdb/node-api`. */
  readonly native: duckdb.Connection;
  /** A local folder for temporary files, removed with the engine. */
  readonly scratch: string;
  /** Aborted when the step is cancelled. Long loops must watch it, and yield so that heartbeats go out. */
  readonly signal: AbortSignal;
  run(sql: string, parameters?: DuckDBValue[]): Promise<void>;
  /** For small results only: samples, counts, and the rows that a message quotes. Integers come as numbers. */
  all<Row>(sql: string, parameters?: DuckDBValue[]): Promise<Row[]>;
  /** The one row of an aggregate. */
  one<Row>(sql: string, parameters?: DuckDBValue[]): Promise<Row>;
  /** `select count(*) from <from>`. */
  count(from: string): Promise<number>;
}

export async function withEngine<Result>(
  settings: EngineSettings,
  signal: AbortSignal,
  work: (engine: Engine) => Promise<Result>,
): Promise<Result> {
  await mkdir(settings.scratchRoot, { recursive: true, mode: 0o700 });
  const scratch = await mkdtemp(join(settings.scratchRoot, `${process.pid}-`));
  try {
    const database = await openDatabase(settings, scratch);
    const native = await duckdb.connect(database);
    const connection = new DuckDBConnection(native);
    const interrupt = (): void => connection.interrupt();
    signal.addEventListener("abort", interrupt);
    try {
      await connection.run("set TimeZone = 'UTC'; set Calendar = 'gregorian'");
      return await work(engineOn(connection, { native, scratch, signal }));
    } finally {
      signal.removeEventListener("abort", interrupt);
      // Ends a stream that was left unread. Closing would wait for it, and it for this thread to scan an Arrow file.
      await connection.run("select 1").catch(() => undefined);
      connection.closeSync();
      duckdb.close_sync(database);
    }
  } finally {
    await rm(scratch, { recursive: true, force: true });
  }
}

function openDatabase(settings: EngineSettings, scratch: string): Promise<duckdb.Database> {
  const config = duckdb.create_config();
  duckdb.set_config(config, "memory_limit", `${Math.floor(settings.memoryBytes * DUCKDB_SHARE)}B`);
  duckdb.set_config(config, "temp_directory", join(scratch, "spill"));
  duckdb.set_config(config, "autoinstall_known_extensions", "false");
  duckdb.set_config(config, "autoload_known_extensions", "false");
  return duckdb.open(":memory:", config);
}

function engineOn(connection: DuckDBConnection, parts: Pick<Engine, "native" | "scratch" | "signal">): Engine {
  const { signal } = parts;
  const engine: Engine = {
    ...parts,
    async run(sql: string, parameters?: DuckDBValue[]): Promise<void> {
      signal.throwIfAborted();
      await connection.run(sql, parameters);
    },
    async all<Row>(sql: string, parameters?: DuckDBValue[]): Promise<Row[]> {
      signal.throwIfAborted();
      return withNumbers((await connection.runAndReadAll(sql, parameters)).getRowObjectsJS()) as Row[];
    },
    async one<Row>(sql: string, parameters?: DuckDBValue[]): Promise<Row> {
      return (await engine.all<Row>(sql, parameters))[0] as Row;
    },
    async count(from: string): Promise<number> {
      return (await engine.one<{ count: number }>(`select count(*) as count from ${from}`)).count;
    },
  };
  return engine;
}

/** Counts go into JSON, which has no bigint. */
function withNumbers(value: unknown): unknown {
  if (typeof value === "bigint") return Number(value);
  if (Array.isArray(value)) return value.map(withNumbers);
  if (typeof value !== "object" || value === null || value.constructor !== Object) return value;
  return Object.fromEntries(Object.entries(value).map(([name, item]) => [name, withNumbers(item)]));
}
