import { partitionsFor } from "../core/dataflow/partitions.ts";
import { RunFiles } from "../core/dataflow/run-files.ts";
import { advance, splitInputs, startOf } from "../core/dataflow/stages.ts";
import { Workspace } from "../core/dataflow/workspace.ts";
import { withEngine } from "../core/engine/engine.ts";
import { kindOf } from "../core/kinds/kind-of.ts";
import { InputError } from "../core/model/errors.ts";
import { checkLateRun, dayOfRun, zoneOf } from "../core/model/job/run-date.ts";
import { isoOf } from "../core/model/time/calendar.ts";
import { targetUrl } from "../core/postgres/driver/connection-url.ts";
import { reading } from "../core/postgres/driver/database.ts";
import { flowOf, laterThan } from "../core/run/flow.ts";
import { readDestination } from "../core/run/inputs/read-destination.ts";
import { readInputs } from "../core/run/inputs/read-inputs.ts";
import type { Manifest } from "../core/run/manifest.ts";
import { readIfReady } from "../core/run/readiness/lack.ts";
import { type RunInputs, unmetConditions } from "../core/run/readiness/survey.ts";
import { lastErasure, newRunFolder, sweepAfterErasure } from "../core/run/run-folders.ts";
import { locator } from "../core/sources/files/locate.ts";
import { InputReader } from "../core/sources/input-reader.ts";
import type { Outset, Start, Validated, Waiting } from "./contract.ts";
import { inputsOfRun } from "./look-for-inputs.ts";
import type { Attempt } from "./services.ts";

/** Step 1: settles the job and the night, and turns every source into checked, normalised Arrow files. */
export async function validateInputs(attempt: Attempt, start: Start): Promise<Validated | Waiting> {
  const run = await inputsOfRun(attempt, start);
  const { waitFor, notify } = run.jobFile.job;
  const outset = { date: isoOf(run.date), ...(attempt.waitsForPeople && notify && { notifyOn: notify.on }) };
  if (waitFor && start.mayWait && attempt.waitsForPeople) {
    const answer = await readIfReady(run, start.seen, () => readSources(attempt, start, run, true));
    return "lacks" in answer ? { ...answer, ...outset, waitForMs: waitFor } : { ...answer, ...outset };
  }
  const lacks = await unmetConditions(run);
  if (lacks.length > 0) throw new InputError(lacks.join("\n"));
  return { ...(await readSources(attempt, start, run, false)), ...outset };
}

async function readSources(
  attempt: Attempt,
  start: Start,
  { jobFile, date }: RunInputs,
  mustBeWhole: boolean,
): Promise<Omit<Validated, keyof Outset>> {
  const { signal, defaultDatabaseUrl, inputRules: rules } = attempt;
  const { job } = jobFile;
  const instant = new Date(start.instant);
  const lateness = start.date === undefined && start.inputs === undefined ? checkLateRun(job, date, instant) : [];
  const database = { url: await targetUrl(job, defaultDatabaseUrl), signal };
  const destination = await reading(database, (tx) => readDestination(tx, job));
  const erasure = lastErasure(destination.target);
  await sweepAfterErasure(attempt.store, job.name, erasure);

  return withEngine(attempt.engine, signal, async (engine) => {
    const { scratch } = engine;
    const workspace = new Workspace(engine);
    const files = new RunFiles(attempt.store, newRunFolder(job.name, date, erasure?.id), scratch);
    const locate = locator({
      jobFile,
      date,
      inputs: start.inputs ?? {},
      known: destination.known,
      rules,
      mustBeWhole,
      scratch,
      signal,
      defaultDatabaseUrl,
    });
    const reader = new InputReader(workspace, locate, job.onBadRow, dayOfRun(date, zoneOf(job)));
    reader.database = database;
    reader.warnings.push(...lateness);
    const { plan, totals } = await readInputs(reader, files, { job, date, ...destination });

    const partitions = attempt.partitions ?? (await partitionsFor(engine, attempt.engine.memoryBytes));
    const later = laterThan(flowOf(plan, totals), 0);
    const { state } = await advance({ workspace, files, step: splitInputs(later), later }, startOf(partitions));
    return {
      manifest: await files.writeJson("manifest", { plan, state, totals } satisfies Manifest),
      counts: totals.counts,
      codeTypes: kindOf(job).codeTypes,
      waitMs: attempt.waitsForPeople && job.guard !== false ? job.guard.wait : null,
    };
  });
}
