import type { CrosswalkJob } from "../core/job/schema.ts";
import * as joinKeys from "../core/link/build-join-keys.ts";
import * as collisions from "../core/link/dedupe-collisions.ts";
import * as textcodes from "../core/link/match-textcodes.ts";
import type { Step } from "../core/steps/stage.ts";
import type { Call, Handoff, Part, Split } from "./contract.ts";
import type { Attempt } from "./services.ts";
import { splitStep } from "./split-step.ts";
import { withWorkbench } from "./workbench.ts";

type LinkStep = (attempt: Attempt, call: Call) => Promise<Handoff | Split | Part>;

function linkStep(stepOf: (job: CrosswalkJob, rank: number) => Step): LinkStep {
  return (attempt, call) =>
    withWorkbench(attempt, call.manifest, (bench) => {
      const step = stepOf(bench.manifest.plan.job as CrosswalkJob, call.rank ?? 0);
      return splitStep(bench, call, step, (handoff) => handoff);
    });
}

/** Step 2: merges the aliases into the primary codes, without the colliding ones. */
export const dedupeCollisions: LinkStep = linkStep(collisions.dedupeCollisions);

/** Step 3: pairs the codes that have exactly one id on each side. */
export const matchTextcodes: LinkStep = linkStep(textcodes.matchTextcodes);

/** Step 4: reduces the matches to one row for each pair of ids, and adds the unlinked ids. */
export const buildJoinKeys: LinkStep = linkStep(joinKeys.buildJoinKeys);
