import { dayText, doubleText, timeText } from "../../values/native-text.ts";
import { type CodeMask, codeMasksOf, masked } from "./code-mask.ts";

/** What a cell's format says its number is. One that only decorates a number, such as `#,##0.00`, says nothing. */
export type NumberFormat =
  | { readonly kind: "date" | "timestamp" | "time" | "elapsed" }
  | { readonly kind: "padded"; readonly masks: readonly CodeMask[] };

const DAY_MS = 86_400_000;
const DAYS_TO_1970 = { 1900: 25_569, 1904: 24_107 };
/** Excel counts a 29 February 1900, which never was. */
const FALSE_LEAP_DAY = 60;

/** The code of a format that the standard gives only a number. */
export function builtInCode(id: number): string {
  if (id === 22) return "ymd h";
  if (id === 46) return "[h]";
  if ((id >= 18 && id <= 21) || (id >= 32 && id <= 35) || id === 45 || id === 47) return "h";
  return (id >= 14 && id <= 17) || (id >= 27 && id <= 36) || (id >= 50 && id <= 58) ? "ymd" : "";
}

export function numberFormatOf(code: string): NumberFormat | undefined {
  const masks = codeMasksOf(code);
  if (masks) return { kind: "padded", masks };
  const letters = code.replace(/"[^"]*"|[\\_*].|\[(?!(?:h+|m+|s+)\])[^\]]*\]|general|am\/pm/gi, "").toLowerCase();
  if (letters.includes("[")) return { kind: "elapsed" };
  const hasTime = /[hs]/.test(letters);
  if (/[yd]/.test(letters) || (letters.includes("m") && !hasTime)) return { kind: hasTime ? "timestamp" : "date" };
  return hasTime ? { kind: "time" } : undefined;
}

/** The text of a number cell, from the digits that the workbook stores. */
export function numberText(stored: string, format: NumberFormat | undefined, epoch: 1900 | 1904): string {
  const value = Number(stored);
  if (stored.trim() === "" || !Number.isFinite(value)) return stored;
  const plain = /^-?[1-9]\d*$/.test(stored) ? stored : doubleText(value);
  if (format?.kind === "padded") return /^\d+$/.test(plain) ? masked(plain, format.masks) : plain;
  if (format === undefined || value < 0) return plain;
  const ms = Math.round(value * DAY_MS);
  if (format.kind === "elapsed" || (value < 1 && (format.kind === "time" || epoch === 1900))) return timeText(ms, 3);
  const serial = Math.floor(ms / DAY_MS);
  const day = dayText(serial - DAYS_TO_1970[epoch] + Number(epoch === 1900 && serial < FALSE_LEAP_DAY));
  const date = epoch === 1900 && serial === FALSE_LEAP_DAY ? "1900-02-29" : day;
  return format.kind === "date" && ms % DAY_MS === 0 ? date : `${date} ${timeText(ms % DAY_MS, 3)}`;
}

/** A formula's result as Excel shows and exports it, without the noise of binary arithmetic past 15 digits. */
export function shownResult(stored: string): string {
  const value = Number(stored);
  return stored.length > 15 && Math.abs(value) < 1e15 && !Number.isInteger(value)
    ? value.toPrecision(15).replace(/\.0+$/, "")
    : stored;
}
