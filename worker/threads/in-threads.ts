import { SHARE_ENV, Worker } from "node:worker_threads";
import type { Perform } from "../../activities/services.ts";
import {
  type FromThread,
  type Outcome,
  outcomeOf,
  type ThreadServices,
  type ToThread,
  valueOrThrow,
} from "./messages.ts";

/** Threads last as long as the process, and do not keep it alive while they are idle. */
const idle = new Set<Worker>();
/** Each thread sets its flag once its code has loaded. */
const loadedFlags = new Map<Worker, Int32Array>();
const LONGEST_LOAD_MS = 10_000;

// Node ends its threads as it exits. One that is then loading DuckDB aborts the process, and the exit code is lost.
process.on("exit", () => {
  for (const loaded of loadedFlags.values()) Atomics.wait(loaded, 0, 0, LONGEST_LOAD_MS);
});

/** Has a thread load the steps' code while the caller does something else. */
export function prepareThread(): void {
  if (idle.size === 0) idle.add(newThread());
}

function newThread(): Worker {
  const loaded = new Int32Array(new SharedArrayBuffer(4));
  const script = new URL(import.meta.resolve("#step-thread"));
  const thread = new Worker(script, { env: SHARE_ENV, execArgv: [], workerData: loaded });
  loadedFlags.set(thread, loaded);
  const forget = (): void => {
    idle.delete(thread);
    loadedFlags.delete(thread);
  };
  thread.on("error", forget).on("exit", forget).unref();
  return thread;
}

/**
 * Carries out each step in a thread of its own. Steps then use a core each, none can hold up a heartbeat, and the
 * garbage collections that their buffers cause have only a small heap to walk.
 */
export function inThreads({ findJob, defaultDatabaseUrl, ...services }: ThreadServices): Perform {
  const answers = { findJob, defaultDatabaseUrl };
  return async (step, input, { signal, workflowId }) => {
    signal.throwIfAborted();
    const [thread = newThread()] = idle;
    idle.delete(thread);
    const send = (message: ToThread): void => thread.postMessage(message);
    const cancel = (): void => send({ kind: "cancel" });
    signal.addEventListener("abort", cancel);
    const outcome = await new Promise<Outcome>((done, failed) => {
      const hear = async (message: FromThread): Promise<void> => {
        if (message.kind === "ask") {
          const outcome = await outcomeOf(() => answers[message.question](message.argument));
          return send({ kind: "answer", id: message.id, outcome });
        }
        thread.off("message", hear).off("error", failed).unref();
        idle.add(thread);
        done(message.outcome);
      };
      thread.on("message", hear).on("error", failed).ref();
      send({ kind: "perform", step, input, workflowId, services });
    }).finally(() => signal.removeEventListener("abort", cancel));
    return valueOrThrow(outcome);
  };
}
