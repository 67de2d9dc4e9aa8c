import type { Engine } from "../../engine/engine.ts";
import { InputError } from "../../model/errors.ts";
import { standingRuns } from "../../model/runs.ts";
import { isVersion } from "../../model/table/dbt.ts";
import { definitionOf, keyNames } from "../../model/table/table-spec.ts";
import type { Database } from "../../postgres/driver/database.ts";
import { blankQuotes } from "../../postgres/ledger/erase/blank-quotes.ts";
import { analyzeLedger, dropRetired, eraseRows } from "../../postgres/ledger/erase/erase-rows.ts";
import { keepPartners } from "../../postgres/ledger/erase/keep-partners.ts";
import { entriesOf, liftBars, markIfEmpty, recordErasure } from "../../postgres/ledger/erasures.ts";
import { displayName } from "../../postgres/table/catalog.ts";
import { checkDeferred } from "../../postgres/table/ddl.ts";
import { refusedByTable } from "../../postgres/table/refusals.ts";
import { isFolderOf } from "../../run/run-folders.ts";
import type { Store } from "../../store/store.ts";
import { type Asked, labelsOf, theOneMeant, underLock } from "./under-lock.ts";

export interface Erased {
  readonly table: string;
  readonly label: string;
  /** Those that went from the table, and those that went from the ledger or were rewritten there. */
  readonly rows: Readonly<Record<"table" | "ledger", number>>;
  /** The ids that it was linked to. */
  readonly partners: number;
  readonly runFolders: number;
  readonly warnings: readonly string[];
}

/** Removes a key from the table, the ledger and the store, and bars it. Asking again finishes what a crash left undone. */
export async function eraseKey(database: Database, engine: Engine, store: Store, asked: Asked): Promise<Erased> {
  const { job, dryRun } = asked;
  let runFolders = 0;
  const removeFiles = async (jobs: readonly string[]): Promise<void> => {
    const isMeant = isFolderOf(jobs);
    await store.remove((folder) => {
      if (isMeant(folder)) runFolders++;
      return isMeant(folder) && !dryRun;
    });
  };
  const { jobs, ...erased } = await underLock(database, engine, asked, async (locked) => {
    const { tx, spec, target, schema } = locked;
    const { table } = target;
    const owner = { job: job.name, table, definition: definitionOf(spec) };
    const subject = await theOneMeant(locked);
    const entries = await entriesOf(tx, owner);
    const elsewhere = entries.filter(({ name, isRetired }) => name !== table.name && !isRetired);
    const own = entries.filter((entry) => !elsewhere.includes(entry));
    const past = { entryId: own.find(({ isRetired }) => !isRetired)?.id, standing: standingRuns(target.runs) };

    const { side } = subject;
    const partners =
      side && schema && "columns" in target
        ? await keepPartners(tx, { ...target, schema }, past, { ...subject, side }).catch(refusedByTable(table))
        : 0;
    const ofTable = { table: schema && table, columns: locked.key, isVersion: isVersion(schema ?? {}) };
    const rows = await eraseRows(tx, ofTable, past, subject).catch(refusedByTable(table));
    await checkDeferred(tx).catch(refusedByTable(table));
    for (const { id, isRetired } of own) if (isRetired) await dropRetired(tx, id);
    const columns = "columns" in target ? target.columns.map(({ name }) => name) : keyNames(spec);
    await blankQuotes(
      tx,
      own.map(({ id }) => id),
      columns,
    );
    await markIfEmpty(tx, table, past.standing);
    // A rollback would not give the number back, and the list of runs would seem to lack one.
    if (!dryRun) await recordErasure(tx, owner, { action: "erase", rows: rows.table, bar: subject.bar });
    await analyzeLedger(tx);

    // Before the commit too, so that an erasure is never on record while the store cannot be reached.
    const jobs = [job.name, ...own.map((entry) => entry.job)];
    await removeFiles(jobs);
    const isUnknown = rows.table + rows.ledger === 0 && subject.barredBy.length === 0;
    const warnings = [
      ...(isUnknown
        ? [
            `Table ${displayName(table)} has no version of ${subject.label}, which is barred all the same. If it is mistyped, lift that with --allow.`,
          ]
        : []),
      ...elsewhere.map(
        ({ name }) =>
          `The job has also loaded ${displayName({ ...table, name })}, which is not touched. To erase there, name it in target.table.`,
      ),
    ];
    return { table: displayName(table), label: subject.label, rows, partners, warnings, jobs };
  });
  if (!dryRun) await removeFiles(jobs);
  return { ...erased, runFolders };
}

/** Lets later runs load an erased key again. Nothing that was erased comes back by itself. */
export function allowKey(database: Database, engine: Engine, asked: Asked): Promise<Pick<Erased, "table" | "label">> {
  return underLock(database, engine, asked, async ({ tx, spec, target: { table }, named }) => {
    const barred = named.filter(({ barredBy }) => barredBy.length > 0);
    const [subject] = barred;
    if (subject === undefined) {
      throw new InputError(
        `Job ${spec.name} does not bar ${labelsOf(named, "or")}.\nGive the key as it was given to erase.`,
      );
    }
    if (barred.length > 1)
      throw new InputError(`Job ${spec.name} bars ${labelsOf(barred, "and")}.\nChoose with --side.`);
    await liftBars(tx, subject.barredBy);
    await recordErasure(
      tx,
      { job: spec.name, table, definition: definitionOf(spec) },
      { action: "allow", rows: 0, bar: null },
    );
    return { table: displayName(table), label: subject.label };
  });
}
