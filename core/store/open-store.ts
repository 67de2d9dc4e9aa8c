import { resolve } from "node:path";
import { folderStore } from "./folder-store.ts";
import type { Store } from "./store.ts";

export async function openStore(place: string): Promise<Store> {
  return folderStore(resolve(place));
}
