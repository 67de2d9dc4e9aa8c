export const SIDES = ["primary", "secondary"] as const;

export type Side = (typeof SIDES)[number];

export function otherSide(side: Side): Side {
  return side === "primary" ? "secondary" : "primary";
}
