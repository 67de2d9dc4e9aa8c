import type { Engine } from "../../engine/engine.ts";
import { gridReader } from "../grid/grid-reader.ts";
import type { Reader } from "../reader.ts";
import type { SourceRequest } from "../source.ts";
import type { SourceFile } from "../source-file.ts";
import { SourceText } from "../text/source-text.ts";
import { detectDialect } from "./detect-dialect.ts";
import { Tokenizer } from "./tokenizer.ts";

export async function openCsv(engine: Engine, request: SourceRequest, file: SourceFile): Promise<Reader> {
  const text = new SourceText(file, request);
  const { dialect, layout } = await detectDialect(text, request);
  const reader = gridReader(engine, request, {
    unit: "line",
    layout,
    read: (sink) => new Tokenizer(dialect).read(text.chunks(), sink),
    warnings: () => text.warnings,
  });
  return { ...reader, suggestsDecimalComma: dialect.delimiter === ";" };
}
