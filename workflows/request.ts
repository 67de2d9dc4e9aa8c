import { defineSearchAttributeKey } from "@temporalio/common";
import { workflowInfo } from "@temporalio/workflow";
import type { RunRequest } from "../activities/contract.ts";
import { failure } from "./failures.ts";
import { UNREADABLE } from "./payload-converter.ts";

const isMap = (value: unknown): value is Record<string, unknown> =>
  typeof value === "object" && value !== null && !Array.isArray(value);
const isText = (value: unknown): boolean => typeof value === "string" && value !== "";
const isFlag = (value: unknown): boolean => typeof value === "boolean";

const FIELDS: ReadonlyMap<string, readonly [fits: (value: unknown) => boolean, wanted: string]> = new Map([
  ["job", [isText, "a job's name"]],
  ["date", [isText, "a date as YYYY-MM-DD"]],
  ["inputs", [(value) => isMap(value) && Object.values(value).every(isText), "a map of roles to paths"]],
  ["dryRun", [isFlag, "true or false"]],
  ["force", [isFlag, "true or false"]],
]);

/** Any client in any language may have started the run. A null field is one that was left out. */
export function checkedRequest([argument, ...others]: readonly unknown[]): RunRequest {
  const refuse = (fact: string): never => {
    const example = '{ "job": "customers", "date": "2024-01-04" }';
    throw failure("InputError", `The argument of runJob ${fact}.\nPass one JSON object, such as ${example}.`);
  };
  if (argument === undefined) refuse("is missing");
  if (argument === UNREADABLE) refuse("is not JSON");
  if (!isMap(argument)) return refuse("is not an object");
  if (others.length > 0) refuse("is followed by another");
  const given = Object.entries(argument).filter(([, value]) => value !== null && value !== undefined);
  for (const [name, value] of given) {
    const [fits, wanted] =
      FIELDS.get(name) ??
      refuse(`has the unknown key ${JSON.stringify(name.slice(0, 60))}; it takes ${[...FIELDS.keys()].join(", ")}`);
    if (!fits(value)) refuse(`needs ${name} to be ${wanted}`);
  }
  if (!isText(argument.job)) refuse("names no job");
  return Object.fromEntries(given) as unknown as RunRequest;
}

const SCHEDULED_START = defineSearchAttributeKey("TemporalScheduledStartTime", "DATETIME");

/**
 * A schedule sends the same argument every night, and marks each run with its nominal time.
 * "Start Workflow Like This One" loses that mark but keeps the id, which ends in the same time.
 */
export function instantOfRun(): string {
  const { typedSearchAttributes, workflowId, startTime } = workflowInfo();
  const inId = new Date(/\d{4}-\d\d-\d\dT\d\d:\d\d:\d\d(\.\d+)?Z/.exec(workflowId)?.[0] ?? Number.NaN);
  const instant = typedSearchAttributes.get(SCHEDULED_START) ?? (Number.isNaN(inId.getTime()) ? startTime : inId);
  return instant.toISOString();
}
