import { realpath } from "node:fs/promises";
import { isAbsolute, relative, sep } from "node:path";
import { InputError } from "../errors.ts";
import { quoted } from "../wording.ts";

/** Where the `inputs` of a run may lie. Anyone who can reach Temporal can name them, and an error may quote a line. */
export interface Confinement {
  /** Absolute folders, or `s3://` prefixes. */
  readonly allowed: readonly string[];
  /** The home folder, which holds a password, and may be inside an allowed folder. */
  readonly home: string;
}

export const isS3 = (path: string): boolean => path.startsWith("s3://");

/** `place` is an absolute path or an `s3://` URL; `written` is how the run named it. */
export async function confine(place: string, written: string, { allowed, home }: Confinement): Promise<void> {
  const isAllowed = isS3(place) ? isUnderPrefix(place, allowed) : await isUnderFolder(place, allowed, home);
  if (isAllowed) return;
  throw new InputError(
    `The input ${quoted(written)} is outside the folders that this worker may read, or is a hidden file or a job file.\n` +
      "Put the file under the jobs' folder, or start the worker with --allow DIR.",
  );
}

function isUnderPrefix(url: string, allowed: readonly string[]): boolean {
  const climbs = url.split(/[/\\]/).some((part) => /^(\.|%2e){1,2}$/i.test(part));
  return !climbs && allowed.filter(isS3).some((prefix) => url.startsWith(prefix.replace(/\/?$/, "/")));
}

/** Both the name and what it links to must be inside. An absent file passes on its name, and is reported as absent. */
async function isUnderFolder(file: string, allowed: readonly string[], home: string): Promise<boolean> {
  const real = (path: string): Promise<string> => realpath(path).catch(() => path);
  const written = allowed.filter((folder) => !isS3(folder));
  const folders = [...written, ...(await Promise.all(written.map(real)))];
  const target = await real(file);
  const isPlainFileIn = (path: string) => (folder: string) =>
    isInside(folder, path) &&
    !relative(folder, path)
      .split(sep)
      .some((part) => part.startsWith("."));
  return (
    [file, target].every((path) => folders.some(isPlainFileIn(path)) && !/\.ya?ml$/i.test(path)) &&
    !isInside(await real(home), target)
  );
}

function isInside(folder: string, path: string): boolean {
  const way = relative(folder, path);
  return way !== ".." && !way.startsWith(`..${sep}`) && !isAbsolute(way);
}
