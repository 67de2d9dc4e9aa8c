import { readdir } from "node:fs/promises";
import { join, parse } from "node:path";
import { parseDocument } from "yaml";
import { InputError } from "../../model/errors.ts";
import { type NotifyKeys, notifyKeys } from "../../model/job/keys/common-keys.ts";
import type { Job } from "../../model/job/schema.ts";
import { listed, messageOf, printable, quoted } from "../../model/wording.ts";
import { type JobFile, loadJobFile } from "./job-file.ts";
import { mayBeJobFile, readJobText } from "./job-text.ts";

interface BrokenJob {
  /** The names that the file probably meant: the one written in it, and its own. */
  readonly names: readonly string[];
  readonly message: string;
  /** Where it would post, if that much can be read. */
  readonly notify?: NotifyKeys;
}

export interface JobFolder {
  readonly jobs: ReadonlyMap<string, JobFile & { readonly path: string }>;
  readonly broken: readonly BrokenJob[];
}

/** Reads the job files directly in a folder, as they are now. One that is broken does not stop the others. */
export async function readJobFolder(folder: string): Promise<JobFolder> {
  const entries = await readdir(folder).catch(({ code }: NodeJS.ErrnoException) => {
    throw new InputError(
      `${printable(folder)}: not a folder that can be read (${code}). Give the folder of the job files.`,
    );
  });
  const jobs = new Map<string, JobFile & { path: string }>();
  const paths = new Map<string, string>();
  const broken: BrokenJob[] = [];
  for (const entry of entries.filter((name) => /^[^.].*\.(ya?ml|json)$/i.test(name)).sort()) {
    const path = join(folder, entry);
    try {
      const jobFile = await loadJobFile(path);
      const { name } = jobFile.job;
      const twin = paths.get(name);
      paths.set(name, path);
      if (twin === undefined) jobs.set(name, { ...jobFile, path });
      else {
        jobs.delete(name);
        broken.push({
          names: [name],
          notify: jobFile.job.notify,
          message: printable(`${twin} and ${path} both define the job ${name}. Rename one.`),
        });
      }
    } catch (error) {
      if (!(await mayBeJobFile(path))) continue;
      const text = await readJobText(path).catch(() => "");
      const written = [...text.matchAll(/\bname["']?\s*:\s*["']?([a-z][a-z0-9_-]*)/g)].map(
        ([, name]) => name as string,
      );
      broken.push({ names: [...written, parse(entry).name], message: messageOf(error), notify: notifyKeysIn(text) });
    }
  }
  const misordered = [...jobs.values()].flatMap(({ job, path }) => {
    const fault = orderFault(job, { jobs, broken });
    return fault ? { names: [job.name], message: `${printable(path)}: ${fault}`, notify: job.notify } : [];
  });
  for (const { names } of misordered) jobs.delete(names[0] as string);
  return { jobs, broken: [...broken, ...misordered] };
}

function notifyKeysIn(text: string): NotifyKeys | undefined {
  try {
    return notifyKeys.parse(parseDocument(text, { merge: true, logLevel: "silent" }).toJS().notify);
  } catch {
    return undefined;
  }
}

/** Why a job's `after` can never hold: it names no job of the folder, or leads back to the job itself. */
export function orderFault(job: Job, { jobs, broken }: JobFolder): string | undefined {
  const ways = new Map(job.after?.map((name) => [name, [job.name, name]]));
  for (const [name, way] of ways) {
    if (name === job.name)
      return `after: the jobs wait for each other in a circle: ${way.join(", then ")}. Take one out.`;
    for (const next of jobs.get(name)?.job.after ?? []) if (!ways.has(next)) ways.set(next, [...way, next]);
  }
  const unknown = job.after?.find((name) => !jobs.has(name) && !broken.some(({ names }) => names.includes(name)));
  return (
    unknown &&
    `after: the folder has no job named ${unknown}. Give the name in that job's file, and keep the files together.`
  );
}

/** Where a job posts its notices, even if the rest of its file is broken. */
export async function findNotifyIn(folder: string, name: string): Promise<NotifyKeys | undefined> {
  const { jobs, broken } = await readJobFolder(folder);
  return (jobs.get(name)?.job ?? broken.find(({ names }) => names.includes(name)))?.notify;
}

export async function findJobIn(folder: string, name: string, owner = "The worker"): Promise<JobFile> {
  const { jobs, broken } = await readJobFolder(folder);
  const found = jobs.get(name);
  if (found !== undefined) return found;
  const known = jobs.size > 0 ? `Its jobs are: ${listed([...jobs.keys()], 30)}.` : "It has no jobs.";
  throw new InputError(
    broken.find(({ names }) => names.includes(name))?.message ?? `${owner} has no job named ${quoted(name)}. ${known}`,
  );
}
