import type { Stage } from "../steps/stage.ts";
import { counted, quoted } from "../wording.ts";

/** A code on this many ids names nothing: it is most likely a placeholder. */
const CROWD = 20;

const WORST = "order by ids desc, code limit 5";

export const crowdedCodes = `
  select min(spelling) as code, count(distinct (side, id)) as ids
  from disputed_holders group by disputed_holders.code having ids >= ${CROWD} ${WORST}`;

export function suggestPlaceholders(rank: number): Stage {
  return {
    reads: [`crowded_codes_${rank}`],
    writes: {},
    once: true,
    async run(engine) {
      const worst = await engine.all<{ code: string; ids: number }>(`from crowded_codes_${rank} ${WORST}`);
      const warnings = worst.map(
        ({ code, ids }) =>
          `The code ${quoted(code)} is on ${counted(ids, "id")}. If it is a placeholder, add it to ignoreCodes.`,
      );
      return { notes: { warnings } };
    },
  };
}
