import { InputError } from "../../errors.ts";
import { LIMITS } from "../../limits.ts";
import { rowTooLong } from "../refusals.ts";
import { MOST_CELLS, Row, type RowSink } from "../row.ts";
import { TextWindow } from "../text/text-window.ts";

const TAB = 0x09;
const LF = 0x0a;
const CR = 0x0d;
const END_OF_DOS_FILE = 0x1a;
const SPACE = 0x20;
const QUOTE = 0x22;
const NOT_ASCII = 0x80;
/** The window ends inside the row. */
const UNFINISHED = -1;
/** The field starts with a quote that turns out to be part of its text. */
const NOT_QUOTED = -2;

export interface Dialect {
  readonly label: string;
  readonly delimiter: string;
  /** Lines that are passed over whatever they hold. */
  readonly skipLines: number;
}

/** Splits delimited UTF-8 text into rows of spans. Line ends may be LF, CR or both, mixed. */
export class Tokenizer {
  /** The rows whose quotes run over lines that could each be a row. */
  readonly swallowing: number[] = [];
  private readonly dialect: Dialect;
  private readonly delimiter: Buffer;
  /** 1 for the bytes that may end a plain field. */
  private readonly stops = new Uint8Array(256);
  private readonly window = new TextWindow();
  private readonly row = new Row();
  /** The row's cells that hold doubled quotes. They are undone in place, so only once the row is whole. */
  private readonly escaped: number[] = [];
  private line = 1;
  /** The line breaks inside the row's quotes. */
  private breaks = 0;
  private isInQuotes = false;

  constructor(dialect: Dialect) {
    this.dialect = dialect;
    this.delimiter = Buffer.from(dialect.delimiter);
    for (const byte of [0, LF, CR, this.delimiter[0] as number]) this.stops[byte] = 1;
  }

  read(chunks: AsyncIterable<Buffer> | Iterable<Buffer>, sink: RowSink): Promise<void> {
    return this.window.slide(chunks, () => {
      const wantsMore = this.readRows(sink);
      sink.flush();
      return wantsMore;
    });
  }

  private readRows(sink: RowSink): boolean {
    const { window, row } = this;
    row.bytes = window.bytes;
    if (window.isLast && window.bytes[window.end - 1] === END_OF_DOS_FILE) window.bytes[--window.end] = 0;
    while (window.start < window.end) {
      const isSkipped = this.line <= this.dialect.skipLines;
      const end = isSkipped ? this.endOfLine() : this.readFields();
      if ((end === UNFINISHED ? window.end : end) - window.start > LIMITS.rowBytes) throw this.tooLong();
      const next = end === UNFINISHED ? UNFINISHED : this.pastLineEnd(end);
      if (next === UNFINISHED) return true;
      row.line = this.line;
      if (this.breaks > 0 && this.spansWholeRows(end)) this.swallowing.push(this.line);
      this.line += 1 + this.breaks;
      window.start = next;
      while (this.escaped.length > 0) this.undouble(this.escaped.pop() as number);
      if (!isSkipped && !sink.take(row)) return false;
    }
    return true;
  }

  private spansWholeRows(end: number): boolean {
    const { bytes, start } = this.window;
    let fields = 1;
    for (let at = start; at < end; at++) {
      const byte = bytes[at];
      if (byte === this.delimiter[0] && this.endsField(at)) {
        fields++;
        at += this.delimiter.length - 1;
      } else if (byte === LF || (byte === CR && bytes[at + 1] !== LF)) {
        if (fields !== this.row.count) return false;
        fields = 1;
      }
    }
    return fields > 1 && fields === this.row.count;
  }

  private endOfLine(): number {
    const { bytes, start, end } = this.window;
    let at = start;
    while (at < end && bytes[at] !== LF && bytes[at] !== CR) at++;
    return at;
  }

  private pastLineEnd(at: number): number {
    const { bytes, end, isLast } = this.window;
    if (bytes[at] === LF) return at + 1;
    if (at + 1 >= end) return isLast ? end : UNFINISHED;
    return bytes[at + 1] === LF ? at + 2 : at + 1;
  }

  /** Returns where the row's last field ends. */
  private readFields(): number {
    const { row, delimiter, stops } = this;
    const { bytes, start } = this.window;
    // Where two exports were joined, the second one's byte-order mark starts a line.
    let at = bytes[start] === 0xef && bytes[start + 1] === 0xbb && bytes[start + 2] === 0xbf ? start + 3 : start;
    this.breaks = 0;
    if (this.escaped.length > 0) this.escaped.length = 0;
    row.problem = undefined;
    const { starts, ends } = row;
    const separator = delimiter.length === 1 ? (delimiter[0] as number) : -1;
    for (let cell = 0; ; cell = Math.min(cell + 1, MOST_CELLS - 1)) {
      const first = bytes[at] as number;
      // A short cut for most fields: no quotes, nothing to trim, and another field after them.
      if (first > QUOTE && first < NOT_ASCII) {
        let stop = at;
        while (stops[bytes[stop] as number] === 0) stop++;
        const last = bytes[stop - 1] as number;
        if (bytes[stop] === separator && last > SPACE && last < NOT_ASCII) {
          starts[cell] = at;
          ends[cell] = stop;
          at = stop + 1;
          continue;
        }
      }
      let end = first <= QUOTE ? this.readQuoted(cell, at) : NOT_QUOTED;
      if (end === UNFINISHED) return UNFINISHED;
      if (end === NOT_QUOTED) {
        end = this.endOfPlain(at);
        row.set(cell, at, end);
      }
      if (bytes[end] !== delimiter[0]) {
        row.count = cell + 1;
        return end;
      }
      at = end + delimiter.length;
    }
  }

  private endOfPlain(start: number): number {
    const { stops } = this;
    const { bytes } = this.window;
    for (let at = start; ; at++) {
      while (stops[bytes[at] as number] === 0) at++;
      if (this.endsField(at)) return at;
    }
  }

  private endsField(at: number): boolean {
    const { delimiter } = this;
    const { bytes } = this.window;
    if (bytes[at] !== delimiter[0]) return this.stops[bytes[at] as number] === 1;
    for (let index = 1; index < delimiter.length; index++) if (bytes[at + index] !== delimiter[index]) return false;
    return true;
  }

  private pastBlanks(start: number): number {
    const { bytes } = this.window;
    let at = start;
    while ((bytes[at] === SPACE || bytes[at] === TAB) && !this.endsField(at)) at++;
    return at;
  }

  private readQuoted(cell: number, start: number): number {
    const { bytes, end, isLast } = this.window;
    const open = this.pastBlanks(start);
    if (bytes[open] !== QUOTE) return NOT_QUOTED;
    let breaks = 0;
    let isEscaped = false;
    let close = open + 1;
    for (; close < end; close++) {
      const byte = bytes[close] as number;
      if (byte > QUOTE) continue;
      if (byte === LF || (byte === CR && bytes[close + 1] !== LF)) breaks++;
      if (byte !== QUOTE) continue;
      if (bytes[close + 1] !== QUOTE) break;
      isEscaped = true;
      close++;
    }
    this.isInQuotes = close >= end;
    if (this.isInQuotes && isLast) throw this.unclosed("is never closed, so the file may be cut off");
    const after = this.isInQuotes ? end : this.pastBlanks(close + 1);
    if (after + this.delimiter.length > end && !isLast) return UNFINISHED;
    if (!this.endsField(after)) {
      // Such a quote may have swallowed any number of rows, so setting one aside would not be enough.
      if (breaks > 0) throw this.unclosed(`runs on to a stray quote on line ${this.line + this.breaks + breaks}`);
      this.judgeStrayQuotes(cell, open, close);
      return NOT_QUOTED;
    }
    this.row.set(cell, open + 1, close);
    this.breaks += breaks;
    if (isEscaped && this.escaped.at(-1) !== cell) this.escaped.push(cell);
    return after;
  }

  /** `"Big" Joe` can only be plain text. `"a "b" c"` was meant to be quoted, and there is no telling how. */
  private judgeStrayQuotes(cell: number, open: number, close: number): void {
    const { bytes } = this.window;
    const end = this.endOfPlain(open);
    if (end > close && !bytes.subarray(close + 1, end).includes(QUOTE)) return;
    this.row.problem ??= `has a quote inside quoted field ${cell + 1} that is not doubled`;
  }

  private undouble(cell: number): void {
    const { bytes, starts, ends } = this.row;
    let to = starts[cell] as number;
    for (let from = to; from < (ends[cell] as number); from++) {
      bytes[to++] = bytes[from] as number;
      if (bytes[from] === QUOTE) from++;
    }
    ends[cell] = to;
  }

  private unclosed(fact: string): InputError {
    return new InputError(
      `${this.dialect.label}, line ${this.line + this.breaks}: a quote opens here and ${fact}.\n` +
        "Close the quote, and double any quote inside a quoted field, or export the file again.",
    );
  }

  private tooLong(): InputError {
    const wayOut = this.isInQuotes ? "Close the quote that opens in it, or shorten the value." : undefined;
    return rowTooLong(`${this.dialect.label}, line ${this.line}`, wayOut);
  }
}
