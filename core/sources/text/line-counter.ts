const LF = 0x0a;
const CR = 0x0d;

/** Counts lines that end in LF, CR or both, over any number of pieces. */
export class LineCounter {
  line = 1;
  private afterReturn = false;

  pass(bytes: Uint8Array, start = 0, end: number = bytes.length): void {
    let { line, afterReturn } = this;
    for (let at = start; at < end; at++) {
      const byte = bytes[at];
      if (byte === CR || (byte === LF && !afterReturn)) line++;
      afterReturn = byte === CR;
    }
    this.line = line;
    this.afterReturn = afterReturn;
  }
}
