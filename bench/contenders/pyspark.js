import { existsSync } from "node:fs";
import { join } from "node:path";
import { fileURLToPath } from "node:url";
import { CUSTOMER_COLUMNS, customersFile } from "../workload/customers.js";
import { install, pythonEnvironment } from "./python-environment.js";

const [VERSION, DRIVER] = ["4.3.0", "42.7.15"];
const SCRIPT = fileURLToPath(new URL("pyspark/night.py", import.meta.url));

/** Spark in local mode on every core, into the same table as the floor's. It needs Java, and Maven once. */
export async function pyspark(site) {
  const environment = await pythonEnvironment(site, "pyspark", [`pyspark==${VERSION}`]);
  const jar = join(environment, `postgresql-${DRIVER}.jar`);
  if (!existsSync(jar)) {
    const copy = ["dependency:copy", `-Dartifact=org.postgresql:postgresql:${DRIVER}`];
    const args = ["--quiet", "--batch-mode", ...copy, `-DoutputDirectory=${environment}`];
    await install(site, [{ program: "mvn", args, cwd: environment }]);
  }
  const python = join(environment, "bin/python");
  const night = ({ work, folder, date }) => ({
    program: python,
    args: [SCRIPT, work, customersFile(folder, date), date, CUSTOMER_COLUMNS.join(), jar],
    cwd: site.folder,
    env: { ...site.env, PYSPARK_PYTHON: python, SPARK_LOCAL_IP: "127.0.0.1", SPARK_LOCAL_DIRS: site.scratch },
  });
  return {
    version: `PySpark ${VERSION} with JDBC driver ${DRIVER}`,
    works: ["first", "next"],
    perform: (task) => site.time([night(task)]),
  };
}
