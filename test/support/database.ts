import { randomUUID } from "node:crypto";
import pg from "pg";
import { inject } from "vitest";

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

/** The URL of a new, empty database on the tests' server. */
export async function newDatabase() {
  const url = new URL(inject("postgresUrl"));
  const name = `test_${randomUUID().replaceAll("-", "")}`;
  await query(url.href, `create database ${name}`);
  url.pathname = `/${name}`;
  return url.href;
}
