import { indexOfColumn } from "../../column-name.ts";
import type { Engine } from "../../engine/engine.ts";
import { InputError } from "../../errors.ts";
import { LIMITS } from "../../limits.ts";
import { listed, quoted } from "../../wording.ts";
import { matchesIn } from "../grid/find-header.ts";
import { type Filled, namedOnly, type Reader } from "../reader.ts";
import { RowBatch } from "../row-batch.ts";
import { RowWriter } from "../row-writer.ts";
import type { ColumnPick, SourceRequest } from "../source.ts";
import type { SourceFile } from "../source-file.ts";
import { SourceText } from "../text/source-text.ts";
import { JsonColumns } from "./json-columns.ts";
import { type JsonVisitor, readJsonRows } from "./json-rows.ts";
import { CLOSE_OBJECT, type JsonScanner, OPEN_ARRAY, OPEN_OBJECT, QUOTE } from "./json-scanner.ts";

/** Thrown where what might have been an object around the rows turns out to be a row. */
const NOT_A_WRAPPER = Symbol("not a wrapper");

interface Survey {
  readonly columns: JsonColumns;
  /** The key under which one object holds the rows. */
  readonly wrapper: string | undefined;
  /** No two rows start on one line, so a line can name a row. */
  readonly hasLines: boolean;
}

/** A key may first appear in the last row, so the file is read twice: for its columns, then for its values. */
export async function openJson(engine: Engine, request: SourceRequest, file: SourceFile): Promise<Reader> {
  const text = new SourceText(file, request);
  const place = `${request.label}, line`;
  const { columns, wrapper, hasLines } = await survey(text, request, await findWrapper(text, request, file));
  const unit = hasLines ? "line" : "row";

  async function fill(table: string, picks: readonly ColumnPick[]): Promise<Filled> {
    const isPicked = columns.names.map((_, column) => picks.some((pick) => pick.column === column));
    const { isAscii } = await RowBatch.fill(engine, table, picks, (batch) => {
      const writer = new RowWriter(batch, `${request.label}, ${unit}`);
      const seenIn = new Float64Array(columns.names.length);
      let attempt = 0;
      let rows = 0;
      const row: JsonVisitor["row"] = (scanner, { bytes }) => {
        writer.startRow(hasLines ? scanner.line : rows + 1);
        attempt++;
        for (let column = -1; scanner.hasItem(CLOSE_OBJECT, column < 0); ) {
          column = columns.read(scanner, bytes, column + 1);
          if (isPicked[column] && seenIn[column] === attempt) {
            writer.row.problem = `has the key ${quoted(columns.names[column] as string)} twice`;
          }
          seenIn[column] = attempt;
          readValue(scanner, bytes, column, isPicked[column] ? writer : undefined);
        }
        rows++;
        writer.endRow();
      };
      return readJsonRows(text.chunks(), place, { row, ...within(wrapper) });
    });
    return { isAscii, warnings: text.warnings };
  }

  return namedOnly(request, { unit, columns: columns.names, fill });
}

function within(wrapper: string | undefined): Pick<JsonVisitor, "member"> {
  return wrapper === undefined ? {} : { member: (key, isRows) => isRows && key === wrapper };
}

function readValue(scanner: JsonScanner, bytes: Buffer, cell: number, writer?: RowWriter): void {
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

function readKeys(scanner: JsonScanner, bytes: Buffer, columns: JsonColumns): void {
  for (let column = -1; scanner.hasItem(CLOSE_OBJECT, column < 0); ) {
    column = columns.read(scanner, bytes, column + 1);
    readValue(scanner, bytes, column);
  }
}

async function survey(text: SourceText, { label }: SourceRequest, wrapper: string | undefined): Promise<Survey> {
  const columns = new JsonColumns(`${label}, line`);
  let hasLines = true;
  let lastLine = 0;
  const row: JsonVisitor["row"] = (scanner, { bytes }) => {
    const { line } = scanner;
    readKeys(scanner, bytes, columns);
    hasLines &&= line > lastLine;
    lastLine = line;
  };
  await readJsonRows(text.chunks(), `${label}, line`, { row, ...within(wrapper) });
  return { columns, wrapper, hasLines };
}

/** As in `{"count": 2, "data": [...]}`: the file is one object, and an array in it has more of the job's columns. */
async function findWrapper(
  text: SourceText,
  { label, source, expected }: SourceRequest,
  file: SourceFile,
): Promise<string | undefined> {
  if (source.format === "jsonl" || !/^\s*\{/.test((await text.head()).toString("utf8", 0, 4096))) return undefined;
  const place = `${label}, line`;
  const keys: string[] = [];
  const arrays = new Map<string, JsonColumns>();
  let current = new JsonColumns(place);
  try {
    await readJsonRows(text.chunks(), place, {
      row: (scanner, { bytes }) => readKeys(scanner, bytes, current),
      member(key, isRows) {
        if (indexOfColumn(expected, key) >= 0 && !keys.includes(key)) keys.push(key);
        current = new JsonColumns(place);
        if (isRows) arrays.set(key, current);
        return isRows;
      },
      afterWrapper() {
        throw NOT_A_WRAPPER;
      },
    });
  } catch (error) {
    // A row's own array may hold anything, and reading it as a row meets a true fault again, unless it is too long for one.
    if (error === NOT_A_WRAPPER || (error instanceof InputError && file.size <= LIMITS.rowBytes)) return undefined;
    if (error instanceof InputError && keys.length > 0) return undefined;
    throw error;
  }
  const found = [...arrays].map(([key, { names }]) => ({ key, names, matches: matchesIn(names, expected) }));
  const most = Math.max(0, ...found.map(({ matches }) => matches));
  const candidates = found.filter(
    ({ matches, names }) => matches === most && (names.length > 0 || found.every((other) => other.names.length === 0)),
  );
  if (candidates.length === 0 || (keys.length > 0 && keys.length >= most)) return undefined;
  if (candidates.length === 1 || candidates[0]?.names.length === 0) return candidates[0]?.key;
  throw new InputError(
    `${label}: the rows may be under any of ${listed(candidates.map(({ key }) => quoted(key)))}.\nWrite the one array that holds them to a file of its own.`,
  );
}
