import type { Engine } from "../engine/engine.ts";

/** Every stage makes a file for each pair of partitions, so more would cost more than they gain. */
const MOST_PARTITIONS = 64;

/**
 * One partition while the loaded input leaves an engine room to compare it; past that, as many as make each a seventh
 * of an engine's memory.
 */
export async function partitionsFor(engine: Engine, memoryBytes: number): Promise<number> {
  const { bytes } = await engine.one<{ bytes: number }>(
    "select sum(memory_usage_bytes + temporary_storage_bytes) as bytes from duckdb_memory()",
  );
  return bytes <= memoryBytes / 2 ? 1 : Math.min(MOST_PARTITIONS, Math.ceil(bytes / (memoryBytes / 7)));
}
