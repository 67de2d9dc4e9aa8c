import { randomUUID } from "node:crypto";
import { strToU8, zipSync } from "fflate";
import { expect, test } from "vitest";
import { lookForInputs } from "../../activities/look-for-inputs.ts";
import { datedFilesExist } from "../../core/sources/files/dated-files.ts";
import { guess, times, word } from "../commands/init/guess.ts";
import { newProject } from "../support/project.ts";
import { placeObject } from "./bucket.ts";

test("a prefix, a pattern and a zip on S3 are read as they are on disk", async () => {
  const root = `${randomUUID()}/2024-01-01`;
  const objects = {
    "c=A/part-0.csv": "id\n1\n",
    "c=B/part 1+.csv": "id\n2\n",
    "c=B_$folder$": "",
    _SUCCESS: "",
    "c=C/z.zip": zipSync({ "3.csv": strToU8("id\n3\n") }),
  };
  for (const [key, content] of Object.entries(objects)) await placeObject(`${root}/${key}`, content);
  await placeObject(`${root}-other/x.csv`, "id\n9\n");
  const path = `s3://bucket/${root.replace("2024-01-01", "{date}")}`;
  const job = await newProject({ missing: "close" });
  const loaded = async (source) => {
    job.set({ source });
    await job.run("2024-01-01");
    return (await job.sql("select id || c from t order by id")).join(" ");
  };
  expect(await loaded({ path })).toBe("1A 2B 3C");
  expect(await loaded({ path: `${path}/c=*/part*.csv` })).toBe("1A 2B");
  expect(await loaded({ path: `${path}/**/*.csv`, files: "last" })).toBe("2B");
  const file = { job: job.job, folder: job.folder };
  expect([await datedFilesExist(file, "2024-01-01"), await datedFilesExist(file, "2024-01-02")]).toEqual([
    [true],
    [false],
  ]);
  await expect(job.run("2024-01-02")).rejects.toThrow("no such file");
});

test("init guesses a job from an object and a pattern on S3", async () => {
  const root = randomUUID();
  const csv = (header, row) => `${[header, ...times(30, row)].join("\n")}\n`;
  const crm = await placeObject(
    `${root}/crm.csv`,
    csv("id,vat,name", (n) => `c${n},NO${7000 + n},${word(n)}`),
  );
  await placeObject(
    `${root}/billing/1.csv`,
    csv("account,tax,firm", (n) => `b${n},NO${7000 + n},${word(n)} AS`),
  );
  const billing = `s3://bucket/${root}/billing/*.csv`;
  expect((await guess({}, [crm, billing])).job).toMatchObject({
    primary: { path: crm, name: "name" },
    secondary: { path: billing, name: "firm" },
  });
});

test("a marker on S3 is waited for, and then the objects of a pattern, until no more come", async () => {
  const root = randomUUID();
  const job = await newProject({
    source: { path: `s3://bucket/${root}/{date}/*.csv`, ready: `s3://bucket/${root}/{date}/_SUCCESS` },
  });
  const start = { job: "t", date: "2024-01-01", instant: new Date().toISOString() };
  const look = (last) => lookForInputs(job.attempt, { start, last });
  const longAgo = ({ seen }) => ({ seen: { ...seen, since: 0 } });
  await placeObject(`${root}/2024-01-01/1.csv`, "id\n1\n");
  await expect(job.run("2024-01-01")).rejects.toThrow("_SUCCESS: there is no such file");
  await placeObject(`${root}/2024-01-01/_SUCCESS`, "");
  const first = await look({});
  await placeObject(`${root}/2024-01-01/2.csv`, "id\n2\n");
  const second = await look(longAgo(first));
  expect([first, second, await look(longAgo(second))].map(({ lacks }) => lacks.length)).toEqual([1, 1, 0]);
  await job.run("2024-01-01");
  expect(await job.sql("select id from t order by id")).toEqual(["1", "2"]);
});
