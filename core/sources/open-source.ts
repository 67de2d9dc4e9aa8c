import { randomUUID } from "node:crypto";
import { indexOfColumn } from "../column-name.ts";
import type { Engine } from "../engine/engine.ts";
import { InputError } from "../errors.ts";
import { identifier } from "../sql.ts";
import { quoted } from "../wording.ts";
import { finishRows } from "./finish-rows.ts";
import type { ColumnPick, OpenSource, SourceRequest } from "./source.ts";
import { SourceFile } from "./source-file.ts";

export async function openSource(engine: Engine, request: SourceRequest): Promise<OpenSource> {
  const { label } = request;
  const file = await SourceFile.open(request.file as string, label, engine.signal);
  const reader = await (await import("./csv/csv-reader.ts")).openCsv(engine, request, file);
  const { unit, columns } = reader;
  const load = (relation: string, picks: readonly ColumnPick[]) =>
    file.steady(async () => {
      for (const { column } of picks) {
        const name = columns[column] as string;
        if (indexOfColumn(columns.toSpliced(column, 1), name) >= 0)
          throw new InputError(`${label}: ${quoted(name)} is repeated.`);
      }
      const raw = `raw_${randomUUID().replaceAll("-", "")}`;
      const filled = await reader.fill(raw, picks);
      await finishRows(engine, { table: raw, picks, filled, reader, request }, relation);
      return { rows: await engine.count(identifier(relation)), digest: await file.digest(), warnings: filled.warnings };
    });
  return { label, unit, columns, load };
}
