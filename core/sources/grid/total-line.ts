import type { Engine } from "../../engine/engine.ts";
import { unmarkedSql } from "../../values/exact.ts";
import { rawColumn } from "../reader.ts";
import type { ColumnPick } from "../source.ts";

export const TOTAL_WORDS = [
  ...["total", "totals", "grand total", "sum", "summe", "gesamt", "gesamtsumme", "gesamtergebnis", "totaal", "totale"],
  ...["total général", "total general", "total geral", "summa", "suma", "razem", "итого", "всего", "合计", "合計"],
];
const COUNT = String.raw`(?: (?:rows|records|count))?:? ?(?:\(?\d[\d,.]*(?: (?:rows?|records?|items?|lines?))?\)?)?`;
const LABEL = new RegExp(`^(?:${TOTAL_WORDS.join("|")})${COUNT}$`, "iu");
const AMOUNT = /^[-+(]?\p{Sc}? ?\d[\d.,'\s]*(e[-+]?\d+)?\)? ?[\p{Sc}%]?$|^-+$|^\d+ (rows?|records?|items?)$/iu;

/** A row that is worded as a total: the word, and nothing else but amounts. */
export interface TotalLine {
  readonly line: number;
  /** It sums the rows after this line. */
  readonly after: number;
  readonly labelCell: number;
  readonly cells: readonly string[];
}

export function totalLineOf(cells: readonly string[], line: number, after: number): TotalLine | undefined {
  const labelCell = cells.findIndex(Boolean);
  if (!LABEL.test(cells[labelCell] ?? "")) return undefined;
  const isAmounts = cells.slice(labelCell + 1).every((cell) => cell === "" || AMOUNT.test(cell));
  return isAmounts ? { line, after, labelCell, cells } : undefined;
}

/**
 * An id may be "Total", so the wording is not enough. The row must also be ragged, or hold a column's sum,
 * or lack a value that every other row has. A pick's `column` is its cell.
 */
export async function isTotal(
  engine: Engine,
  table: string,
  picks: readonly ColumnPick[],
  total: TotalLine,
): Promise<boolean> {
  const { line, after, labelCell, cells } = total;
  const hasOwnKey = picks.some(({ isKey, column }) => isKey && column !== labelCell && cells[column]);
  const hasLabelKey = picks.some(({ isKey, column }) => isKey && column === labelCell);
  const signs = picks.flatMap(({ column }, pick) => {
    if (column === labelCell) return [];
    const raw = rawColumn(pick);
    const [isAbove, isOwn] = [`filter (line < ${line})`, `filter (line = ${line})`];
    if (!cells[column]) return hasOwnKey && !hasLabelKey ? [] : [`bool_and(${raw} is not null) ${isAbove}`];
    return [".", ","].map((mark) => {
      const digits = `regexp_replace(${unmarkedSql(raw)}, '[^-0-9eE${mark}]', '', 'g')`;
      const amount = `try_cast(replace(${digits}, ',', '.') as double)`;
      const own = `max(${amount}) ${isOwn}`;
      return `${own} <> 0 and abs(sum(${amount}) ${isAbove} - ${own}) <= 0.0051 + 1e-9 * abs(${own})`;
    });
  });
  const isRagged = `bool_or(problem is not null) filter (line = ${line})`;
  const { found } = await engine.one<{ found: boolean | null }>(
    `select list_bool_or([${[isRagged, ...signs].join(", ")}]) as found from ${table} where line between ${after} and ${line}`,
  );
  return found === true;
}
