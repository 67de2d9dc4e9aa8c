import { KeytrailError } from "../core/errors.ts";
import { note } from "./print.ts";

/** Aborted by the first Ctrl-C or SIGTERM, so that the run can be cancelled cleanly. A second one ends the process. */
export function interruption(): AbortSignal {
  const controller = new AbortController();
  const interrupt = (): void => {
    process.off("SIGINT", interrupt).off("SIGTERM", interrupt);
    note("\nStopping. A night is written whole or not at all.");
    controller.abort(new KeytrailError("Interrupted."));
  };
  process.on("SIGINT", interrupt).on("SIGTERM", interrupt);
  return controller.signal;
}
