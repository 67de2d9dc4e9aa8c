/**
 * A miss is one way in which an id failed to link: `side, id, reason, code, detail`. An id may have several, and may
 * yet link through another code. If it does not, `unlinkedFindings` gives the weightiest.
 */
import { firstFew, phrase } from "./phrase.ts";
import { SIDES } from "./side.ts";

/**
 * A collision is the reason only where the other side has the code too: elsewhere, mending it would link nothing.
 * When both sides collide, each id is told of its own side.
 */
export const collisionMisses = `
  with disputes as (
    select code, min(spelling) as shown,
      ${firstFew("id")} filter (side = 'primary' and not dropped) as primaries,
      ${firstFew("id")} filter (dropped) as aliases,
      ${firstFew("id")} filter (side = 'secondary') as secondaries
    from disputed_holders group by code),
  worded as (
    select code, shown, coalesce(len(primaries), 0) as primary_ids, len(secondaries) as secondary_ids,
      'The code ' || shown || ' is on ' || concat_ws('; on ',
        ${phrase("primary id", "primaries")},
        'the aliases of ' || ${phrase("primary id", "aliases")},
        ${phrase("secondary id", "secondaries")}) || '.' as detail
    from disputes where len(secondaries) > 0 and (len(primaries) > 0 or len(aliases) > 0))
  select side, id, case
      when dropped or primary_ids = 0 then 'alias-collision'
      when side = 'secondary' and secondary_ids > 1 then 'secondary-collision'
      when primary_ids > 1 then 'primary-collision'
      when secondary_ids > 1 then 'secondary-collision'
    end as reason, shown as code, detail
  from disputed_holders join worded using (code) where reason is not null`;

/** The other side has the code, but on an id that an override or an earlier code type has linked. */
export const retiredMisses = (retired: string): string => `
  with wanted as (
    select distinct retired.* from (${retired}) retired
    semi join holders on holders.code = retired.code and holders.side <> retired.side),
  taken as (select side, code, ${firstFew("id")} as ids from wanted group by all)
  select holders.side, id, 'no-counterpart' as reason, spelling,
    'The code ' || spelling || ' is on ' || taken.side || ${phrase(" id", "ids")} || ', already linked.' as detail
  from holders join taken on holders.code = taken.code and holders.side <> taken.side`;

/** Both ids of each pair of `pairs`, a query for `primary_id, secondary_id, textcode, detail`. */
export const pairMisses = (reason: string, pairs: string): string => `
  with missed as materialized (${pairs})
  ${SIDES.map(
    (side) => `select '${side}' as side, ${side}_id as id, '${reason}' as reason, textcode as code, detail from missed`,
  ).join(" union all ")}`;
