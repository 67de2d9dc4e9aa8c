/**
 * A short cut: a run reads and compares only the keys that it touches. For a partial file or a few events those are the keys
 * of the input. For a snapshot or many events they are those in which it differs from the last run's Arrow files, which stand in for the
 * table if its checksum is as that run left it. In any doubt the whole table is read.
 * The history's property test plays with it and without it.
 */
import { isDeepStrictEqual } from "node:util";
import { everywhere, input, type Relation } from "../dataflow/relation.ts";
import type { ArrowFile, RunFiles } from "../dataflow/run-files.ts";
import { type FlowState, filesOf, readFiles, type Step, type Task } from "../dataflow/stages.ts";
import type { Workspace } from "../dataflow/workspace.ts";
import { eventsThatDiffer, keyLists, keysOfInput, keysThatDiffer, type Touched } from "../history/touched-keys.ts";
import { ignoresCase } from "../history/versions.ts";
import { isDated, isWhole, type Window } from "../history/window.ts";
import { kindOf } from "../kinds/kind-of.ts";
import { StartOver } from "../model/errors.ts";
import { baselineOf, type Checksums } from "../model/runs.ts";
import { columnsOf, type History, type HistoryId } from "../model/table/table-schema.ts";
import type { Transaction } from "../postgres/driver/database.ts";
import { ledgerTable } from "../postgres/ledger/tables.ts";
import { countOpen, type OpenCounts, readChecksum } from "../postgres/table/checksum.ts";
import type { KeyList } from "../postgres/table/stored-rows.ts";
import { hasTable, type Target } from "../postgres/target.ts";
import { flowOf, historiesOf, needsWholePast, type RunFlow } from "./flow.ts";
import { keysPastLimits } from "./guard.ts";
import type { Manifest, Plan, StoredState } from "./manifest.ts";

/** A key looked up costs about twenty read in bulk. Past a twentieth of the table, or this many, all are read. */
const [LOOK_UP_COST, FEW_KEYS, MOST_KEYS] = [20, 10_000, 500_000];
/** Fewer events than this are looked up sooner than a large table's checksum is read. */
const MANY_EVENTS = 50_000;
const LAST_SKIPPED = input("last_skipped");
const lastRows = (id: HistoryId): Relation => input(`last_${id}`);

type RunSoFar = Pick<Manifest, "plan" | "totals">;

export interface Narrowing extends Step {
  readonly byLastRun: boolean;
  readonly touched: Readonly<Partial<Record<HistoryId, Touched>>>;
}

/** Decides whether step 5 tries the short cut, and if so gives it the last run's files. */
export async function withNarrowing(files: RunFiles, manifest: Manifest): Promise<Manifest> {
  const { plan, state, totals } = manifest;
  // Only PostgreSQL knows which spellings of such a key are the same.
  if (ignoresCase(plan.schema)) return { ...manifest, narrows: false };
  if (totals.counts.truncates) return { ...manifest, narrows: false };
  const night = comparesWithLast(manifest) ? await lastNight(files, manifest) : undefined;
  if (night)
    return { ...manifest, narrows: "by the last run", state: { ...state, files: { ...state.files, ...night } } };
  const isFew = !isWhole(kindOf(plan.job).loads) && (totals.counts.inputRows ?? 0) <= MOST_KEYS;
  return { ...manifest, narrows: isFew && "by the input" };
}

async function lastNight(files: RunFiles, { plan, state }: Manifest): Promise<FlowState["files"] | undefined> {
  if (plan.lastManifest === undefined) return undefined;
  const last = await files.readJson<Manifest>(plan.lastManifest).catch((error: unknown) => {
    if (error instanceof StartOver) return undefined;
    throw error;
  });
  if (last?.changeSet === undefined || last.plan.date > plan.date || last.state.partitions !== state.partitions)
    return undefined;
  const { night } = last.changeSet;
  // Events are compared as they were read, so the job must still read them in the same way.
  const { loads } = kindOf(plan.job);
  const isSameJob = isDated(loads) ? isDeepStrictEqual(last.plan.job, plan.job) : kindOf(last.plan.job).loads === loads;
  const isAlike = isSameJob && isDeepStrictEqual(columnsOf(last.plan.schema), columnsOf(plan.schema));
  const hasAll = narrowable(plan).every(({ id }) => lastRows(id).name in night);
  return isAlike && hasAll && (await files.has(Object.values(night).flat())) ? night : undefined;
}

/** A night's files, under the names by which the next night reads them. */
export function nightFiles(
  { plan, totals }: RunSoFar,
  { incoming, skipped }: RunFlow,
  state: FlowState,
): Record<string, readonly ArrowFile[]> {
  if (plan.action !== "load" || !comparesWithLast({ plan, totals })) return {};
  const rows = narrowable(plan).map(({ id }) => [lastRows(id).name, filesOf(state, incoming[id] as Relation)]);
  return Object.fromEntries([...rows, ...(skipped ? [[LAST_SKIPPED.name, filesOf(state, skipped)]] : [])]);
}

export function narrowingOf({ plan, totals, narrows }: RunSoFar & Pick<Manifest, "narrows">): Narrowing {
  const flow = flowOf(plan, totals);
  const { loads } = kindOf(plan.job);
  const byLastRun = narrows === "by the last run";
  const touched = narrowable(plan).map(({ id, schema }): [HistoryId, Touched] => {
    const rows = flow.incoming[id] as Relation;
    const skipped = id === "snapshot" && flow.skipped ? [flow.skipped, LAST_SKIPPED] : [];
    const sinceLast = (): Touched =>
      flow.events
        ? eventsThatDiffer(
            schema,
            { incoming: rows, last: lastRows(id), columns: flow.events.columns },
            isWhole(loads) ? { skipped } : undefined,
          )
        : keysThatDiffer(schema, rows, lastRows(id), skipped);
    const found = byLastRun ? sinceLast() : keysOfInput(schema, rows, flow.deleted);
    return [id, { ...found, keys: everywhere(found.keys) }];
  });
  return {
    byLastRun,
    touched: Object.fromEntries(touched),
    results: touched.flatMap(([, one]) => [one.keys, one.incoming]),
    summaries: [],
  };
}

/** Puts the touched keys in the task's workspace. */
export async function readTouchedKeys(task: Pick<Task, "workspace" | "files">, manifest: Manifest): Promise<Narrowing> {
  const narrowing = narrowingOf(manifest);
  await readFiles(
    task,
    manifest.state,
    Object.values(narrowing.touched).map(({ keys }) => keys),
    0,
  );
  return narrowing;
}

export interface Narrowed extends Pick<StoredState, "checksums" | "open"> {
  /** For each history, the only keys whose versions are needed. */
  readonly keys?: Readonly<Partial<Record<HistoryId, readonly KeyList[]>>>;
}

/** Checks, in the transaction that reads the versions, whether the touched keys are enough. */
export async function narrowed(
  tx: Transaction,
  workspace: Workspace,
  {
    plan,
    totals,
    target,
    window,
    narrowing,
    absent,
  }: RunSoFar & { target: Target; window: Window; narrowing: Narrowing | undefined; absent: readonly HistoryId[] },
): Promise<Narrowed> {
  const isLatest = plan.action === "load" && window.by === "night" && window.until === null;
  const found =
    comparesWithLast({ plan, totals }) && (isLatest || window.by === "event")
      ? await checksumsOf(tx, plan, target, absent)
      : undefined;
  const { checksums } = found ?? {};
  if (narrowing === undefined || target.state !== "loaded") return { checksums };

  const left = target.runs.at(-1)?.effects.left;
  // Replacing a partial night takes back keys that the input lacks. On the baseline, a closed version may be in force.
  const onlyAdds = isLatest && window.lacking === "keep" && window.from !== baselineOf(target.runs).baseline;
  const isEnough = narrowing.byLastRun
    ? isDeepStrictEqual(left, { manifest: plan.lastManifest, checksums })
    : window.by === "event" || onlyAdds;
  if (!isEnough) return { checksums };

  const histories = narrowable(plan).map((one) => ({ ...one, touched: (narrowing.touched[one.id] as Touched).keys }));
  let touchedKeys = 0;
  for (const { touched } of histories) touchedKeys = Math.max(touchedKeys, await workspace.count(touched));
  if (touchedKeys > MOST_KEYS) return { checksums };

  // A night reports its unchanged keys. Events need only as much of the count as the two shares can turn on.
  const upTo = Math.max(touchedKeys * LOOK_UP_COST, keysPastLimits(plan.job, touchedKeys));
  const open =
    found?.open ?? (await countOpen(tx, target.table, plan.schema, window.by === "event" ? upTo : undefined));
  if (touchedKeys > FEW_KEYS && touchedKeys * LOOK_UP_COST > open.keysInForce) return { checksums };

  const keys: Partial<Record<HistoryId, KeyList[]>> = {};
  for (const { id, schema, touched } of histories)
    keys[id] = (await workspace.all<{ list: KeyList }>(keyLists(schema, touched))).map(({ list }) => list);
  return { checksums, open, keys };
}

/** Undefined if a table has none. One that the run is to make has no checksum yet. */
async function checksumsOf(
  tx: Transaction,
  plan: Plan,
  target: Target,
  absent: readonly HistoryId[],
): Promise<{ checksums: Checksums; open?: OpenCounts } | undefined> {
  if (!hasTable(target)) return { checksums: {} };
  const snapshot = await readChecksum(tx, target.table, plan.schema);
  if (snapshot === undefined) return undefined;
  const checksums: Partial<Record<HistoryId, string>> = { snapshot: snapshot.checksum };
  if (target.state === "loaded") {
    for (const { id, schema } of narrowable(plan).filter(({ id }) => id !== "snapshot" && !absent.includes(id))) {
      const found = await readChecksum(tx, ledgerTable(id, target.entry.id), schema);
      if (found === undefined) return undefined;
      checksums[id] = found.checksum;
    }
  }
  return { checksums, open: snapshot.open };
}

function comparesWithLast({ plan, totals }: RunSoFar): boolean {
  return isWhole(kindOf(plan.job).loads) || (totals.counts.events ?? 0) >= MANY_EVENTS;
}

function narrowable(plan: Plan): History[] {
  return historiesOf(plan).filter(({ id }) => !needsWholePast(plan, id));
}
