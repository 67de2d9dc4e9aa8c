import { closeSync, openSync, writeFileSync, writevSync } from "node:fs";
import {
  AsyncByteQueue,
  Field,
  Message,
  makeData,
  RecordBatch,
  RecordBatchFileWriter,
  Schema,
  Struct,
} from "apache-arrow";
import type { Slice } from "./chunk.ts";
import { ColumnBuilder } from "./column-builder.ts";
import { type BridgeColumn, VECTOR_ROWS } from "./layout.ts";

export interface Written {
  readonly path: string;
  readonly rows: number;
  /** For each column, whether its text is all ASCII. */
  readonly isAscii: readonly boolean[];
}

/** Keeps what the Arrow writer emits, so that a batch goes to the disk in one call. */
class Pending extends AsyncByteQueue {
  readonly pieces: Uint8Array[] = [];

  override write(piece: Uint8Array): void {
    this.pieces.push(piece);
  }
}

/** The format puts the schema at the start as well as in the footer; the library leaves the first one out. */
class StandardFileWriter extends RecordBatchFileWriter {
  protected override _writeSchema(schema: Schema): this {
    return super._writeSchema(schema)._writeMessage(Message.from(schema));
  }
}

/** One Arrow IPC file, written in batches that are bounded by both rows and bytes. */
export class ArrowFileWriter {
  private readonly path: string;
  private readonly builders: readonly ColumnBuilder[];
  private readonly descriptor: number;
  private readonly schema: Schema;
  private readonly batchRows: number;
  private readonly batchBytes: number;
  private readonly pending = new Pending();
  private readonly writer = new StandardFileWriter();
  private rowsInBatch = 0;
  private rows = 0;

  constructor(path: string, columns: readonly BridgeColumn[], batchBytes: number) {
    this.path = path;
    this.batchBytes = batchBytes;
    this.batchRows = Math.max(VECTOR_ROWS, Math.min(65_536, Math.floor(batchBytes / columns.length / 8)));
    this.builders = columns.map(({ type }) => new ColumnBuilder(type, this.batchRows + VECTOR_ROWS));
    this.schema = new Schema(columns.map(({ name, type }) => new Field(name, type.arrow, true)));
    this.writer.reset(this.pending, this.schema);
    this.descriptor = openSync(path, "w");
  }

  /** Adds the rows of a chunk that `selection` lists. */
  add(slices: readonly Slice[], selection: Uint16Array): void {
    let bytes = 0;
    for (const [index, builder] of this.builders.entries()) {
      builder.add(slices[index] as Slice, selection);
      bytes += builder.usedBytes;
    }
    this.rowsInBatch += selection.length;
    if (this.rowsInBatch >= this.batchRows || bytes >= this.batchBytes) this.writeBatch();
  }

  finish(): Written {
    if (this.rowsInBatch > 0) this.writeBatch();
    this.writer.finish();
    this.drain();
    return { path: this.path, rows: this.rows, isAscii: this.builders.map(({ isAscii }) => isAscii) };
  }

  close(): void {
    closeSync(this.descriptor);
  }

  private writeBatch(): void {
    const children = this.builders.map((builder) => builder.data());
    const rows = makeData({ type: new Struct(this.schema.fields), length: this.rowsInBatch, nullCount: 0, children });
    this.writer.write(new RecordBatch(this.schema, rows));
    this.drain();
    for (const builder of this.builders) builder.clear();
    this.rows += this.rowsInBatch;
    this.rowsInBatch = 0;
  }

  private drain(): void {
    const pieces = this.pending.pieces.splice(0);
    const written = writevSync(this.descriptor, pieces);
    // A disk that fills up first cuts a write short; only the next write gives the error.
    const wanted = pieces.reduce((sum, piece) => sum + piece.length, 0);
    if (written < wanted) writeFileSync(this.descriptor, Buffer.concat(pieces).subarray(written));
  }
}
