import { columnIdentity } from "../../column-name.ts";
import { InputError } from "../../errors.ts";
import { counted } from "../../wording.ts";
import type { Row, RowSink } from "../row.ts";
import type { RowBatch } from "../row-batch.ts";
import type { Layout } from "./layout.ts";
import { TOTAL_WORDS, type TotalLine, totalLineOf } from "./total-line.ts";

const PREFIXES = 1 << 16;

/** A hash of a text's first bytes, whatever their case: it spares nearly every row the closer look. */
function prefixOf(bytes: Uint8Array, start: number, end: number): number {
  let hash = 0;
  for (let at = start; at < end && at < start + 5; at++) hash = hash * 31 + ((bytes[at] as number) | 0x20);
  return hash % PREFIXES;
}

/** Passes a grid's data rows on to a batch, and notes those that are not data. */
export class GridRows implements RowSink {
  /** The lines of headers and titles that came again. */
  readonly repeats: number[] = [];
  /** Rows that end an export and are worded as totals. They are in the batch, for the engine to judge. */
  readonly totals: TotalLine[] = [];
  /** The cells that have no name, and a value in some row. */
  readonly unnamed = new Set<number>();
  private readonly layout: Layout;
  private readonly batch: RowBatch;
  private readonly grid: { readonly place: string; readonly hasFields: boolean };
  private readonly blanks: readonly number[];
  private readonly names: readonly string[];
  private readonly titles: ReadonlySet<string>;
  private readonly notable = new Uint8Array(PREFIXES);
  private total: TotalLine | undefined;
  private exportStart = 0;

  constructor(layout: Layout, batch: RowBatch, grid: GridRows["grid"]) {
    this.layout = layout;
    this.batch = batch;
    this.grid = grid;
    this.names = layout.names.map(columnIdentity).filter(Boolean);
    this.blanks = layout.names.slice(0, layout.width).flatMap((name, cell) => (name === "" ? [cell] : []));
    this.titles = new Set(layout.titles.map(({ cells }) => JSON.stringify(cells.filter(Boolean))));
    const titles = layout.titles.map(({ cells }) => cells.find(Boolean) ?? "");
    for (const word of [...layout.names, ...titles, ...TOTAL_WORDS.flatMap((word) => [word, `${word}:`])]) {
      for (const spelling of [word, word.toUpperCase(), word.toLowerCase(), word.normalize("NFD")]) {
        const bytes = Buffer.from(spelling);
        this.notable[prefixOf(bytes, 0, bytes.length)] = 1;
      }
    }
  }

  take(row: Row): boolean {
    const first = row.firstFilled();
    if (row.line <= this.layout.headerEnd) return true;
    if (first < 0) return row.problem === undefined || this.batch.take(row);
    const problem = row.problem ?? (this.grid.hasFields ? this.wrongFields(row) : undefined);
    const isNotable = this.notable[prefixOf(row.bytes, row.starts[first] as number, row.ends[first] as number)] === 1;
    const cells = isNotable ? row.texts() : undefined;
    if (cells && this.isRepeat(cells, row.line)) {
      this.endExport();
      this.exportStart = row.line;
      this.repeats.push(row.line);
      return true;
    }
    const total = cells && totalLineOf(cells, row.line, this.exportStart);
    // Notes may follow a total; a row of data may not.
    if (total || (this.total && problem === undefined && row.firstFilled(first + 1) >= 0)) this.total = total;
    if (problem === undefined) this.noteUnnamed(row);
    row.problem = problem;
    return this.batch.take(row);
  }

  flush(): void {
    this.batch.flush();
  }

  endExport(): void {
    if (this.total) this.totals.push(this.total);
    this.total = undefined;
  }

  private wrongFields(row: Row): string | undefined {
    const { width, fields, names } = this.layout;
    const { count } = row;
    // Where rows end with a separator, a short row would look whole if its last field were taken for a value.
    const isUnpadded = count === width && !row.isEmpty(width - 1);
    if (count === fields || isUnpadded || (count === names.length && count > width)) {
      const stray = row.firstFilled(width);
      return stray < 0 ? undefined : `has a value in field ${stray + 1}, which the header does not name`;
    }
    const usual = count === names.length ? `the other rows have ${fields}` : `the header has ${names.length}`;
    return `has ${counted(count, "field")}, where ${usual}`;
  }

  private noteUnnamed(row: Row): void {
    for (const cell of this.blanks) if (!row.isEmpty(cell)) this.unnamed.add(cell);
    const stray = row.firstFilled(this.layout.width);
    if (stray >= 0) this.unnamed.add(stray);
  }

  private isRepeat(cells: readonly string[], line: number): boolean {
    const filled = cells.filter(Boolean);
    if (this.titles.has(JSON.stringify(filled))) return true;
    if (filled.length < this.names.length) return false;
    const names = filled.map(columnIdentity);
    if (!this.names.every((name) => names.includes(name))) return false;
    if (this.layout.names.every((name, cell) => columnIdentity(name) === columnIdentity(cells[cell] ?? "")))
      return true;
    if (this.names.length === 1) return false;
    throw new InputError(
      `${this.grid.place} ${line}: the header comes again, with its columns in another order.\n` +
        "Load the joined exports one at a time, or give them the same columns.",
    );
  }
}
