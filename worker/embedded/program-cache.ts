import { existsSync } from "node:fs";
import { mkdir, mkdtemp, rename, rm } from "node:fs/promises";
import { homedir } from "node:os";
import { dirname, isAbsolute, join } from "node:path";

/** The user's folder for programs that all home folders share. */
export function cacheFolder(): string {
  const chosen = process.env.XDG_CACHE_HOME;
  return join(chosen && isAbsolute(chosen) ? chosen : join(homedir(), ".cache"), "keytrail");
}

/** Puts at `path` the file or folder that `make` leaves in a scratch folder: all of it or none, whoever else tries. */
export async function installOnce(path: string, make: (scratch: string) => Promise<string>): Promise<void> {
  if (existsSync(path)) return;
  await mkdir(dirname(path), { recursive: true });
  const scratch = await mkdtemp(`${path}.draft-`);
  try {
    await rename(await make(scratch), path);
  } catch (error) {
    if (!existsSync(path)) throw error;
  } finally {
    await rm(scratch, { recursive: true, force: true });
  }
}
