import { expect, test } from "vitest";
import { readable } from "../../worker/log.ts";

test("on a terminal a log line is plain, with its reason below it and nothing that the terminal would obey", () => {
  const line = {
    level: "error",
    time: "2024-01-02T04:00:01.000Z",
    job: "t",
    reason: "Bad\u001b[2J.\nFix it.",
    msg: "run failed",
  };
  expect(readable(JSON.stringify(line)).split("\n")).toEqual([
    "04:00:01 error run failed job=t",
    "               Bad\\u001b[2J.",
    "               Fix it.",
    "",
  ]);
});
