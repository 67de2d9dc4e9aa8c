import { mkdirSync, readFileSync } from "node:fs";
import { join } from "node:path";
import * as arrow from "apache-arrow";
import { describe, expect, test } from "vitest";
import { literal } from "../../core/sql.ts";
import { inEngine, newFolder } from "../support/engine.ts";
import { EVERY_TYPE, EVERY_TYPE_TEXTS } from "./every-type.ts";
import { load, read } from "./read.ts";

async function parquet(query: string, file = join(newFolder(), "in.parquet")) {
  await inEngine((engine) => engine.run(`copy (${query}) to ${literal(file)} (format parquet)`));
  return file;
}

describe("Parquet", () => {
  test("each type has the text that it has in every format", async () => {
    const file = await parquet(`select ${EVERY_TYPE}, {'b': [1, null], 'a': 'é'} as nested`);
    expect((await load({ file })).rows).toEqual([EVERY_TYPE_TEXTS]);
  });

  test("a number is exact in a typed column, and a text is read as people write it", async () => {
    const file = await parquet(
      "select 1 as id, 1.234::double as a, '1.234' as b, timestamp '2024-01-31' as c, 6.5 as d",
    );
    const { rows, problems } = await load(
      { file },
      { decimal: ",", types: { a: "numeric", b: "numeric", c: "date", d: "integer" } },
    );
    expect([rows, problems]).toEqual([
      [["1", "1.234", "1234", "2024-01-31", null]],
      ['1: has "6.5" in column "d", which is not an integer'],
    ]);
  });

  test("a path is no pattern, and a folder no column", async () => {
    const folder = join(newFolder(), "v=PATH");
    mkdirSync(folder);
    await parquet("select 9 as id, 'WRONG' as v", join(folder, "it's 1.parquet"));
    const file = await parquet("select 1 as id, 'A' as v", join(folder, "it's [1].parquet"));
    expect((await load({ file })).rows).toEqual([["1", "A"]]);
  });

  test("a NUL and a cut-off file are refused", async () => {
    const file = await parquet("select unnest(['a', 'b' || chr(0)]) as id");
    await expect(load({ file })).rejects.toThrow("row 2: there is a NUL");
    await expect(read(readFileSync(file).subarray(0, -5))).rejects.toThrow("Parquet file is cut off or damaged");
  });
});

describe("Arrow", () => {
  test.each(["lz4.feather", "zstd.arrows"])("pyarrow's %s has the texts of every format", async (name) => {
    const { rows } = await load({ file: join(import.meta.dirname, "fixtures", name) });
    const strings = ["large", "a view of over twelve bytes", "entry"];
    expect(rows).toEqual([
      [...EVERY_TYPE_TEXTS, ...strings],
      Array(EVERY_TYPE_TEXTS.length + strings.length).fill(null),
    ]);
  });

  const batch = (ids: string[]) => new arrow.Table({ id: arrow.vectorFromArray(ids, new arrow.Utf8()) });

  test.each(["file", "stream"] as const)("a %s is read to its end, and refused if it has none", async (format) => {
    const bytes = arrow.tableToIPC(batch(["a", "b"]).concat(batch(["c"])), format);
    expect(await read(bytes)).toMatchObject({ rows: [["a"], ["b"], ["c"]], lines: [1, 2, 3] });
    await expect(read(bytes.subarray(0, -8))).rejects.toThrow("Arrow file is cut off");
  });

  test("a file with no batch has its columns and no rows", async () => {
    const writer = new arrow.RecordBatchFileWriter().reset(undefined, batch(["a"]).schema);
    expect(await read(writer.finish().toUint8Array(true))).toMatchObject({ columns: ["id"], count: 0 });
  });

  test("a string that is not UTF-8 is refused", async () => {
    const bytes = Buffer.from(arrow.tableToIPC(batch(["marker"])));
    bytes[bytes.indexOf("marker")] = 0xff;
    await expect(read(bytes)).rejects.toThrow("not UTF-8");
  });
});
