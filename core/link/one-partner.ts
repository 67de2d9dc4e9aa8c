import type { CrosswalkJob } from "../job/schema.ts";
import type { Side } from "./side.ts";

/** Whether `links` allows an id of this side only one partner. */
export function hasOnePartner(job: CrosswalkJob, side: Side): boolean {
  return side === "primary" ? job.links.endsWith("to-one") : job.links.startsWith("one-to");
}
