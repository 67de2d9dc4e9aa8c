import type { ColumnType } from "../values/column-type.ts";

/** A crosswalk's table, without its dates. The last rank's `buildJoinKeys` hands it on as `snapshot`. */
export const LINK_KEY = ["primary_id", "secondary_id"] as const;
export const LINK_VALUES = ["textcode", "primary_name", "secondary_name"] as const;

/**
 * Why an id is unlinked, or what there is to say about a link: at most one row for each row of `snapshot`, under the
 * same key. It is handed on as `findings`, and gets type 2 history in the ledger just as the links do in their table.
 */
export const FINDING_VALUES = ["reason", "code", "detail"] as const;

/** Text, unless the table was adopted with other types. */
export type LinkTypes = Readonly<Record<(typeof LINK_KEY | typeof LINK_VALUES)[number], ColumnType>>;
