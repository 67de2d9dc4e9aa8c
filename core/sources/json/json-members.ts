import type { RowWriter } from "../row-writer.ts";
import type { JsonColumns } from "./json-columns.ts";
import { CLOSE_OBJECT, type JsonScanner, OPEN_ARRAY, OPEN_OBJECT, QUOTE } from "./json-scanner.ts";

export function readValue(scanner: JsonScanner, bytes: Buffer, cell: number, writer?: RowWriter): void {
  const first = scanner.peek();
  if (first === QUOTE) {
    scanner.string();
    if (scanner.isEscaped) writer?.setText(cell, scanner.text());
    else writer?.setBytes(cell, bytes, scanner.start, scanner.end);
  } else if (first === OPEN_OBJECT || first === OPEN_ARRAY) {
    const json = scanner.value();
    writer?.setText(cell, json);
  } else if (scanner.word()) writer?.setBytes(cell, bytes, scanner.start, scanner.end, true);
}

export function readKeys(scanner: JsonScanner, bytes: Buffer, columns: JsonColumns): void {
  for (let column = -1; scanner.hasItem(CLOSE_OBJECT, column < 0); ) {
    column = columns.read(scanner, bytes, column + 1);
    readValue(scanner, bytes, column);
  }
}
