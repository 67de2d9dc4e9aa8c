import type { Engine } from "../engine/engine.ts";
import { InputError } from "../errors.ts";
import type { OpenSource, SourceRequest } from "./source.ts";

export async function openSource(_engine: Engine, request: SourceRequest): Promise<OpenSource> {
  throw new InputError(`${request.label}: no reader knows this format.`);
}
