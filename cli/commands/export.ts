import { extname } from "node:path";
import { historyRows } from "../../core/commands/export.ts";
import type { ExportFormat } from "../../core/engine/write-rows.ts";
import { InputError } from "../../core/model/errors.ts";
import { checkTime } from "../../core/model/job/run-date.ts";
import { EXPORT_FORMATS } from "../output/deliver.ts";
import { deliverRows } from "../output/deliver-rows.ts";
import { withJob } from "../with-job.ts";

interface Flags {
  readonly asOf?: string;
  readonly format?: ExportFormat;
  readonly raw?: boolean;
  readonly out?: string;
  readonly merges?: boolean;
}

export async function exportHistory(path: string, { asOf, raw, out, ...flags }: Flags): Promise<void> {
  checkTime(asOf);
  const format =
    flags.format ?? EXPORT_FORMATS.find((name) => `.${name}` === extname(out ?? "").toLowerCase()) ?? "csv";
  if (out === undefined && process.stdout.isTTY && (format === "arrow" || format === "parquet")) {
    throw new InputError(`The ${format} format is not text. Give --out FILE, or redirect the output.`);
  }
  const delivery = { format, raw, out };
  await withJob(path, ({ job, database, inEngine }) =>
    inEngine(async (engine) =>
      deliverRows(
        engine,
        await historyRows(database, engine, job, asOf, flags.merges ? "merges" : "snapshot"),
        delivery,
      ),
    ),
  );
}
