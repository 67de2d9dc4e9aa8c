import { ByColumn, SYSTEM_COLUMNS } from "../../model/column-name.ts";
import { InputError } from "../../model/errors.ts";
import { baselineColumnsOf } from "../../model/runs.ts";
import { dbtAdvice } from "../../model/table/dbt.ts";
import type { Column, TableSchema } from "../../model/table/table-schema.ts";
import {
  bookkeepingNames,
  dateNames,
  dbtNames,
  declaredTypes,
  endsOf,
  keyNames,
  nameInTable,
  type TableSpec,
} from "../../model/table/table-spec.ts";
import { grainOf } from "../../model/time/time.ts";
import type { ColumnType } from "../../model/values/column-type.ts";
import { listed, quoted } from "../../model/wording.ts";
import { retypeStatement, toBooleanStatement } from "../../postgres/table/advice.ts";
import { displayName, type TableColumn, type TableName } from "../../postgres/table/catalog.ts";
import type { Target } from "../../postgres/target.ts";
import { checkOwner } from "./owner.ts";
import { widerType } from "./wanted-types.ts";

/** The schema of a job's table, for the commands that need one to be there. */
export function storedSchema(spec: TableSpec, target: Target): TableSchema {
  checkOwner(spec, target);
  if (target.state === "absent") {
    throw new InputError(
      `Job ${spec.name} has no table ${displayName(target.table)} yet. Load a night with keytrail run.`,
    );
  }
  return schemaOver(spec, target, target.columns, valueNames(spec, target, []));
}

/**
 * The value columns of an existing table: those that the job has stored, in the order in which its nights brought
 * them, then the rest. One that fills itself is left to PostgreSQL, unless an input has it now or had it before.
 */
export function valueNames(spec: TableSpec, target: Target, incoming: readonly string[]): string[] {
  const columns = ByColumn.of(target.state === "absent" ? [] : target.columns);
  const seen = target.state === "loaded" ? target.seenColumns.flatMap((night) => night.columns) : [];
  const stored = [...baselineColumnsOf(target.runs), ...seen];
  const ours = ByColumn.ofNames([...stored, ...incoming]);
  const reserved = ByColumn.ofNames([...keyNames(spec), ...dateNames(spec), ...bookkeepingNames(spec)]);
  const ordered = ByColumn.of([...stored.flatMap((name) => columns.get(name) ?? []), ...columns.values()]);
  return ordered
    .values()
    .filter(({ name, computed, selfFilling }) => !reserved.has(name) && !computed && (!selfFilling || ours.has(name)))
    .map(({ name }) => name);
}

/** Gives the job's key and these value columns their spellings and types from `columns`. */
export function schemaOver(
  spec: TableSpec,
  target: Target,
  columns: readonly TableColumn[],
  values: readonly string[],
  declared: ByColumn<ColumnType> = declaredTypes(spec),
): TableSchema {
  const place = `Table ${displayName(target.table)}`;
  const byName = ByColumn.of(columns);
  const find = (name: string): TableColumn => {
    const found = byName.get(name);
    if (found !== undefined) return found;
    const names = columns.map((column) => quoted(column.name));
    const hasInstants = spec.grain === "day" && grainOf(byName.get("valid_from")?.type) === "timestamp";
    const asDbt = spec.target.like ? undefined : dbtAdvice(columns.map((column) => column.name));
    throw new InputError(
      `${place} has no column ${quoted(name)}. Its columns are ${listed(names, 20)}.\n${asDbt ?? (hasInstants ? "Set grain: timestamp." : "Say which is which with target.rename.")}`,
    );
  };
  const inTable = (name: string): string => nameInTable(spec, name);
  const untracked = ByColumn.ofNames(spec.untracked.map(inTable));
  const nullKeys = ByColumn.ofNames(spec.nullKeys.map(inTable));
  const fixedNames = new ByColumn((spec.fixedColumns ?? []).map((name) => [inTable(name), name]));
  const column = (wanted: string, positional: string): Column => {
    const { name, type, sqlType, required } = find(wanted);
    const isPlainValue = spec.fixedColumns === undefined && !positional.startsWith("k");
    if (type === undefined || (type.printed && !isPlainValue)) {
      throw new InputError(
        `${place}: the column ${quoted(name)} has type ${sqlType}, whose values keytrail cannot compare${type ? " in such a column" : ""}.\n` +
          `Change its type to text${isPlainValue ? "; or give it a default and leave it out with columns, and PostgreSQL fills it" : ""}.`,
      );
    }
    if (type.kind === "json" && positional.startsWith("k")) {
      throw new InputError(
        `${place}: the key ${quoted(name)} has type json, which PostgreSQL cannot index.\nMake it jsonb.`,
      );
    }
    const wider = widerType(target.table, name, type, declared.get(name));
    const as = fixedNames.get(name) ?? positional;
    return { name, as, type: { ...type, ...(wider && { wider }) }, tracked: !untracked.has(name), required };
  };
  const [from, to] = dateNames(spec).map((name) => dateColumn(spec, target.table, find(name))) as [string, string];
  const { scdId, updatedAt, isDeleted } = dbtNames(spec);
  const marks = byName.has(isDeleted) && { isDeleted: find(isDeleted).name };
  return {
    ...(spec.target.like && { dbt: { scdId: find(scdId).name, updatedAt: find(updatedAt).name, ...marks } }),
    key: keyNames(spec).map((name, index) => ({
      ...column(name, `k${index}`),
      required: !nullKeys.has(name),
      ...(spec.key[index] === spec.coarseKey && { isCoarse: true }),
      // Rules that make the key compare it exactly.
      ignoresCase: spec.fixedColumns === undefined && find(name).ignoresCase,
    })),
    values: values.map((name, index) => column(name, `v${index}`)),
    from,
    to,
    ...bookkeepingOf(spec, target.table, byName),
    ...endsOf(spec),
    keyIsPair: spec.keyIsPair,
  };
}

function dateColumn({ grain }: TableSpec, table: TableName, { name, type, sqlType }: TableColumn): string {
  const found = grainOf(type);
  const fact = `Table ${displayName(table)}: the column ${quoted(name)} has type ${sqlType}`;
  if (found === grain && (type?.scale ?? 6) === 6) return name;
  if (found === undefined) throw new InputError(`${fact}.\nMake it a date, or a timestamptz with grain: timestamp.`);
  if (found !== grain) throw new InputError(`${fact}, and the job has grain: ${grain}.\nSet grain: ${found}.`);
  const statement = retypeStatement(table, name, (type as ColumnType).kind);
  throw new InputError(`${fact}, which would round the times of versions.\nWiden it: ${statement}`);
}

/** Either column may be absent: the next run adds it. */
function bookkeepingOf(
  spec: TableSpec,
  table: TableName,
  columns: ByColumn<TableColumn>,
): Pick<TableSchema, "current" | "versionKey"> {
  const { current, versionKey } = spec.target;
  const taken = ByColumn.ofNames([...keyNames(spec), ...dateNames(spec), ...SYSTEM_COLUMNS]);
  const clash = bookkeepingNames(spec).find((name) => taken.has(name));
  const place = `Table ${displayName(table)}`;
  if (clash !== undefined) {
    throw new InputError(
      `${place}: ${quoted(clash)} is a key, a date or one of PostgreSQL's own columns.\n` +
        "Give target.current and target.versionKey names of their own.",
    );
  }
  const [flag, number] = [current, versionKey].map((name) => (name ? columns.get(name) : undefined));
  if (flag !== undefined && flag.type?.kind !== "boolean") {
    throw new InputError(
      `${place}: target.current names ${quoted(flag.name)}, which has type ${flag.sqlType}.\n` +
        `Make it a boolean: ${toBooleanStatement(table, flag.name)}`,
    );
  }
  if (number !== undefined && !number.selfFilling) {
    throw new InputError(
      `${place}: target.versionKey names ${quoted(number.name)}, which PostgreSQL does not fill.\n` +
        "Make it an identity column, or name a new one.",
    );
  }
  return {
    ...(current && { current: { name: flag?.name ?? current, computed: flag?.computed ?? false } }),
    ...(versionKey && { versionKey: number?.name ?? versionKey }),
  };
}
