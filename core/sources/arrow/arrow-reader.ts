import { isUtf8 } from "node:buffer";
import { open } from "node:fs/promises";
import { setImmediate } from "node:timers/promises";
import {
  CompressionType,
  compressionRegistry,
  type Data,
  DataType,
  type RecordBatch,
  RecordBatchReader,
  type Schema,
} from "apache-arrow";
import { decompress as unzstd } from "fzstd";
import { decompressFrameSync } from "lz4-napi";
import { bitAt } from "../../arrow/layout.ts";
import type { Engine } from "../../engine/engine.ts";
import { InputError, KeytrailError } from "../../errors.ts";
import { isOutOfRoom } from "../../worded-error.ts";
import { messageOf, printable, quoted } from "../../wording.ts";
import { type Filled, namedOnly, type Reader } from "../reader.ts";
import { damaged } from "../refusals.ts";
import { RowBatch } from "../row-batch.ts";
import { RowWriter } from "../row-writer.ts";
import type { ColumnPick, SourceRequest } from "../source.ts";
import type { SourceFile } from "../source-file.ts";
import { isExact, textsOf } from "./arrow-text.ts";

const CELLS_BETWEEN_PAUSES = 32 * 1024;
/** The end of the file format, and of the stream format. Without it, whole batches may be missing. */
const ENDING = /(ARROW1|\xff{4}\0{4})$/;

/** Each copy starts a buffer of its own, as typed arrays must be aligned. */
compressionRegistry.set(CompressionType.ZSTD, { decode: (bytes) => new Uint8Array(unzstd(bytes)) });
compressionRegistry.set(CompressionType.LZ4_FRAME, {
  decode: (bytes) => new Uint8Array(decompressFrameSync(Buffer.from(bytes))),
});

export async function openArrow(engine: Engine, request: SourceRequest, file: SourceFile): Promise<Reader> {
  const { label } = request;
  if (!ENDING.test((await file.read(Math.max(0, file.size - 8), 8)).toString("latin1"))) {
    throw damaged(label, "Arrow file", "its end is missing");
  }
  const { fields } = await withBatches(file, async (schema) => schema);

  async function fill(table: string, picks: readonly ColumnPick[]): Promise<Filled> {
    const columns = [...new Set(picks.map(({ column }) => column))];
    const rowsBetweenPauses = Math.ceil(CELLS_BETWEEN_PAUSES / (columns.length + 1));
    const written = await RowBatch.fill(engine, table, picks, (sink) =>
      withBatches(file, async (_, batches) => {
        const writer = new RowWriter(sink, `${label}, row`);
        let line = 0;
        for await (const batch of batches) {
          // For a file with no batch, the library makes up one that has no columns.
          if (batch.numRows === 0) continue;
          const setters = columns.map((column) => {
            const setter = setterOf(writer, column, batch.data.children[column] as Data);
            if (setter) return setter;
            const { name, type } = fields[column] as Schema["fields"][number];
            throw new InputError(
              `${label}: column ${quoted(name)} has the type ${printable(String(type))}, which has no text.\nWrite it as a string.`,
            );
          });
          for (let index = 0; index < batch.numRows; index++) {
            if (line % rowsBetweenPauses === 0) await setImmediate(undefined, { signal: engine.signal });
            writer.startRow(++line);
            for (const set of setters) set(index);
            writer.endRow();
          }
        }
      }),
    );
    return { file: written, warnings: [] };
  }

  return namedOnly(request, { unit: "row", columns: fields.map(({ name }) => name), fill });
}

async function withBatches<Result>(
  file: SourceFile,
  read: (schema: Schema, batches: AsyncIterable<RecordBatch>) => Promise<Result>,
): Promise<Result> {
  const handle = await open(file.path);
  try {
    const reader = await (await RecordBatchReader.from(handle)).open({ autoDestroy: false });
    if (!reader.schema) throw new Error("it has no schema");
    return await read(reader.schema, reader);
  } catch (error) {
    // The library has no error class of its own, so its errors are known as those that are nobody else's.
    const isScratchFailure = (error as NodeJS.ErrnoException).syscall === "write" || isOutOfRoom(error);
    const isOthers = error instanceof KeytrailError || isScratchFailure || /AbortError/.test(String(error));
    throw isOthers ? error : damaged(file.label, "Arrow file", printable(messageOf(error)));
  } finally {
    await handle.close();
  }
}

function setterOf(writer: RowWriter, cell: number, data: Data): ((index: number) => void) | undefined {
  if (DataType.isUtf8(data.type) || DataType.isLargeUtf8(data.type)) return stringSetter(writer, cell, data);
  const textAt = textsOf(data);
  const exact = isExact(data.type);
  return textAt && ((index) => writer.setText(cell, textAt(index) ?? "", exact));
}

/** Strings are copied as bytes. The library checks neither them nor their offsets. */
function stringSetter(writer: RowWriter, cell: number, data: Data): (index: number) => void {
  const offsets = data.valueOffsets;
  const bytes = Buffer.from(
    data.values.buffer,
    data.values.byteOffset,
    Math.min(data.values.length, Number(offsets[data.length] ?? 0)),
  );
  if (!isUtf8(bytes)) throw new RangeError("a string is not UTF-8");
  const present = data.nullCount > 0 ? data.nullBitmap : undefined;
  const hasNul = bytes.includes(0);
  const isBoundary = (at: number): boolean =>
    at === bytes.length || (at < bytes.length && ((bytes[at] as number) & 0xc0) !== 0x80);
  return (index) => {
    if (present && bitAt(present, index) === 0) return;
    const start = Number(offsets[index]);
    const end = Number(offsets[index + 1]);
    if (!(start >= 0 && start <= end && isBoundary(start) && isBoundary(end)))
      throw new RangeError("a string lies outside its buffer");
    if (hasNul) writer.setText(cell, bytes.toString("utf8", start, end));
    else writer.setBytes(cell, bytes, start, end);
  };
}
