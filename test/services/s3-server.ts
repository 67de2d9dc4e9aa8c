import { mkdir, mkdtemp, rm } from "node:fs/promises";
import { tmpdir } from "node:os";
import { join } from "node:path";
import { freePorts } from "../../worker/embedded/free-ports.ts";
import { runProgram } from "../../worker/embedded/programs.ts";
import { startProcess } from "./server-process.ts";

/** Serves a temporary folder over S3 with rclone. It has one bucket, named `bucket`. */
export default async function startS3(project) {
  const help = await runProgram("rclone", ["serve", "s3", "--help"]).catch(() => "");
  if (!help.includes("--auth-key")) throw new Error("These tests need rclone 1.65 or later on the PATH.");

  const root = await mkdtemp(join(tmpdir(), "keytrail-s3-"));
  await mkdir(join(root, "buckets", "bucket"), { recursive: true });
  const [port] = await freePorts(1);
  const settings = {
    AWS_ENDPOINT_URL: `http://127.0.0.1:${port}`,
    AWS_ACCESS_KEY_ID: "dummy-key-id",
    AWS_SECRET_ACCESS_KEY: "dummy-secret",
    AWS_EC2_METADATA_DISABLED: "true",
    AWS_CONFIG_FILE: join(root, "no-config"),
    AWS_SHARED_CREDENTIALS_FILE: join(root, "no-credentials"),
  };
  const key = `${settings.AWS_ACCESS_KEY_ID},${settings.AWS_SECRET_ACCESS_KEY}`;
  const args = ["serve", "s3", "buckets", "--addr", `127.0.0.1:${port}`, "--auth-key", key];
  const env = { HOME: root, PATH: process.env.PATH };
  const stop = await startProcess("rclone", args, /Starting s3 server/, { cwd: root, env });
  project.provide("awsSettings", settings);
  return async () => {
    await stop();
    await rm(root, { recursive: true, force: true });
  };
}
