import duckdb from "@duckdb/node-bindings";
import { Bytes } from "./bytes.ts";
import { type BridgeType, bitAt, INLINE_BYTES, STRING_BYTES, VECTOR_ROWS } from "./layout.ts";

/** Long strings this close in memory are fetched in one call. The gap is under a page, so it can be read. */
const LONGEST_GAP = 64;

/** One DuckDB vector, copied into JavaScript: value `i` is `lengths[i]` bytes at `starts[i]`. Reused for each. */
export class VectorReader {
  bytes: Bytes = Bytes.allocate(0);
  /** A bit a row, or null when no row is null. */
  present: Uint8Array | null = null;
  totalLength = 0;
  readonly starts = new Int32Array(VECTOR_ROWS);
  readonly lengths = new Int32Array(VECTOR_ROWS);

  read(vector: duckdb.Vector, type: BridgeType, rows: number): void {
    const values = duckdb.vector_get_data(vector, rows * type.width);
    this.present = duckdb.vector_get_validity(vector, Math.ceil(rows / 64) * 8);
    this.bytes = this.bytes.withRoom(values.length, 0);
    this.bytes.array.set(values);
    if (type.id === duckdb.Type.VARCHAR) this.readStrings(rows);
  }

  private readStrings(rows: number): void {
    const { starts, lengths, present } = this;
    // Stays valid if `bytes` grows: it is only read.
    const words = new Uint32Array(this.bytes.array.buffer, 0, rows * 4);
    let used = rows * STRING_BYTES;
    let total = 0;
    let runRow = -1;
    let runStart = 0;
    let runEnd = 0;
    for (let row = 0; row < rows; row++) {
      const length = present === null || bitAt(present, row) ? (words[row * 4] as number) : 0;
      lengths[row] = length;
      total += length;
      if (length <= INLINE_BYTES) {
        starts[row] = row * STRING_BYTES + 4;
        continue;
      }
      const address = (words[row * 4 + 2] as number) + (words[row * 4 + 3] as number) * 2 ** 32;
      if (runRow < 0 || address < runStart || address > runEnd + LONGEST_GAP) {
        used = this.fetchRun(words, runRow, runEnd - runStart, used);
        runRow = row;
        runStart = address;
        runEnd = address;
      }
      starts[row] = used + (address - runStart);
      runEnd = Math.max(runEnd, address + length);
    }
    this.fetchRun(words, runRow, runEnd - runStart, used);
    this.totalLength = total;
  }

  private fetchRun(words: Uint32Array, row: number, length: number, used: number): number {
    if (row < 0) return used;
    const run = duckdb.get_data_from_pointer(words.buffer as ArrayBuffer, row * STRING_BYTES + 8, length);
    this.bytes = this.bytes.withRoom(used + length, used);
    this.bytes.array.set(run, used);
    return used + length;
  }
}
