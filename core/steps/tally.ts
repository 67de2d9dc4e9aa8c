/** What a run has found so far. The tallies of partitions add up to the same whatever their number. */
export interface Tally {
  readonly counts: Readonly<Record<string, number>>;
  /** Short lists of text, such as warnings or sample keys. Of each, the smallest MOST_NOTES are kept. */
  readonly notes: Readonly<Record<string, readonly string[]>>;
}

const MOST_NOTES = 20;
export const NO_TALLY: Tally = { counts: {}, notes: {} };

export function addTallies(...tallies: readonly Partial<Tally>[]): Tally {
  const counts: Record<string, number> = {};
  const notes: Record<string, readonly string[]> = {};
  for (const tally of tallies) {
    for (const [name, count] of Object.entries(tally.counts ?? {})) counts[name] = (counts[name] ?? 0) + count;
    for (const [name, texts] of Object.entries(tally.notes ?? {})) {
      const all = [...new Set([...(notes[name] ?? []), ...texts])];
      notes[name] = all.sort((a, b) => Buffer.compare(Buffer.from(a), Buffer.from(b))).slice(0, MOST_NOTES);
    }
  }
  return { counts, notes };
}
