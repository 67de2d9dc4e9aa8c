import type { Start } from "../activities/contract.ts";
import type { Perform } from "../activities/services.ts";

/** Begins a run's first step at once, while Temporal's SDK is still loading. The step's first attempt takes it over. */
export class HeadStart {
  private readonly inner: Perform;
  private begun: { readonly controller: AbortController; readonly result: Promise<unknown> } | undefined;

  constructor(perform: Perform) {
    this.inner = perform;
  }

  begin(start: Start): void {
    const controller = new AbortController();
    const result = this.inner("validateInputs", start, { signal: controller.signal, workflowId: null });
    result.catch(() => undefined);
    this.begun = { controller, result };
  }

  readonly perform: Perform = (step, input, attempt) => {
    const begun = this.take();
    if (begun === undefined) return this.inner(step, input, attempt);
    attempt.signal.addEventListener("abort", () => begun.controller.abort());
    return begun.result;
  };

  /** Stops a step that no attempt came for. */
  async abandon(): Promise<void> {
    const begun = this.take();
    begun?.controller.abort();
    await begun?.result.catch(() => undefined);
  }

  private take(): HeadStart["begun"] {
    const { begun } = this;
    this.begun = undefined;
    return begun;
  }
}
