import { spawn } from "node:child_process";
import { once } from "node:events";

/** Starts a server and waits until its output matches `ready`. Returns the function that stops it. */
export async function startProcess(program, args, ready, options = {}) {
  const child = spawn(program, args, { stdio: ["ignore", "ignore", "pipe"], ...options });
  let said = "";
  await new Promise((resolve, reject) => {
    child.stderr.on("data", (text) => {
      said += text;
      if (ready.test(said)) resolve();
    });
    child.on("error", reject).on("close", () => reject(new Error(`${program} ended: ${said}`)));
  });
  const ended = once(child, "close");
  return async () => {
    child.kill("SIGKILL");
    await ended;
  };
}
