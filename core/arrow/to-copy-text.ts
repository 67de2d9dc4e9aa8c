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

/** Pieces fit in a socket's buffer, so PostgreSQL reads one while the next is made. */
const PIECE_ROWS = 2048;

/** A batch of text columns in the text format of PostgreSQL's COPY. */
export function* toCopyText(batch: RecordBatch): Generator<Uint8Array> {
  const columns = batch.data.children.map(textColumn);
  for (let first = 0; first < batch.numRows; first += PIECE_ROWS) {
    yield copyLines(columns, first, Math.min(first + PIECE_ROWS, batch.numRows));
  }
}

function copyLines(columns: readonly TextColumn[], first: number, end: number): Uint8Array {
  const roomFor = ({ offsets, plain }: TextColumn): number =>
    ((offsets[end] as number) - (offsets[first] as number)) * (plain ? 1 : 2) + 3 * (end - first);
  const out = Bytes.allocate(columns.reduce((sum, column) => sum + roomFor(column), 0));
  const target = out.array;
  let at = 0;
  for (let row = first; row < end; row++) {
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
