/** How a date's state after a run differs from its state before. A job dated by row counts each row on its own date. */
export interface Changes {
  /** Keys that came into force. */
  readonly added: number;
  /** Keys with a new value in a tracked column. */
  readonly changed: number;
  /** Keys that ended with no successor. */
  readonly closed: number;
  readonly unchanged: number;
  /** Input rows that were skipped. */
  readonly rejected: number;
}

export function changesOf(counts: Readonly<Record<string, number>>): Changes {
  const { added = 0, changed = 0, closed = 0, unchanged = 0, rejected = 0 } = counts;
  return { added, changed, closed, unchanged, rejected };
}
