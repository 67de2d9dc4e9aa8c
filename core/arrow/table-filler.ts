import duckdb from "@duckdb/node-bindings";
import type { Engine } from "../engine/engine.ts";
import { INLINE_BYTES, STRING_BYTES, VECTOR_ROWS } from "./layout.ts";

/** Bytes that DuckDB holds a copy of, at a known address, until the next `append`. */
export interface SharedText {
  readonly view: DataView;
  readonly address: number;
}

/**
 * Fills an existing DuckDB table, up to VECTOR_ROWS rows at a time, from bytes: `share` the text, set every column,
 * `append`. A vector's strings are written whole, as pointers into the shared copy, so no call is made per value.
 */
export class TableFiller {
  private readonly appender: duckdb.Appender;
  private readonly chunk: duckdb.DataChunk;
  private readonly shelf = duckdb.create_data_chunk([duckdb.create_logical_type(duckdb.Type.BLOB)]);
  private readonly strings = new Int32Array((VECTOR_ROWS * STRING_BYTES) / 4);
  private readonly validity = new Uint8Array(VECTOR_ROWS / 8);

  private constructor(appender: duckdb.Appender) {
    this.appender = appender;
    const columns = duckdb.appender_column_count(appender);
    this.chunk = duckdb.create_data_chunk(
      Array.from({ length: columns }, (_, column) => duckdb.appender_column_type(appender, column)),
    );
  }

  /** Runs `fill`, and leaves the table with all its rows. */
  static async fill(engine: Engine, table: string, fill: (filler: TableFiller) => Promise<void>): Promise<void> {
    const appender = duckdb.appender_create(engine.native, null, table);
    try {
      await fill(new TableFiller(appender));
    } catch (error) {
      duckdb.appender_clear(appender);
      throw error;
    } finally {
      duckdb.appender_close_sync(appender);
    }
  }

  /** Hands DuckDB the bytes that the next rows' texts lie in. The texts must be valid UTF-8: it is not checked. */
  share(bytes: Uint8Array): SharedText {
    const view = new DataView(bytes.buffer, bytes.byteOffset, bytes.length);
    if (bytes.length <= INLINE_BYTES) return { view, address: 0 };
    const shelf = duckdb.data_chunk_get_vector(this.shelf, 0);
    duckdb.vector_assign_string_element_len(shelf, 0, bytes);
    const entry = duckdb.vector_get_data(shelf, STRING_BYTES);
    return { view, address: Number(new DataView(entry.buffer, entry.byteOffset).getBigUint64(8, true)) };
  }

  /**
   * Sets a text column. Row `i` is the bytes from `starts[i] - base` to `ends[i] - base`.
   * Without `present`, an empty text is null.
   */
  setText(column: number, text: SharedText, spans: Spans, rows: number, present?: Uint8Array | null): void {
    const { strings, validity } = this;
    const { view, address } = text;
    const { starts, ends, base = 0 } = spans;
    const size = view.byteLength;
    let empties = 0;
    validity.fill(0xff);
    for (let row = 0, word = 0; row < rows; row++, word += 4) {
      const start = (starts[row] as number) - base;
      const length = (ends[row] as number) - base - start;
      // A span outside the text would make DuckDB read memory that is not ours.
      if (start < 0 || length < 0 || start + length > size) throw new RangeError("A text lies outside its buffer.");
      strings[word] = length;
      if (length > INLINE_BYTES) {
        const at = address + start;
        strings[word + 1] = view.getInt32(start, true);
        strings[word + 2] = at >>> 0;
        strings[word + 3] = at / 2 ** 32;
      } else if (start + INLINE_BYTES <= size) {
        strings[word + 1] = view.getInt32(start, true) & (WORD_MASKS[length + 8] as number);
        strings[word + 2] = view.getInt32(start + 4, true) & (WORD_MASKS[length + 4] as number);
        strings[word + 3] = view.getInt32(start + 8, true) & (WORD_MASKS[length] as number);
      } else {
        strings.fill(0, word + 1, word + 4);
        new Uint8Array(strings.buffer).set(new Uint8Array(view.buffer, view.byteOffset + start, length), word * 4 + 4);
      }
      if (length === 0) {
        validity[row >> 3] = (validity[row >> 3] as number) & ~(1 << (row & 7));
        empties++;
      }
    }
    const bytes = new Uint8Array(strings.buffer, 0, rows * STRING_BYTES);
    this.setValues(column, bytes, present === undefined ? (empties > 0 ? validity : null) : present);
  }

  /** Sets a column from values that are laid out as DuckDB's. `present` has a bit a row, or is null for no nulls. */
  setValues(column: number, values: Uint8Array, present: Uint8Array | null): void {
    const vector = duckdb.data_chunk_get_vector(this.chunk, column);
    duckdb.copy_data_to_vector(vector, 0, values.buffer as ArrayBuffer, values.byteOffset, values.length);
    if (present === null) return;
    duckdb.vector_ensure_validity_writable(vector);
    const length = Math.min(present.length, VECTOR_ROWS / 8);
    duckdb.copy_data_to_vector_validity(vector, 0, present.buffer as ArrayBuffer, present.byteOffset, length);
  }

  append(rows: number): void {
    duckdb.data_chunk_set_size(this.chunk, rows);
    duckdb.append_data_chunk(this.appender, this.chunk);
    duckdb.data_chunk_reset(this.chunk);
    duckdb.data_chunk_reset(this.shelf);
  }
}

export interface Spans {
  readonly starts: Int32Array;
  readonly ends: Int32Array;
  readonly base?: number;
}

/** The mask for a word that holds `n` bytes of a text is at `n + 8`, for `n` from -8 to 12. */
const WORD_MASKS = Int32Array.from({ length: 21 }, (_, index) => 2 ** (8 * Math.min(Math.max(index - 8, 0), 4)) - 1);
