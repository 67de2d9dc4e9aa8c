import { join } from "node:path";
import { fileURLToPath } from "node:url";
import { CUSTOMER_COLUMNS, dateOf } from "../workload/customers.js";
import { pythonEnvironment } from "./python-environment.js";
import { psql } from "./sql.js";

const [CORE, ADAPTER] = ["1.11.16", "1.11.0"];
const PROJECT = fileURLToPath(new URL("dbt", import.meta.url));

/** A snapshot is dated by the clock, so its first moment stands for the first night, and so on. */
const ROWS = `
  with nights as (
    select moment, date '${dateOf(1)}' + (rank() over (order by moment))::integer - 1 as night
    from (select dbt_valid_from as moment from customers union select dbt_valid_to from customers) moments
    where moment is not null)
  select ${CUSTOMER_COLUMNS}, opened.night as from_date, closed.night - 1 as to_date
  from customers
  left join nights opened on opened.moment = dbt_valid_from
  left join nights closed on closed.moment = dbt_valid_to`;

/** `\copy`, then `dbt snapshot`. It builds no index, and keeps its parsed project from one run to the next. */
export async function dbt(site) {
  const environment = await pythonEnvironment(site, "dbt", [`dbt-core==${CORE}`, `dbt-postgres==${ADAPTER}`]);
  const snapshot = {
    program: join(environment, "bin/dbt"),
    args: ["snapshot", "--project-dir", PROJECT, "--profiles-dir", PROJECT],
    cwd: site.folder,
    env: {
      ...site.env,
      DO_NOT_TRACK: "1",
      DBT_ENV_SECRET_PASSWORD: site.env.PGPASSWORD,
      DBT_TARGET_PATH: join(site.folder, "dbt-target"),
      DBT_LOG_PATH: join(site.folder, "dbt-logs"),
    },
  };
  return {
    version: `dbt-core ${CORE} with dbt-postgres ${ADAPTER}`,
    works: ["first", "next"],
    rows: ROWS,
    perform: (task) => site.time([psql(site, "dbt/load.sql", task), snapshot]),
  };
}
