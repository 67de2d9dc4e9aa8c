import { type Column, engineNames, type Shape, trackedOf, untrackedOf } from "./shape.ts";

/** Pieces of DuckDB SQL over a shape's columns. `row` is a prefix such as `s.`. */

export function names(columns: readonly Column[], row = ""): string {
  return engineNames(columns)
    .map((name) => row + name)
    .join(", ");
}

/** Null-safe equality of two rows in these columns. */
export function alike(columns: readonly Column[], a: string, b: string): string {
  return (
    engineNames(columns)
      .map((name) => `${a}.${name} is not distinct from ${b}.${name}`)
      .join(" and ") || "true"
  );
}

/** The columns as one value, which lets the algorithm's SQL be the same for every table. */
export function bundle(columns: readonly Column[], row = ""): string {
  const fields = engineNames(columns).map((name) => `${name} := ${row}${name}`);
  return fields.length === 0 ? "null::boolean" : `struct_pack(${fields.join(", ")})`;
}

/** A row's columns as the three that the algorithm knows: `key`, `tracked` and `untracked`. */
export function bundled(shape: Shape, row = ""): string {
  const [key, tracked, untracked] = [shape.key, trackedOf(shape), untrackedOf(shape)].map((part) => bundle(part, row));
  return `${key} as key, ${tracked} as tracked, ${untracked} as untracked`;
}

/** The reverse of `bundled`, for these of the shape's columns. */
export function unbundled(shape: Shape, columns: readonly Column[]): string {
  const home = (column: Column): string =>
    shape.key.includes(column) ? "key" : column.tracked ? "tracked" : "untracked";
  return columns.map((column) => `${home(column)}.${column.as} as ${column.as}`).join(", ");
}
