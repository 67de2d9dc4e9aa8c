import type { Engine } from "../engine/engine.ts";
import { Bytes, copyText } from "./bytes.ts";
import { VECTOR_ROWS } from "./layout.ts";
import { TableFiller } from "./table-filler.ts";

const HEADER_BYTES = 19;
const ENOUGH_BYTES = 1024 * 1024;
/** PostgreSQL counts days from 2000, DuckDB from 1970. Both keep the largest integers for the infinities. */
const DAYS_TO_2000 = 10_957;
const INFINITY = 2 ** 31 - 1;

export type CopiedType = "varchar" | "date";
export type TakeBytes = (from: Bytes, start: number, length: number) => void;

/** Appends the output of a binary COPY, whose columns are `text` and `date`, to a table with such columns. */
export function fromBinaryCopy(
  engine: Engine,
  table: string,
  types: readonly CopiedType[],
  copy: (take: TakeBytes) => Promise<void>,
): Promise<void> {
  return TableFiller.fill(engine, table, async (filler) => {
    const rows = new CopiedRows(types);
    let bytes = Bytes.allocate(2 * ENOUGH_BYTES);
    let filled = 0;
    let read = HEADER_BYTES;
    const appendWholeRows = (): void => {
      for (let end = rows.scan(bytes.view, read, filled); end > read; end = rows.scan(bytes.view, read, filled)) {
        rows.appendTo(filler, bytes, read, end);
        read = end;
      }
      bytes.array.copyWithin(0, read, filled);
      filled -= read;
      read = 0;
    };
    await copy((from, start, length) => {
      bytes = bytes.withRoom(filled + length, filled);
      copyText(from, start, length, bytes, filled);
      filled += length;
      if (filled >= ENOUGH_BYTES) appendWholeRows();
    });
    appendWholeRows();
    if (filled !== 2 || bytes.view.getInt16(0) !== -1) throw new Error("COPY ended before its last row.");
  });
}

interface CopiedColumn {
  readonly type: CopiedType;
  readonly starts: Int32Array;
  readonly ends: Int32Array;
  readonly present: Uint8Array;
}

/** Where the fields of up to one vector of rows lie. A row is a field count, then each field's length and bytes. */
class CopiedRows {
  private readonly columns: readonly CopiedColumn[];
  private readonly days = new Int32Array(VECTOR_ROWS);
  private rows = 0;

  constructor(types: readonly CopiedType[]) {
    this.columns = types.map((type) => ({
      type,
      starts: new Int32Array(VECTOR_ROWS),
      ends: new Int32Array(VECTOR_ROWS),
      present: new Uint8Array(VECTOR_ROWS / 8),
    }));
  }

  /** Notes the whole rows from `first`, and returns where they end. */
  scan(view: DataView, first: number, limit: number): number {
    const { columns } = this;
    for (const { present } of columns) present.fill(0xff);
    let end = first;
    let row = 0;
    for (; row < VECTOR_ROWS && end + 2 < limit; row++) {
      let at = end + 2;
      let index = 0;
      for (; index < columns.length && at + 4 <= limit; index++) {
        const { starts, ends, present } = columns[index] as CopiedColumn;
        const length = view.getInt32(at);
        at += 4;
        starts[row] = at;
        if (length < 0) present[row >> 3] = (present[row >> 3] as number) & ~(1 << (row & 7));
        else at += length;
        ends[row] = at;
      }
      if (index < columns.length || at > limit) break;
      end = at;
    }
    this.rows = row;
    return end;
  }

  appendTo(filler: TableFiller, bytes: Bytes, first: number, end: number): void {
    const { rows, days } = this;
    const text = filler.share(bytes.array.subarray(first, end));
    for (const [index, { type, starts, ends, present }] of this.columns.entries()) {
      if (type === "varchar") {
        filler.setText(index, text, { starts, ends, base: first }, rows, present);
        continue;
      }
      for (let row = 0; row < rows; row++) {
        const day = bytes.view.getInt32(starts[row] as number);
        days[row] = Math.abs(day) >= INFINITY ? Math.sign(day) * INFINITY : day + DAYS_TO_2000;
      }
      filler.setValues(index, new Uint8Array(days.buffer, 0, rows * 4), present);
    }
    filler.append(rows);
  }
}
