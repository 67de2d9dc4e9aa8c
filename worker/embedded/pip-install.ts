import { writeFile } from "node:fs/promises";
import { join } from "node:path";
import { runProgram } from "./run-program.ts";

const PIPS = [["python3", "-m", "pip"], ["pip3"], ["pip"]] as const;

/** Unpacks one wheel, which must have one of `hashes`, into `folder`. It runs none of its code and installs nothing else. */
export async function pipInstall(requirement: string, hashes: readonly string[], folder: string): Promise<void> {
  const list = join(folder, "requirements.txt");
  await writeFile(list, [requirement, ...hashes.map((hash) => `--hash=sha256:${hash}`)].join(" "));
  const args = ["install", "--quiet", "--no-input", "--no-deps", "--only-binary=:all:", "--require-hashes"];
  const env = { ...process.env, PIP_REQUIRE_VIRTUALENV: "0", PIP_USER: "0", PIP_DISABLE_PIP_VERSION_CHECK: "1" };
  for (const [program, ...start] of PIPS) {
    if (!(await runProgram(program, [...start, "--version"]).catch(() => undefined))) continue;
    await runProgram(program, [...start, ...args, "--target", folder, "--requirement", list], { env });
    return;
  }
  throw new Error("pip is not installed");
}
