import { readFile, rename, stat, writeFile } from "node:fs/promises";
import { join } from "node:path";
import type { ProcessMark } from "./process-mark.ts";

/** What a server's folder says about the latest start. It outlives the server, for the sake of its ports. */
export interface ServerRecord {
  readonly folderId: string;
  readonly ports: readonly number[];
  readonly keeper: ProcessMark;
  readonly server?: ProcessMark;
  /** How to join. Absent until the server is ready. */
  readonly door?: { readonly port: number; readonly token: string };
}

/** Stays the same when a folder is moved, and differs in a copy. */
export async function folderIdOf(folder: string): Promise<string> {
  const { dev, ino } = await stat(folder, { bigint: true });
  return `${dev}:${ino}`;
}

/** A record that came with a copied folder speaks of the original's server, and so counts as none. */
export async function readRecord(folder: string): Promise<ServerRecord | undefined> {
  try {
    const record = JSON.parse(await readFile(join(folder, "server.json"), "utf8")) as ServerRecord;
    return record.folderId === (await folderIdOf(folder)) ? record : undefined;
  } catch (error) {
    // A power cut may leave it empty.
    if (error instanceof SyntaxError || (error as NodeJS.ErrnoException).code === "ENOENT") return undefined;
    throw error;
  }
}

export async function writeRecord(folder: string, record: ServerRecord): Promise<void> {
  const file = join(folder, "server.json");
  await writeFile(`${file}.draft`, JSON.stringify(record), { mode: 0o600 });
  await rename(`${file}.draft`, file);
}
