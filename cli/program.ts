import { readFileSync } from "node:fs";
import { Command, Option } from "commander";
import { EXPORT_FORMATS } from "./output/deliver.ts";

const { version } = JSON.parse(readFileSync(new URL(import.meta.resolve("#package")), "utf8")) as { version: string };

/** A command's module is loaded only when it runs, which keeps --help and the light commands quick. */
function lazily<Name extends string>(
  load: () => Promise<Record<Name, (...values: never[]) => Promise<void>>>,
  name: Name,
) {
  return async (...values: unknown[]): Promise<void> => (await load())[name](...(values as never[]));
}

const repeated = (value: string, earlier: readonly string[] = []): string[] => [...earlier, value];

export function program(): Command {
  const keytrail = new Command("keytrail")
    .description("Links the ids of several systems through shared codes, and keeps type 2 history in PostgreSQL.")
    .version(version)
    .exitOverride()
    .showHelpAfterError("(--help lists the commands and their options)")
    .addHelpText(
      "after",
      "\nExit codes: 0 done; 1 a service failed, or verify or status found a fault; 2 bad job, input or usage; 3 held.",
    );
  const command = (name: string, description: string): Command => keytrail.command(name).description(description);
  const onJob = (name: string, description: string): Command =>
    command(name, description).argument("<job>", "a job file");
  const onFolder = (name: string, description: string): Command =>
    command(name, description).argument("<dir>", "a folder of job files");
  const serving = (name: string, description: string): Command =>
    onFolder(name, description)
      .option("--allow <dir>", "also let a run's inputs lie in this folder or s3:// prefix; repeatable", repeated)
      .option("--metrics <host:port>", "serve Prometheus metrics at this address");
  const date = [
    "--date <date>",
    "the night, as YYYY-MM-DD, or an instant with grain: timestamp (default: today or now, with the schedule's zone and offset)",
  ] as const;
  const force = ["--force", "accept what the guard would hold"] as const;
  const dryRun = ["--dry-run", "say what would change, and write nothing"] as const;
  const raw = ["--raw", "do not put ' before text that a spreadsheet would run"] as const;
  const json = ["--json", "print one JSON object"] as const;
  const side = (): Option =>
    new Option("--side <side>", "the side of a crosswalk that the id is on").choices(["primary", "secondary"]);

  command("init", "print a job file, guessed from the data")
    .argument(
      "<file...>",
      "one for a history; primary and secondary, or primary, aliases and secondary, for a crosswalk",
    )
    .option("--entities", "an entity job, with a system for each file")
    .action(lazily(() => import("./commands/init.ts"), "init"));
  onJob("run", "load one night")
    .option(...date)
    .option(
      "--input <role=path>",
      "read this file for source, primary, aliases, secondary or a system; repeatable",
      repeated,
    )
    .option(...dryRun)
    .option(...force)
    .option(...json)
    .action(lazily(() => import("./commands/run.ts"), "run"));
  onJob("backfill", "load each night in a range whose files exist")
    .requiredOption("--from <date>", "the first night")
    .requiredOption("--to <date>", "the last night")
    .option(...force)
    .option(...json)
    .action(lazily(() => import("./commands/backfill.ts"), "backfill"));
  onJob("undo", "reverse the latest applied run, or withdraw one night")
    .option("--date <date>", "withdraw this night, as if it had never been loaded")
    .option(...dryRun)
    .option(...json)
    .action(lazily(() => import("./commands/undo.ts"), "undo"));
  onJob("erase", "remove one key from the table, the ledger and the run files, and keep it out for good")
    .argument("<key...>", "the parts of a key, an id, or a system and an id")
    .addOption(side())
    .option("--allow", "lift the bar on an erased key")
    .option(...dryRun)
    .option(...json)
    .action(lazily(() => import("./commands/erase.ts"), "erase"));

  onJob("export", "write the history, or the rows in force on one day")
    .option("--as-of <date>", "only the rows in force on this day, or at this instant")
    .option("--merges", "an entity job's merged ids, in place of its records")
    .addOption(
      new Option("--format <format>", "default: from the extension of --out, or else csv").choices(EXPORT_FORMATS),
    )
    .option(...raw)
    .option("--out <file>", "write to this file, not to standard output")
    .action(lazily(() => import("./commands/export.ts"), "exportHistory"));
  onJob("explain", "tell the story of an id or a key")
    .argument("<id...>", "an id, or the parts of a key; for an entity job, a system and an id")
    .addOption(side())
    .action(lazily(() => import("./commands/explain.ts"), "explain"));
  onJob("review", "list the latest night's doubtful links and unlinked ids, as CSV")
    .option("--suggest", "add a likely partner for unlinked ids, from their names and codes")
    .option(...raw)
    .action(lazily(() => import("./commands/review.ts"), "review"));
  onFolder("ui", "serve a page on which to settle doubtful links and unlinked ids")
    .option("--port <number>", "on 127.0.0.1 (default: a free one)")
    .action(lazily(() => import("./commands/ui.ts"), "ui"));
  onJob("report", "write a night's report as one HTML file")
    .option("--date <date>", "a loaded night (default: the latest)")
    .option("--out <file>", "default: standard output, or JOB-report.html if that is a terminal")
    .action(lazily(() => import("./commands/report.ts"), "report"));
  onJob("runs", "list a job's runs")
    .option(...json)
    .action(lazily(() => import("./commands/runs.ts"), "runs"));
  onJob("verify", "check that the stored history is sound")
    .option(...json)
    .action(lazily(() => import("./commands/verify.ts"), "verify"));

  serving("worker", "serve the jobs in a folder").action(lazily(() => import("./commands/worker.ts"), "worker"));
  serving("dev", "a worker, with embedded servers, the Temporal UI, the review page and the schedules").action(
    lazily(() => import("./commands/worker.ts"), "dev"),
  );
  onFolder("schedule", "make the Temporal Schedules match the job files").action(
    lazily(() => import("./commands/schedule.ts"), "schedule"),
  );
  onFolder("status", "say whether every job is loaded, and exit with 1 if one needs a person")
    .option(
      "--days <days>",
      "how long a failed or missing night needs a person once a later one is loaded (default: 7)",
    )
    .option(...json)
    .action(lazily(() => import("./commands/status.ts"), "status"));
  command("trigger", "start a run on a worker")
    .argument("<name>", "a job's name")
    .option(...date)
    .option("--no-wait", "print the run's id, and do not wait for it")
    .option(...json)
    .action(lazily(() => import("./commands/trigger.ts"), "trigger"));
  command("approve", "let a held run write the changes that it is held for")
    .argument("<id>", "the run's id")
    .option("--hold <hold>", "only if it is still this hold, as a notice or status names it")
    .action(lazily(() => import("./commands/decide.ts"), "approve"));
  command("reject", "fail a held or waiting run, with nothing written")
    .argument("<id>", "the run's id")
    .action(lazily(() => import("./commands/decide.ts"), "reject"));
  return keytrail;
}
