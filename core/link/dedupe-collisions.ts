import type { CrosswalkJob } from "../job/schema.ts";
import type { Stage, Step } from "../steps/stage.ts";
import { codeOf, withCode } from "./code-tables.ts";

/** An alias never takes a code from anyone: a code with two owners leaves the aliases, and primary rows stay. */
const collidingCodes = (job: CrosswalkJob, owners: readonly string[], aliases: string): string => `
  select code as colliding_code from (${owners.map((table) => `from ${withCode(job, table)}`).join(" union all ")})
  semi join ${withCode(job, aliases)} using (code)
  group by code having min(id) <> max(id)`;

/** Merges the aliases into the primary side. The primary's own codes never change, so they are not written again. */
export function dedupeCollisions(job: CrosswalkJob, rank: number): Step {
  const aliases = `alias_codes_${rank}`;
  const hasAliases = job.aliases.some(({ code }) => code[rank] !== null);
  const owners = hasAliases ? [`primary_codes_${rank}`, aliases] : [aliases];
  const stage: Stage = {
    reads: owners,
    writes: {
      [`kept_aliases_${rank}`]: "own",
      [`dropped_aliases_${rank}`]: "own",
      [`dropped_by_id_${rank}`]: { splitBy: ["id"] },
    },
    async run(engine) {
      await engine.run(`
        create table colliding as ${collidingCodes(job, owners, aliases)};
        create view kept_aliases_${rank} as from ${aliases} anti join colliding on ${codeOf(job)} = colliding_code;
        create table dropped_aliases_${rank} as from ${aliases} semi join colliding on ${codeOf(job)} = colliding_code;
        create table dropped_by_id_${rank} as select distinct id, spelling from dropped_aliases_${rank}`);
      return {
        counts: {
          droppedAliases: await engine.count(`(select distinct id, ${codeOf(job)} from dropped_aliases_${rank})`),
        },
      };
    },
  };
  return { stages: [stage], handsOn: Object.keys(stage.writes) };
}
