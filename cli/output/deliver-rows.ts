import { join } from "node:path";
import type { Engine } from "../../core/engine/engine.ts";
import type { ExportFormat, Rows } from "../../core/engine/write-rows.ts";
import { writeRows } from "../../core/engine/write-rows.ts";
import { counted } from "../../core/model/wording.ts";
import { deliver } from "./deliver.ts";
import { note } from "./print.ts";

export async function deliverRows(
  engine: Engine,
  { relation, columns }: Rows,
  { format, raw, out }: { readonly format: ExportFormat; readonly raw?: boolean; readonly out?: string },
): Promise<void> {
  const file = join(engine.scratch, "rows");
  const forTerminal = (out ?? "-") === "-" && process.stdout.isTTY === true;
  const guarded = await writeRows(engine, relation, columns, { format, file, raw, forTerminal });
  await deliver(file, out);
  if (guarded > 0)
    note(`notice: put a ' before ${counted(guarded, "value")} that a spreadsheet would run. --raw is exact.`);
}
