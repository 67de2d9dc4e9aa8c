import { expect, test } from "vitest";
import { read } from "./read.ts";

test("a ragged row keeps its fields, and has a problem", async () => {
  const { rows, problems, lines } = await read('\ufeffid;v;w\r\n1;"a\n""b"" long enough text"; é \n2;B;b;x\n\n3;C');
  expect(rows).toEqual([
    ["1", 'a\n"b" long enough text', "é"],
    ["2", "B", "b"],
    ["3", "C", null],
  ]);
  expect(lines).toEqual([2, 4, 6]);
  expect(problems).toEqual(["4: has 4 fields, where the header has 3", "6: has 2 fields, where the header has 3"]);
});

test.each(["", "\ufeff", "\n \r\n"])("the empty file %j has no columns and no rows", async (content) => {
  expect(await read(content)).toMatchObject({ columns: [], count: 0 });
});

test("a header alone gives no rows", async () => {
  expect(await read("id,v\n")).toMatchObject({ columns: ["id", "v"], count: 0 });
  expect(await read("id,v\n1,A\n")).toMatchObject({ rows: [["1", "A"]], problems: [] });
});
