import { randomInt } from "node:crypto";
import { createServer } from "node:net";

export const LOOPBACK = "127.0.0.1";

/** Below the ports that the system hands to outgoing connections, so that a chosen one is likely to stay free. */
const RANGE = [20_000, 32_000] as const;

/** `count` free ports, each the same as in `preferred` if it can be. */
export async function freePorts(count: number, preferred: readonly number[] = []): Promise<number[]> {
  const ports: number[] = [];
  while (ports.length < count) {
    let port = preferred[ports.length] ?? randomInt(...RANGE);
    while (ports.includes(port) || !(await isFree(port))) port = randomInt(...RANGE);
    ports.push(port);
  }
  return ports;
}

function isFree(port: number): Promise<boolean> {
  return new Promise((resolve, reject) => {
    const probe = createServer((caller) => caller.destroy());
    probe.on("error", (error: NodeJS.ErrnoException) => (error.code === "EADDRINUSE" ? resolve(false) : reject(error)));
    probe.listen({ port, host: LOOPBACK, exclusive: true }, () => probe.close(() => resolve(true)));
  });
}
