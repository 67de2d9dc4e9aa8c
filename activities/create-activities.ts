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

export function createActivities(services: Services): Activities {
  const activity =
    <Input, Result>(step: (attempt: Attempt, input: Input) => Promise<Result>) =>
    async (input: Input): Promise<Result> => {
      const context = Context.current();
      const signal = context.cancellationSignal;
      const heartbeats = setInterval(() => context.heartbeat(), HEARTBEAT_MS);
      try {
        return await step(
          { ...services, signal, workflowId: context.info.workflowExecution?.workflowId ?? null },
          input,
        );
      } catch (error) {
        throw signal.aborted ? new CancelledFailure("The step was cancelled.") : failureOf(worded(error));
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

/** The failure's type is the error's class. Only a service's passing trouble, or the unforeseen, is tried again. */
function failureOf(error: unknown): unknown {
  if (!(error instanceof KeytrailError || error instanceof StartOver)) return error;
  const nonRetryable = !(error instanceof ServiceError && error.retryable);
  return Object.assign(ApplicationFailure.create({ type: error.name, message: error.message, nonRetryable }), {
    stack: "",
  });
}
