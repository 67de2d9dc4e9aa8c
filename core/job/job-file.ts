import { readFile, stat } from "node:fs/promises";
import { dirname, resolve } from "node:path";
import { InputError } from "../errors.ts";
import { LIMITS } from "../limits.ts";
import { printable } from "../wording.ts";
import { parseJob } from "./parse-job.ts";
import type { Job } from "./schema.ts";

export interface JobFile {
  readonly job: Job;
  /** The absolute folder that the job's paths are relative to. */
  readonly folder: string;
}

export async function loadJobFile(path: string): Promise<JobFile> {
  return { job: parseJob(await readJobText(path), printable(path)), folder: dirname(resolve(path)) };
}

export async function readJobText(path: string): Promise<string> {
  const refuse = (fact: string): never => {
    throw new InputError(`${printable(path)}: ${fact}`);
  };
  const unreadable = ({ code }: NodeJS.ErrnoException): never =>
    refuse(code === "ENOENT" ? "no such job file. Check the path." : `the job file cannot be read (${code}).`);
  const found = await stat(path).catch(unreadable);
  if (!found.isFile()) refuse("not a file. Give the path of one job file.");
  if (found.size > LIMITS.jobFileBytes) refuse("a job file is limited to 1 MB. Is this a data file?");
  const bytes = await readFile(path).catch(unreadable);
  // Windows PowerShell writes UTF-16 for `keytrail init > job.yaml`.
  const encoding = { fffe: "utf-16le", feff: "utf-16be" }[bytes.toString("hex", 0, 2)] ?? "utf-8";
  try {
    return new TextDecoder(encoding, { fatal: true }).decode(bytes);
  } catch {
    return refuse("the job file is not valid UTF-8. Save it as UTF-8.");
  }
}
