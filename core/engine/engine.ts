import { join } from "node:path";
import duckdb from "@duckdb/node-bindings";
import { queryRows } from "./query-rows.ts";
import { withScratch } from "./scratch.ts";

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
  /** For the Arrow bridge. */
  readonly native: duckdb.Connection;
  /** A local folder for temporary files, removed with the engine. */
  readonly scratch: string;
  /** Aborted when the step is cancelled. Long loops must watch it, and yield so that heartbeats go out. */
  readonly signal: AbortSignal;
  run(sql: string): Promise<void>;
  /** For small results only: samples, counts, and the rows that a message quotes. Values come as they are in JSON. */
  all<Row>(sql: string, parameters?: readonly string[]): Promise<Row[]>;
  /** The one row of an aggregate. */
  one<Row>(sql: string, parameters?: readonly string[]): Promise<Row>;
  /** `select count(*) from <from>`. */
  count(from: string): Promise<number>;
}

export function withEngine<Result>(
  settings: EngineSettings,
  signal: AbortSignal,
  work: (engine: Engine) => Promise<Result>,
): Promise<Result> {
  return withScratch(settings.scratchRoot, async (scratch) => {
    const database = await openDatabase(settings, scratch);
    const native = await duckdb.connect(database);
    const interrupt = (): void => duckdb.interrupt(native);
    signal.addEventListener("abort", interrupt);
    try {
      await duckdb.query(native, "set TimeZone = 'UTC'; set Calendar = 'gregorian'");
      return await work(engineOn({ native, scratch, signal }));
    } finally {
      signal.removeEventListener("abort", interrupt);
      // Ends a stream that was left unread. Closing would wait for it, and it for this thread to scan an Arrow file.
      await duckdb.query(native, "select 1").catch(() => undefined);
      duckdb.disconnect_sync(native);
      duckdb.close_sync(database);
    }
  });
}

function openDatabase(settings: EngineSettings, scratch: string): Promise<duckdb.Database> {
  const config = duckdb.create_config();
  duckdb.set_config(config, "memory_limit", `${Math.floor(settings.memoryBytes * DUCKDB_SHARE)}B`);
  duckdb.set_config(config, "temp_directory", join(scratch, "spill"));
  duckdb.set_config(config, "autoinstall_known_extensions", "false");
  duckdb.set_config(config, "autoload_known_extensions", "false");
  return duckdb.open(":memory:", config);
}

function engineOn(parts: Pick<Engine, "native" | "scratch" | "signal">): Engine {
  const { native, signal } = parts;
  const engine: Engine = {
    ...parts,
    async run(sql: string): Promise<void> {
      signal.throwIfAborted();
      await duckdb.query(native, sql);
    },
    async all<Row>(sql: string, parameters?: readonly string[]): Promise<Row[]> {
      signal.throwIfAborted();
      return (await queryRows(native, sql, parameters)) as Row[];
    },
    async one<Row>(sql: string, parameters?: readonly string[]): Promise<Row> {
      return (await engine.all<Row>(sql, parameters))[0] as Row;
    },
    async count(from: string): Promise<number> {
      return (await engine.one<{ count: number }>(`select count(*) as count from ${from}`)).count;
    },
  };
  return engine;
}

/** DuckDB keeps the order of an Arrow view's rows only by using one core, so a costly statement should waive it. */
export function inAnyOrder(statement: string): string {
  return `set preserve_insertion_order = false; ${statement}; reset preserve_insertion_order`;
}
