import { type FileHandle, open } from "node:fs/promises";
import { RecordBatch, RecordBatchReader } from "apache-arrow";

/** The format's name and its padding, which the schema follows. */
const MAGIC_BYTES = 8;

/**
 * The batches of a file that `writeArrow` wrote; one empty batch, for the schema, if it has no rows.
 * Two buffers take turns, one being read into while the other is used: a batch is valid only until the next is asked for.
 */
export async function* batchesOf(file: string): AsyncGenerator<RecordBatch> {
  const handle = await open(file);
  try {
    const reader = await (await RecordBatchReader.from(handle)).open({ autoDestroy: false });
    const blocks = reader.isFile() ? [...(reader.footer?.recordBatches() ?? [])] : [];
    const spans = blocks.map(({ offset, metaDataLength, bodyLength }) => ({
      offset,
      length: metaDataLength + bodyLength,
    }));
    if (spans[0] === undefined) {
      yield new RecordBatch(reader.schema, undefined);
      return;
    }
    const schemaBytes = spans[0].offset - MAGIC_BYTES;
    const size = schemaBytes + spans.reduce((largest, { length }) => Math.max(largest, length), 0);
    const buffers = spans.slice(0, 2).map(() => new Uint8Array(size));
    for (const buffer of buffers) await readFully(handle, buffer.subarray(0, schemaBytes), MAGIC_BYTES);

    // The schema and one batch are a stream, which the library reads in place.
    const streamOf = async (index: number): Promise<Uint8Array | undefined> => {
      const span = spans[index];
      const stream = span && buffers[index % 2]?.subarray(0, schemaBytes + span.length);
      if (stream) await readFully(handle, stream.subarray(schemaBytes), span.offset);
      return stream;
    };
    for (let index = 0, stream = await streamOf(0); stream !== undefined; ) {
      const next = streamOf(++index);
      next.catch(() => undefined);
      yield* RecordBatchReader.from(stream);
      stream = await next;
    }
  } finally {
    await handle.close();
  }
}

async function readFully(handle: FileHandle, into: Uint8Array, position: number): Promise<void> {
  const { bytesRead } = await handle.read(into, 0, into.length, position);
  if (bytesRead === into.length) return;
  if (bytesRead === 0) throw new Error("An Arrow file was cut short while it was read.");
  await readFully(handle, into.subarray(bytesRead), position + bytesRead);
}
