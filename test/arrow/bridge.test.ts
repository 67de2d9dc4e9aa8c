import { readFileSync } from "node:fs";
import { join } from "node:path";
import { tableFromIPC } from "apache-arrow";
import { expect, test } from "vitest";
import { batchesOf } from "../../core/arrow/batches-of.ts";
import { readArrow } from "../../core/arrow/read-arrow.ts";
import { toCopyText } from "../../core/arrow/to-copy-text.ts";
import { writeArrow } from "../../core/arrow/write-arrow.ts";
import { writing } from "../../core/postgres/database.ts";
import { newDatabase } from "../support/database.ts";
import { inEngine } from "../support/engine.ts";

/** Every length on both sides of the 12 bytes that DuckDB keeps inline, with nulls, empty texts and COPY's specials. */
const TEXTS = `
  select i::varchar as n, if(i % 11 = 0, null, left(md5(i::varchar) || repeat('é', 90), (i % 130)::integer)) as plain,
    ['a' || chr(9), chr(10) || chr(13), '\\N', '\\.', repeat('x', 70000)][if(i = 5000, 5, 1 + i % 4)] as special,
    'the same long text in every row' as constant
  from range(70000) rows(i)`;

const differences = (engine, a, b) =>
  engine.count(`((from ${a} except all from ${b}) union all (from ${b} except all from ${a}))`);

test("every type crosses to Arrow and back, and the file is what the Arrow library reads", () =>
  inEngine(async (engine) => {
    await engine.run(`
      create table a as select *, n::integer % 3 = 0 as yes, nullif(n::integer, 5) as small, n::bigint << 40 as large, n::integer / 3 as ratio,
        date '2024-01-01' + n::integer as day, timestamp '2024-01-01 00:00:00.000001' as moment, timestamptz '2024-01-01 00:00:00+01' as instant
      from (${TEXTS})`);
    const file = join(engine.scratch, "a.arrow");
    expect(await writeArrow(engine, "a", [file])).toEqual([70000]);
    await readArrow(engine, file, "b");
    expect(await differences(engine, "a", "b")).toBe(0);
    const table = tableFromIPC(readFileSync(file));
    expect(table.batches.length).toBeGreaterThan(1);
    expect(table.get(1).toJSON()).toMatchObject({
      n: "1",
      plain: "c",
      special: "\n\r",
      yes: false,
      small: 1,
      large: 1n << 40n,
    });
  }));

test("rows are dealt out to several files, of which one may be empty", () =>
  inEngine(async (engine) => {
    await engine.run(`create table a as ${TEXTS}`);
    const files = [0, 1, 2].map((index) => join(engine.scratch, `${index}.arrow`));
    expect(await writeArrow(engine, "a", files, "1 + n::integer % 2")).toEqual([0, 35000, 35000]);
    for (const file of files) await readArrow(engine, file, "b");
    expect(await differences(engine, "a", "b")).toBe(0);
  }));

test("a query that fails on the way is an error, not a short file", () =>
  inEngine(async (engine) => {
    await engine.run(
      "create view a as select if(i = 2900000, error('too far'), i)::bigint as i from range(3000000) rows(i)",
    );
    await expect(writeArrow(engine, "a", [join(engine.scratch, "a.arrow")])).rejects.toThrow(/too far/);
  }));

test("texts go into PostgreSQL and come back the same", async () => {
  const url = await newDatabase();
  await inEngine((engine) =>
    writing({ url }, async (tx) => {
      await engine.run(`create table a as ${TEXTS}; create table b as select *, null::date as day from a limit 0`);
      const file = join(engine.scratch, "a.arrow");
      await writeArrow(engine, "a", [file]);
      await tx.run("create table a (n text, plain text, special text, constant text, day date default '1999-12-31')");
      async function* text() {
        for await (const batch of batchesOf(file)) yield* toCopyText(batch);
      }
      expect(await tx.copyIn("a (n, plain, special, constant)", text())).toBe(70000);
      await tx.copyOut("table a", engine, "b", ["varchar", "varchar", "varchar", "varchar", "date"]);
      expect(await differences(engine, "(select *, date '1999-12-31' from a)", "b")).toBe(0);
    }),
  );
});
