import { literal } from "../../model/sql.ts";
import type { PrintedType } from "../../model/values/column-type.ts";
import type { Transaction } from "../driver/database.ts";

/**
 * Takes a JSON array of texts, and returns one of how PostgreSQL prints each as a value of the type, with null for a text
 * that is none. A time that names no zone is in `timeZone`.
 *
 * Before version 16 only a block can try a cast, and only settings carry values in and out of one.
 */
export async function printValues(
  tx: Transaction,
  texts: string,
  type: PrintedType,
  timeZone: string,
): Promise<string> {
  await tx.run("select set_config('keytrail.texts', $1, true), set_config('TimeZone', $2, true)", [texts, timeZone]);
  const block = `
    declare given text; parsed pg_catalog.${type}[] := '{}'; place integer := 0;
    begin
      for given in select json_array_elements_text(current_setting('keytrail.texts')::json) loop
        place := place + 1;
        begin parsed[place] := given::pg_catalog.${type};
        exception when data_exception or syntax_error or program_limit_exceeded then parsed[place] := null;
        end;
      end loop;
      perform set_config('TimeZone', 'UTC', true);
      perform set_config('keytrail.texts', to_json(parsed)::text, true);
    end`;
  await tx.run(`do ${literal(block)}`);
  return (await tx.one<{ printed: string }>("select current_setting('keytrail.texts') as printed")).printed;
}
