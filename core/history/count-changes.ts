import type { Engine } from "../engine/engine.ts";
import { literal } from "../sql.ts";
import type { Tally } from "../steps/tally.ts";
import { type KeyParts, keyValue } from "./key-text.ts";
import type { Shape } from "./shape.ts";
import { names } from "./version-sql.ts";
import type { Window } from "./window.ts";

const SAMPLE_KEYS = 5;

/** Each patch against what was stored for its first day. */
const outcomes = `
  select p.key, case
    when not coalesce(t.until > p.from_date, false) then if(p.present, 'added', null)
    when not p.present then 'closed'
    when p.tracked is distinct from t.tracked then 'changed'
  end as outcome
  from patches p
  asof left join touched t on p.key is not distinct from t.key and p.from_date >= t.from_date`;

/** The run's counts, and what the guard needs: the keys in force, the links among them, and a few keys to show. */
export async function countChanges(engine: Engine, shape: Shape, window: Window): Promise<Partial<Tally>> {
  const isLink = (row: string): string =>
    shape.nullableKey ? shape.key.map((column) => `${row}${column.as} is not null`).join(" and ") : "true";
  const parts = `[${names(shape.key, "key.")}]`;
  const found = await engine.one<
    Record<"added" | "changed" | "closed" | "changedKeys" | "closedLinks", number> &
      Record<"closedSample" | "changedSample", KeyParts[] | null>
  >(`
    select count(*) filter (outcome = 'added') as added,
      count(*) filter (outcome = 'changed') as changed,
      count(*) filter (outcome = 'closed') as closed,
      count(distinct key) filter (outcome = 'changed') as "changedKeys",
      count(*) filter (outcome = 'closed' and ${isLink("key.")}) as "closedLinks",
      min(${parts}, ${SAMPLE_KEYS}) filter (outcome = 'closed' and ${isLink("key.")}) as "closedSample",
      min(${parts}, ${SAMPLE_KEYS}) filter (outcome = 'changed') as "changedSample"
    from (${outcomes})`);

  const day = `date ${literal(window.from)}`;
  const before = await engine.one<{ keysInForce: number; linksInForce: number }>(`
    select count(*) as "keysInForce", count(*) filter (${isLink("")}) as "linksInForce"
    from stored where ${window.by === "row" ? "until = date 'infinity'" : `from_date <= ${day} and until > ${day}`}`);

  const { closedSample, changedSample, ...counts } = found;
  const base = window.by === "row" ? (await engine.count("incoming")) - counts.added : before.keysInForce;
  return {
    counts: { ...counts, ...before, unchanged: base - counts.changed - counts.closed },
    notes: { closedKeys: (closedSample ?? []).map(keyValue), changedKeys: (changedSample ?? []).map(keyValue) },
  };
}
