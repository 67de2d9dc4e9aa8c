import { type MessagePort, parentPort, workerData } from "node:worker_threads";
import type { Attempt } from "../../activities/services.ts";
import { STEPS } from "../../activities/steps.ts";
import { openStore } from "../../core/store/open-store.ts";
import type { Store } from "../../core/store/store.ts";
import { type FromThread, type Outcome, outcomeOf, type Question, type ToThread, valueOrThrow } from "./messages.ts";

/** The program of a thread that carries out one step at a time. */

const worker = parentPort as MessagePort;
const send = (message: FromThread): void => worker.postMessage(message);
const stores = new Map<string, Store>();
const waiting = new Map<number, (outcome: Outcome) => void>();
let questions = 0;
let current = new AbortController();

async function ask<Answer>(question: Question, argument = ""): Promise<Answer> {
  const id = questions++;
  send({ kind: "ask", id, question, argument });
  const outcome = await new Promise<Outcome>((answered) => waiting.set(id, answered));
  waiting.delete(id);
  return valueOrThrow(outcome) as Answer;
}

async function perform({
  step,
  input,
  workflowId,
  services,
}: Extract<ToThread, { kind: "perform" }>): Promise<unknown> {
  current = new AbortController();
  const store = stores.get(services.store) ?? (await openStore(services.store));
  stores.set(services.store, store);
  const attempt: Attempt = {
    ...services,
    store,
    workflowId,
    signal: current.signal,
    findJob: (name) => ask("findJob", name),
    defaultDatabaseUrl: () => ask("defaultDatabaseUrl"),
  };
  return STEPS[step](attempt, input as never);
}

worker.on("message", async (message: ToThread) => {
  if (message.kind === "cancel") current.abort();
  else if (message.kind === "answer") waiting.get(message.id)?.(message.outcome);
  else send({ kind: "done", outcome: await outcomeOf(() => perform(message)) });
});

const loaded: Int32Array = workerData;
Atomics.store(loaded, 0, 1);
Atomics.notify(loaded, 0);
