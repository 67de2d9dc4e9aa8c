import type { CrosswalkJob } from "../job/schema.ts";
import type { Stage, Step } from "../steps/stage.ts";
import { CROWD, crowdedCodes, suggestPlaceholders } from "./crowded-codes.ts";
import { collisionMisses, retiredMisses } from "./misses.ts";

/** Everyone who holds a code, and as what. */
const holders = (rank: number): string => `
  select 'primary' as side, false as dropped, * from primary_codes_${rank}
  union all select 'primary', false, * from kept_aliases_${rank}
  union all select 'primary', true, * from dropped_aliases_${rank}
  union all select 'secondary', false, * from secondary_codes_${rank}`;

/**
 * A code matches when it has exactly one id on each side. The sides are grouped, not joined, so a code on 100,000 ids
 * of each costs no more than its rows. Codes that only one side has are left out, unless they are crowded.
 */
const judgedCodes = (rank: number): string => `
  select code, min(primary_id) as primary_id, min(secondary_id) as secondary_id, min(spelling) as textcode,
    coalesce(min(primary_id) = max(primary_id) and min(secondary_id) = max(secondary_id), false) as matches,
    count(secondary_id) between 1 and count(*) - 1 as on_both_sides, count(*) >= ${CROWD} as crowded
  from (
    select code, id as primary_id, coalesce(spelling, code) as spelling
    from (from primary_codes_${rank} union all from kept_aliases_${rank})
    union all by name select code, id as secondary_id from secondary_codes_${rank}
    union all by name select code from dropped_aliases_${rank})
  group by code having on_both_sides or crowded`;

/** The holders of the few codes that need explaining, each once. */
const disputedHolders = (rank: number): string => `
  select side, dropped, id, code, min(coalesce(spelling, code)) as spelling from holders
  semi join (
    select code from judged_codes where not matches union all select code from dropped_aliases_${rank}
  ) using (code) group by all`;

export function matchTextcodes(_job: CrosswalkJob, rank: number): Step {
  const inputs = ["primary_codes", "kept_aliases", "dropped_aliases", "secondary_codes", "retired_codes"];
  const match: Stage = {
    reads: inputs.map((table) => `${table}_${rank}`),
    writes: {
      [`matches_${rank}`]: { splitBy: ["primary_id"] },
      [`code_misses_${rank}`]: { splitBy: ["id"] },
      [`crowded_codes_${rank}`]: "whole",
    },
    async run(engine) {
      await engine.run(`
        create view holders as ${holders(rank)};
        create table judged_codes as ${judgedCodes(rank)};
        create view matches_${rank} as select primary_id, secondary_id, textcode from judged_codes where matches;
        create table disputed_holders as ${disputedHolders(rank)};
        create table code_misses_${rank} as (${collisionMisses}) union all (${retiredMisses(rank)});
        create table crowded_codes_${rank} as ${crowdedCodes}`);
      const counts = await engine.one<Record<string, number>>(`
        select count(*) filter (matches) as matchedCodes,
          count(*) filter (on_both_sides and not matches) as collidingCodes
        from judged_codes`);
      return { counts };
    },
  };
  return { stages: [match, suggestPlaceholders(rank)], handsOn: [`matches_${rank}`, `code_misses_${rank}`] };
}
