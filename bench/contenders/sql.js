import { fileURLToPath } from "node:url";
import { customersFile } from "../workload/customers.js";

const SCRIPTS = { first: "first-night.sql", next: "next-night.sql", crosswalk: "crosswalk.sql" };

/** Runs one of this folder's scripts in one transaction. `\copy` takes no variables, so a file comes on standard input. */
export function psql(site, script, { folder, date, job }) {
  const file = fileURLToPath(new URL(script, import.meta.url));
  return {
    program: "psql",
    args: [
      "--no-psqlrc",
      "--quiet",
      "--single-transaction",
      "--set=ON_ERROR_STOP=1",
      `--set=night=${date}`,
      "-f",
      file,
    ],
    env: site.env,
    cwd: folder,
    input: job === "customers" ? customersFile(folder, date) : undefined,
  };
}

/** The floor: careful SQL, with no validation and no ledger. */
export async function sql(site) {
  const { stdout } = await site.time([{ program: "psql", args: ["--version"] }]);
  return {
    version: `psql ${/\d[\d.]*/.exec(stdout)}`,
    works: Object.keys(SCRIPTS),
    perform: (task) => site.time([psql(site, `sql/${SCRIPTS[task.work]}`, task)]),
  };
}
