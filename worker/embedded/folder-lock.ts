import { readdir, readlink, rm, symlink } from "node:fs/promises";
import { join } from "node:path";
import { setTimeout as sleep } from "node:timers/promises";
import { isAlive, markOf } from "./process-mark.ts";

const FREE = "free";
const PATIENCE_MS = 5000;

/**
 * Runs `work` while nobody else does, in any process. The lock is the link `lock.N` with the highest N, and it names its
 * holder. Taking it means making N + 1, which only one can do, so a dead holder's lock is taken over without a race.
 */
export async function withFolderLock<Result>(
  folder: string,
  onLongWait: (pid: number) => void,
  work: () => Promise<Result>,
): Promise<Result> {
  const turn = await acquire(folder, onLongWait);
  try {
    return await work();
  } finally {
    await claim(folder, turn + 1, FREE);
  }
}

async function acquire(folder: string, onLongWait: (pid: number) => void): Promise<number> {
  const self = `${process.pid}@${markOf(process.pid).started}`;
  let tellAt = performance.now() + PATIENCE_MS;
  for (;;) {
    const turn = Math.max(0, ...(await turnsIn(folder)));
    // A link that is gone was overtaken, which the claim then finds.
    const link = await readlink(join(folder, `lock.${turn}`)).catch(() => FREE);
    const [, pid, started] = /^(\d+)@(.+)$/.exec(link) ?? [];
    const holder = { pid: Number(pid), started };
    if (!isAlive(holder)) {
      if (await claim(folder, turn + 1, self)) return turn + 1;
    } else if (performance.now() > tellAt) {
      onLongWait(holder.pid);
      tellAt = Number.POSITIVE_INFINITY;
    }
    await sleep(20);
  }
}

async function claim(folder: string, turn: number, holder: string): Promise<boolean> {
  try {
    await symlink(holder, join(folder, `lock.${turn}`));
  } catch (error) {
    if ((error as NodeJS.ErrnoException).code === "EEXIST") return false;
    throw error;
  }
  const turns = await turnsIn(folder);
  const latest = Math.max(...turns);
  for (const past of turns) if (past < latest) await rm(join(folder, `lock.${past}`), { force: true });
  return turn === latest;
}

async function turnsIn(folder: string): Promise<number[]> {
  return (await readdir(folder)).flatMap((name) => /^lock\.(\d+)$/.exec(name)?.slice(1).map(Number) ?? []);
}
