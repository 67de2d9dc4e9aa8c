import type { Totals } from "../dataflow/summary.ts";
import { isWhole } from "../history/window.ts";
import type { JobKind } from "../kinds/job-kind.ts";
import { kindOf } from "../kinds/kind-of.ts";
import type { Job } from "../model/job/schema.ts";
import type { InputRecord } from "../model/runs.ts";
import { grouped, listed } from "../model/wording.ts";
import type { Plan } from "./manifest.ts";

const SHOWN_KEYS = 5;

export function emptySources({ guard }: JobKind, inputs: readonly InputRecord[]): string[] {
  return inputs
    .filter(
      ({ role, rows, fileCount, barred }) => rows === 0 && !barred && fileCount !== 0 && guard.needsRows.includes(role),
    )
    .map(({ label, filtered }) =>
      filtered ? `${label} has no rows that the job's filters keep, of ${grouped(filtered)}.` : `${label} has no rows.`,
    );
}

/** With this many keys in force, no change to `touched` of them is over a limit. */
export function keysPastLimits({ guard }: Job, touched: number): number {
  return guard === false ? 0 : Math.ceil((100 * touched + 1) / Math.min(guard.maxClosed, guard.maxChanged));
}

/** Why a change set must wait for a person. None means that it may be written. */
export function holdsOf({ job, inputs }: Plan, { counts, notes }: Totals): string[] {
  const { guard } = job;
  if (guard === false) return [];
  const kind = kindOf(job);
  const { keysInForce = 0, changedKeys = 0, guardedKeys = 0, closedGuardedKeys = 0, rejected = 0 } = counts;
  const inputRows = inputs
    .filter(({ role }) => role !== "initial")
    .reduce((sum, { rows, barred = 0 }) => sum + rows + barred, 0);
  const shares = [
    {
      limit: "maxClosed",
      count: closedGuardedKeys,
      base: guardedKeys,
      what: `${kind.guard.closes} in force would be closed`,
      keys: notes.closedKeys,
    },
    {
      limit: "maxChanged",
      // Rows with their own dates can change keys that are no longer in force.
      count: Math.min(changedKeys, keysInForce),
      base: keysInForce,
      what: "keys in force would change",
      keys: notes.changedKeys,
    },
    {
      limit: "maxRejected",
      count: rejected - (kind.guard.usedBadRows?.(counts) ?? 0),
      base: inputRows,
      what: "input rows were skipped",
      keys: undefined,
    },
  ] as const;

  const overLimit = [
    ...shares.map((one) => ({ ...one, most: guard[one.limit] })),
    ...(kind.guard.shares?.({ counts, notes }) ?? []),
  ]
    .filter(({ most, count, base }) => base >= guard.minRows && count * 100 > most * base)
    .map(({ limit, most, count, base, what, keys }) => {
      const share = `${Number(((100 * count) / base).toFixed(1))}%`;
      const sample = keys?.length ? ` Among them: ${listed(keys.slice(0, SHOWN_KEYS))}.` : "";
      return `${grouped(count)} of ${grouped(base)} ${what} (${share}), over guard.${limit} of ${most}%.${sample}`;
    });
  return [
    ...(isWhole(kind.loads) ? emptySources(kind, inputs) : []),
    // A feed's file may be a single transaction.
    ...[notes.allBad ?? [], (kind.loads !== "events" && notes.badFiles) || []]
      .flat()
      .map((label) => `Every row of ${label} is bad.`),
    ...(kind.guard.holds?.(counts) ?? []),
    ...overLimit,
  ];
}
