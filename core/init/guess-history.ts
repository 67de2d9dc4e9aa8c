import { columnIdentity, indexOfColumn, SYSTEM_COLUMNS } from "../column-name.ts";
import type { Engine } from "../engine/engine.ts";
import { InputError } from "../errors.ts";
import { LIMITS } from "../limits.ts";
import { counted, printable } from "../wording.ts";
import { idLikeness, keyLikeness } from "./column-roles.ts";
import { commented, list, nameLine, pathLine } from "./job-text.ts";
import type { Column, Profile } from "./profile.ts";

const MOST_CANDIDATES = 8;
const MOST_KEY_PARTS = 4;

/** The lines of a history job for one file. */
export async function guessHistory(engine: Engine, file: Profile): Promise<string[]> {
  const stored = file.columns.filter(
    ({ name }) =>
      !["from_date", "to_date"].includes(columnIdentity(name)) && Buffer.byteLength(name) <= LIMITS.nameBytes,
  );
  const candidates = stored
    .filter((column) => keyLikeness(column) > 0 && column.filled >= 0.95 * file.rows)
    .sort((a, b) => idLikeness(file, b) - idLikeness(file, a));
  if (candidates.length === 0) {
    throw new InputError(
      `${printable(file.path)}: no column could be a key: each has many empty cells, or very long ones.\nWrite the job by hand.`,
    );
  }
  const key = await smallestKey(engine, file, candidates);
  const names = (columns: readonly Column[]): string => list(columns.map(({ name }) => name));
  return [
    nameLine([file]),
    "kind: history",
    "source:",
    pathLine(file),
    key === undefined
      ? commented(
          `key: ${names(candidates.slice(0, 1))}`,
          "it repeats, and no few columns are unique: correct it, or set onDuplicate",
        )
      : commented(`key: ${names(key)}`, `unique in ${counted(file.rows, "distinct row")}`),
    ...(stored.length < file.columns.length || file.hasOtherColumns
      ? [commented(`columns: ${names(stored)}`, "the others have names that the table cannot take")]
      : []),
    commented("missing: keep", "or close, if each file is a full snapshot and an absent key has ended"),
    ...renameLines(file),
  ];
}

function renameLines({ columns }: Profile): string[] {
  const names = columns.map(({ name }) => name);
  const free = (name: string): string => (indexOfColumn(names, name) < 0 ? name : free(`${name}_`));
  const renames = names.filter((name) => SYSTEM_COLUMNS.includes(name)).map((name) => `${name}: ${free(name)}`);
  if (renames.length === 0) return [];
  return ["target:", commented(`  rename: { ${renames.join(", ")} }`, "PostgreSQL keeps these names for itself")];
}

/** The fewest columns that tell the rows apart, the likeliest first. Amounts and prose are often unique by accident. */
async function smallestKey(
  engine: Engine,
  file: Profile,
  candidates: readonly Column[],
): Promise<Column[] | undefined> {
  const leading = candidates.toSorted((a, b) => a.place - b.place).slice(0, MOST_CANDIDATES);
  const labels = (columns: readonly Column[]): Column[] => columns.filter((column) => keyLikeness(column) > 0.5);
  const alone = (columns: readonly Column[]): Column[][] => columns.map((column) => [column]);
  const together = (columns: readonly Column[]): Column[][] =>
    Array.from({ length: 2 ** columns.length }, (_, bits) => columns.filter((_, index) => bits & (1 << index)))
      .filter((set) => set.length > 1 && set.length <= MOST_KEY_PARTS)
      .sort((a, b) => a.length - b.length);
  const [first, second] = leading;
  const firstTwo = first && second && first.distinct < file.rows ? [[first, second]] : [];
  for (const key of [
    ...alone(labels(candidates)),
    ...firstTwo,
    ...together(labels(leading)),
    ...alone(candidates),
    ...together(leading),
  ]) {
    const fewestFilled = Math.min(...key.map(({ filled }) => filled));
    if (
      key.length === 1
        ? key[0]?.distinct !== fewestFilled
        : key.reduce((n, { distinct }) => n * distinct, 1) < fewestFilled
    )
      continue;
    const filled = key.map(({ sql }) => `${sql} is not null`).join(" and ");
    const repeats = `(select 1 from ${file.table} where ${filled} group by ${key.map(({ sql }) => sql)} having count(*) > 1)`;
    if ((await engine.count(repeats)) === 0) return key;
  }
  return undefined;
}
