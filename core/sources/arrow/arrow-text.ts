import { isUtf8 } from "node:buffer";
import { type Data, DataType, makeVector, Precision } from "apache-arrow";
import { dayText, doubleText, timeText } from "../../values/native-text.ts";
import { objectText } from "../json/json-text.ts";

/** The text of the value at an index, or null. */
export type TextAt = (index: number) => string | null;

const SECONDS_A_DAY = 86_400n;

/** Spells an Arrow column as the other formats spell the same values. Undefined for a type that has no such spelling. */
export function textsOf(data: Data): TextAt | undefined {
  const text = presentTexts(data);
  if (text === undefined || data.nullCount === 0) return text;
  return (index) => (data.getValid(index) ? text(index) : null);
}

export function isExact(type: DataType): boolean {
  if (DataType.isDictionary(type)) return isExact(type.dictionary);
  return [
    DataType.isInt,
    DataType.isFloat,
    DataType.isDecimal,
    DataType.isDate,
    DataType.isTimestamp,
    DataType.isTime,
    DataType.isBool,
  ].some((is) => is(type));
}

function presentTexts(data: Data): TextAt | undefined {
  const { type, values } = data;
  const vector = makeVector(data);
  if (DataType.isNull(type)) return () => null;
  if (DataType.isInt(type)) return (index) => String(values[index]);
  if (DataType.isBool(type)) return (index) => String(vector.get(index));
  if (DataType.isFloat(type)) {
    return (index) =>
      doubleText(type.precision === Precision.DOUBLE ? values[index] : shortestFloat(vector.get(index)));
  }
  if (DataType.isDecimal(type)) return (index) => decimalText(values, index, type.bitWidth / 32, type.scale);
  if (DataType.isDate(type)) return (index) => dayText(Math.floor(vector.get(index) / 86_400_000));
  if (DataType.isTime(type)) return (index) => timeText(Number(values[index]), 3 * type.unit);
  if (DataType.isDuration(type)) {
    return (index) => (values[index] < 0 ? "-" : "") + timeText(Math.abs(Number(values[index])), 3 * type.unit);
  }
  if (DataType.isTimestamp(type))
    return (index) => timestampText(values[index], 3 * type.unit) + (type.timezone ? "+00" : "");
  if (DataType.isUtf8(type) || DataType.isLargeUtf8(type) || DataType.isUtf8View(type))
    return (index) => vector.get(index);
  if (
    [DataType.isBinary, DataType.isLargeBinary, DataType.isBinaryView, DataType.isFixedSizeBinary].some((is) =>
      is(type),
    )
  ) {
    return (index) => binaryText(Buffer.from(vector.get(index)));
  }
  if (DataType.isDictionary(type)) return lookedUp(data, textsOf);
  return nestedTexts(data);
}

function lookedUp(data: Data, textsIn: (data: Data) => TextAt | undefined): TextAt | undefined {
  const parts = (data.dictionary?.data ?? []).map((part: Data) => ({ length: part.length, text: textsIn(part) }));
  if (parts.some(({ text }) => text === undefined)) return undefined;
  return (index) => {
    let entry = Number(data.values[index]);
    for (const { length, text } of parts) {
      if (entry >= 0 && entry < length) return (text as TextAt)(entry);
      entry -= length;
    }
    throw new RangeError("a value is not in its dictionary");
  };
}

function nestedTexts(data: Data): TextAt | undefined {
  const { type, valueOffsets } = data;
  const isMap = DataType.isMap(type);
  const parts = isMap ? (data.children[0] as Data).children : data.children;
  const readers = parts.map((part, index) => (isMap && index === 0 ? textsOf(part) : jsonsOf(part)));
  if (readers.includes(undefined)) return undefined;
  const json = (part: number, index: number): string => readers[part]?.(index) ?? "null";
  const items = <Item>(index: number, item: (at: number) => Item): Item[] => {
    const offset = (at: number): number =>
      DataType.isFixedSizeList(type) ? at * type.listSize : Number(valueOffsets[at]);
    if (!(offset(index + 1) <= (data.children[0] as Data).length))
      throw new RangeError("a list lies outside its values");
    return Array.from({ length: offset(index + 1) - offset(index) }, (_, at) => item(offset(index) + at));
  };
  if (isMap) return (index) => objectText(items(index, (at) => [json(0, at), json(1, at)] as const));
  if (DataType.isStruct(type))
    return (index) => objectText(type.children.map(({ name }, part) => [name, json(part, index)] as const));
  const isList = DataType.isList(type) || DataType.isLargeList(type) || DataType.isFixedSizeList(type);
  return isList ? (index) => `[${items(index, (at) => json(0, at)).join(",")}]` : undefined;
}

/** Inside JSON a whole double is `1.0`, as the programs that write JSON from such data have it. */
function jsonsOf(data: Data): TextAt | undefined {
  const { type } = data;
  const text = textsOf(data);
  if (text === undefined || data.children.length > 0) return text;
  const isBare = [DataType.isInt, DataType.isDecimal, DataType.isBool].some((is) => is(type));
  return (index) => {
    const value = text(index);
    if (value === null || isBare) return value;
    return DataType.isFloat(type) ? value.replace(/^-?\d+$/, "$&.0") : JSON.stringify(value);
  };
}

function shortestFloat(value: number): number {
  for (let digits = 1; digits < 9; digits++) {
    const short = Number(value.toPrecision(digits));
    if (Math.fround(short) === value) return short;
  }
  return Number(value.toPrecision(9));
}

function decimalText(words: Uint32Array, index: number, width: number, scale: number): string {
  let bits = 0n;
  for (let word = width - 1; word >= 0; word--) bits = (bits << 32n) | BigInt(words[index * width + word] as number);
  const value = BigInt.asIntN(32 * width, bits);
  if (scale <= 0) return String(value * 10n ** BigInt(-scale));
  const digits = String(value < 0n ? -value : value).padStart(scale + 1, "0");
  return `${value < 0n ? "-" : ""}${digits.slice(0, -scale)}.${digits.slice(-scale)}`;
}

function timestampText(ticks: bigint, digits: number): string {
  const day = SECONDS_A_DAY * 10n ** BigInt(digits);
  const time = ((ticks % day) + day) % day;
  return `${dayText(Number((ticks - time) / day))} ${timeText(Number(time), digits)}`;
}

/** Some writers store text as bytes. Anything else is spelled as PostgreSQL spells it. */
function binaryText(bytes: Buffer): string {
  return isUtf8(bytes) && bytes.every((byte) => byte > 8) ? bytes.toString() : `\\x${bytes.toString("hex")}`;
}
