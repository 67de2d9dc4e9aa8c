import type { Engine } from "../../engine/engine.ts";
import { indexOfColumn } from "../../model/column-name.ts";
import { InputError } from "../../model/errors.ts";
import { listed, quoted } from "../../model/wording.ts";
import type { SourceFile } from "../files/source-file.ts";
import type { ColumnTypes, Filled, Reader } from "../reader.ts";
import { RowBatch } from "../rows/row-batch.ts";
import type { ColumnPick, SourceRequest } from "../source.ts";
import { SourceText } from "../text/source-text.ts";
import { decoderOf } from "./decoders.ts";
import { Envelope } from "./envelope.ts";
import { EVENT_COLUMNS, EventRows } from "./event-rows.ts";
import { firstPass } from "./first-pass.ts";
import { eachLine } from "./lines.ts";
import type { FieldSchema, RowSchema } from "./schemas.ts";

/** A column may first appear in the last event, so the file is read twice: briefly for its columns, then for its values. */
export async function openDebezium(engine: Engine, request: SourceRequest, file: SourceFile): Promise<Reader> {
  const { label, source, expected, ofFolders = [] } = request;
  const text = new SourceText(file, request);
  const envelope = new Envelope();
  const found = await firstPass(text, request, envelope);
  const { names } = envelope.columns;
  // Deletes and truncates do not say which columns the table has.
  const filtered = Object.keys(source.where ?? {}).filter((name) => indexOfColumn(ofFolders, name) < 0);
  const named = found.hasRows ? [] : [...expected, ...filtered];
  const assumed = named.filter((name) => !EVENT_COLUMNS.includes(name)).map((name) => envelope.columns.placeOf(name));
  const places = [...new Set([...found.places, ...assumed])];
  const own = places.map((place) => names[place] as string);
  const lacking = expected.find((name) => !EVENT_COLUMNS.includes(name) && indexOfColumn(own, name) < 0);
  if (lacking !== undefined) {
    throw new InputError(
      `${label}: the events have no column ${quoted(lacking)}. Their columns are ${listed(own.map(quoted), 20)}.\n` +
        (own.length === 1 && own[0]?.endsWith(".Value")
          ? "That is how an Avro consumer prints events. Have the sink write them with Kafka Connect's JsonConverter."
          : "Correct key in the job file, or check that this is the right table's feed."),
    );
  }

  async function fill(table: string, picks: readonly ColumnPick[]): Promise<Filled> {
    let rows!: EventRows;
    const written = await RowBatch.fill(engine, table, picks, (batch) => {
      rows = new EventRows(batch, { request, envelope, found }, picks, places);
      return eachLine(text, label, (scanner, line) => rows.take(scanner, line));
    });
    const timeless =
      `${label}: its snapshot has no time in source.ts_ms, so each row is dated by the connector's clock. ` +
      "A change that was made while the snapshot ran may seem older than it.";
    return {
      file: written,
      newest: rows.newest,
      warnings: [...text.warnings, ...(rows.source.hasTimeless ? [timeless] : [])],
    };
  }

  const typesIn = (schema: RowSchema): ColumnTypes => [
    ...EVENT_COLUMNS.map(() => undefined),
    ...places.map((place) => (schema.has(place) ? decoderOf(schema.get(place) as FieldSchema)?.type : undefined)),
  ];
  return {
    unit: "line",
    columns: found.isEmpty ? [] : [...EVENT_COLUMNS, ...own],
    types: [...found.schemas].map(typesIn),
    feedTable: found.tables.first,
    fill,
  };
}
