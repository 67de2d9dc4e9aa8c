import { writeFileSync } from "node:fs";
import { join } from "node:path";
import { gzipSync } from "node:zlib";
import { expect, test } from "vitest";
import { newProject } from "../support/project.ts";
import { read } from "./read.ts";

const START = 1_704_067_200_000;
const UNSENT = "__debezium_unavailable_value";
const FEED = { grain: "timestamp", source: { path: "cdc", format: "debezium" } };
const ID = { field: "id", type: "int32" };
const named = (type: string, name: string, more = {}) => ({ type, name: `io.debezium.${name}`, ...more });
const DECIMAL = { type: "bytes", name: "org.apache.kafka.connect.data.Decimal", parameters: { scale: "2" } };

/** An event of PostgreSQL's, some seconds into 2024. A number that a double cannot hold is written `"#123"`. */
function event(op: string, second: number, row, { fields = undefined, source = {}, ...more } = {}) {
  const payload = {
    before: op === "d" ? row : null,
    after: op === "d" ? null : row,
    source: { ts_ms: START + 1000 * second, db: "shop", schema: "public", table: "items", lsn: second, ...source },
    op,
    ts_ms: START + 99_500,
    ...more,
  };
  const schema = { type: "struct", fields: [{ type: "struct", fields, field: "after" }] };
  return JSON.stringify(fields ? { schema, payload } : payload).replace(/"#(-?\d+)"/g, "$1");
}

const rowsOf = (project, columns: string) =>
  project.sql(`select ${columns}, extract(epoch from valid_from - '2024-01-01Z')::float,
    extract(epoch from valid_to - '2024-01-01Z')::float from t order by id, valid_from`);

/** A field's schema, a value as it is sent, the column's type, and its text there. */
const TYPES = [
  [named("int32", "time.Date"), -177, "date", "1969-07-08"],
  [named("int32", "time.Date"), -2147472692, "date", "infinity"],
  [{ type: "int32", name: "org.apache.kafka.connect.data.Time" }, 3_723_500, "time without time zone", "01:02:03.5"],
  [named("int64", "time.MicroTime"), 1, "time without time zone", "00:00:00.000001"],
  [named("int64", "time.Timestamp"), -1, "timestamp without time zone", "1969-12-31 23:59:59.999"],
  [
    named("int64", "time.MicroTimestamp"),
    "#253402300799999999",
    "timestamp without time zone",
    "9999-12-31 23:59:59.999999",
  ],
  [
    named("int64", "time.NanoTimestamp"),
    "#1704067200123456700",
    "timestamp without time zone",
    "2024-01-01 00:00:00.123456",
  ],
  [named("string", "time.ZonedTimestamp"), "-infinity", "timestamp with time zone", "-infinity"],
  [named("string", "time.IsoDate"), "2017-09-15Z", "date", "2017-09-15"],
  [
    named("struct", "time.StructuredTimestamp"),
    { year: 2024, month: 1, day: 2, hour: 3, minute: 4, second: 0, nanos: 0 },
    "timestamp without time zone",
    "2024-01-02 03:04:00",
  ],
  [named("int64", "time.MicroDuration"), 90_000_000_000, "text", "25:00:00"],
  [DECIMAL, "gA==", "numeric", "-1.28"],
  [DECIMAL, "AQAAAAAAAAAA", "numeric", "184467440737095516.16"],
  [DECIMAL, 1.234, "numeric", "1.234"],
  [named("struct", "data.VariableScaleDecimal"), { scale: 3, value: "BNI=" }, "numeric", "1.234"],
  [{ type: "int64" }, "#9007199254740993", "bigint", "9007199254740993"],
  [{ type: "double" }, "NaN", "double precision", "NaN"],
  [{ type: "bytes" }, "AP8=", "text", "\\x00ff"],
  [named("bytes", "data.Bits", { parameters: { length: "10" } }), "AgE=", "text", "0100000010"],
  [named("string", "data.Json"), '{"b":1.0,"a":null}', "jsonb", '{"a": null, "b": 1}'],
  [named("string", "data.Json"), "null", "jsonb", "null"],
  [
    named("string", "data.Uuid"),
    "00112233-4455-6677-8899-aabbccddeeff",
    "uuid",
    "00112233-4455-6677-8899-aabbccddeeff",
  ],
  [{ type: "array", items: named("int32", "time.Date") }, [0, null], "date[]", "{1970-01-01,NULL}"],
  [{ type: "array", items: DECIMAL }, ["AtHB"], "numeric[]", "{1847.69}"],
  [
    named("struct", "data.geometry.Geometry", { fields: [{ field: "wkb", type: "bytes" }] }),
    { wkb: "AQ==" },
    "jsonb",
    '{"wkb": "\\\\x01"}',
  ],
] as const;

test("a schema's types are the table's, and its values are decoded", async () => {
  const project = await newProject({ ...FEED, onBadRow: "fail" });
  const fields = [ID, ...TYPES.map(([field], index) => ({ ...field, field: `c${index}` }))];
  const row = { id: 1, ...Object.fromEntries(TYPES.map(([, value], index) => [`c${index}`, value])) };
  project.write("cdc/a", event("r", 0, row, { fields, source: { ts_ns: "#1704067200000001999" } }));
  expect((await project.run("2024-02-01")).warnings).toEqual([]);
  const all = TYPES.map((_, index) => `select ${index} n, pg_typeof(c${index}) || ' ' || c${index}::text as v from t`);
  expect(await project.sql(`select v from (${all.join(" union ")}) u order by n`)).toEqual(
    TYPES.map(([, , type, text]) => `${type} ${text}`),
  );
  expect(await project.sql("select valid_from - '2024-01-01Z' = '1 microsecond' from t")).toEqual(["t"]);
});

test("each shape of a value that was not sent is known", async () => {
  const shapes = [
    UNSENT,
    btoa(UNSENT),
    [UNSENT],
    [btoa(UNSENT)],
    [...Buffer.from(UNSENT)],
    ["b68a35a7-17ad-35b3-af2a-ae46edb4545a"],
    { [UNSENT]: UNSENT },
    JSON.stringify({ [UNSENT]: UNSENT }),
  ];
  const lines = [...shapes, `${UNSENT}s`].map((v, id) => event("u", id, { id, v }));
  const { rows } = await read(lines.join("\n"), { format: "debezium", only: ["__debezium_unsent", "v"] });
  expect(rows).toEqual([...shapes.map(() => ['["v"]', null]), [null, `${UNSENT}s`]]);
});

test("other records are passed over, and an event that cannot be read is a bad row", async () => {
  const fields = [ID, { ...DECIMAL, field: "n" }];
  const good = event("c", 1, { id: 1, n: "AQ==" }, { fields });
  const { schema, payload } = JSON.parse(good);
  const lines = [
    ...["null", "", '{"schema":null,"payload":null}', '{"ts_ms":5}', '{"status":"BEGIN","id":"7:1","ts_ms":5}'],
    '{"schema":{"type":"struct"},"payload":{"source":{"table":"x"},"ddl":"drop table x"}}',
    event("m", 1, null, { source: { table: "" }, message: {} }),
    `${JSON.stringify({ payload, schema })}\r`,
    event("c", 1, { id: 2, n: "no base64" }, { fields }),
    event("c", 1, { id: 3, n: "AQ==" }, { fields, source: { ts_ms: null } }),
    event("x", 1, { id: 4 }),
    event("u", 1, null),
    event("c", 1, { id: "a\0" }),
    '{"id":5,"status":"open"}',
    good.slice(0, -30),
  ];
  const { problems, lines: found } = await read(lines.join("\n"), { format: "debezium", types: { n: "numeric" } });
  expect(found[0]).toBe(8);
  expect(problems).toEqual(
    [
      /^9: .*"no base64" in column "n"/,
      /^10: has no time/,
      /^11: has the op "x"/,
      /^12: has no row/,
      /^13: has a NUL/,
      /^14: is no Debezium/,
      /^15: is not valid JSON/,
    ].map((words) => expect.stringMatching(words)),
  );
});

test("an event's time is the finest that its source gives", async () => {
  const clocks = [{ ts_ms: 5 }, { ts_us: 1_000_001, ts_ns: null }, { ts_ms: undefined, ts_sec: 60 }, { ts_ms: 0 }];
  const lines = clocks.map((source) => event("u", 1, { id: 1 }, { source }));
  const { rows } = await read(lines.join("\n"), { format: "debezium", only: ["__debezium_time"] });
  expect(rows.flat()).toEqual([
    ...["00:00.005", "00:01.000001", "01:00"].map((time) => `1970-01-01 00:${time}+00`),
    null,
  ]);
});

test("with no schema, only what can mean one thing is decoded", async () => {
  const column = async (type, values, keys = {}) => {
    const lines = values.map((v, id) => event("c", id, { id, v }));
    const { rows, problems } = await read(lines.join("\n"), {
      format: "debezium",
      only: ["v"],
      types: { v: type },
      ...keys,
    });
    expect(problems).toHaveLength(rows.filter(([value]) => value === null).length);
    return rows.flat();
  };
  expect(await column("date", [-177, "2024-01-31", START])).toEqual(["1969-07-08", "2024-01-31", null]);
  expect(await column("timestamp", [START, "2024-01-01T00:00:00Z"])).toEqual([null, "2024-01-01 00:00:00"]);
  expect(await column("timestamp", [START * 1000 + 1, START], { dateFormat: "epochUs" })).toEqual([
    "2024-01-01 00:00:00.000001",
    null,
  ]);
  expect(await column("numeric", ["1234", "1.250", 2.5, { scale: 1, value: "AQ==" }])).toEqual([
    "1234",
    "1.25",
    "2.5",
    "0.1",
  ]);
  expect(await column("numeric", ["1234", "AtHB"])).toEqual([null, null]);
});

test("files of deletes or truncates lack no column, and a column may come in mid-file or in any order", async () => {
  const [v, w] = [
    { field: "v", type: "string" },
    { field: "w", ...named("int32", "time.Date") },
  ];
  const project = await newProject(FEED);
  project.write(
    "cdc/b",
    event("u", 2, { id: 1, v: "B" }, { fields: [ID, v] }),
    event("u", 3, { id: 1, v: UNSENT, w: 1 }, { fields: [ID, v, w] }),
  );
  await project.run("2024-02-01");
  writeFileSync(
    join(project.folder, "cdc/a.gz"),
    gzipSync([1, 2].map((id) => event("r", 1, { id, v: "A" }, { fields: [ID, v] })).join("\n")),
  );
  await project.run("2024-02-02");
  project.write("cdc/c", event("d", 4, { id: 2 }), "null");
  await project.run("2024-02-03");
  project.write("cdc/d", event("t", 5, null));
  project.write("cdc/e", "null");
  await project.run("2024-02-04");
  expect(await rowsOf(project, "id, v, w")).toEqual(["1,A,,1,2", "1,B,,2,3", "1,B,1970-01-02,3,5", "2,A,,1,4"]);

  project.write("cdc/f", event("c", 6, { id: 1, w: 1 }, { fields: [ID, w] }));
  await expect(project.run("2024-02-05")).rejects.toThrow('is missing columns that the table has: "v"');
});

test("an event is not taken for filtered because the value that where tests was not sent", async () => {
  const project = await newProject({ ...FEED, source: { ...FEED.source, where: { v: "A" } }, onBadRow: "skip" });
  project.write("cdc/a", event("c", 1, { id: 1, v: "A", w: 1 }), event("u", 2, { id: 1, v: UNSENT, w: 2 }));
  const { changes, warnings } = await project.run("2024-02-01");
  expect(changes.rejected).toBe(1);
  expect(warnings.join("\n")).toContain('does not send "v", so take that column out of where');
});

test("another table's feed, a missing key and a job with no format stop the run", async () => {
  const project = await newProject(FEED);
  const other = event("c", 2, { id: 2 }, { source: { table: "orders" } });
  const run = (...lines: string[]) => {
    project.write("cdc/b", ...lines);
    return project.run("2024-02-01");
  };
  project.write("cdc/a", event("c", 1, { id: 1 }));
  await expect(run(other)).rejects.toThrow('cdc/b: it has an event of the table "shop.public.orders"');
  await expect(run(event("c", 1, { id: 1 }), other)).rejects.toThrow("cdc/b, line 2: it has an event of the table");
  await expect(run(event("c", 2, { sku: 2 }))).rejects.toThrow('the events have no column "id"');
  await expect(run(event("c", 2, { "shop.public.items.Value": { id: 2 } }))).rejects.toThrow("JsonConverter");
  await expect(run(event("d", 2, { id: null, sku: 2 }))).rejects.toThrow(
    'line 1: the delete does not have the key "id"',
  );
  expect((await run("null")).warnings).toContainEqual(expect.stringContaining("the events have no schema"));
  await project.run("2024-02-01");
  await expect(run(other)).rejects.toThrow('earlier runs loaded "shop.public.items"');
  project.set({ source: { ...FEED.source, tables: ["items", "public.orders"] } });
  expect((await run(other)).changes.added).toBe(1);
  await expect(read(`null\n${other}`, { name: "in.jsonl" })).rejects.toThrow("Set source.format: debezium");
});

test("the positions of MySQL and SQL Server order the events of one instant, and a changed key is closed", async () => {
  const mysql = (file: number, pos: number, row = 0) => ({ source: { lsn: undefined, file: `bin.${file}`, pos, row } });
  const server = (lsn: string, serial: number) => ({
    source: {
      lsn: undefined,
      commit_lsn: "00000027:00000ac0:0007",
      change_lsn: `00000027:00000ac0:${lsn}`,
      event_serial_no: serial,
    },
  });
  const project = await newProject({ ...FEED, types: { id: "integer" } });
  project.write(
    "cdc/a",
    event("u", 99, { id: 1, v: "last" }, mysql(1_000_000, 4, 10)),
    event("u", 99, { id: 1, v: "C" }, mysql(1_000_000, 4, 9)),
    event("u", 99, { id: 1, v: "B" }, mysql(999_999, 900)),
    event("r", 0, { id: 1, v: "A" }, { source: { ...mysql(999_999, 154).source, ts_ms: 0 } }),
    event("c", 1, { id: 2, v: "last" }, server("000a", 2)),
    event("d", 1, { id: 2, v: "A" }, server("000a", 1)),
    event("c", 1, { id: 2, v: "A" }, server("0009", 1)),
    event("u", 2, { id: 3, v: "moved" }, { before: { id: 2, v: "last" }, ...server("000b", 2) }),
  );
  expect((await project.run("2024-02-01")).warnings).toEqual([expect.stringContaining("its snapshot has no time")]);
  expect(await rowsOf(project, "id, v")).toEqual(["1,last,99,", "2,last,1,2", "3,moved,2,"]);
});

test("a connector's own placeholder is no value", async () => {
  for (const unavailableValue of ["<same>", "hex:3c73616d653e"]) {
    const project = await newProject({ ...FEED, source: { ...FEED.source, unavailableValue } });
    project.write("cdc/1", event("c", 1, { id: 1, v: "long", n: 1 }), event("u", 2, { id: 1, v: "<same>", n: 2 }));
    await project.run("2024-02-01");
    expect(await rowsOf(project, "v, n")).toEqual(["long,1,1,2", "long,2,2,"]);
  }
});

test("a sink's folders give columns, which a filter reads in a file of deletes too", async () => {
  const project = await newProject({ ...FEED, source: { ...FEED.source, where: { shop: "a" } } });
  project.write("cdc/shop=a/1", event("c", 1, { id: 1 }));
  project.write("cdc/shop=b/2", event("d", 2, { id: 1 }));
  await project.run("2024-02-01");
  expect(await rowsOf(project, "id, shop")).toEqual(["1,a,1,"]);
});

test("a first run with no event leaves the key's type open", async () => {
  const project = await newProject(FEED);
  project.write("cdc/1", "null");
  await project.run("2024-02-01");
  project.write("cdc/2", event("c", 1, { id: 7 }, { fields: [ID] }));
  expect((await project.run("2024-02-01")).warnings).toEqual([]);
  expect(await rowsOf(project, "id, pg_typeof(id)")).toEqual(["7,integer,1,"]);
});

test("types: text stores every value as its decoded text", async () => {
  const project = await newProject({ ...FEED, types: "text" });
  const fields = [ID, { field: "day", ...named("int32", "time.Date") }];
  project.write("cdc/1", event("c", 1, { id: 7, day: 1 }, { fields }));
  await project.run("2024-02-01");
  expect(await rowsOf(project, "pg_typeof(id), day, pg_typeof(day)")).toEqual(["text,1970-01-02,text,1,"]);
});

test("Oracle's changes of one number are in the order of their redo records", async () => {
  const project = await newProject(FEED);
  const at = (record: string) => ({
    source: { lsn: undefined, scn: "7", commit_scn: "8", rs_id: `0x0034b1.${record}.0010`, ssn: 0 },
  });
  project.write(
    "cdc/1",
    event("u", 1, { id: 1, v: "last" }, at("00000010")),
    event("u", 1, { id: 1, v: "first" }, at("0000000f")),
  );
  await project.run("2024-02-01");
  expect(await rowsOf(project, "v")).toEqual(["last,1,"]);
});
