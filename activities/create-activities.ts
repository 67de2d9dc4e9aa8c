import { ApplicationFailure, CancelledFailure, Context } from "@temporalio/activity";
import { KeytrailError, ServiceError } from "../core/errors.ts";
import { StartOver } from "../core/start-over.ts";
import { worded } from "../core/worded-error.ts";
import { computeScd2Changes } from "./compute-scd2-changes.ts";
import type { Activities } from "./contract.ts";
import { buildJoinKeys, dedupeCollisions, matchTextcodes } from "./link-steps.ts";
import type { Attempt, Services } from "./services.ts";
import { upsert } from "./upsert.ts";
import { validateInputs } from "./validate-inputs.ts";

const HEARTBEAT_MS = 1000;
const [SHORTEST_PAUSE_MS, LONGEST_PAUSE_MS] = [200, 10_000];

export function createActivities(services: Services): Activities {
  const activity =
    <Input, Result>(step: (attempt: Attempt, input: Input) => Promise<Result>) =>
    async (input: Input): Promise<Result> => {
      const context = Context.current();
      const { cancellationSignal: signal, info } = context;
      const since = Date.now();
      const heartbeats = setInterval(() => context.heartbeat(), HEARTBEAT_MS);
      context.log.info("step started");
      try {
        return await step({ ...services, signal, workflowId: info.workflowExecution?.workflowId ?? null }, input);
      } catch (error) {
        if (signal.aborted) throw new CancelledFailure("The step was cancelled.");
        throw failureOf(worded(error), pauseAfter(info.attempt, Date.now() - since));
      } finally {
        clearInterval(heartbeats);
      }
    };
  return {
    validateInputs: activity(validateInputs),
    dedupeCollisions: activity(dedupeCollisions),
    matchTextcodes: activity(matchTextcodes),
    buildJoinKeys: activity(buildJoinKeys),
    computeScd2Changes: activity(computeScd2Changes),
    upsert: activity(upsert),
  };
}

/** The attempt's own time counts towards the pause, so a server that never answers is given up on about as soon as one that refuses. */
function pauseAfter(attempt: number, spentMs: number): number {
  return Math.max(SHORTEST_PAUSE_MS, Math.min(1000 * 2 ** (attempt - 1), LONGEST_PAUSE_MS) - spentMs);
}

/** The failure's type is the error's class. Only a service's passing trouble, or the unforeseen, is tried again. */
function failureOf(error: unknown, nextRetryDelay: number): unknown {
  if (!(error instanceof KeytrailError || error instanceof StartOver)) return error;
  const nonRetryable = !(error instanceof ServiceError && error.retryable);
  const failure = ApplicationFailure.create({ type: error.name, message: error.message, nonRetryable, nextRetryDelay });
  return Object.assign(failure, { stack: "" });
}
