import type { Action, Case, CaseFilter, Decision, Pair, QueueState } from "../../../core/commands/review/types.ts";
import type { JobApi } from "./api.ts";
import { howMany, isSameRecord, titleOf } from "./words.ts";

/** More cases are fetched when the current one is this near the end of those that the page has. */
const NEAR_END = 10;

type Filter = Omit<CaseFilter, "after">;

/** One tab's way through a job's queue. Its steps take turns, so keys that are pressed quickly act in their order. */
export class Session {
  readonly api: JobApi;
  state: QueueState | undefined;
  filter: Filter = { search: "", withSettled: false };
  cases: readonly Case[] = [];
  /** How many more pass the filter. */
  more = 0;
  current: Case | undefined;
  /** Another partner that was chosen in place of the case's own. */
  chosen: Pair | undefined;
  readonly skipped = new Set<number>();
  reason = "";
  /** Those given so far, to be chosen again. */
  readonly reasons = new Set<string>();
  /** What the last step did, or why it was refused; and why the queue cannot be read. */
  message: { readonly text: string; readonly isRefusal?: boolean } | undefined;
  problem: string | undefined;
  /** This tab's decisions, the latest last, with the case that each was made at. */
  readonly made: { readonly decisions: readonly Decision[]; readonly at: number | undefined }[] = [];
  private readonly changed: () => void;
  private turn: Promise<unknown> = Promise.resolve();
  private listed: { readonly queueId: string; readonly version: number; readonly filter: Filter } | undefined;

  constructor(api: JobApi, changed: () => void) {
    this.api = api;
    this.changed = changed;
  }

  get pair(): Pair | undefined {
    return this.chosen ?? this.current;
  }

  /** Catches up with runs, other tabs and edits by hand. */
  refresh(): Promise<void> {
    return this.step(() =>
      this.catchUp().catch((error: Error) => {
        this.problem = error.message;
      }),
    );
  }

  setFilter(change: Partial<Filter>): Promise<void> {
    this.filter = { ...this.filter, ...change };
    this.changed();
    return this.step(() => this.relist());
  }

  select(one: Case): Promise<void> {
    return this.step(() => this.goTo(one));
  }

  choose(pair: Pair | undefined): void {
    this.chosen = pair;
    this.changed();
  }

  move(by: 1 | -1): Promise<void> {
    return this.step(() => this.goTo(this.cases[this.place() + by] ?? this.current));
  }

  skip(): Promise<void> {
    return this.step(async () => {
      if (this.current) this.skipped.add(this.current.number);
      this.message = undefined;
      await this.advance();
    });
  }

  showMore(): Promise<void> {
    return this.step(() => this.fetchMore());
  }

  /** Acts only on the pair that was on the screen when the key was pressed. */
  decide(action: Action, pair: Pair | undefined): Promise<void> {
    return this.step(async () => {
      if (
        pair === undefined ||
        !this.pair ||
        !isSameRecord(pair.a, this.pair.a) ||
        (pair.b && !isSameRecord(pair.b, this.pair.b))
      )
        return;
      if (pair.b === null) throw new Error("Choose a partner first: press F to find one.");
      await this.make(
        [pair],
        action,
        `${action === "link" ? "Linked" : "Blocked"} ${titleOf(pair.a)} and ${titleOf(pair.b)}.`,
      );
      if (this.chosen && this.current?.state === "open") this.chosen = undefined;
      else await this.advance();
    });
  }

  linkAll(pairs: readonly Pair[]): Promise<void> {
    return this.step(async () => {
      await this.make(pairs, "link", `Linked ${howMany(pairs.length, "pair")}.`);
      if (this.current?.state !== "open") await this.advance();
    });
  }

  /** Takes back `decision`, or else the one about the pair on the screen, or else the last that this tab made. */
  takeBack(decision?: Decision): Promise<void> {
    return this.step(async () => {
      const { chosen, current } = this;
      const own =
        !chosen &&
        current?.b &&
        (current.state === "link" || current.state === "block") &&
        this.made.at(-1)?.at !== current.number
          ? { a: current.a, b: current.b, action: current.state, reason: null }
          : undefined;
      const named = decision ?? own;
      const last = named ? { decisions: [named], at: current?.number } : this.made.at(-1);
      if (last === undefined) throw new Error("There is nothing to take back.");
      await this.api.takeBack(last.decisions);
      if (!named) this.made.pop();
      this.message = { text: `Took back ${howMany(last.decisions.length, "decision")}.` };
      await this.catchUp();
      await this.goTo(this.cases.find(({ number }) => number === last.at) ?? this.current);
    });
  }

  save(): Promise<void> {
    return this.step(async () => {
      await this.api.save();
      this.message = { text: "Saved." };
      await this.catchUp();
    });
  }

  private step(work: () => Promise<void>): Promise<void> {
    const done = this.turn
      .then(work)
      .catch((error: Error) => {
        this.message = { text: error.message, isRefusal: true };
      })
      .finally(this.changed);
    this.turn = done;
    return done;
  }

  private async make(pairs: readonly Pair[], action: Action, text: string): Promise<void> {
    const { reason } = this;
    const decisions = await this.api.decide(pairs.flatMap(({ a, b }) => (b ? { a, b, action, reason } : [])));
    if (decisions.length > 0) this.made.push({ decisions, at: this.current?.number });
    if (reason.trim() !== "") this.reasons.add(reason.trim());
    if (this.reason === reason) this.reason = "";
    this.message = { text };
    await this.catchUp();
  }

  private async catchUp(): Promise<void> {
    const state = await this.api.state();
    [this.state, this.problem] = [state, undefined];
    if (state.phase !== "ready") return;
    if (state.queueId !== this.listed?.queueId) {
      this.skipped.clear();
      await this.relist();
    } else if (state.version !== this.listed.version) {
      const at = this.place();
      this.cases = await this.api.cases(this.cases.map(({ number }) => number));
      this.current = this.cases[at];
      this.listed = { ...this.listed, version: state.version };
    }
  }

  private async relist(): Promise<void> {
    const { state, filter, listed } = this;
    if (state?.phase !== "ready" || (listed?.filter === filter && listed.queueId === state.queueId)) return;
    const { cases, total } = await this.api.list({ ...filter, after: 0 });
    [this.cases, this.more] = [cases, total - cases.length];
    this.listed = { queueId: state.queueId, version: state.version, filter };
    // A slow search must not undo the choice of a partner that was made meanwhile.
    const isSameCase = listed?.queueId === state.queueId && cases[0]?.number === this.current?.number;
    await this.goTo(cases[0], isSameCase ? this.chosen : undefined);
  }

  private async fetchMore(): Promise<void> {
    const { cases, total } = await this.api.list({
      ...(this.listed?.filter ?? this.filter),
      after: this.cases.at(-1)?.number ?? 0,
    });
    [this.cases, this.more] = [[...this.cases, ...cases], total - cases.length];
  }

  private place(): number {
    return this.cases.findIndex(({ number }) => number === this.current?.number);
  }

  private async goTo(one: Case | undefined, chosen?: Pair): Promise<void> {
    // A reason that was typed for one case must not end up on another.
    if (one?.number !== this.current?.number) this.reason = "";
    [this.current, this.chosen] = [this.cases.find(({ number }) => number === one?.number), chosen];
    if (this.message?.isRefusal) this.message = undefined;
    if (this.more > 0 && this.place() >= this.cases.length - NEAR_END) await this.fetchMore();
  }

  /** To the next open case; at the end, to an earlier one that was neither settled nor skipped, or to none. */
  private async advance(): Promise<void> {
    const next = (): Case | undefined => this.cases.slice(this.place() + 1).find(({ state }) => state === "open");
    while (next() === undefined && this.more > 0) await this.fetchMore();
    await this.goTo(next() ?? this.cases.find(({ state, number }) => state === "open" && !this.skipped.has(number)));
  }
}
