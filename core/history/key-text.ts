import { quoted } from "../wording.ts";
import type { Shape } from "./shape.ts";

export type KeyParts = readonly (string | null)[];

/** A key as a message names it: `id "k1"`, or `(a, b) ("1", "2")`. */
export function keyText({ key }: Shape, parts: KeyParts): string {
  const columns = key.map(({ name }) => quoted(name).slice(1, -1)).join(", ");
  return `${key.length === 1 ? columns : `(${columns})`} ${keyValue(parts)}`;
}

export function keyValue(parts: KeyParts): string {
  const values = parts.map(quoted).join(", ");
  return parts.length === 1 ? values : `(${values})`;
}
