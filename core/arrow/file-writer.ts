import type { FileHandle } from "node:fs/promises";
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
import { ColumnBuilder } from "./column-builder.ts";
import { type BridgeType, VECTOR_ROWS } from "./layout.ts";

export interface BridgeColumn {
  readonly name: string;
  readonly type: BridgeType;
}

/** Keeps what the Arrow writer emits, so that we choose when to wait for the disk. */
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
  readonly columns: readonly ColumnBuilder[];
  private readonly handle: FileHandle;
  private readonly schema: Schema;
  private readonly batchRows: number;
  private readonly batchBytes: number;
  private readonly pending = new Pending();
  private readonly writer = new StandardFileWriter();
  private rows = 0;

  constructor(handle: FileHandle, columns: readonly BridgeColumn[], batchBytes: number) {
    this.handle = handle;
    this.batchBytes = batchBytes;
    this.batchRows = Math.max(VECTOR_ROWS, Math.min(65_536, Math.floor(batchBytes / columns.length / 8)));
    this.columns = columns.map(({ type }) => new ColumnBuilder(type, this.batchRows + VECTOR_ROWS));
    this.schema = new Schema(columns.map(({ name, type }) => new Field(name, type.arrow, true)));
    this.writer.reset(this.pending, this.schema);
  }

  /** To be called once every column has had `rows` more rows. */
  async added(rows: number): Promise<void> {
    this.rows += rows;
    const bytes = this.columns.reduce((sum, column) => sum + column.usedBytes, 0);
    if (this.rows >= this.batchRows || bytes >= this.batchBytes) await this.writeBatch();
  }

  async finish(): Promise<void> {
    if (this.rows > 0) await this.writeBatch();
    this.writer.finish();
    await this.drain();
  }

  private async writeBatch(): Promise<void> {
    const children = this.columns.map((column) => column.data());
    const rows = makeData({ type: new Struct(this.schema.fields), length: this.rows, nullCount: 0, children });
    this.writer.write(new RecordBatch(this.schema, rows));
    await this.drain();
    for (const column of this.columns) column.clear();
    this.rows = 0;
  }

  private async drain(): Promise<void> {
    const pieces = this.pending.pieces.splice(0);
    const { bytesWritten } = await this.handle.writev(pieces);
    // A disk that fills up first cuts a write short; only the next write gives the error.
    const wanted = pieces.reduce((sum, piece) => sum + piece.length, 0);
    if (bytesWritten < wanted) await this.handle.writeFile(Buffer.concat(pieces).subarray(bytesWritten));
  }
}
