/** An object as compact JSON with its keys in byte order, from its members' JSON texts. */
export function objectText(members: Iterable<readonly [key: string, json: string]>): string {
  const sorted = [...members].map(([key, json]) => ({
    order: Buffer.from(key),
    text: `${JSON.stringify(key)}:${json}`,
  }));
  sorted.sort((a, b) => Buffer.compare(a.order, b.order));
  return `{${sorted.map(({ text }) => text).join(",")}}`;
}
