/** What `status` and the review page show. The browser reads these types too, so they import nothing. */

/** Whether everything is loaded. `status --json` prints it as it is. */
export interface FolderStatus {
  readonly needsPerson: boolean;
  readonly jobs: readonly JobStatus[];
  /** What is wrong beyond one job's runs: a server that is down, a broken job file, no worker. */
  readonly problems: readonly string[];
}

export interface JobStatus {
  readonly job: string;
  /** The first of these that holds. `unknown`: a server could not be asked. `new`: it has loaded nothing. */
  readonly state: "held" | "failed" | "missing" | "unknown" | "waiting" | "running" | "new" | "ok";
  readonly needsPerson: boolean;
  readonly lastNight: string | null;
  readonly loadedAt: string | null;
  /** When its schedule fires next, and the night of that run. */
  readonly next: { readonly at: string; readonly date: string } | null;
  /** Temporal's schedule: `absent` until `keytrail schedule` has made it. Null if the job has none. */
  readonly schedule: "active" | "paused" | "absent" | "unknown" | null;
  /** Scheduled nights that are not loaded, and that no open run stands before. */
  readonly missing: readonly string[];
  readonly runs: readonly RunStatus[];
  /** All of that which a person should read, in lines, with the commands to type. */
  readonly notes: readonly string[];
}

export interface RunStatus {
  readonly id: string;
  readonly state: "held" | "failed" | "waiting" | "running";
  readonly date: string | null;
  /** When it started or, if it has ended, when it did. */
  readonly at: string;
  readonly reasons: readonly string[];
  /** When its hold or its wait runs out. */
  readonly until?: string;
  readonly hold?: string;
  /** It is a run of `keytrail run` or `backfill`, which nobody can approve. */
  readonly byCommand?: boolean;
}
