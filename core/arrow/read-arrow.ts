import duckdb from "@duckdb/node-bindings";
import type { Data, RecordBatch } from "apache-arrow";
import type { Engine } from "../engine/engine.ts";
import { identifier } from "../sql.ts";
import { batchesOf } from "./batches-of.ts";
import { type BridgeType, bitAt, typeFromArrow, VECTOR_ROWS } from "./layout.ts";
import { TableFiller } from "./table-filler.ts";

/** Appends a file that `writeArrow` wrote to a table, which is created if need be. */
export async function readArrow(engine: Engine, file: string, table: string): Promise<void> {
  const batches = batchesOf(file);
  try {
    let batch: RecordBatch | undefined = (await batches.next()).value;
    const columns = (batch as RecordBatch).schema.fields.map(({ name, type }) => ({
      name,
      type: typeFromArrow(type, name),
    }));
    const definitions = columns.map(({ name, type }) => `${identifier(name)} ${type.sql}`);
    await engine.run(`create table if not exists ${identifier(table)} (${definitions.join(", ")})`);
    await TableFiller.fill(engine, table, async (filler) => {
      for (; batch !== undefined; batch = (await batches.next()).value) {
        engine.signal.throwIfAborted();
        for (let first = 0; first < batch.numRows; first += VECTOR_ROWS) {
          const rows = Math.min(VECTOR_ROWS, batch.numRows - first);
          for (const [column, { type }] of columns.entries()) {
            setColumn(filler, column, type, batch.data.children[column] as Data, first, rows);
          }
          filler.append(rows);
        }
      }
    });
  } finally {
    await batches.return(undefined);
  }
}

function setColumn(
  filler: TableFiller,
  column: number,
  type: BridgeType,
  data: Data,
  first: number,
  rows: number,
): void {
  const present = data.nullCount > 0 ? data.nullBitmap.subarray(first / 8) : null;
  const values = new Uint8Array(data.values.buffer, data.values.byteOffset, data.values.byteLength);
  if (type.id === duckdb.Type.VARCHAR) {
    const starts: Int32Array = data.valueOffsets.subarray(first, first + rows + 1);
    const text = filler.share(values.subarray(starts[0], starts[rows]));
    filler.setText(column, text, { starts, ends: starts.subarray(1), base: starts[0] }, rows, present);
  } else if (type.id === duckdb.Type.BOOLEAN) {
    const booleans = Uint8Array.from({ length: rows }, (_, row) => bitAt(values, first + row));
    filler.setValues(column, booleans, present);
  } else {
    filler.setValues(column, values.subarray(first * type.width, (first + rows) * type.width), present);
  }
}
