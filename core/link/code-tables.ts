import { type Engine, inAnyOrder } from "../engine/engine.ts";
import type { CrosswalkJob } from "../job/schema.ts";
import type { Writes } from "../steps/stage.ts";
import { isCostlyToNormalise, normalisedCode } from "./normalised-code.ts";
import type { Side } from "./side.ts";

/** The sources' rows: `id, name`, and a `spelling_N` for each code type, null where there is no code. */
export const ROWS_OF = { primary: ["primary_rows", "alias_rows"], secondary: ["secondary_rows"] } as const;
export const ALL_ROWS = [...ROWS_OF.primary, ...ROWS_OF.secondary] as const;

/** 0 for the first code type, and so on. */
export function ranksOf(job: CrosswalkJob): number[] {
  return [...job.primary.code.keys()];
}

/** A query for `id, rank, code, spelling`: every code of every type on a side. */
export function everyCode(job: CrosswalkJob, side: Side): string {
  const ofRank = (rows: string, rank: number): string => `
    select id, ${rank} as rank, spelling_${rank} as spelling, ${normalisedCode(job, `spelling_${rank}`)} as code
    from ${rows} where spelling_${rank} is not null`;
  return ROWS_OF[side].flatMap((rows) => ranksOf(job).map((rank) => ofRank(rows, rank))).join(" union all ");
}

/** SQL for the normalised code in a table of codes, which holds it only where it is costly to make again. */
export function codeOf(job: CrosswalkJob): string {
  return isCostlyToNormalise(job) ? "code" : normalisedCode(job, "spelling");
}

/** A table of codes as `id, code, spelling`. */
export function withCode(job: CrosswalkJob, table: string): string {
  return `(select id, ${codeOf(job)} as code, spelling from ${table})`;
}

/** The tables that `dealCodes` makes. All the holders of a code meet in one partition. */
export function codeTables(job: CrosswalkJob, rank: number): Writes {
  const tables = ["primary_codes", "alias_codes", "secondary_codes", "retired_codes"];
  return Object.fromEntries(tables.map((table) => [`${table}_${rank}`, { splitBy: [codeOf(job)] }]));
}

/**
 * Lays out the codes of one type for matching. Ids that an override or an earlier type linked have left: their codes
 * neither collide nor match, and are kept apart only to explain why another id finds no counterpart.
 */
export async function dealCodes(engine: Engine, job: CrosswalkJob, rank: number): Promise<void> {
  const linked = (side: Side): string =>
    [
      `select ${side}_id as id from overrides where action = 'link'`,
      ...Array.from({ length: rank }, (_, earlier) => `select id from linked_${side}_ids_${earlier}`),
    ].join(" union all ");
  const [kind, code] = isCostlyToNormalise(job)
    ? ["table", `, ${normalisedCode(job, "spelling")} as code`]
    : ["view", ""];
  const codes = (rows: string, join: "anti" | "semi", side: Side): string => `
    select id, spelling_${rank} as spelling${code}
    from ${rows} ${join} join (${linked(side)}) using (id) where spelling_${rank} is not null`;
  const retired = (rows: string, side: Side): string =>
    `select '${side}' as side, * from (${codes(rows, "semi", side)})`;
  await engine.run(
    inAnyOrder(`
    create ${kind} primary_codes_${rank} as ${codes("primary_rows", "anti", "primary")};
    create ${kind} alias_codes_${rank} as ${codes("alias_rows", "anti", "primary")};
    create ${kind} secondary_codes_${rank} as ${codes("secondary_rows", "anti", "secondary")};
    create table retired_codes_${rank} as ${retired("primary_rows", "primary")}
      union all ${retired("alias_rows", "primary")} union all ${retired("secondary_rows", "secondary")}`),
  );
}
