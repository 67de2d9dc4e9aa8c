import type { Engine } from "../engine/engine.ts";
import { LIMITS } from "../limits.ts";
import { EXACT_MARK_SQL } from "../values/exact.ts";
import { numberSql } from "../values/numbers.ts";
import { trimmedSql } from "../values/space.ts";
import { rawColumn } from "./reader.ts";
import { holdsNul, rowTooLong } from "./refusals.ts";
import type { ColumnPick } from "./source.ts";

/** What a column's text was made from. `exact` is any other number, a date, a time or a boolean. */
export type Origin = "text" | "json" | "float" | "exact";

export interface UntidyRows {
  /** A table of `line` and a text for each pick, named by `rawColumn`. */
  readonly table: string;
  readonly origins: readonly Origin[];
  readonly label: string;
}

/** Makes a raw table of rows that DuckDB or PostgreSQL turned into text, as `RowBatch` does of those read here. */
export async function tidyRows(
  engine: Engine,
  from: UntidyRows,
  picks: readonly ColumnPick[],
  table: string,
): Promise<void> {
  const { origins, label } = from;
  const columns = picks.map((_, pick) => rawColumn(pick));
  await checkRows(engine, from, columns);
  const jsons = columns.filter((_, pick) => origins[pick] === "json");
  const sorted = `${table}_json`;
  if (jsons.length > 0) {
    await (await import("./json/canonical-json.ts")).canonicalJson(engine, from.table, jsons, sorted, `${label}, row`);
  }
  const texts = picks.map(({ type }, pick) => {
    const column = rawColumn(pick);
    const text = `untidy.${column}`;
    if (origins[pick] === "json") return `sorted.${rawColumn(jsons.indexOf(column))}`;
    if (origins[pick] === "text") return trimmedSql(text);
    if (type.kind !== "text") return `${EXACT_MARK_SQL} || ${text}`;
    return origins[pick] === "float" ? floatSql(text) : text;
  });
  await engine.run(
    `create table ${table} as
    select line, null::varchar as problem${texts.map((text, pick) => `, ${text} as ${rawColumn(pick)}`).join("")}
    from ${from.table} untidy ${jsons.length > 0 ? `join ${sorted} sorted using (line)` : ""};
    drop table if exists ${sorted}`,
  );
}

/** The spelling of `doubleText`. */
function floatSql(text: string): string {
  return `case when ${text} in ('nan', '-nan') then 'NaN' when ${text} in ('inf', '-inf') then replace(${text}, 'inf', 'Infinity')
    else coalesce(${numberSql(text, { kind: "numeric" }, ".")}, ${text}) end`;
}

async function checkRows(engine: Engine, { table, label }: UntidyRows, columns: readonly string[]): Promise<void> {
  if (columns.length === 0) return;
  const lengths = columns.map((column) => `strlen(${column})`).join(", ");
  const nuls = columns.map((column) => `contains(${column}, chr(0))`).join(" or ");
  const { long, nul } = await engine.one<{ long: number | null; nul: number | null }>(
    `select min(line) filter (list_sum([${lengths}]) > ${LIMITS.rowBytes}) as long, min(line) filter (${nuls}) as nul from ${table}`,
  );
  if (long !== null) throw rowTooLong(`${label}, row ${long}`);
  if (nul !== null) throw holdsNul(`${label}, row ${nul}`);
}
