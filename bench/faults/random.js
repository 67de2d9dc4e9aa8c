import { createHash } from "node:crypto";

/** Numbers in [0, 1) that depend only on the seed. */
export function seeded(...seed) {
  let drawn = 0;
  return () =>
    createHash("sha256")
      .update([...seed, drawn++].join())
      .digest()
      .readUInt32BE() /
    2 ** 32;
}

export const pick = (random, items) => items[Math.floor(random() * items.length)];

export function shuffled(random, items) {
  return items
    .map((item) => [random(), item])
    .sort(([a], [b]) => a - b)
    .map(([, item]) => item);
}
