import { abridged } from "./errors.ts";
import { type Changes, changesText } from "./runs.ts";
import { minuteText } from "./time/calendar.ts";
import { printable } from "./wording.ts";

/** What a webhook is told of a run. */

export const NOTICE_EVENTS = ["held", "failed", "late", "applied"] as const;
export type NoticeEvent = (typeof NOTICE_EVENTS)[number];

export interface Notice {
  readonly event: NoticeEvent;
  readonly job: string;
  /** Null if the run failed before its night was known. */
  readonly date: string | null;
  /** Empty if Temporal could not be reached. */
  readonly workflowId: string;
  /** The run had a worker of its own, as that of `keytrail run`, so it waits for nobody. */
  readonly isOwnRun?: boolean;
  /** The guard's objections, what the run waits for, or why it failed. */
  readonly reasons?: readonly string[];
  /** The class of a failure's error. */
  readonly failure?: string;
  /** The id of a hold. */
  readonly hold?: string;
  /** When a hold or a wait runs out. */
  readonly until?: string;
  readonly changes?: Changes;
}

const LONGEST_REASONS = 2500;

/** The JSON object to post. */
export function noticeBody(notice: Notice): object {
  const { event, job, date, workflowId, hold, changes } = notice;
  // Slack would take <!channel> or <address|words> in a key for its own markup.
  const text = linesOf(notice).join("\n").replaceAll("&", "&amp;").replaceAll("<", "&lt;").replaceAll(">", "&gt;");
  return { text, event, job, date, workflowId, hold, changes };
}

function linesOf(notice: Notice): string[] {
  const { event, job, date, workflowId, isOwnRun, reasons = [], failure, hold, until, changes } = notice;
  const run = printable(`keytrail: ${job}${date === null ? "" : ` ${date}`}`);
  const isHolds = event === "held" || failure === "HeldError";
  const why = abridged((isHolds ? reasons : reasons.map(withoutValues)).join("\n"), LONGEST_REASONS);
  const counts = changes ? changesText(changes) : "";
  const end = minuteText(until ?? "");
  if (event === "applied") return [`${run} is loaded: ${counts}.`];
  if (event === "late") return [`${run} is late. It waits until ${end}, and then fails.`, why];
  if (event === "held") {
    const held = [`${run} is held, with nothing written: ${counts}.`, why];
    if (isOwnRun) return [...held, "Fix the input, or run it again with --force to accept these changes."];
    return [
      ...held,
      `To accept these changes: ${approveCommand(workflowId, hold)}`,
      `To refuse them: keytrail reject ${shellWord(workflowId)}`,
      `With no answer by ${end}, the run fails.`,
    ];
  }
  const isWorded = ["InputError", "ServiceError", "HeldError", "KeytrailError"].includes(failure ?? "");
  return [
    `${run} failed.`,
    // A library's error may quote a row in any way.
    isWorded ? why : "The error was unforeseen.",
    isOwnRun
      ? "The command's output has the whole reason. Mend it, and run the command again."
      : `keytrail status DIR has the whole reason. To run it again: ${triggerCommand(job, date)}`,
  ];
}

/** A message quotes the values at fault, and PostgreSQL's name them as `(id)=(7)`. A value may hold any quote or bracket. */
function withoutValues(message: string): string {
  return message.replace(/".*"|".*/g, '"…"').replace(/(\)=|contains )\(.*/g, "$1(…)");
}

export function approveCommand(workflowId: string, hold: string | undefined): string {
  return `keytrail approve ${shellWord(workflowId)}${hold === undefined ? "" : ` --hold ${shellWord(hold)}`}`;
}

export function triggerCommand(job: string, date: string | null): string {
  return `keytrail trigger ${shellWord(job)}${date === null ? "" : ` --date ${shellWord(date)}`}`;
}

export function shellWord(text: string): string {
  return /^[\w.:+/-]+$/.test(text) ? text : `'${printable(text).replaceAll("'", "'\\''")}'`;
}
