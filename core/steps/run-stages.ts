import type { Engine } from "../engine/engine.ts";
import type { ArrowFile, RunFiles, Tables } from "./run-files.ts";
import type { Stage, Step } from "./stage.ts";
import { addTallies, NO_TALLY, type Tally } from "./tally.ts";

/** The tables and the tally that stages have made. */
export interface Output {
  readonly tables: Tables;
  readonly tally: Tally;
}

/** How far a run has come. */
export interface Progress extends Output {
  readonly partitions: number;
  /** The stage of the present step that is waiting for a task on each partition. Absent between steps. */
  readonly waitingAt?: number;
}

interface Workplace {
  readonly engine: Engine;
  readonly files: RunFiles;
}

/**
 * Takes a step as far as one task can: to its end, or to a stage that needs a task on each partition.
 * `parts` are the outputs of those tasks, when the step was waiting for them.
 */
export async function advance(at: Workplace, step: Step, from: Progress, parts: readonly Output[]): Promise<Progress> {
  const { partitions } = from;
  const first = from.waitingAt === undefined ? 0 : from.waitingAt + 1;
  const inEngine = new Set<string>();
  let output = gathered([from, ...parts]);
  for (const [index, stage] of step.stages.entries()) {
    if (index < first) continue;
    if (partitions > 1 && !stage.once) return { ...output, partitions, waitingAt: index };
    const kept = (table: string): boolean => partitions > 1 || step.handsOn.includes(table);
    output = gathered([output, await runStage(at, stage, { ...output, partitions }, inEngine, kept)]);
  }
  return { ...output, partitions };
}

/** One partition's share of the stage that the step is waiting at. */
export function runPart(at: Workplace, step: Step, from: Progress, partition: number): Promise<Output> {
  return runStage(at, step.stages[from.waitingAt as number] as Stage, from, new Set(), () => true, partition);
}

async function runStage(
  { engine, files }: Workplace,
  stage: Stage,
  from: Progress,
  inEngine: Set<string>,
  kept: (table: string) => boolean,
  partition?: number,
): Promise<Output> {
  for (const table of stage.reads.filter((name) => !inEngine.has(name))) {
    const stored = from.tables[table];
    if (stored === undefined) throw new Error(`No earlier stage handed on the table ${table}.`);
    await files.readTable(engine, table, stored, partition);
    inEngine.add(table);
  }
  const tally = addTallies((await stage.run(engine, from.tally)) ?? NO_TALLY);
  const tables: Record<string, ArrowFile[]> = {};
  const part = { partition: partition ?? 0, partitions: from.partitions };
  for (const [table, placement] of Object.entries(stage.writes)) {
    inEngine.add(table);
    if (kept(table)) tables[table] = await files.writeTable(engine, table, placement, part);
  }
  return { tables, tally };
}

function gathered(outputs: readonly Output[]): Output {
  const tables: Record<string, readonly ArrowFile[]> = {};
  for (const [table, files] of outputs.flatMap((output) => Object.entries(output.tables))) {
    tables[table] = [...(tables[table] ?? []), ...files];
  }
  return { tables, tally: addTallies(...outputs.map(({ tally }) => tally)) };
}
