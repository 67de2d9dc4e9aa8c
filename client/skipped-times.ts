import { type CalendarSpec, MONTHS } from "@temporalio/client";
import { Cron } from "croner";

const MINUTE_MS = 60_000;
const WEEK_MS = 7 * 24 * 60 * MINUTE_MS;
const [YEARS_BACK, YEARS_AHEAD] = [5, 15];

/**
 * When clocks go forward, Temporal never fires a time that they skip, and that night would be lost.
 * These are the stand-ins: one for each such day, at the first minute after the jump.
 */
export function standInsForSkippedTimes(cron: string, timeZone: string): CalendarSpec[] {
  // Temporal reads a sixth field as the year, and the parser here would read the first as seconds.
  const fields = cron.trim().split(/\s+/);
  let times: Cron;
  try {
    times = new Cron(fields.length === 6 ? `0 ${cron}` : cron, { utcOffset: 0, domAndDow: true });
  } catch {
    // Temporal judges the expression. Its other forms, such as @every, have no wall-clock time to skip.
    return [];
  }
  return skippedSpans(timeZone)
    .filter(({ start, end }) => (times.nextRun(new Date(start - 1000))?.getTime() ?? end) < end)
    .map(({ start, end }) => {
      // The stand-in must be on the same day, or it would load another night.
      const time = new Date(new Date(end).getUTCDate() === new Date(start).getUTCDate() ? end : start - MINUTE_MS);
      return {
        year: time.getUTCFullYear(),
        month: MONTHS[time.getUTCMonth()],
        dayOfMonth: time.getUTCDate(),
        hour: time.getUTCHours(),
        minute: time.getUTCMinutes(),
        comment: "Stands in for a time that daylight saving skips",
      };
    });
}

/** The wall-clock times that never happen, written as if they were UTC. */
function skippedSpans(timeZone: string): { start: number; end: number }[] {
  const format = new Intl.DateTimeFormat("sv-SE", { timeZone, dateStyle: "short", timeStyle: "medium" });
  const offsetAt = (instant: number): number => Date.parse(`${format.format(instant).replace(" ", "T")}Z`) - instant;
  const year = new Date().getUTCFullYear();
  const spans: { start: number; end: number }[] = [];
  for (let week = Date.UTC(year - YEARS_BACK); week < Date.UTC(year + YEARS_AHEAD); week += WEEK_MS) {
    let [before, after] = [week, week + WEEK_MS];
    const [was, becomes] = [offsetAt(before), offsetAt(after)];
    if (becomes <= was) continue;
    while (after - before > MINUTE_MS) {
      const middle = before + Math.floor((after - before) / MINUTE_MS / 2) * MINUTE_MS;
      if (offsetAt(middle) === was) before = middle;
      else after = middle;
    }
    spans.push({ start: after + was, end: after + becomes });
  }
  return spans;
}
