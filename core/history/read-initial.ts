import { ByColumn } from "../column-name.ts";
import { InputError } from "../errors.ts";
import type { Job } from "../job/schema.ts";
import { displayName } from "../postgres/catalog.ts";
import { untilOf } from "../postgres/ends.ts";
import type { Target } from "../postgres/target.ts";
import { columnOf } from "../sources/column-of.ts";
import type { Intake, OpenInput } from "../steps/intake.ts";
import { latestDate } from "./baseline.ts";
import { dateNames, keyNames } from "./definition.ts";
import { refuseFaults } from "./faults.ts";
import { initialOffer, namesOf, type Offer } from "./offer.ts";
import { joinNeighbours } from "./overlay.ts";
import { picksOf } from "./read-source.ts";
import { columnsOf, type Shape } from "./shape.ts";
import { bundled, unbundled } from "./version-sql.ts";

export interface Initial {
  readonly input: OpenInput;
  readonly offer: Offer;
}

/** Opens `initial`, if this is the job's first run. Later runs do not even look for the file. */
export async function openInitial(intake: Intake, job: Job, target: Target): Promise<Initial | undefined> {
  if (job.initial === undefined || target.firstRun !== undefined) return undefined;
  if (target.hasRows) {
    throw new InputError(
      `Job ${job.name} has two histories to start from: initial, and the rows already in ${displayName(target.table)}.\n` +
        "Remove initial to adopt the table, or choose a new table with target.table.",
    );
  }
  const needed = [...keyNames(job), ...dateNames(job)];
  const input = await intake.open("initial", job.initial, needed);
  const offer = initialOffer(job, input);
  for (const name of needed)
    columnOf({ label: input.label, columns: namesOf(offer) }, name, "initial or target.rename");
  return { input, offer };
}

/** Checks an earlier history, makes the table `initial` of its versions, and returns its latest date. */
export async function readInitial(
  intake: Intake,
  job: Job,
  shape: Shape,
  initial: Initial,
): Promise<string | undefined> {
  const { engine } = intake;
  const { input, offer } = initial;
  const { picks, columns } = picksOf(shape, offer, job.kind === "history" && job.lowercase);
  const offered = ByColumn.of(offer.columns);
  const dates = Object.entries({ first_day: shape.from, last_day: shape.to }).map(([as, name]) => ({
    as,
    column: offered.get(name)?.place as number,
    type: { kind: "date" } as const,
  }));
  await input.load("initial_rows", [...picks, ...dates]);
  await intake.refuse(
    input,
    "select line, problem as reason from initial_rows where problem is not null",
    "Fix the file: an initial history is loaded whole or not at all.",
  );
  await engine.run(`
    create table initial_versions as
    select distinct ${columns.join(", ")}, first_day::date as from_date, ${untilOf(shape, "last_day::date")} as until
    from initial_rows`);
  const repeats = await refuseFaults(engine, shape, "initial_versions", input.label);
  const joined = joinNeighbours(`select ${bundled(shape)}, from_date, until, true as patched from initial_versions`);
  await engine.run(
    repeats === undefined
      ? "create view initial as from initial_versions"
      : `create table initial as select ${unbundled(shape, columnsOf(shape))}, from_date, until from (${joined})`,
  );
  return latestDate(engine, shape, "initial_versions");
}
