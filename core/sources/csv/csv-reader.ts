import type { Engine } from "../../engine/engine.ts";
import { aboutPlaces } from "../../wording.ts";
import { gridReader } from "../grid/grid-reader.ts";
import type { Reader } from "../reader.ts";
import type { SourceRequest } from "../source.ts";
import type { SourceFile } from "../source-file.ts";
import { SourceText } from "../text/source-text.ts";
import { detectDialect } from "./detect-dialect.ts";
import { Tokenizer } from "./tokenizer.ts";

const SWALLOWED =
  "a quoted value runs over lines that each look like a row, and is read as one value. " +
  "If the quote is text, put its field in quotes and double it.";

export async function openCsv(engine: Engine, request: SourceRequest, file: SourceFile): Promise<Reader> {
  const text = new SourceText(file, request);
  const { dialect, layout } = await detectDialect(text, request);
  const tokenizer = new Tokenizer(dialect);
  const reader = gridReader(engine, request, {
    unit: "line",
    layout,
    read: (sink) => tokenizer.read(text.chunks(), sink),
    warnings: () => [...text.warnings, ...aboutPlaces(request.label, "line", tokenizer.swallowing, SWALLOWED)],
  });
  return { ...reader, suggestsDecimalComma: dialect.delimiter === ";" };
}
