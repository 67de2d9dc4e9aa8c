import { literal } from "../sql.ts";
import type { Shape } from "./shape.ts";
import { alike, bundle, bundled, names } from "./version-sql.ts";
import type { Night, Window } from "./window.ts";

/**
 * The ways of making patches. Each is a query over:
 *   incoming    the input, a row a key (or a key and date)
 *   stored      the versions that the window can touch
 *   unsettled   for a night, the rows of those two that do not already agree
 *   versions    the stored versions that may change, with their columns bundled too
 *   skipped     the keys of bad rows
 *   former      rows as they were before an earlier run of the same night
 */
export function patchesOf(shape: Shape, window: Window): string {
  if (window.by === "night") return nightPatches(shape, window);
  return window.by === "row" ? rowPatches(shape) : "select *, true as present from versions limit 0";
}

const boundsOf = ({ from, until }: Night): { day: string; next: string } => ({
  day: `date ${literal(from)}`,
  next: `date ${literal(until ?? "infinity")}`,
});

/**
 * One join drops each row that the table already has for the whole window, together with that version. It is the only
 * query that reads every value. What is left of the input is bundled, and what is left of the table is in its own columns.
 */
export function unsettledOf(shape: Shape, night: Night): string {
  const { day, next } = boundsOf(night);
  return `
    select i.covers as is_incoming, ${bundled(shape, "i.")}, s.*
    from (select *, true as covers from incoming) i
    full join (select *, from_date <= ${day} and until >= ${next} as covers from stored) s
      on ${alike(shape.key, "i", "s")} and i.covers = s.covers
    where i.covers is null or s.covers is null or not (${alike(shape.values, "i", "s")})`;
}

function nightPatches(shape: Shape, night: Night): string {
  const { day, next } = boundsOf(night);
  const sameKey = (a: string, b: string): string => alike(shape.key, a, b);
  const keysOf = (...sources: string[]): string =>
    sources.map((source) => `select ${names(shape.key)} from ${source}`).join(" union all ");

  const differing = "select key, tracked, untracked, true as present from unsettled where is_incoming";

  const candidates = {
    close: keysOf(`versions where until > ${day} and from_date < ${next}`, "skipped"),
    keep: keysOf("versions where false"),
    revert: keysOf(`versions where from_date = ${day}`, "former"),
    withdraw: keysOf(`versions where ${day} in (from_date, until)`, "former"),
  }[night.lacking];

  /** A key with only a bad row is never closed: like a reverted one, it is carried on from the day before. */
  const lacking = `
    select *, ${night.lacking === "close" ? `exists (from skipped b where ${sameKey("b", "l")})` : "true"} as carried
    from (select distinct c.* from (${candidates}) c anti join incoming i on ${sameKey("c", "i")}) l`;

  const carriedOrAbsent = `
    select ${bundle(shape.key, "l.")} as key, v.tracked, v.untracked, l.carried and v.from_date is not null as present
    from (${lacking}) l
    left join (from versions where from_date < ${day} and until >= ${day}) v on ${sameKey("l", "v")}`;

  return `select *, ${day} as from_date, ${next} as until from (${differing} union all ${carriedOrAbsent})`;
}

/**
 * A row holds until its key's next date in the file, or the end of the stored version or gap that its date falls in.
 * A row that says what the table already says on its date is no patch, but it does end the row before it.
 */
function rowPatches(shape: Shape): string {
  const dated = `
    select *, lead(from_date, 1, date 'infinity') over (partition by ${names(shape.key)} order by from_date) as next_date
    from incoming`;
  return `
    select ${bundled(shape, "i.")}, true as present, i.from_date,
      least(i.next_date, if(s.until > i.from_date, s.until, later.from_date)) as until
    from (${dated}) i
    asof left join stored s on ${alike(shape.key, "i", "s")} and i.from_date >= s.from_date
    asof left join (select ${names(shape.key)}, from_date from stored) later
      on ${alike(shape.key, "i", "later")} and i.from_date < later.from_date
    where not coalesce(s.until > i.from_date and ${alike(shape.values, "i", "s")}, false)`;
}
