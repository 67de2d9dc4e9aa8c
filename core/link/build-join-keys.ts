import type { CrosswalkJob } from "../job/schema.ts";
import type { Stage, Step } from "../steps/stage.ts";
import { assembleSnapshot } from "./assemble-snapshot.ts";
import { ALL_ROWS, codeTables, dealCodes, ranksOf } from "./code-tables.ts";
import { doubtNames } from "./doubt-names.ts";
import { linkPairs } from "./link-pairs.ts";
import { SIDES } from "./side.ts";

/** Links the pairs of one code type. Then the next type's codes are laid out, or after the last the table is made. */
export function buildJoinKeys(job: CrosswalkJob, rank: number): Step {
  const linking = linkPairs(job, rank);
  if (rank === ranksOf(job).at(-1)) {
    return { stages: [...linking, ...assembleSnapshot(job), ...doubtNames], handsOn: ["snapshot", "findings"] };
  }
  return {
    stages: [...linking, listLinkedIds(rank), dealNextCodes(job, rank + 1)],
    handsOn: [
      ...["links", "block_misses", "conflict_misses"].map((table) => `${table}_${rank}`),
      ...linkedIdTables(rank),
      ...Object.keys(codeTables(job, rank + 1)),
    ],
  };
}

function linkedIdTables(rank: number): string[] {
  return SIDES.map((side) => `linked_${side}_ids_${rank}`);
}

function listLinkedIds(rank: number): Stage {
  return {
    reads: [`links_${rank}`],
    writes: Object.fromEntries(linkedIdTables(rank).map((table) => [table, { splitBy: ["id"] }])),
    async run(engine) {
      for (const side of SIDES) {
        await engine.run(`create table linked_${side}_ids_${rank} as select ${side}_id as id from links_${rank}`);
      }
      return undefined;
    },
  };
}

function dealNextCodes(job: CrosswalkJob, next: number): Stage {
  return {
    reads: [...ALL_ROWS, "overrides", ...[...Array(next).keys()].flatMap(linkedIdTables)],
    writes: codeTables(job, next),
    async run(engine) {
      await dealCodes(engine, job, next);
      return undefined;
    },
  };
}
