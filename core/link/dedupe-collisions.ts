import type { CrosswalkJob } from "../job/schema.ts";
import type { Stage, Step } from "../steps/stage.ts";

/** An alias never takes a code from anyone: a code with two owners leaves the aliases, and primary rows stay. */
const collidingCodes = (owners: readonly string[], aliases: string): string => `
  select code from (${owners.map((table) => `select id, code from ${table}`).join(" union all ")})
  semi join ${aliases} using (code)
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
        create table colliding as ${collidingCodes(owners, aliases)};
        create view kept_aliases_${rank} as from ${aliases} anti join colliding using (code);
        create table dropped_aliases_${rank} as from ${aliases} semi join colliding using (code);
        create table dropped_by_id_${rank} as select distinct id, code from dropped_aliases_${rank}`);
      return { counts: { droppedAliases: await engine.count(`dropped_by_id_${rank}`) } };
    },
  };
  return { stages: [stage], handsOn: Object.keys(stage.writes) };
}
