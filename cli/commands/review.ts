import { dirname } from "node:path";
import { reviewRows } from "../../core/commands/review/review-rows.ts";
import { deliverRows } from "../output/deliver-rows.ts";
import { withJob } from "../with-job.ts";

export function review(
  path: string,
  { raw, suggest }: { readonly raw?: boolean; readonly suggest?: boolean },
): Promise<void> {
  return withJob(path, ({ job, database, engineSettings, inEngine }) =>
    inEngine(async (engine) => {
      const rows = await reviewRows(
        database,
        engine,
        job,
        suggest ? { folder: dirname(path), engineSettings } : undefined,
      );
      await deliverRows(engine, rows, { format: "csv", raw });
    }),
  );
}
