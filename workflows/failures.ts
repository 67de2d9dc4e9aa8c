import { ActivityFailure, ApplicationFailure, TimeoutFailure } from "@temporalio/workflow";

const MOST_STARTS = 4;

/**
 * `type` is the name of the error class that a client throws, and `details` may say whether waiting could mend it.
 * A plain Error would leave the run open for ever.
 */
export function failure(type: string, message: string, ...details: [retryable?: boolean]): ApplicationFailure {
  return Object.assign(ApplicationFailure.nonRetryable(message, type, ...details), { stack: "" });
}

/** Runs the steps, and again from the first if a later one finds its input gone. A step's failure becomes the run's. */
export async function startingOver<Result>(steps: () => Promise<Result>): Promise<Result> {
  for (let starts = 1; ; starts++) {
    try {
      return await steps();
    } catch (error) {
      if (!(error instanceof ActivityFailure)) throw error;
      const { cause, activityType } = error;
      if (cause instanceof TimeoutFailure) {
        throw failure(
          "ServiceError",
          `Workers kept dying or stalling in ${activityType}. Check their logs and memory.`,
        );
      }
      if (!(cause instanceof ApplicationFailure)) throw error;
      if (cause.type !== "StartOver") throw failure(cause.type ?? "Error", cause.message, !cause.nonRetryable);
      if (starts === MOST_STARTS) {
        throw failure(
          "ServiceError",
          `${cause.message}\nStarting again did not help. Do all workers share one KEYTRAIL_STORE?`,
        );
      }
    }
  }
}
