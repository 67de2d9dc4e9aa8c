import type { Engine } from "../engine/engine.ts";
import type { Tally } from "./tally.ts";

/**
 * Which partitions see a table's rows:
 * - `splitBy`: each row goes to the partition that these columns hash to;
 * - `own`: the partition that wrote them;
 * - `whole`: every partition sees the rows of all. For small tables.
 */
export type Placement = { readonly splitBy: readonly string[] } | "own" | "whole";

export type Writes = Readonly<Record<string, Placement>>;

/**
 * A piece of a step that needs no row of another partition. With one partition, a step's stages run one after another
 * in one engine. With several, each stage is a task a partition, and its tables pass through Arrow files.
 */
export interface Stage {
  /** Tables of earlier stages, which are in the engine when `run` starts. */
  readonly reads: readonly string[];
  /** Tables, or cheap views, that `run` makes for later stages. No name is used twice in a run. */
  readonly writes: Writes;
  /** Runs as one task, which sees every partition of what it reads. */
  readonly once?: boolean;
  /** Returns what it adds to the tally. */
  run(engine: Engine, soFar: Tally): Promise<Partial<Tally> | undefined>;
}

export interface Step {
  readonly stages: readonly Stage[];
  /** Of the tables that the stages write, those that later steps read. */
  readonly handsOn: readonly string[];
}
