const MOST_SHOWN = 5;

/** An aggregate: the smallest few of distinct values, and one more to tell whether that is all. */
export function firstFew(value: string): string {
  return `min(${value}, ${MOST_SHOWN + 1})`;
}

/**
 * SQL that words a list from `firstFew`: "primary ids 1, 2", or null for none. It gives no count: that would drift
 * from night to night, and give every id that holds a crowded code a new finding.
 */
export function phrase(noun: string, list: string): string {
  return `'${noun}' || if(len(${list}) > 1, 's ', ' ') || array_to_string(${list}[:${MOST_SHOWN}], ', ')
    || if(len(${list}) > ${MOST_SHOWN}, ' and more', '')`;
}
