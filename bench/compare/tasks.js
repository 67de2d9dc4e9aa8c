import { crosswalkFolder, customersFolder } from "../workload/cache.js";
import { CUSTOMER_COLUMNS, dateOf } from "../workload/customers.js";

export const TITLES = {
  first: "first night",
  next: "next night",
  crosswalk: "crosswalk",
  tiny: "ten rows",
  help: "`--help`",
};

/** The rows that a job must end with, in the form in which contenders are compared. */
export const ROWS = {
  customers: `select ${CUSTOMER_COLUMNS}, from_date, to_date from customers`,
  links: "select primary_id, secondary_id, textcode, primary_name, secondary_name, from_date, to_date from links",
};

/** Lists of tasks. Each list starts from an empty database, so a next night follows the contender's own first night. */
export async function sequencesFor(works, rows) {
  const night = async (work, number, size) => ({
    work,
    job: "customers",
    date: dateOf(number),
    folder: await customersFolder(size),
  });
  const sequences = [];
  if (works.includes("next")) sequences.push([await night("first", 1, rows), await night("next", 2, rows)]);
  else if (works.includes("first")) sequences.push([await night("first", 1, rows)]);
  if (works.includes("crosswalk"))
    sequences.push([{ work: "crosswalk", job: "links", date: dateOf(1), folder: await crosswalkFolder(rows) }]);
  if (works.includes("tiny")) sequences.push([await night("tiny", 1, 10)]);
  if (works.includes("help")) sequences.push([{ work: "help" }]);
  return sequences;
}
