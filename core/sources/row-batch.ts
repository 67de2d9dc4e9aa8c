import { isAscii } from "node:buffer";
import { VECTOR_ROWS } from "../arrow/layout.ts";
import { TableFiller } from "../arrow/table-filler.ts";
import type { Engine } from "../engine/engine.ts";
import { createRawTable, type Filled } from "./reader.ts";
import type { Row, RowSink } from "./row.ts";
import type { ColumnPick } from "./source.ts";

interface BatchColumn {
  readonly cell: number;
  readonly isTyped: boolean;
  readonly starts: Int32Array;
  readonly ends: Int32Array;
}

const NO_ROWS = new Uint8Array(VECTOR_ROWS / 8);

/** Gathers the picked cells of rows, and hands them to DuckDB a vector at a time, with no string or object for each. */
export class RowBatch implements RowSink {
  private readonly filler: TableFiller;
  private readonly columns: readonly BatchColumn[];
  private readonly lines = new Uint32Array(2 * VECTOR_ROWS);
  private problems = new Map<number, string>();
  private bytes: Buffer = Buffer.alloc(0);
  private first = 0;
  private last = 0;
  private rows = 0;
  private ascii = true;

  private constructor(filler: TableFiller, picks: readonly ColumnPick[]) {
    this.filler = filler;
    this.columns = picks.map(({ column, type }) => ({
      cell: column,
      isTyped: type.kind !== "text",
      starts: new Int32Array(VECTOR_ROWS),
      ends: new Int32Array(VECTOR_ROWS),
    }));
  }

  /** Creates a raw table from the rows that `read` adds. A pick's `column` is its cell in those rows. */
  static async fill(
    engine: Engine,
    table: string,
    picks: readonly ColumnPick[],
    read: (batch: RowBatch) => Promise<void>,
  ): Promise<Pick<Filled, "isAscii">> {
    await createRawTable(engine, table, picks.length);
    let ascii = true;
    await TableFiller.fill(engine, table, async (filler) => {
      const batch = new RowBatch(filler, picks);
      await read(batch);
      batch.flush();
      ascii = batch.ascii;
    });
    return { isAscii: ascii };
  }

  take(row: Row): boolean {
    if (row.bytes !== this.bytes) {
      this.flush();
      this.bytes = row.bytes;
    }
    const { columns, rows } = this;
    let { first, last } = this;
    for (let index = 0; index < columns.length; index++) {
      const { cell, isTyped, starts, ends } = columns[index] as BatchColumn;
      if (row.isEmpty(cell)) {
        starts[rows] = -1;
        continue;
      }
      const start = isTyped ? row.markedStart(cell) : (row.starts[cell] as number);
      const end = row.ends[cell] as number;
      starts[rows] = start;
      ends[rows] = end;
      if (start < first || last === 0) first = start;
      if (end > last) last = end;
    }
    this.first = first;
    this.last = last;
    this.lines[2 * rows] = row.line;
    this.lines[2 * rows + 1] = row.line / 2 ** 32;
    if (row.problem !== undefined) this.problems.set(rows, row.problem);
    if (++this.rows === VECTOR_ROWS) this.flush();
    return true;
  }

  flush(): void {
    const { filler, rows, first } = this;
    if (rows === 0) return;
    filler.setValues(0, new Uint8Array(this.lines.buffer, 0, 8 * rows), null);
    this.setProblems();
    const bytes = this.bytes.subarray(first, this.last);
    this.ascii &&= isAscii(bytes);
    const text = filler.share(bytes);
    for (const [index, { starts, ends }] of this.columns.entries()) {
      for (let row = 0; row < rows; row++) if (starts[row] === -1) starts[row] = ends[row] = first;
      filler.setText(index + 2, text, { starts, ends, base: first }, rows);
    }
    filler.append(rows);
    this.rows = this.first = this.last = 0;
  }

  private setProblems(): void {
    const { filler, rows, problems } = this;
    if (problems.size === 0) {
      filler.setValues(1, NO_ROWS.subarray(0, 0), NO_ROWS);
      return;
    }
    const starts = new Int32Array(rows + 1);
    for (let row = 0; row < rows; row++) {
      starts[row + 1] = (starts[row] as number) + Buffer.byteLength(problems.get(row) ?? "");
    }
    const text = filler.share(Buffer.from([...problems.values()].join("")));
    filler.setText(1, text, { starts, ends: starts.subarray(1) }, rows);
    this.problems = new Map();
  }
}
