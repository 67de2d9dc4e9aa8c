import { spawn } from "node:child_process";
import { closeSync, openSync } from "node:fs";
import { basename } from "node:path";
import { watchMemory } from "./peak-memory.js";

const GRACE_MS = 5000;
const KEPT_CHARACTERS = 100_000;

export class TimedOut extends Error {}

/** Starts a program in a process group of its own, so that `stop` also ends what it started. */
export function startProcess({ program, args, env, cwd, input }) {
  const stdin = input ? openSync(input, "r") : "ignore";
  const child = spawn(program, args, { env, cwd, detached: true, stdio: [stdin, "pipe", "pipe"] });
  if (input) closeSync(stdin);
  const output = { stdout: "", stderr: "" };
  for (const stream of ["stdout", "stderr"]) {
    child[stream].setEncoding("utf8").on("data", (text) => {
      output[stream] = (output[stream] + text).slice(-KEPT_CHARACTERS);
    });
  }
  child.on("error", (error) => {
    output.stderr += error.message;
  });
  const ended = new Promise((resolve) => child.on("close", (code, signal) => resolve(code ?? signal)));
  const signalGroup = (signal) => {
    try {
      if (child.pid) process.kill(-child.pid, signal);
    } catch (error) {
      if (error.code !== "ESRCH") throw error;
    }
  };
  return {
    pid: child.pid,
    output,
    ended,
    async stop() {
      signalGroup("SIGTERM");
      const timer = setTimeout(signalGroup, GRACE_MS, "SIGKILL");
      await ended;
      clearTimeout(timer);
    },
  };
}

/** Runs commands one after another, within one limit. Gives their time from start to exit, and their peak memory. */
export async function timeCommands(commands, { limitSeconds, signal }) {
  const started = performance.now();
  const elapsed = () => (performance.now() - started) / 1000;
  let [bytes, stdout] = [0, ""];
  for (const command of commands) {
    signal.throwIfAborted();
    const { pid, output, ended, stop } = startProcess(command);
    const peak = watchMemory(pid);
    const timer = setTimeout(stop, (limitSeconds - elapsed()) * 1000);
    signal.addEventListener("abort", stop);
    const status = await ended;
    clearTimeout(timer);
    signal.removeEventListener("abort", stop);
    bytes = Math.max(bytes, peak());
    stdout = output.stdout;
    signal.throwIfAborted();
    if (elapsed() >= limitSeconds) throw new TimedOut(`timed out at ${limitSeconds} s`);
    if (status !== 0) {
      const lastWords = `${stdout.slice(-1500)}\n${output.stderr.slice(-1500)}`.trim();
      throw new Error(`${basename(command.program)} ended with ${status}:\n${lastWords}`);
    }
  }
  return { seconds: elapsed(), bytes, stdout };
}
