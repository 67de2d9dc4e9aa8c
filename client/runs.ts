import { randomBytes } from "node:crypto";
import { setMaxListeners } from "node:events";
import { setTimeout as sleep } from "node:timers/promises";
import {
  ApplicationFailure,
  Client,
  type ConnectionLike,
  TerminatedFailure,
  WorkflowFailedError,
  type WorkflowHandle,
  WorkflowNotFoundError,
  type WorkflowOptions,
} from "@temporalio/client";
import type { Hold, RunRequest, RunResult, Wait } from "../activities/contract.ts";
import { HeldError, InputError, KeytrailError, ServiceError } from "../core/model/errors.ts";
import { approveCommand } from "../core/model/notice.ts";
import { firstLineOf, printable, quoted } from "../core/model/wording.ts";
import { type TemporalServer, temporalFailure } from "../worker/servers.ts";

const POLL_MS = 1000;
const CALL_DEADLINE_MS = 10_000;
/** Temporal may be away this long, as in a restart, before a caller gives up on it. */
const LONGEST_OUTAGE_MS = 25_000;

export interface RunState {
  readonly running: boolean;
  /** Whether any worker has taken it up. */
  readonly begun: boolean;
  readonly held: readonly string[] | undefined;
  /** Its latest hold, also once that is over. A run that 0.1.0 held has none. */
  readonly hold: Hold | undefined;
  readonly waiting: Wait | undefined;
  /** The job and the night, as far as they are known. */
  readonly title: string;
  readonly taskQueue: string;
}

export type Watch = (state: RunState) => Promise<void>;

/** Starts, follows and signals runs of `runJob`, with every failure worded. */
export class Runs {
  readonly client: Client;
  readonly server: TemporalServer;
  readonly taskQueue: string;
  private readonly closing = new AbortController();

  constructor(connection: ConnectionLike, server: TemporalServer, taskQueue: string) {
    this.client = new Client({ connection, namespace: server.namespace });
    this.server = server;
    this.taskQueue = taskQueue;
  }

  /** With no date, the id ends in this instant, so that a run started "like this one" loads the same night. */
  async start(request: RunRequest, options: Partial<WorkflowOptions> = {}): Promise<string> {
    try {
      JSON.stringify(request);
    } catch (error) {
      throw new InputError(`A run's request must be plain JSON: ${firstLineOf(error)}.`);
    }
    const [job, date] = [request?.job, request?.date].map((text) =>
      String(text ?? "")
        .replace(/[^\w-]/g, "")
        .slice(0, 100),
    );
    const unique = randomBytes(3).toString("hex");
    const workflowId = date ? `${job}-${date}-${unique}` : `${job}-${unique}-${new Date().toISOString()}`;
    const { taskQueue } = this;
    const staticSummary = `${job} ${date}`.trim();
    // `status` finds a run by its memo, also if it fails before it writes that itself.
    const memo = {
      job,
      ...(request?.date && { date: String(request.date).slice(0, 40) }),
      ...(request?.dryRun && { dryRun: true }),
      ...options.memo,
    };
    await this.call(() =>
      this.client.workflow.start("runJob", { ...options, memo, workflowId, taskQueue, staticSummary, args: [request] }),
    );
    return workflowId;
  }

  /** `watch` is told the run's state every second, and may throw to stop waiting. */
  async result(id: string, watch?: Watch): Promise<RunResult> {
    const done = new AbortController();
    const signal = AbortSignal.any([done.signal, this.closing.signal]);
    // Temporal's SDK leaves a listener here for each long poll, so Node would warn of a leak a few minutes into a hold.
    setMaxListeners(Infinity, signal);
    try {
      return await Promise.race([this.outcome(id, signal), this.follow(id, signal, watch)]);
    } catch (error) {
      throw this.closing.signal.reason ?? error;
    } finally {
      done.abort();
    }
  }

  /** Ends every wait. The runs themselves go on. */
  close(): Promise<void> {
    this.closing.abort(new KeytrailError("The connection to Temporal was closed. Runs that were started go on."));
    return this.client.connection.close();
  }

  async state(id: string): Promise<RunState> {
    const { status, historyLength, memo, type, taskQueue } = await this.call(() => this.handle(id).describe(), id);
    if (type !== "runJob") throw new InputError(`The workflow ${quoted(id)} is not a run of keytrail.`);
    const running = status.name === "RUNNING";
    return {
      running,
      taskQueue,
      begun: historyLength > 2,
      held: (running && (memo?.held as string[] | null)) || undefined,
      hold: memo?.hold as Hold | undefined,
      waiting: (running && (memo?.waiting as Wait | null)) || undefined,
      title: printable([memo?.job, memo?.date].filter(Boolean).join(" ")),
    };
  }

  /**
   * Decides the hold that it finds, and returns the run as it found it. A run that is on its way to a first hold is waited
   * for. `meant` is the id of the only hold that may be approved.
   */
  async decide(id: string, decision: "approve" | "reject", meant?: string): Promise<RunState> {
    const since = Date.now();
    const refusal = (fact: string): InputError => new InputError(`The run ${quoted(id)} ${fact}`);
    for (;;) {
      const state = await this.state(id);
      const { running, held, hold, waiting, taskQueue } = state;
      if (!running) throw refusal("is not held: it has ended.");
      if (held !== undefined && meant !== undefined && meant !== hold?.id) {
        throw refusal(
          `is held for other changes than those of hold ${printable(meant)}, so nothing was approved. It is now held because:\n` +
            `${held.map(printable).join("\n")}\nTo accept that: ${approveCommand(id, hold?.id)}`,
        );
      }
      if (held !== undefined || (waiting !== undefined && decision === "reject")) {
        const named = decision === "approve" && hold !== undefined ? [{ hold: hold.id }] : [];
        await this.call(() => this.handle(id).signal(decision, ...named), id);
        return state;
      }
      if (waiting !== undefined) throw refusal(`is not held: it waits for its inputs.\n${waiting.lacks.join("\n")}`);
      // Waiting on would approve a second hold, which nobody has seen.
      if (hold !== undefined && decision === "approve") throw refusal("is not held: it has been approved already.");
      if (Date.now() - since > LONGEST_OUTAGE_MS && !(await this.hasWorker(taskQueue)))
        throw this.noWorker(id, taskQueue);
      await sleep(POLL_MS / 4);
    }
  }

  cancel(id: string): Promise<unknown> {
    return this.call(() => this.handle(id).cancel(), id);
  }

  /** A worker that has died stays on Temporal's list for minutes; a live one polls at least once in this time. */
  async hasWorker(taskQueue: string = this.taskQueue): Promise<boolean> {
    const queue = { namespace: this.server.namespace, taskQueue: { name: taskQueue }, taskQueueType: 1 };
    const { pollers } = await this.call(() => this.client.workflowService.describeTaskQueue(queue));
    return pollers.some(({ lastAccessTime }) => Date.now() / 1000 - Number(lastAccessTime?.seconds) < 75);
  }

  noWorker(id: string, taskQueue: string = this.taskQueue): ServiceError {
    return new ServiceError(
      `No worker is listening on the task queue ${printable(taskQueue)} of Temporal at ${this.server.connection.address}.\n` +
        `Start one with keytrail worker DIR. The run ${id} stays queued, and starts then.`,
    );
  }

  async call<Result>(request: () => Promise<Result>, id?: string): Promise<Result> {
    this.closing.signal.throwIfAborted();
    try {
      return await this.client.withDeadline(Date.now() + CALL_DEADLINE_MS, request);
    } catch (error) {
      if (error instanceof WorkflowNotFoundError && id !== undefined) {
        throw new InputError(
          `Temporal has no open run ${quoted(id)}. Give the id that trigger printed, or the UI shows.`,
        );
      }
      throw temporalFailure(this.server, error);
    }
  }

  private handle(id: string): WorkflowHandle {
    return this.client.workflow.getHandle(id);
  }

  /** Asks again after any failure of the asking itself: `follow` decides when to give up. */
  private async outcome(id: string, signal: AbortSignal): Promise<RunResult> {
    for (;;) {
      try {
        return await this.client.withAbortSignal(signal, () => this.handle(id).result());
      } catch (error) {
        if (!(error instanceof WorkflowFailedError)) await sleep(POLL_MS, undefined, { signal });
        else if (!(await this.wasReset(id, error))) throw failureOfRun(id, error);
      }
    }
  }

  /** A reset terminates the run that was being waited for, with any reason, and starts another under the same id. */
  private async wasReset(id: string, { cause }: WorkflowFailedError): Promise<boolean> {
    if (!(cause instanceof TerminatedFailure)) return false;
    return (await this.call(() => this.handle(id).describe(), id)).status.name !== "TERMINATED";
  }

  private async follow(id: string, signal: AbortSignal, watch?: Watch): Promise<never> {
    for (let lastAnswer = Date.now(); ; ) {
      await sleep(POLL_MS, undefined, { signal });
      const state = await this.state(id).catch((error: unknown) => {
        if (!(error instanceof ServiceError) || Date.now() - lastAnswer > LONGEST_OUTAGE_MS) throw error;
      });
      if (state === undefined) continue;
      lastAnswer = Date.now();
      if (!signal.aborted) await watch?.(state);
    }
  }
}

function failureOfRun(id: string, { cause, message }: WorkflowFailedError): KeytrailError {
  if (!(cause instanceof ApplicationFailure))
    return new KeytrailError(
      `The run ${id} was stopped: ${printable(message)}.\nNothing was written, unless keytrail runs lists it.`,
    );
  if (cause.type === "InputError") return new InputError(cause.message);
  if (cause.type === "HeldError") return new HeldError(cause.message);
  if (cause.type === "ServiceError")
    return new ServiceError(cause.message, { retryable: cause.details?.[0] !== false });
  return new KeytrailError(`The run ${id} failed: ${cause.message}`);
}
