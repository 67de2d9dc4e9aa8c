import type { Engine } from "../engine/engine.ts";
import { type Column, columnsOf, type Shape, untrackedOf } from "../history/shape.ts";
import { identifier, literal } from "../sql.ts";
import { sqlName, type TableName } from "./catalog.ts";
import { storedText } from "./column-types.ts";
import type { Transaction } from "./database.ts";
import { untilOf } from "./ends.ts";

/** Which versions to read. With nothing set, all of them. */
export interface Selection {
  /** Those that reach or touch this day... */
  readonly from?: string;
  /** ...and start no later than this one. */
  readonly upTo?: string | null;
  /** Those in force on this day. */
  readonly on?: string;
  /** Those whose key columns, in order, have these canonical texts. `undefined` leaves a column free. */
  readonly key?: readonly (string | undefined)[];
  /** Columns that the table does not have yet, which are read as null. */
  readonly without?: readonly string[];
}

/** Makes an empty engine table for versions: the shape's columns as text, `from_date` and `until`. */
export function createVersions(engine: Engine, into: string, shape: Shape): Promise<void> {
  const columns = columnsOf(shape).map((column) => `${column.as} varchar`);
  return engine.run(`create table ${into} (${columns.join(", ")}, from_date date, until date)`);
}

/** Appends stored versions, as canonical text, to a table that `createVersions` made. */
export function readVersions(
  tx: Transaction,
  engine: Engine,
  into: string,
  source: { readonly table: TableName; readonly shape: Shape },
  { from, upTo, on, key = [], without = [] }: Selection = {},
): Promise<void> {
  const { table, shape } = source;
  const [start, until] = [identifier(shape.from), untilOf(shape, identifier(shape.to))];
  const conditions = [
    from && `${until} >= ${literal(from)}`,
    upTo && `${start} <= ${literal(upTo)}`,
    on && `${start} <= ${literal(on)} and ${until} > ${literal(on)}`,
    ...shape.key.map(({ name }, index) => key[index] !== undefined && `${identifier(name)} = ${literal(key[index])}`),
  ];
  const where = conditions.filter(Boolean).join(" and ") || "true";
  return copyVersions(
    tx,
    engine,
    into,
    shape,
    `${sqlName(table)} where ${where}`,
    ({ name }) => !without.includes(name),
  );
}

/** The untracked values that rows had before the first of these runs updated or deleted them. */
export function readFormer(
  tx: Transaction,
  engine: Engine,
  into: string,
  source: { readonly table: TableName; readonly shape: Shape },
  { runs, before, without = [] }: { runs: readonly number[]; before: string; without?: readonly string[] },
): Promise<void> {
  const { table, shape } = source;
  const rows = `(
    select (json_populate_record(null::${sqlName(table)}, former)).*
    from (
      select distinct on (key, from_date) former from keytrail.changes
      where run_id in (${runs.join(", ")}) and track = 'snapshot' and former is not null and from_date < ${literal(before)}
      order by key, from_date, run_id
    ) earliest
  ) former`;
  const needed = [...shape.key, ...untrackedOf(shape)].filter(({ name }) => !without.includes(name));
  return copyVersions(tx, engine, into, shape, rows, (column) => needed.includes(column));
}

export async function hasNullEnd(tx: Transaction, table: TableName, { to }: Shape): Promise<boolean> {
  return (await tx.run(`select from ${sqlName(table)} where ${identifier(to)} is null limit 1`)) > 0;
}

async function copyVersions(
  tx: Transaction,
  engine: Engine,
  into: string,
  shape: Shape,
  rows: string,
  wanted: (column: Column) => boolean,
): Promise<void> {
  const columns = columnsOf(shape);
  const texts = columns.map((column) =>
    wanted(column) ? storedText(identifier(column.name), column.type) : "null::text",
  );
  const query = `select ${texts.join(", ")}, ${identifier(shape.from)}, ${untilOf(shape, identifier(shape.to))} from ${rows}`;
  await tx.copyOut(query, engine, into, [...columns.map(() => "varchar" as const), "date", "date"]);

  // The two databases print a floating-point number differently, and DuckDB's way is the canonical one.
  const floats = columns.flatMap(({ as, type: { kind } }) =>
    kind === "double" || kind === "real" ? `${as} = (${as}::${kind} + 0::${kind})::varchar` : [],
  );
  if (floats.length > 0) await engine.run(`update ${into} set ${floats.join(", ")}`);
}
