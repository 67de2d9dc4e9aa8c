import { ROWS } from "../compare/tasks.js";
import { keytrail, writeJob } from "../contenders/keytrail.js";
import { note } from "../harness/bench.js";
import { markdownTable, medianSeconds, TIMING_HEADINGS, timingCells } from "../harness/figures.js";
import { customersFolder } from "../workload/cache.js";
import { customersFile, dateOf } from "../workload/customers.js";

const ORDINARY = "ordinary night";

/** Each step must change the table. One that takes something back must restore the rows that an earlier step left. */
function stepsOn(job, folder) {
  const load = (night) => ["run", job, "--date", dateOf(night)];
  const correct = (night, fileOf) => [...load(night), "--input", `source=${customersFile(folder, dateOf(fileOf))}`];
  return [
    { name: "night 1", args: load(1), untimed: true },
    { name: ORDINARY, args: load(2) },
    { name: "night 4", args: load(4), untimed: true },
    { name: "late night", args: load(3) },
    { name: "correction of the latest night", args: correct(4, 5) },
    { name: "undo", args: ["undo", job], restores: "late night" },
    { name: "withdrawal of an earlier night", args: ["undo", job, "--date", dateOf(3)], restores: "night 4" },
    { name: "correction of an earlier night", args: correct(2, 3) },
  ];
}

/** What it costs to mend a history, against an ordinary night of the same size. Each round starts from nothing. */
export async function timeRepairs(site, { rows, repeat }) {
  const folder = await customersFolder(rows, 5);
  const steps = stepsOn(writeJob(site, { job: "customers", folder }), folder);
  const trials = new Map(steps.filter(({ untimed }) => !untimed).map(({ name }) => [name, []]));
  for (let round = 1; round <= repeat; round++) {
    await site.reset();
    const digests = new Map();
    for (const { name, args, restores } of steps) {
      await site.database.settle();
      const trial = await site.time([keytrail(site, args)]);
      note(`round ${round} of ${repeat}: ${name}: ${trial.seconds.toFixed(2)} s`);
      trials.get(name)?.push(trial);
      const digest = await site.database.digest(ROWS.customers);
      if (digest === [...digests.values()].at(-1)) throw new Error(`The ${name} changed nothing.`);
      if (restores && digest !== digests.get(restores))
        throw new Error(`The ${name} left ${digest}, where "${restores}" had left ${digests.get(restores)}.`);
      digests.set(name, digest);
    }
  }
  const ordinary = medianSeconds(trials.get(ORDINARY));
  return markdownTable(
    ["Work", ...TIMING_HEADINGS, "Times an ordinary night"],
    [...trials].map(([name, own]) => [name, ...timingCells(own), (medianSeconds(own) / ordinary).toFixed(2)]),
  );
}
