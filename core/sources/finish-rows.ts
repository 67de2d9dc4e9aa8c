import type { Engine } from "../engine/engine.ts";
import { identifier } from "../sql.ts";
import { type Filled, rawColumn } from "./reader.ts";
import type { ColumnPick } from "./source.ts";

export async function finishRows(
  engine: Engine,
  raw: string,
  relation: string,
  picks: readonly ColumnPick[],
  _: Filled,
): Promise<void> {
  const columns = picks.map(({ as, lowercase, type }, pick) => {
    const text = `nfc_normalize(${lowercase ? `lower(${rawColumn(pick)})` : rawColumn(pick)})`;
    return `, ${type.kind === "date" ? `try_cast(${text} as date)::varchar` : text} as ${identifier(as)}`;
  });
  await engine.run(`create table ${identifier(relation)} as select line, problem${columns.join("")} from ${raw}`);
}
