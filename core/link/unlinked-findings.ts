import type { CrosswalkJob } from "../job/schema.ts";
import { literal } from "../sql.ts";
import { everyCode, ranksOf } from "./code-tables.ts";
import { firstFew, phrase } from "./phrase.ts";
import { UNLINKED_REASONS } from "./reasons.ts";
import { otherSide, type Side } from "./side.ts";

export function missTables(job: CrosswalkJob): string[] {
  return ranksOf(job).flatMap((rank) => ["code", "block", "conflict"].map((kind) => `${kind}_misses_${rank}`));
}

/**
 * One finding for each id that has no partner in `rows`. Its weightiest miss is the reason. An id with none has only
 * codes that the other side lacks, or no code at all.
 */
export const unlinkedFindings = (job: CrosswalkJob, side: Side, rows: string): string => `
  with unlinked as materialized (select ${side}_id as id from ${rows} where ${otherSide(side)}_id is null and id is not null),
  weightiest as (
    select id, min({weight: list_position([${UNLINKED_REASONS.map(literal)}], reason), code: code, detail: detail, reason: reason}) as miss
    from (${missTables(job)
      .map((table) => `from ${table}`)
      .join(" union all ")}) semi join unlinked using (id)
    where side = '${side}' group by id),
  held as (
    select id, ${firstFew("spelling")} as codes
    from (select distinct id, spelling from (${everyCode(job, side)}) semi join unlinked using (id)) group by id)
  select id as ${side}_id, null::varchar as ${otherSide(side)}_id,
    coalesce(miss.reason, if(codes is null, 'no-code', 'no-counterpart')) as reason,
    coalesce(miss.code, codes[1]) as code,
    coalesce(
      miss.detail,
      'No ${otherSide(side)} id has the ' || ${phrase("code", "codes")} || '.',
      'It has no code, or only placeholders.') as detail
  from unlinked left join weightiest using (id) left join held using (id)`;
