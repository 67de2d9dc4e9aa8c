/** Why an id is unlinked. Of several that hold, the first is given: it is the one that came nearest to a link. */
export const UNLINKED_REASONS = [
  "conflict",
  "blocked",
  "primary-collision",
  "secondary-collision",
  "alias-collision",
  "no-counterpart",
  "no-code",
] as const;

export const DOUBTS = ["doubtful-code", "doubtful-name"] as const;

/** The finding of a link that a person made. Its detail is the reason that they gave. */
export const OVERRIDE = "override";
