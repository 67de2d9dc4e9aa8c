import pg from "pg";

/** Runs SQL, and gives the last statement's rows as lines of comma-separated text, with nothing for null. */
export async function query(url: string, sql: string) {
  const client = new pg.Client({ connectionString: url, types: { getTypeParser: () => String } });
  await client.connect();
  try {
    const result = [await client.query({ text: sql, rowMode: "array" })].flat().at(-1);
    return result.rows.map((row) => row.join(","));
  } finally {
    await client.end();
  }
}
