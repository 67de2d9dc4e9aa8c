// The history rules, written plainly and day by day. Days are small integers, and a state maps keys to rows.

const LAST_DAY = 12;
export const dateOf = (day) => new Date(Date.UTC(2024, 1, 24 + day)).toISOString().slice(0, 10);

const same = (a, b) => JSON.stringify(a) === JSON.stringify(b);

export class Model {
  /** The state on each day. The last one holds for ever. */
  days = Array.from({ length: LAST_DAY + 1 }, () => new Map());
  /** Loaded nights, with their files. */
  nights = new Map();
  /** What undo goes back to. */
  runs = [];

  constructor(job) {
    this.job = job;
  }

  /** Returns the run's status and counts, or "refused". `rows` are [key, values]; a bad row has no values. */
  load(day, rows) {
    const later = [...this.nights.keys()].some((night) => night > day);
    if (this.job.missing === "keep" && later) {
      if (!same(this.nights.get(day), rows)) return "refused";
      return this.record(day, () => {}, rows);
    }
    const dayBefore = this.days[day - 1];
    const state = new Map(this.job.missing === "keep" ? dayBefore : []);
    for (const [key, values] of rows) {
      if (values) state.set(key, values);
      else if (dayBefore.has(key)) state.set(key, dayBefore.get(key));
    }
    return this.record(day, () => this.hold(day, state), rows);
  }

  withdraw(day) {
    if (!this.nights.has(day)) return "refused";
    const result = this.record(day, () => this.hold(day, this.days[day - 1]), undefined);
    this.runs.at(-1).applied = true;
    return result;
  }

  /** `rows` are [key, day, values]. */
  loadDated(night, rows) {
    const before = this.days.map((state) => new Map(state));
    const counts = { added: 0, changed: 0, closed: 0, unchanged: 0 };
    const change = () => {
      for (const [key, first, values] of rows) {
        const stored = before[first].get(key);
        counts[!stored ? "added" : same(stored, values) ? "unchanged" : "changed"]++;
        const isNextInFile = (day) =>
          day > first && rows.some(([other, otherDay]) => other === key && otherDay === day);
        for (let day = first; day <= LAST_DAY && !isNextInFile(day) && same(before[day].get(key), stored); day++) {
          this.days[day].set(key, values);
        }
      }
    };
    return { ...this.record(night, change, rows), ...counts };
  }

  undo() {
    if (this.runs.length === 0) return "refused";
    const latestApplied = this.runs.findLastIndex((run) => run.applied);
    const [{ days, nights }] = this.runs.splice(Math.max(latestApplied, 0));
    Object.assign(this, { days, nights });
    return "undone";
  }

  hold(first, state) {
    for (let day = first; day <= LAST_DAY && (day === first || !this.nights.has(day)); day++)
      this.days[day] = new Map(state);
  }

  record(day, change, rows) {
    const saved = { days: this.days.map((state) => new Map(state)), nights: new Map(this.nights) };
    const table = this.versions();
    change();
    if (rows) this.nights.set(day, rows);
    else this.nights.delete(day);
    const applied = !same(table, this.versions());
    this.runs.push({ ...saved, applied });
    const [before, after] = [saved.days[day], this.days[day]];
    const kept = [...before.keys()].filter((key) => after.has(key));
    const changed = kept.filter((key) => !same(before.get(key), after.get(key))).length;
    return {
      status: applied ? "applied" : "unchanged",
      added: after.size - kept.length,
      changed,
      closed: before.size - kept.length,
      unchanged: kept.length - changed,
    };
  }

  /** The table, as the lines of an export. */
  versions() {
    const { end, openEnd } = this.job.target;
    const keys = [...new Set(this.days.flatMap((state) => [...state.keys()]))].sort();
    return keys.flatMap((key) => {
      const lines = [];
      for (let first = 0, next = 1; first <= LAST_DAY; first = next++) {
        const values = this.days[first].get(key);
        while (next <= LAST_DAY && same(this.days[next].get(key), values)) next++;
        const to = next > LAST_DAY ? openEnd : dateOf(end === "inclusive" ? next - 1 : next);
        if (values) lines.push([key, ...values, dateOf(first), to].join(","));
      }
      return lines;
    });
  }
}
