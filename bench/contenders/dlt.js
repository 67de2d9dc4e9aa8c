import { join } from "node:path";
import { fileURLToPath } from "node:url";
import { CUSTOMER_COLUMNS, customersFile } from "../workload/customers.js";
import { pythonEnvironment } from "./python-environment.js";

const VERSION = "1.31.0";
const SCRIPT = fileURLToPath(new URL("dlt/night.py", import.meta.url));

const ROWS = `
  select ${CUSTOMER_COLUMNS}, (_dlt_valid_from at time zone 'UTC')::date as from_date,
    (_dlt_valid_to at time zone 'UTC')::date - 1 as to_date
  from dlt.customers`;

/** dlt's `scd2` merge. It builds no index. */
export async function dlt(site) {
  const environment = await pythonEnvironment(site, "dlt", [`dlt[postgres,parquet]==${VERSION}`, "pandas"]);
  const url = new URL(site.env.DATABASE_URL);
  url.protocol = "postgresql:";
  // dlt refuses a URL with no password, even where the server asks for none.
  url.password ||= "none";
  const env = {
    ...site.env,
    RUNTIME__DLTHUB_TELEMETRY: "false",
    DLT_DATA_DIR: site.scratch,
    DESTINATION__POSTGRES__CREDENTIALS: url.href,
  };
  const night = ({ folder, date }) => ({
    program: join(environment, "bin/python"),
    args: [SCRIPT, customersFile(folder, date), date, CUSTOMER_COLUMNS.join()],
    cwd: site.folder,
    env,
  });
  return {
    version: `dlt ${VERSION}`,
    works: ["first", "next"],
    rows: ROWS,
    perform: (task) => site.time([night(task)]),
  };
}
