import { damaged } from "../refusals.ts";
import type { RowSink } from "../row.ts";
import { RowWriter } from "../row-writer.ts";
import { CellText } from "./cell-text.ts";
import { numberText, shownResult } from "./number-format.ts";
import type { Sheet, Workbook } from "./workbook.ts";
import { type Name, nameAt, nameOf, type XmlHandler, XmlScanner } from "./xml-scanner.ts";

const [ROW, CELL, FORMULA, REFERENCE, STYLE, TYPE] = ["row", "c", "f", "r", "s", "t"].map(nameOf) as [
  Name,
  Name,
  Name,
  Name,
  Name,
  Name,
];
const [SHARED, NUMBER, BOOLEAN, DATE, FORMULA_TEXT] = ["s", "n", "b", "d", "str"].map(nameOf) as [
  Name,
  Name,
  Name,
  Name,
  Name,
];
const MOST_COLUMNS = 16_384;

export interface SheetOptions {
  /** Rows that are passed over. */
  readonly skipRows: number;
  /** The cells that must have a value if they have a formula. */
  readonly needed?: readonly number[];
}

export async function readSheet(workbook: Workbook, sheet: Sheet, sink: RowSink, options: SheetOptions): Promise<void> {
  try {
    await new XmlScanner(workbook.label, new SheetRows(workbook, sink, options)).read(workbook.zip.read(sheet.part));
    sink.flush();
  } finally {
    workbook.strings.release();
  }
}

class SheetRows implements XmlHandler {
  private readonly workbook: Workbook;
  private readonly options: SheetOptions;
  private readonly writer: RowWriter;
  private readonly value: CellText;
  private line = 0;
  private cell = -1;
  private type: Name = NUMBER;
  private style = 0;
  private hasFormula = false;

  constructor(workbook: Workbook, sink: RowSink, options: SheetOptions) {
    this.workbook = workbook;
    this.options = options;
    this.writer = new RowWriter(sink, `${workbook.label}, row`);
    this.value = new CellText(() => `${workbook.label}, row ${this.line}`);
  }

  open(name: Name, tag: XmlScanner): void {
    if (name === CELL) {
      this.cell = tag.parsed(REFERENCE, columnAt) ?? this.cell + 1;
      if (this.cell < 0 || this.cell >= MOST_COLUMNS) throw this.damage("a cell lies outside the sheet");
      this.type = tag.parsed(TYPE, nameAt) ?? NUMBER;
      this.style = tag.parsed(STYLE, integerAt) ?? 0;
      this.hasFormula = false;
      this.value.clear();
    } else if (name === ROW) {
      const line = Math.max(tag.parsed(REFERENCE, integerAt) || 0, this.line + 1);
      // A sheet leaves its empty rows out, but a gap is a sign of where a title ends.
      if (line > this.line + 1 && this.line > this.options.skipRows) {
        this.writer.startRow(line - 1);
        this.writer.endRow();
      }
      this.line = line;
      this.cell = -1;
      this.writer.startRow(line);
    } else if (name === FORMULA) this.hasFormula = true;
    else this.value.open(name);
  }

  text(bytes: Buffer, start: number, end: number, isRaw: boolean): void {
    this.value.text(bytes, start, end, isRaw);
  }

  close(name: Name): boolean {
    this.value.close(name);
    if (name === CELL) this.setCell();
    return name !== ROW || this.line <= this.options.skipRows || this.writer.endRow();
  }

  private setCell(): void {
    const { writer, value, cell, type } = this;
    const { strings, formats, epoch } = this.workbook;
    if (value.size === 0) {
      const isUnworked = this.hasFormula && !(type === FORMULA_TEXT && value.isPresent);
      if (isUnworked && this.options.needed?.includes(cell)) {
        writer.row.problem = `has a formula in column ${cell + 1} with no saved result, which saving it in a spreadsheet gives`;
      }
    } else if (type === SHARED) {
      if (!strings.setCell(writer, cell, integerAt(value.bytes, 0, value.size)))
        throw this.damage("a cell's text is missing");
    } else if (type === NUMBER) {
      const format = formats[this.style];
      if (format === undefined && isPlainInteger(value)) writer.setBytes(cell, value.bytes, 0, value.size, true);
      else {
        const stored = this.hasFormula ? shownResult(value.toString()) : value.toString();
        writer.setText(cell, numberText(stored, format, epoch), true);
      }
    } else if (type === BOOLEAN) writer.setText(cell, String(/^(1|true)$/i.test(value.toString())), true);
    else if (type === DATE) writer.setText(cell, isoText(value.toString(), formats[this.style]?.kind === "date"), true);
    else writer.setBytes(cell, value.bytes, 0, value.size);
  }

  private damage(detail: string): Error {
    return damaged(`${this.workbook.label}, row ${this.line}`, "workbook", detail);
  }
}

function isPlainInteger({ bytes, size }: CellText): boolean {
  return integerAt(bytes, 0, size) >= 0 && (size === 1 || bytes[0] !== 0x30);
}

/** NaN unless there are only digits. */
function integerAt(bytes: Buffer, start: number, end: number): number {
  let value = 0;
  for (let at = start; at < end; at++) {
    const digit = (bytes[at] as number) - 0x30;
    value = digit >= 0 && digit <= 9 ? value * 10 + digit : Number.NaN;
  }
  return value;
}

/** The column of a reference such as `AB12`. */
function columnAt(bytes: Buffer, start: number, end: number): number {
  let column = 0;
  for (let at = start; at < end && (bytes[at] as number) >= 0x41; at++)
    column = column * 26 + ((bytes[at] as number) & 0x1f);
  return column - 1;
}

function isoText(stored: string, isDate: boolean): string {
  const text = stored.replace("T", " ").replace(/(?:\.0+|(\.\d*[1-9])0*)?Z?$/, "$1");
  return isDate ? text.replace(/ 00:00:00$/, "") : text;
}
