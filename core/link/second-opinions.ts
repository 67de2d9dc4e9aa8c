import type { CrosswalkJob } from "../job/schema.ts";
import { everyCode } from "./code-tables.ts";

/** For each link, the secondary id's codes of the types that did not make it. */
export const otherCodes = (job: CrosswalkJob): string => `
  select primary_id, secondary_id, theirs.rank, code, spelling
  from with_secondary link join (${everyCode(job, "secondary")}) theirs
    on theirs.id = link.secondary_id and theirs.rank <> link.rank
  where ${job.primary.code.length > 1}`;

/**
 * A code type that both ids of a link have either confirms the link or, if they share no code of it, casts doubt.
 * One row for each link that another type speaks of, with a null `doubt` where they all confirm it.
 */
export const secondOpinions = (job: CrosswalkJob): string => `
  with ours as not materialized (select id as primary_id, rank, code, spelling from (${everyCode(job, "primary")})),
  by_type as (
    select primary_id, secondary_id, rank, min(theirs.spelling) as theirs, bool_or(ours.code is not null) as shared
    from other_codes theirs left join ours using (primary_id, rank, code) group by all),
  disagreements as (
    select primary_id, secondary_id, rank, theirs, min(spelling) as ours
    from by_type join ours using (primary_id, rank) where not shared group by all)
  select primary_id, secondary_id, arg_min(doubt, rank) as doubt from (
    select primary_id, secondary_id, rank,
      'Their other codes disagree: the primary id has ' || ours || ', the secondary id ' || theirs || '.' as doubt
    from disagreements
    union all select primary_id, secondary_id, rank, null from by_type where shared)
  group by all`;
