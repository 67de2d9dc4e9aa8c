import { respelledArraySql } from "../../model/values/arrays.ts";
import { type ColumnType, isJson, PRINTED_TYPES } from "../../model/values/column-type.ts";

/** A column's type as the catalog has it, with domains seen through. */
export interface CatalogType {
  readonly base: string;
  readonly modifier: number;
  readonly labels: readonly string[] | null;
  /** The rest is then said of its items. */
  readonly isArray?: boolean;
}

const PLAIN: Readonly<Record<string, ColumnType["kind"]>> = {
  text: "text",
  citext: "text",
  int2: "smallint",
  int4: "integer",
  int8: "bigint",
  float4: "real",
  float8: "double",
  bool: "boolean",
  date: "date",
  uuid: "uuid",
  jsonb: "jsonb",
  json: "json",
};

/** Undefined for a type whose values keytrail cannot compare. */
export function fromCatalog({ base, modifier, labels, isArray }: CatalogType): ColumnType | undefined {
  if (isArray) {
    const item = fromCatalog({ base, modifier, labels });
    if (item === undefined || item.printed) return undefined;
    return { kind: "array", item: base === "bpchar" ? { ...item, form: "padded" } : item };
  }
  if (labels !== null) return { kind: "text", labels };
  const unbounded = modifier < 0;
  // The modifier of a length or a precision includes the 4 bytes of a value's header.
  const bound = modifier - 4;
  switch (base) {
    case "varchar":
    case "bpchar":
      return unbounded ? { kind: "text" } : { kind: "text", length: bound };
    case "bytea":
      return { kind: "text", form: "bytes" };
    case "numeric": {
      if (unbounded) return { kind: "numeric" };
      const [precision, scale] = [bound >> 16, bound & 0x7ff];
      return scale <= precision ? { kind: "numeric", precision, scale } : undefined;
    }
    case "time":
    case "timestamp":
    case "timestamptz":
      return unbounded ? { kind: base } : { kind: base, scale: modifier };
    default: {
      const printed = PRINTED_TYPES.find((name) => name === base);
      // With a precision, PostgreSQL would round.
      if (printed) return unbounded ? { kind: "text", printed } : undefined;
      const kind = Object.hasOwn(PLAIN, base) ? PLAIN[base] : undefined;
      return kind && { kind };
    }
  }
}

/** The type of a column that keytrail creates. */
export function sqlType({ kind, item }: ColumnType): string {
  if (item) return `${sqlType(item)}[]`;
  return kind === "double" ? "double precision" : kind;
}

/** A stored value as canonical text. Floating-point text differs between the two databases: see `canonicalFloats`. */
export function storedText(column: string, type: ColumnType): string {
  if (type.kind === "numeric") return `trim_scale(${column})::text`;
  // A cast to text is not always what PostgreSQL prints: it adds /32 to an address.
  if (type.printed) return `nullif(concat(${column}), '')`;
  if (isJson(type)) return withoutLastZeros(`${column}::jsonb::text`);
  if (type.item === undefined) return `${column}::text`;
  if (isJson(type.item)) {
    const items = `select ${storedText("items.item", type.item)} from unnest(${column}) with ordinality items (item, place) order by items.place`;
    return `case when ${column} is not null then array(${items})::text end`;
  }
  const text = `${column}${type.item.form === "padded" ? "::text[]" : ""}::text`;
  // An array that does not start at 1 is printed after its bounds.
  const items = `substr(${text}, strpos(${text}, '{'))`;
  return type.item.kind === "numeric" ? withoutLastZeros(items) : items;
}

/** Of the numbers in a text, outside its quoted parts. */
function withoutLastZeros(text: string): string {
  const pattern = String.raw`("(?:[^"\\]|\\.)*")|(\.[0-9]*[1-9])0+\y|\.0+\y`;
  return String.raw`case when ${text} ~ '\.[0-9]*0\y' then regexp_replace(${text}, '${pattern}', '\1\2', 'g') else ${text} end`;
}

/** DuckDB's SQL for the canonical text of a `storedText` that has floating-point numbers. Undefined for any other type. */
export function canonicalFloats(text: string, type: ColumnType): string | undefined {
  const { kind } = type.item ?? type;
  if (kind !== "double" && kind !== "real") return undefined;
  const canonical = (number: string): string => `(${number}::${kind} + 0::${kind})::varchar`;
  return type.item ? respelledArraySql(text, "{}", (item) => `coalesce(${canonical(item)}, 'NULL')`) : canonical(text);
}
