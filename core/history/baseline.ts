import type { Engine } from "../engine/engine.ts";
import { endOf } from "../postgres/ends.ts";
import type { Shape } from "./shape.ts";

/** The latest date written in a history, the mark of an open end aside. It counts as loaded. */
export async function latestDate(engine: Engine, shape: Shape, versions: string): Promise<string | undefined> {
  const { latest } = await engine.one<{ latest: string | null }>(
    `select max(greatest(from_date, ${endOf({ ...shape, openEnd: null }, "until")}))::varchar as latest from ${versions}`,
  );
  return latest ?? undefined;
}
