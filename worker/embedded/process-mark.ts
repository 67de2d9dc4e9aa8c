import { execFileSync } from "node:child_process";
import { readFileSync } from "node:fs";

/** Names one process for good. A pid alone would not, because pids are reused. */
export interface ProcessMark {
  readonly pid: number;
  readonly started?: string;
}

export function markOf(pid: number): ProcessMark {
  return { pid, started: startOf(pid) };
}

export function isAlive(mark: ProcessMark | undefined): boolean {
  return mark?.started !== undefined && startOf(mark.pid) === mark.started;
}

/** Undefined once the process has ended, even if nobody has reaped it. */
function startOf(pid: number): string | undefined {
  try {
    if (process.platform !== "linux") {
      const options = { encoding: "utf8", env: { LC_ALL: "C", TZ: "UTC" } } as const;
      const [state, ...time] = execFileSync("/bin/ps", ["-o", "state=,lstart=", "-p", String(pid)], options)
        .trim()
        .split(/\s+/);
      return state?.startsWith("Z") ? undefined : time.join(" ");
    }
    const stat = readFileSync(`/proc/${pid}/stat`, "utf8");
    const fields = stat.slice(stat.lastIndexOf(")") + 2).split(" ");
    const [state, ticksSinceBoot] = [fields[0], fields[19]];
    if (state === "Z") return undefined;
    return `${readFileSync("/proc/sys/kernel/random/boot_id", "utf8").trim()} ${ticksSinceBoot}`;
  } catch (error) {
    const { code, status } = error as NodeJS.ErrnoException & { status?: number };
    if (status === 1 || code === "ENOENT" || code === "ESRCH") return undefined;
    throw error;
  }
}
