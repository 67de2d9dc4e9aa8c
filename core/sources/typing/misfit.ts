import { literal } from "../../model/sql.ts";
import { unmarkedSql } from "../../model/values/exact.ts";

const LONGEST_QUOTE = 40;

/** SQL for the problem of a row whose `text` is not what its column holds. `name` is quoted already. */
export function misfitSql(text: string, name: string, wanted: string): string {
  const bare = unmarkedSql(text);
  const brief = `if(length(${bare}) > ${LONGEST_QUOTE}, left(${bare}, ${LONGEST_QUOTE}) || '…', ${bare})`;
  return `'has "' || ${brief} || ${literal(`" in column ${name}, which is not ${wanted}`)}`;
}
