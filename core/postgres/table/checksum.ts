/**
 * A table's checksum is a sum, over its rows and the catalog's rows for its columns, of a hash of the transaction that wrote
 * each. Any insert, update or delete changes it, and so does a change of a column or a restore. `vacuum` does not.
 *
 * A run never reads the checksum that it records. It adds its own writes to the one that it compared with, so an edit that
 * someone makes while it is going cannot slip in.
 */
import { identifier, literal } from "../../model/sql.ts";
import { isVersion } from "../../model/table/dbt.ts";
import type { TableSchema } from "../../model/table/table-schema.ts";
import { timeOf } from "../../model/time/time.ts";
import type { Transaction } from "../driver/database.ts";
import { sqlName, type TableName } from "./catalog.ts";

/** The open versions, and the guarded ones among them, which are all but the unlinked ids. */
export interface OpenCounts {
  readonly keysInForce: number;
  readonly guardedKeys: number;
}

/** SQL for a row's share of the checksum, from its `xmin`. */
export function shareOf(xmin: string): string {
  return `hashint8extended(${xmin}::text::bigint, 0)::numeric`;
}

/** The share of one row that this transaction writes. */
export async function ownShare(tx: Transaction): Promise<bigint> {
  const row = await tx.one<{ share: string }>(`select ${shareOf("pg_current_xact_id()::xid")} as share`);
  return BigInt(row.share);
}

/** The checksum of a table with no rows. Undefined if a trigger or a rule may store other values than a run gives. */
export async function emptyChecksum(tx: Transaction, table: TableName): Promise<bigint | undefined> {
  const [row] = await tx.all<{ sum: string }>(
    `select c.oid::bigint + (select sum(${shareOf("xmin")}) from pg_attribute where attrelid = c.oid) as sum
     from pg_class c where oid = ${literal(sqlName(table))}::regclass and not relhasrules and not relhassubclass
       and not exists (select from pg_trigger where tgrelid = c.oid and not tgisinternal)`,
  );
  return row && BigInt(row.sum);
}

/** One pass over the table, which reads no value. */
export async function readChecksum(
  tx: Transaction,
  table: TableName,
  schema: TableSchema,
): Promise<{ readonly checksum: string; readonly open: OpenCounts } | undefined> {
  const empty = await emptyChecksum(tx, table);
  if (empty === undefined) return undefined;
  const { isOpen, isLink } = conditions(schema);
  const { sum, ...open } = await tx.one<OpenCounts & { sum: string }>(`
    select coalesce(sum(all_rows * ${shareOf("writer")}), 0) as sum,
      coalesce(sum(keys), 0)::bigint as "keysInForce", coalesce(sum(links), 0)::bigint as "guardedKeys"
    from (
      select xmin as writer, count(*) as all_rows, count(*) filter (where ${isOpen}) as keys,
        count(*) filter (where ${isOpen} and ${isLink}) as links
      from ${sqlName(table)} group by 1) writers`);

  return { checksum: String(empty + BigInt(sum)), open };
}

/** It stops counting at `upTo`. The index of open versions answers this alone, where the table has been vacuumed. */
export async function countOpen(
  tx: Transaction,
  table: TableName,
  schema: TableSchema,
  upTo = Infinity,
): Promise<OpenCounts> {
  const { isOpen, isLink } = conditions(schema);
  return tx.one<OpenCounts>(`
    select count(*) as "keysInForce", count(*) filter (where is_link) as "guardedKeys"
    from (select ${isLink} as is_link from ${sqlName(table)} where ${isOpen} limit ${Number.isSafeInteger(upTo) ? upTo : "all"}) open`);
}

function conditions(schema: TableSchema): Record<"isOpen" | "isLink", string> {
  const isLink = schema.keyIsPair ? schema.key.map(({ name }) => `${identifier(name)} is not null`) : ["true"];
  return {
    isOpen: `${timeOf(schema).isOpen(identifier(schema.to))} and ${isVersion(schema)}`,
    isLink: isLink.join(" and "),
  };
}
