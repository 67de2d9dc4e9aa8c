import { isUtf8 } from "node:buffer";

const NOTHING: Buffer = Buffer.alloc(0);

/** Cuts chunks between characters: the start of one that a chunk leaves unfinished is held for the next. */
export function wholeCharacters(): (chunk?: Buffer) => Buffer {
  let held = NOTHING;
  return (chunk) => {
    if (chunk === undefined) return held;
    const bytes = held.length > 0 ? Buffer.concat([held, chunk]) : chunk;
    let lead = bytes.length - 1;
    while (lead > 0 && lead > bytes.length - 4 && ((bytes[lead] as number) & 0xc0) === 0x80) lead--;
    const end = lead >= 0 && lead + widthOf(bytes[lead] as number) > bytes.length ? lead : bytes.length;
    held = bytes.subarray(end);
    return bytes.subarray(0, end);
  };
}

/** The place of the first byte that is not UTF-8, or -1. */
export function firstInvalid(bytes: Buffer): number {
  if (isUtf8(bytes)) return -1;
  const mended = Buffer.from(bytes.toString());
  return bytes.findIndex((byte, at) => byte !== mended[at] || at === bytes.length - 1);
}

function widthOf(lead: number): number {
  return lead < 0xc0 ? 1 : lead < 0xe0 ? 2 : lead < 0xf0 ? 3 : 4;
}
