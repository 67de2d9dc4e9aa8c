import { type FileHandle, open } from "node:fs/promises";
import duckdb from "@duckdb/node-bindings";
import type { Engine } from "../engine/engine.ts";
import { ArrowFileWriter, type BridgeColumn } from "./file-writer.ts";
import { typeFromDuckDb, VECTOR_ROWS } from "./layout.ts";
import { VectorReader } from "./vector-reader.ts";

const BUFFERED_BYTES = 64 * 1024 * 1024;
const LARGEST_BATCH = 8 * 1024 * 1024;
const EVERY_ROW = Uint16Array.from({ length: VECTOR_ROWS }, (_, row) => row);

/**
 * Writes a table or view, in its order, to Arrow IPC files, and returns each file's number of rows.
 * `fileOf` is SQL for the index of a row's file. A view is evaluated twice, so a costly one should be a table.
 */
export async function writeArrow(
  engine: Engine,
  relation: string,
  files: readonly string[],
  fileOf = "0",
): Promise<number[]> {
  const expected = await engine.count(relation);
  const handles: FileHandle[] = [];
  const statement = await duckdb.prepare(engine.native, `select (${fileOf})::integer, * from ${relation}`);
  try {
    const result = await duckdb.execute_prepared_streaming(statement);
    for (const file of files) handles.push(await open(file, "w"));
    const rows = await pour(result, handles, engine.signal);
    // The binding ends a stream that fails as if it were complete. Running it again unstreamed raises the error.
    if (rows.reduce((sum, count) => sum + count) !== expected) {
      await engine.run(`create or replace temp table unstreamed as from ${relation}`);
      throw new Error(`DuckDB stopped before the last row of ${relation}.`);
    }
    return rows;
  } finally {
    duckdb.destroy_prepare_sync(statement);
    await Promise.all(handles.map((handle) => handle.close()));
  }
}

async function pour(result: duckdb.Result, handles: readonly FileHandle[], signal: AbortSignal): Promise<number[]> {
  const columns = Array.from({ length: duckdb.column_count(result) - 1 }, (_, index): BridgeColumn => {
    const name = duckdb.column_name(result, index + 1);
    return { name, type: typeFromDuckDb(duckdb.column_type(result, index + 1), name) };
  });
  const batchBytes = Math.min(LARGEST_BATCH, BUFFERED_BYTES / handles.length);
  const files = handles.map((handle) => ({
    writer: new ArrowFileWriter(handle, columns, batchBytes),
    selection: EVERY_ROW.slice(),
    selected: 0,
    rows: 0,
  }));
  const vector = new VectorReader();
  let chunk = await duckdb.fetch_chunk(result);
  while (chunk !== null && duckdb.data_chunk_get_size(chunk) > 0) {
    signal.throwIfAborted();
    // DuckDB makes the next chunk while this one is copied.
    const next = duckdb.fetch_chunk(result);
    try {
      select(chunk, files);
      for (const [index, { type }] of columns.entries()) {
        vector.read(duckdb.data_chunk_get_vector(chunk, index + 1), type, duckdb.data_chunk_get_size(chunk));
        for (const file of files) file.writer.columns[index]?.add(vector, file.selection.subarray(0, file.selected));
      }
      // Frees the chunk's strings now, and not when the garbage collector next comes by.
      duckdb.data_chunk_reset(chunk);
      for (const file of files) {
        file.rows += file.selected;
        await file.writer.added(file.selected);
      }
    } finally {
      chunk = await next;
    }
  }
  for (const { writer } of files) await writer.finish();
  return files.map(({ rows }) => rows);
}

interface Selection {
  readonly selection: Uint16Array;
  selected: number;
}

/** Lists for each file the rows of the chunk that go to it. */
function select(chunk: duckdb.DataChunk, files: readonly Selection[]): void {
  const rows = duckdb.data_chunk_get_size(chunk);
  for (const file of files) file.selected = files.length === 1 ? rows : 0;
  if (files.length === 1) return;
  const bytes = duckdb.vector_get_data(duckdb.data_chunk_get_vector(chunk, 0), rows * 4);
  const indexes = new DataView(bytes.buffer, bytes.byteOffset);
  for (let row = 0; row < rows; row++) {
    const file = files[indexes.getInt32(row * 4, true)] as Selection;
    file.selection[file.selected++] = row;
  }
}
