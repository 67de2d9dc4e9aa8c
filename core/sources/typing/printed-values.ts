import { type Engine, inAnyOrder } from "../../engine/engine.ts";
import { identifier, literal } from "../../model/sql.ts";
import { matches } from "../../model/values/bind.ts";
import type { PrintedType } from "../../model/values/column-type.ts";
import { quoted } from "../../model/wording.ts";
import { type Database, reading, type Transaction } from "../../postgres/driver/database.ts";
import { printValues } from "../../postgres/queries/print-values.ts";
import type { ColumnPick } from "../source.ts";
import { misfitSql } from "./misfit.ts";

const VALUES_A_BATCH = 20_000;

/** A source's rows, in which some picks are still as the source spells them. */
interface SpelledRows {
  readonly table: string;
  readonly picks: readonly ColumnPick[];
  readonly columns: readonly string[];
  readonly timeZone: string;
}

/** Makes `relation`, with the values that only PostgreSQL can read as it prints them. Each different one goes there once. */
export async function respellPrinted(
  engine: Engine,
  database: Database,
  rows: SpelledRows,
  relation: string,
): Promise<void> {
  const [joins, values, problems]: [string[], string[], string[]] = [[], [], ["r.problem"]];
  await reading(database, async (tx) => {
    for (const { as, column, type } of rows.picks) {
      if (type.printed === undefined) continue;
      const [text, spellings] = [`r.${identifier(as)}`, identifier(`${relation}_${as}`)];
      await listSpellings(engine, tx, rows, { as, type: type.printed }, spellings);
      joins.push(`left join ${spellings} on ${spellings}.text = ${text}`);
      values.push(`${spellings}.printed as ${identifier(as)}`);
      const misfit = misfitSql(text, quoted(rows.columns[column] as string), `a value of type ${type.printed}`);
      problems.push(`case when ${spellings}.printed is null and ${text} is not null then ${misfit} end`);
    }
  });
  await engine.run(
    inAnyOrder(`create table ${identifier(relation)} as
      select r.* replace (coalesce(${problems}) as problem, ${values}) from ${identifier(rows.table)} r ${joins.join(" ")}`),
  );
}

/** Makes the table `into`, of `text` and `printed`. */
async function listSpellings(
  engine: Engine,
  tx: Transaction,
  { table, timeZone }: SpelledRows,
  { as, type }: { readonly as: string; readonly type: PrintedType },
  into: string,
): Promise<void> {
  // PostgreSQL would take a bare number for seconds, and a file does not say what it counts.
  const isUnclear = type === "interval" ? matches("text", "[-+]?[0-9.]*[1-9][0-9.]*") : "false";
  await engine.run(`
    create table ${into} (text varchar, printed varchar);
    create or replace temp table unprinted as
    select text, (row_number() over () - 1) // ${VALUES_A_BATCH} as batch
    from (select distinct ${identifier(as)} as text from ${identifier(table)}) where text is not null and not ${isUnclear}`);
  const batches = Math.ceil((await engine.count("unprinted")) / VALUES_A_BATCH);
  for (let batch = 0; batch < batches; batch++) {
    const { texts } = await engine.one<{ texts: string }>(
      `select to_json(list(text))::varchar as texts from unprinted where batch = ${batch}`,
    );
    const lists = [texts, await printValues(tx, texts, type, timeZone)];
    const columns = lists.map((list) => `unnest(from_json(${literal(list)}, '["varchar"]'))`);
    await engine.run(`insert into ${into} select ${columns}`);
  }
}
