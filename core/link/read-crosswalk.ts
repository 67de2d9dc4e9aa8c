import { inAnyOrder } from "../engine/engine.ts";
import type { CrosswalkJob } from "../job/schema.ts";
import type { Intake } from "../steps/intake.ts";
import type { Writes } from "../steps/stage.ts";
import type { Tally } from "../steps/tally.ts";
import { ALL_ROWS, codeTables, dealCodes } from "./code-tables.ts";
import type { LinkTypes } from "./crosswalk-table.ts";
import { isCostlyToNormalise } from "./normalised-code.ts";
import { type CodeInput, readCodeSource } from "./read-code-source.ts";
import { readOverrides } from "./read-overrides.ts";

/** The first step of a crosswalk: the sources' rows by id, the overrides, and the first type's codes by code. */
export async function readCrosswalk(
  intake: Intake,
  job: CrosswalkJob,
  types: LinkTypes,
): Promise<{ writes: Writes; tally: Partial<Tally> }> {
  const { engine } = intake;
  let rejectedNoCode = 0;
  const read = async (table: string, inputs: readonly CodeInput[]): Promise<number> => {
    const queries: string[] = [];
    let rows = 0;
    for (const input of inputs) {
      const found = await readCodeSource(intake, job, types, input);
      queries.push(found.query);
      rows += found.rows;
      rejectedNoCode += found.rejectedNoCode;
    }
    const query = queries.join(" union all ") || "from primary_rows limit 0";
    await engine.run(inAnyOrder(`create ${isCostlyToNormalise(job) ? "table" : "view"} ${table} as ${query}`));
    return rows;
  };
  const aliases = job.aliases.map(
    (source, index, all): CodeInput => ({
      role: all.length === 1 ? "aliases" : `aliases.${index}`,
      side: "primary",
      source,
    }),
  );
  const primaryRows = await read("primary_rows", [{ role: "primary", side: "primary", source: job.primary }]);
  const aliasRows = await read("alias_rows", aliases);
  const secondaryRows = await read("secondary_rows", [{ role: "secondary", side: "secondary", source: job.secondary }]);
  const warnings = await readOverrides(intake, job, types);
  await dealCodes(engine, job, 0);

  const overriddenLinks = await engine.count("overrides where action = 'link'");
  return {
    writes: {
      ...Object.fromEntries(ALL_ROWS.map((table) => [table, { splitBy: ["id"] }])),
      ...codeTables(job, 0),
      overrides: "whole",
    },
    tally: {
      counts: { primaryRows, aliasRows, secondaryRows, rejectedNoCode, overriddenLinks },
      notes: { warnings },
    },
  };
}
