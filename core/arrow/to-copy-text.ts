import type { Data, RecordBatch } from "apache-arrow";
import { Bytes, copyText } from "./bytes.ts";
import { bitAt } from "./layout.ts";

const [TAB, LINE_FEED, RETURN, BACKSLASH] = [9, 10, 13, 92] as const;
const ESCAPES = new Uint8Array(256);
ESCAPES[TAB] = "t".charCodeAt(0);
ESCAPES[LINE_FEED] = "n".charCodeAt(0);
ESCAPES[RETURN] = "r".charCodeAt(0);
ESCAPES[BACKSLASH] = BACKSLASH;

interface TextColumn {
  readonly bytes: Bytes;
  readonly offsets: Int32Array;
  readonly present: Uint8Array | null;
  readonly plain: boolean;
}

/** A batch of text columns in the text format of PostgreSQL's COPY. */
export function toCopyText(batch: RecordBatch): Uint8Array {
  const rows = batch.numRows;
  const columns = batch.data.children.map(textColumn);
  const room = columns.reduce((sum, { bytes, plain }) => sum + bytes.array.length * (plain ? 1 : 2) + 3 * rows, 0);
  const out = Bytes.allocate(room);
  const target = out.array;
  let at = 0;
  for (let row = 0; row < rows; row++) {
    for (let index = 0; index < columns.length; index++) {
      const { bytes, offsets, present, plain } = columns[index] as TextColumn;
      const start = offsets[row] as number;
      const length = (offsets[row + 1] as number) - start;
      if (present !== null && !bitAt(present, row)) {
        target[at++] = BACKSLASH;
        target[at++] = 0x4e;
      } else if (plain) {
        copyText(bytes, start, length, out, at);
        at += length;
      } else at = copyEscaped(bytes.array, start, length, target, at);
      target[at++] = TAB;
    }
    target[at - 1] = LINE_FEED;
  }
  return target.subarray(0, at);
}

function textColumn({ values, valueOffsets, nullCount, nullBitmap }: Data): TextColumn {
  const buffer = Buffer.from(values.buffer, values.byteOffset, values.byteLength);
  return {
    bytes: new Bytes(new Uint8Array(values.buffer, values.byteOffset, values.byteLength)),
    offsets: valueOffsets,
    present: nullCount > 0 ? nullBitmap : null,
    plain: ![TAB, LINE_FEED, RETURN, BACKSLASH].some((special) => buffer.includes(special)),
  };
}

function copyEscaped(from: Uint8Array, start: number, length: number, to: Uint8Array, first: number): number {
  let at = first;
  for (let index = start; index < start + length; index++) {
    const byte = from[index] as number;
    const escaped = ESCAPES[byte] as number;
    if (escaped !== 0) to[at++] = BACKSLASH;
    to[at++] = escaped || byte;
  }
  return at;
}
