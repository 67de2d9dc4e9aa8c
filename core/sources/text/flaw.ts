/** Bytes that are not text. `before` is the good text ahead of them in their chunk, from which the line is counted. */
export class Flaw extends Error {
  readonly before: Uint8Array;

  constructor(before: Uint8Array, message: string) {
    super(message);
    this.before = before;
  }
}

/** Turns a file's chunks into UTF-8, each of whole characters. After the last chunk it is called with none. */
export type Decode = (chunk?: Buffer) => Buffer;
