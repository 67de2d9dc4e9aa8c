import type { Engine } from "../engine/engine.ts";
import type { ColumnPick, SourceRequest } from "./source.ts";
import type { SourceFile } from "./source-file.ts";

/** What each format provides. Typing, NFC and the checks that all formats share come after it, in `finish-rows.ts`. */
export interface Reader {
  readonly unit: "line" | "row";
  readonly columns: readonly string[];
  /** The file is written as it is where the decimal mark is a comma, so `1.234` may be a thousand and more. */
  readonly suggestsDecimalComma?: boolean;
  /** Creates `table` with `line`, `problem` and the text of each pick, named by `rawColumn`. */
  fill(table: string, picks: readonly ColumnPick[]): Promise<Filled>;
}

export interface Filled {
  /**
   * What the reader has made sure of, and nothing need check again.
   * `trimmed`: no outer space, empty text, NUL or row over the limit. `ascii`: that, and no text that NFC could change.
   */
  readonly proved: "nothing" | "trimmed" | "ascii";
  readonly warnings: readonly string[];
}

export type OpenReader = (engine: Engine, request: SourceRequest, file: SourceFile) => Promise<Reader>;

export function rawColumn(pick: number): string {
  return `c${pick}`;
}

export function createRawTable(engine: Engine, table: string, picks: number): Promise<void> {
  const columns = Array.from({ length: picks }, (_, pick) => `, ${rawColumn(pick)} varchar`);
  return engine.run(`create table ${table} (line bigint, problem varchar${columns.join("")})`);
}
