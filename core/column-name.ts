/** What two spellings of one column share: case, outer space and the width of inner space do not count. */
export function columnIdentity(name: string): string {
  return name.normalize("NFC").trim().replace(/\s+/g, " ").toLowerCase();
}

/** The place of a column among names, or -1. */
export function indexOfColumn(names: readonly string[], name: string): number {
  const identity = columnIdentity(name);
  return names.findIndex((candidate) => columnIdentity(candidate) === identity);
}
