import { input, type Relation, type Sql, sql, table } from "../dataflow/relation.ts";
import type { Workspace } from "../dataflow/workspace.ts";
import type { Bar, Barring } from "../model/bar.ts";
import { InputError } from "../model/errors.ts";
import type { LoadedFile } from "../model/events.ts";
import type { Job, Source } from "../model/job/schema.ts";
import { LINES_A_FILE } from "../model/places.ts";
import type { FileRecord, InputRecord } from "../model/runs.ts";
import { literal } from "../model/sql.ts";
import { dayOf } from "../model/time/calendar.ts";
import { counted, printable } from "../model/wording.ts";
import type { Database } from "../postgres/driver/database.ts";
import { withDigests } from "./files/feed-files.ts";
import { openSource } from "./open-source.ts";
import { withFilter } from "./picks.ts";
import type { ColumnPick, NewestRow, OpenSource, SourceRequest } from "./source.ts";
import { respellPrinted } from "./typing/printed-values.ts";

const FILES_IN_RECORD = 5;

/** Finds a source's files or database. `role` is its job key; several alias sources are `aliases.0`, `aliases.1`. */
export type Locate = (
  role: string,
  source: Source,
) => Promise<
  Pick<SourceRequest, "label" | "file" | "files" | "databaseUrl" | "mustBeWhole"> & {
    readonly loaded?: readonly LoadedFile[];
    readonly warnings?: readonly string[];
  }
>;

export interface OpenInput extends Omit<OpenSource, "load"> {
  readonly role: string;
  /** The rows, in the columns that `OpenSource` describes, and their number. A row goes if one of its `keys` was erased. */
  read(
    picks: readonly ColumnPick[],
    keys: Barring["keys"],
  ): Promise<{ readonly rows: Relation; readonly count: number }>;
}

/** The first step's way to the sources. It keeps their digests, their warnings and the rows set aside. */
export class InputReader {
  readonly workspace: Workspace;
  /** The day that the sources are read for, in the schedule's zone. */
  readonly date: string;
  readonly inputs: InputRecord[] = [];
  readonly files: Record<string, readonly FileRecord[]> = {};
  readonly warnings: string[] = [];
  /** For each source that has any, its skipped rows: `file, unit, line, reason`. */
  readonly rejects: Relation[] = [];
  rejected = 0;
  bars: readonly Bar[] = [];
  /** The table's database, which reads the values of its printed types. */
  database?: Database;
  /** The sources, and the files among many, that have rows and no good one. */
  readonly allBad: string[] = [];
  readonly badFiles: string[] = [];
  /** For a feed, the files that it is to remember. */
  readonly loadedFiles: LoadedFile[] = [];
  /** For a database's log, its table once it is open, and its latest row once it is read. */
  readonly log: { table?: string; newest?: NewestRow } = {};
  private readonly locate: Locate;
  private readonly onBadRow: Job["onBadRow"];

  constructor(
    workspace: Workspace,
    locate: Locate,
    onBadRow: Job["onBadRow"],
    date: string = dayOf(new Date(), "UTC"),
  ) {
    this.date = date;
    this.workspace = workspace;
    this.locate = locate;
    this.onBadRow = onBadRow;
  }

  async open(
    role: string,
    source: Source,
    expected: readonly string[],
    storedAs?: SourceRequest["storedAs"],
  ): Promise<OpenInput> {
    const { loaded: newFiles = [], warnings = [], ...place } = await this.locate(role, source);
    this.warnings.push(...warnings);
    const request = { source, role, expected, storedAs, ...place };
    const { load, ...opened } = await openSource(this.workspace.engine, request);
    this.log.table ??= opened.feedTable;
    const read: OpenInput["read"] = async (picks, keys) => {
      const rows = input(`read_${this.inputs.length}_${role.replace(/\W/g, "_")}`);
      const all = withFilter(opened, picks, source.where, `${role}.where`);
      const { digest, filtered, barred, files, ...loaded } = await this.workspace.load(rows, async (name) => {
        const database = all.some(({ type }) => type.printed) ? this.database : undefined;
        const table = database ? `${name}_as_spelled` : name;
        const found = await load(table, all, { bars: this.bars, keys });
        const spelled = { table, picks: all, columns: opened.columns, timeZone: source.timeZone ?? "UTC" };
        if (database) await respellPrinted(this.workspace.engine, database, spelled, name);
        return found;
      });
      this.inputs.push({
        ...{ role, label: opened.label, digest, rows: loaded.rows },
        ...(filtered > 0 && { filtered }),
        ...(barred > 0 && { barred }),
        ...(files && { fileCount: files.length, files: files.slice(0, FILES_IN_RECORD) }),
      });
      for (const file of withDigests(newFiles, files ?? [{ label: opened.label, digest }])) this.loadedFiles.push(file);
      this.log.newest ??= loaded.newest;
      if (files) this.files[role] = files;
      this.warnings.push(...loaded.warnings);
      return { rows, count: loaded.rows };
    };
    return { ...opened, role, read };
  }

  /** Counts rows that were read, and that a rule of the job's kind then left out, as `where` does. */
  countFiltered({ role }: OpenInput, count: number): void {
    const index = this.inputs.findIndex((one) => one.role === role);
    const { rows, filtered = 0, ...record } = this.inputs[index] as InputRecord;
    if (count > 0) this.inputs[index] = { ...record, rows: rows - count, filtered: filtered + count };
  }

  /** Deals with bad rows as `onBadRow` says, and returns their number. `badRows` is a query for `line, reason`. */
  async setAside(source: OpenInput, badRows: Sql): Promise<number> {
    if (this.onBadRow === "fail") {
      await this.refuse(source, badRows, "Fix the file, or set such rows aside with onBadRow: skip.");
      return 0;
    }
    const bad = table("bad_lines", sql`select line, reason from (${badRows})`);
    const byFile = await this.workspace.all<{ file: number; count: number }>(
      sql`select line // ${LINES_A_FILE} as file, count(*) as count from ${bad} group by all order by file`,
    );
    const count = byFile.reduce((sum, one) => sum + one.count, 0);
    if (count === 0) return 0;
    const names = byFile.map(({ file }) => {
      const { label = "", unit = "" } = source.places.files[file] ?? {};
      return `(${file}, ${literal(label)}, ${literal(unit)})`;
    });
    this.rejects.push(
      table(
        "rejects",
        sql`select file, unit, line % ${LINES_A_FILE} as line, reason
          from ${bad} join (values ${names}) files (number, file, unit) on line // ${LINES_A_FILE} = number`,
      ),
    );
    this.rejected += count;
    const files = this.files[source.role] ?? [];
    if (count === this.inputs.find(({ role }) => role === source.role)?.rows) this.allBad.push(source.label);
    // A file of one row says nothing about the file.
    else
      this.badFiles.push(
        ...byFile.flatMap((one) =>
          one.count > 1 && one.count === files[one.file]?.rows ? (files[one.file] as FileRecord).label : [],
        ),
      );
    return count;
  }

  /** Stops the run at the first of `badRows`, if there is one. */
  async refuse({ places }: OpenInput, badRows: Sql, wayOut: string): Promise<void> {
    const { count, line, reason } = await this.workspace.one<{ count: number; line: number; reason: string }>(
      sql`select count(*) as count, min(line) as line, arg_min(reason, line) as reason from (${badRows})`,
    );
    if (count === 0) return;
    const others = count > 1 ? ` It is the first of ${counted(count, "bad row")}.` : "";
    throw new InputError(`${places.of(line)}: ${printable(reason)}.${others}\n${wayOut}`);
  }
}
