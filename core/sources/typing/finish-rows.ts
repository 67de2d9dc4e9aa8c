import { viewArrow } from "../../engine/arrow/arrow-views.ts";
import { type Engine, inAnyOrder } from "../../engine/engine.ts";
import type { Places } from "../../model/places.ts";
import { identifier, literal } from "../../model/sql.ts";
import { matches } from "../../model/values/bind.ts";
import { canonicalSql, described, isNarrow, type Style } from "../../model/values/canonical.ts";
import { isJson, isNested } from "../../model/values/column-type.ts";
import { EXACT_MARK_SQL, unmarkedSql } from "../../model/values/exact.ts";
import { isMarker } from "../../model/values/text/markers.ts";
import { quoted } from "../../model/wording.ts";
import { type Filled, type Reader, rawColumn } from "../reader.ts";
import { RowBatch } from "../rows/row-batch.ts";
import type { ColumnPick, LoadedSource, SourceRequest } from "../source.ts";
import { warnOfAssumptions } from "./assumptions.ts";
import { withoutBarred } from "./barred-rows.ts";
import { checkKeys, refuseOutgrown, warnOfNullWords } from "./check-values.ts";
import { withConditions } from "./conditions.ts";
import { warnOfEventAssumptions } from "./event-assumptions.ts";
import { misfitSql } from "./misfit.ts";
import { settleIfPlain } from "./plain-values.ts";
import { settleStyles } from "./settle-style.ts";
import { type TextRows, whichHold } from "./text-rows.ts";

/** Up to about this many rows, planning the SQL for rare spellings takes longer than finding that there are none. */
const FEW_ROWS = 50_000;

/** The table, or view, that a reader has filled. */
interface RawRows extends Pick<Reader, "columns" | "suggestsDecimalComma"> {
  readonly table: string;
  readonly picks: readonly ColumnPick[];
  readonly filled: Filled;
  readonly places: Places;
  readonly request: SourceRequest;
}

/**
 * Makes `relation` of canonical text. Where the raw text is that already, nothing is copied, and the relation is the
 * reader's Arrow file if that has just these rows.
 */
export async function finishRows(
  engine: Engine,
  raw: RawRows,
  relation: string,
): Promise<Pick<LoadedSource, "rows" | "filtered" | "barred" | "warnings">> {
  const { table, picks, places, request } = raw;
  const { file, leftOut = [] } = raw.filled;
  const warnings = [...raw.filled.warnings];
  if (picks.some(({ type }) => isNested(type)))
    await (await import("../json/nested-values.ts")).defineNestedValues(engine);
  const mayBeDenormal = picks.map(({ type }, pick) =>
    file?.texts[pick]?.isSurelyNfc || isNested(type) ? undefined : hasDenormalSql(rawColumn(pick)),
  );
  const denormal = await whichHold({ engine, table }, mayBeDenormal);
  const cleaned = picks.map((pick, index) => cleanedSql(rawColumn(index), pick, denormal[index] === true, request));
  const isData = leftOut.length > 0 ? `line not in (${leftOut.join(", ")})` : "true";
  const all: TextRows = {
    ...request,
    engine,
    table: `(select line, problem${cleaned.map((text, index) => `, ${text} as ${rawColumn(index)}`).join("")} from ${table} where ${isData})`,
    columns: picks.map((pick, index) => ({
      ...pick,
      name: quoted(raw.columns[pick.column] as string),
      text: rawColumn(index),
      seen: file?.texts[index],
    })),
    places,
    suggestsDecimalComma: raw.suggestsDecimalComma === true,
    warn: (message) => warnings.push(message),
  };
  const { rows: allowed, barred } = await withoutBarred(all);
  const { rows, filtered } = await withConditions(allowed);
  await checkKeys(rows);
  await warnOfEventAssumptions(rows);
  await warnOfNullWords(rows, filtered + barred === 0 ? table : `${table} semi join ${rows.table} using (line)`);
  const isClean = cleaned.every((text, index) => text === rawColumn(index));
  if (
    file &&
    isClean &&
    leftOut.length + filtered + barred === 0 &&
    (await settleIfPlain(file.path, picks, request.source, engine.signal))
  ) {
    await viewArrow(engine, relation, [file.path]);
    return { rows: file.rows, filtered, barred, warnings };
  }
  const styles = await settleStyles(rows);
  await warnOfAssumptions(rows, styles);
  const query = await typedSql(rows, styles);
  if (isClean && !picks.some(({ type }) => isNarrow(type)))
    await engine.run(`create view ${identifier(relation)} as ${query}`);
  else {
    await engine.run(inAnyOrder(`create table ${identifier(relation)} as ${query}`));
    await refuseOutgrown(rows, styles, relation);
    await (file ? RowBatch.drop(engine, table) : engine.run(`drop table ${table}`));
  }
  return { rows: await engine.count(identifier(relation)), filtered, barred, warnings };
}

/** A query for the rows with canonical values. The first value that does not fit its type is its row's problem. */
async function typedSql(rows: TextRows, styles: readonly Style[]): Promise<string> {
  const { engine, table, columns } = rows;
  const hasOnlyCommon = columns.map(({ text, type }, index) =>
    isNarrow(type) && !isJson(type)
      ? `count(${text}) = count(${canonicalSql(text, type, styles[index] as Style, true)})`
      : undefined,
  );
  const isSmall = hasOnlyCommon.some(Boolean) && (await engine.count(table)) <= FEW_ROWS;
  const common = isSmall ? await whichHold(rows, hasOnlyCommon) : [];
  const [typed, problems] = [["*"], ["problem"]];
  for (const [index, { name, text, type, isCode }] of columns.entries()) {
    if (!isNarrow(type)) continue;
    // A marker in a typed code column is no misfit: the crosswalk counts it.
    const marker = isCode ? `when ${isMarker(text)} then ${unmarkedSql(text)}` : "";
    const canonical = canonicalSql(text, type, styles[index] as Style, common[index] === true);
    const misfit = misfitSql(text, name, described(type, styles[index]));
    typed.push(`case ${marker} when ${text} is not null then ${canonical} end as typed_${text}`);
    problems.push(`case when typed_${text} is null and ${text} is not null then ${misfit} end`);
  }
  const values = columns.map(({ as, text, type }) => `, ${isNarrow(type) ? "typed_" : ""}${text} as ${identifier(as)}`);
  return `select line, coalesce(${problems}) as problem${values.join("")} from (select ${typed} from ${table})`;
}

/** Every character below U+0300 is in NFC whatever follows it, and looking for the others is much the cheaper test. */
function hasDenormalSql(text: string): string {
  return `bool_or(case when strlen(${text}) = length(${text}) then false
    when regexp_matches(${text}, '[^\\x00-\\x{2ff}]') then ${text} <> nfc_normalize(${text}) end)`;
}

function cleanedSql(
  raw: string,
  { lowercase, type, isBound }: ColumnPick,
  isDenormal: boolean,
  { source }: SourceRequest,
): string {
  let text = isDenormal ? `nfc_normalize(${raw})` : raw;
  if (source.nulls?.length) {
    const spellings = source.nulls.map((word) => `nfc_normalize(${literal(word.replaceAll("\0", "").trim())})`);
    const marked = type.kind === "text" ? [] : spellings.map((word) => `${EXACT_MARK_SQL} || ${word}`);
    text = `case when ${text} not in (${[...spellings, ...marked].join(", ")}) then ${text} end`;
  }
  if (isBound) return boundSql(text);
  return lowercase && type.kind === "text" ? `nfc_normalize(lower(${text}))` : text;
}

/** Without what is finer than a microsecond, and with a plain date for the ends of time, which an offset would overflow. */
function boundSql(text: string): string {
  return `case when ${matches(text, "\\x00?(9999-12-31.+|\\+?[Ii]nfinity)")} then ${EXACT_MARK_SQL} || '9999-12-31'
    when ${matches(text, "\\x00?(0001-01-01.+|-[Ii]nfinity)")} then ${EXACT_MARK_SQL} || '0001-01-01'
    when strlen(${text}) > 24 then regexp_replace(${text}, '(:\\d\\d[.,]\\d{6})\\d+', '\\1') else ${text} end`;
}
