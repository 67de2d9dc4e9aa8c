import type { Manifest } from "../core/steps/manifest.ts";
import { advance, type Output, runPart } from "../core/steps/run-stages.ts";
import type { Step } from "../core/steps/stage.ts";
import type { Call, Handoff, Part, Split } from "./contract.ts";
import type { Workbench } from "./workbench.ts";

/**
 * Does one call's share of a step: a partition's task, or all that needs no such tasks.
 * `finish` makes the step's answer once its last stage has run.
 */
export async function splitStep<Done>(
  bench: Workbench,
  call: Call,
  step: Step,
  finish: (handoff: Handoff, manifest: Manifest) => Done,
): Promise<Done | Split | Part> {
  const { files, manifest } = bench;
  if (call.partition !== undefined) {
    return { part: await files.writeJson("part", await runPart(bench, step, manifest, call.partition)) };
  }
  const parts = await Promise.all((call.parts ?? []).map((path) => files.readJson<Output>(path)));
  const { plan, basis, countsBefore = manifest.tally.counts } = manifest;
  const progress = await advance(bench, step, manifest, parts);
  if (progress.waitingAt !== undefined) {
    const path = await files.writeJson("manifest", { ...progress, plan, basis, countsBefore } satisfies Manifest);
    return { manifest: path, partitions: progress.partitions };
  }
  const done: Manifest = { ...progress, plan, basis };
  const counts = Object.entries(progress.tally.counts).filter(([name, count]) => count !== countsBefore[name]);
  return finish({ manifest: await files.writeJson("manifest", done), counts: Object.fromEntries(counts) }, done);
}
