import { InputError } from "../../model/errors.ts";
import { DEBEZIUM } from "../../model/events.ts";
import { isNested, isNumber } from "../../model/values/column-type.ts";
import { epochUnitOf } from "../../model/values/dates/epoch.ts";
import { tidied } from "../../model/values/text/space.ts";
import { quoted } from "../../model/wording.ts";
import { type JsonScanner, OPEN_ARRAY, OPEN_OBJECT, pastDigits, QUOTE } from "../json/json-scanner.ts";
import { unsupportedColumn } from "../refusals.ts";
import type { RowSink } from "../rows/row.ts";
import { RowWriter } from "../rows/row-writer.ts";
import type { ColumnPick, NewestRow, SourceRequest } from "../source.ts";
import { type Decoder, decoderOf, schemalessDecoder } from "./decoders.ts";
import type { Envelope } from "./envelope.ts";
import type { FirstPass } from "./first-pass.ts";
import { BadEvent, type Members } from "./members.ts";
import type { RowSchema } from "./schemas.ts";
import { SourceBlock } from "./source-block.ts";
import { Placeholders } from "./unsent.ts";

/** A column that the job reads: its cell in a row, and its place among the envelope's. */
interface Cell extends ColumnPick {
  readonly cell: number;
  readonly place: number;
  readonly name: string;
  readonly isNumber: boolean;
}

interface DecodedCell extends Cell {
  /** None where the event's schema lacks the column. */
  readonly decoder: Decoder | undefined;
}

/** The columns that say what an event is. They are a row's first cells. */
export const EVENT_COLUMNS: readonly string[] = [DEBEZIUM.time, DEBEZIUM.op, DEBEZIUM.unsent, ...DEBEZIUM.order];
const [TIME, OP, UNSENT, ORDER] = [0, 1, 2, 3];

/** Writes a row for each event of a file. */
export class EventRows {
  newest: NewestRow | undefined;
  readonly source: SourceBlock;
  private readonly envelope: Envelope;
  private readonly writer: RowWriter;
  private readonly request: SourceRequest;
  private readonly found: FirstPass;
  private readonly placeholders: Placeholders;
  private readonly cells: readonly Cell[];
  private readonly decoded = new Map<RowSchema | undefined, readonly DecodedCell[]>();
  private newestAt = 0;
  private newestPlaces = new Int32Array(0);

  /** `places` has the envelope's place of each cell after those of `EVENT_COLUMNS`. */
  constructor(
    sink: RowSink,
    from: { readonly request: SourceRequest; readonly envelope: Envelope; readonly found: FirstPass },
    picks: readonly ColumnPick[],
    places: readonly number[],
  ) {
    this.request = from.request;
    this.envelope = from.envelope;
    this.found = from.found;
    this.placeholders = new Placeholders(from.request.source.unavailableValue);
    this.source = new SourceBlock(from.envelope);
    this.writer = new RowWriter(sink, `${from.request.label}, line`);
    // The key is written first, so that an event with a bad value can still be told to be an erased key's.
    this.cells = picks
      .toSorted((a, b) => Number(b.isKey ?? false) - Number(a.isKey ?? false))
      .flatMap((pick) => {
        const place = places[pick.column - EVENT_COLUMNS.length];
        return place === undefined
          ? []
          : {
              ...pick,
              cell: pick.column,
              isNumber: isNumber(pick.type),
              place,
              name: from.envelope.columns.names[place] as string,
            };
      });
  }

  take(scanner: JsonScanner, line: number): void {
    const { envelope, writer } = this;
    writer.startRow(line);
    try {
      if (!envelope.read(scanner)) return;
      this.found.tables.check(this.source.table(), line);
      this.write(scanner.bytes, line);
    } catch (error) {
      if (!(error instanceof BadEvent)) throw error;
      writer.row.problem = error.message;
    }
    writer.endRow();
  }

  private write(bytes: Buffer, line: number): void {
    const { envelope, writer } = this;
    const { op, before, after, schema } = envelope;
    const time = this.source.readTime(bytes);
    const cells = this.cellsOf(schema);
    if (op === "t" || op === "d") {
      this.writeEvent(time, op);
      if (op === "d") this.writeOldKey(cells, bytes, line);
      return;
    }
    if (after.count < 0) throw new BadEvent("has no row in after");
    // Debezium sends a delete only where the primary key changes, and the job's key may be another.
    if (op === "u" && before.count > 0 && this.changesKey(cells)) {
      this.writeEvent(time, "d");
      this.writeOldKey(cells, bytes, line);
      writer.endRow();
      writer.startRow(line);
    }
    this.writeEvent(time, op);
    let unsent: string[] | undefined;
    for (const cell of cells) {
      if (!after.has(cell.place)) continue;
      if (!this.placeholders.isAt(after, cell.place, bytes)) this.writeValue(after, cell, bytes);
      else if (cell.isKey) throw new BadEvent(`does not send its key ${quoted(cell.name)}`);
      else if (cell.keeps) throw new BadEvent(`does not send ${quoted(cell.name)}, so take that column out of where`);
      else unsent = [...(unsent ?? []), tidied(cell.name)];
    }
    if (unsent) writer.setText(UNSENT, JSON.stringify(unsent));
    this.noteIfNewest();
  }

  private writeEvent(time: string, op: string): void {
    const { writer } = this;
    // Under a `dateFormat` only an exact time is sure to be read as it is.
    writer.setText(TIME, time, this.request.source.dateFormat !== undefined);
    writer.setText(OP, op);
    const position = this.source.position(op);
    for (let part = 0; part < position.length; part++) {
      if (/NaN|\0/.test(position[part] as string)) throw new BadEvent("has a position in the log that cannot be read");
      writer.setText(ORDER + part, position[part] as string);
    }
  }

  private changesKey(cells: readonly Cell[]): boolean {
    const { before, after } = this.envelope;
    let differs = false;
    for (const { isKey, mayBeNull, place } of cells) {
      if (!isKey) continue;
      if (!before.has(place) && !mayBeNull) return false;
      differs ||= before.has(place) ? !after.has(place) || before.json(place) !== after.json(place) : after.has(place);
    }
    return (
      differs &&
      cells.every(
        ({ isKey, mayBeNull, place }) => !isKey || mayBeNull || (before.text(place) !== "" && after.has(place)),
      )
    );
  }

  /** Skipping a delete would leave its row in force for good, and every other delete would be as blind. */
  private writeOldKey(cells: readonly DecodedCell[], bytes: Buffer, line: number): void {
    const { before } = this.envelope;
    for (const cell of cells) {
      if (!cell.isKey) continue;
      if (before.has(cell.place)) this.writeValue(before, cell, bytes);
      if (!this.writer.row.isEmpty(cell.cell) || (cell.mayBeNull && before.count >= 0)) continue;
      throw new InputError(
        `${this.request.label}, line ${line}: the delete does not have the key ${quoted(cell.name)} in before.\n` +
          "Make key the source table's primary key. For another key, PostgreSQL needs replica identity full.",
      );
    }
  }

  private writeValue(image: Members, cell: DecodedCell, bytes: Buffer): void {
    const { place, decoder, type } = cell;
    const [start, end] = [image.starts[place] as number, image.ends[place] as number];
    const first = bytes[start] as number;
    const isWord = first !== QUOTE && first !== OPEN_OBJECT && first !== OPEN_ARRAY;
    if (isWord && (decoder?.isPlain || (cell.isNumber && this.envelope.schema === undefined))) {
      // A whole number has one spelling, and needs no mark to be read as it is.
      this.writer.setBytes(cell.cell, bytes, start, end, pastDigits(bytes, start + 1) < end);
    } else if (decoder?.isPlain && image.isPlain[place] && type.kind === "text") {
      this.writer.setBytes(cell.cell, bytes, start + 1, end - 1);
    } else this.writeDecoded(image, cell, first);
  }

  private writeDecoded(image: Members, { cell, place, name, decoder, type }: DecodedCell, first: number): void {
    const { writer } = this;
    let text: string | undefined;
    try {
      text = decoder?.decode(image.scannerAt(place));
    } catch (error) {
      if (!(error instanceof InputError)) throw error;
      throw new BadEvent(`has an escape that stands for no character in column ${quoted(name)}`);
    }
    if (text === undefined) {
      const shown = quoted(first === QUOTE ? image.json(place).slice(1, -1) : image.json(place));
      throw new BadEvent(`has ${shown} in column ${quoted(name)}, which ${decoder?.failure ?? "its schema lacks"}`);
    }
    if (text.includes("\0"))
      throw new BadEvent(`has a NUL character in column ${quoted(name)}, which PostgreSQL cannot store`);
    const isSpelled = first === QUOTE && (decoder?.isPlain || this.envelope.schema === undefined);
    writer.setText(cell, text, !isNested(type) && (!isSpelled || /^-?\d+\.\d+$/.test(text)));
  }

  private cellsOf(schema: RowSchema | undefined): readonly DecodedCell[] {
    const known = this.decoded.get(schema);
    if (known) return known;
    const { label, source } = this.request;
    const cells = this.cells.map((cell) => {
      const { place, type, name } = cell;
      if (schema === undefined) {
        const hasEpoch = epochUnitOf(source.dateFormat) !== undefined;
        return { ...cell, decoder: schemalessDecoder(type, hasEpoch, this.found.withBase64.has(place)) };
      }
      const field = schema.get(place);
      const decoder = field && decoderOf(field, type);
      if (field && !decoder) throw unsupportedColumn(label, name, `the type ${quoted(field.name ?? field.type ?? "")}`);
      return { ...cell, decoder };
    });
    this.decoded.set(schema, cells);
    return cells;
  }

  private noteIfNewest(): void {
    const { after, schema, columns } = this.envelope;
    const time = this.source.seconds * 1e6 + this.source.micros;
    if (time < this.newestAt) return;
    this.newestAt = time;
    const { newestPlaces } = this;
    let isSame = newestPlaces.length === after.count;
    for (let member = 0; isSame && member < after.count; member++)
      isSame = newestPlaces[member] === after.places[member];
    if (!isSame) this.newestPlaces = after.places.slice(0, after.count);
    const names = isSame ? this.newest?.columns : undefined;
    this.newest = {
      time,
      columns: names ?? [...(schema?.keys() ?? this.newestPlaces)].map((place) => columns.names[place] as string),
    };
  }
}
