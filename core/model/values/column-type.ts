import type { Grain } from "../time/time.ts";

const SCALARS = [
  "text",
  "smallint",
  "integer",
  "bigint",
  "numeric",
  "real",
  "double",
  "boolean",
  "date",
  "time",
  "timestamp",
  "timestamptz",
  "uuid",
] as const;

export type ScalarKind = (typeof SCALARS)[number];

/** The values of a job's `types`. */
export const DECLARED_TYPES = [
  ...SCALARS,
  "jsonb",
  "json",
  ...SCALARS.map((kind) => `${kind}[]` as const),
  "jsonb[]",
] as const;

export type DeclaredType = (typeof DECLARED_TYPES)[number];

const RANGES = ["int4", "int8", "num", "date", "ts", "tstz"] as const;

/** Types of an adopted table that PostgreSQL is asked to read. Each comes back whole from the JSON that the ledger keeps. */
export const PRINTED_TYPES = [
  ...(["interval", "timetz", "inet", "cidr", "macaddr", "macaddr8", "point", "tsvector"] as const),
  ...RANGES.flatMap((of) => [`${of}range`, `${of}multirange`] as const),
];

export type PrintedType = (typeof PRINTED_TYPES)[number];

/**
 * What a column can hold: a declared type, or the narrower type of an adopted table's column.
 *
 * Inside a run every value is canonical text, so that equal values are equal texts and PostgreSQL reads each exactly:
 *
 * | kind                      | canonical text                                                        |
 * |---------------------------|-----------------------------------------------------------------------|
 * | smallint, integer, bigint | `-12`: no plus sign, leading zero or `-0`                             |
 * | numeric                   | `-0.05`, `100`: no exponent, trailing zero in the fraction or `-0`    |
 * | double, real              | DuckDB's text for a DOUBLE or FLOAT, with `0.0` for `-0.0`            |
 * | boolean                   | `true`, `false`                                                       |
 * | date                      | `2024-01-31`                                                          |
 * | time                      | `12:00:00.25`: no trailing zero in the fraction                       |
 * | timestamp                 | `2024-01-31 12:00:00.25`                                              |
 * | timestamptz               | `2024-01-31 12:00:00.25+00`, in UTC                                   |
 * | uuid                      | lower case, with hyphens                                              |
 * | jsonb, json               | as PostgreSQL prints a `jsonb`, with numbers as for numeric           |
 * | array                     | as PostgreSQL prints one, with canonical items, and `t` and `f`       |
 */
export interface ColumnType {
  readonly kind: ScalarKind | "jsonb" | "json" | "array";
  /** array: the type of its items, which is no array. One of JSON has one dimension. */
  readonly item?: ColumnType;
  /** text: the most characters, as in `varchar(n)`. */
  readonly length?: number;
  /** text: the only values allowed, as in an enum. */
  readonly labels?: readonly string[];
  /** text: a `char(n)` that is an array's item, whose spaces at the end do not count; or a `bytea`, as `\x00ff`. */
  readonly form?: "padded" | "bytes";
  /** text: a value of this type, as PostgreSQL prints it. */
  readonly printed?: PrintedType;
  /** numeric: the most digits in all. */
  readonly precision?: number;
  /** numeric, time, timestamp and timestamptz: the most digits after the point. */
  readonly scale?: number;
  /** timestamptz: it is an event's time, in a table of this grain. Its text is any that DuckDB's cast reads exactly. */
  readonly eventTime?: Grain;
  /** Set where the job means more than the table's column holds: that type, and the statement that changes the column to it. */
  readonly wider?: { readonly type: ColumnType; readonly statement: string };
}

export const TEXT: ColumnType = { kind: "text" };

export function typeNamed(name: DeclaredType): ColumnType {
  const kind = name.replace("[]", "") as ScalarKind;
  return kind === name ? { kind } : { kind: "array", item: { kind } };
}

/** As a job's `types` would name it. */
export function typeName({ kind, item }: ColumnType): string {
  return item ? `${item.kind}[]` : kind;
}

export function isJson({ kind }: ColumnType): boolean {
  return kind === "jsonb" || kind === "json";
}

/** Its values have parts, which are kept as they are: not trimmed, and not put in NFC. */
export function isNested(type: ColumnType): boolean {
  return type.kind === "array" || isJson(type);
}

/** The type for a source's lists of something. What no array can hold is JSON. */
export function listType(item: ColumnType = TEXT): ColumnType {
  return isNested(item) ? { kind: "jsonb" } : { kind: "array", item };
}

/** Each holds the values of those before it. */
const WIDENING: readonly (readonly ColumnType["kind"][])[] = [
  ["smallint", "integer", "double"],
  ["smallint", "real", "double"],
  ["smallint", "integer", "bigint", "numeric"],
  ["json", "jsonb"],
];

/** The narrowest type that holds the values of two, if there is one. */
export function commonType(a: ColumnType, b: ColumnType): ColumnType | undefined {
  if (a.item && b.item) {
    const item = commonType(a.item, b.item);
    return item && listType(item);
  }
  if (a.kind === b.kind) return { kind: a.kind };
  const kind = WIDENING.find((kinds) => kinds.includes(a.kind) && kinds.includes(b.kind))?.findLast(
    (one) => one === a.kind || one === b.kind,
  );
  if (kind) return { kind };
  return isNumber(a) && isNumber(b) ? { kind: "numeric" } : undefined;
}

export function isNumber({ kind }: ColumnType): boolean {
  return ["smallint", "integer", "bigint", "numeric", "double", "real"].includes(kind);
}

/**
 * Many programs write a JSON column into a JSON file as a string. One that starts like this, and is valid, stands for the
 * JSON in it. So `"null"` is JSON's null, where `null` is SQL's.
 */
export const JSON_IN_STRING = String.raw`^\s*([{["]|null\s*$)`;
