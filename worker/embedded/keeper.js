// The parent of one embedded server. Each command that uses the server holds a connection to the keeper, which the system
// closes however the command ends; when none is left, the keeper stops the server. It is JavaScript because Node runs it
// as a program of its own, from the sources as well as from the build.
import { spawn } from "node:child_process";
import { createServer } from "node:net";

const STOP_LIMIT_MS = 60_000;

process.once("message", (/** @type {import("./server-kind.ts").Launch & { token: string }} */ launch) => {
  const { program, args, cwd, env, account, stopSignal, token } = launch;
  const server = spawn(program, args, { cwd, env, ...account, detached: true, stdio: "inherit" });
  server.on("exit", () => process.exit());
  server.on("error", (error) => {
    console.error(error.message);
    process.exit(1);
  });

  let members = 0;
  const door = createServer({ allowHalfOpen: true }, (socket) => {
    let joined = false;
    const leave = () => {
      if (joined && --members === 0) stop();
      joined = false;
      // The last to leave is kept waiting until the server has stopped.
      if (door.listening) socket.destroy();
    };
    socket.on("error", leave).on("end", leave);
    socket.once("data", (said) => {
      if (!door.listening || String(said) !== token) return void socket.destroy();
      joined = true;
      members++;
      socket.write("joined");
    });
  });

  function stop() {
    door.close();
    // The whole group, as the program may be a wrapper around the server.
    const group = -Number(server.pid);
    process.kill(group, stopSignal);
    setTimeout(() => process.kill(group, "SIGKILL"), STOP_LIMIT_MS);
  }

  process.on("SIGTERM", stop).on("SIGINT", stop);
  door.listen(0, "127.0.0.1", () => {
    if (!process.connected) return stop();
    // The command that started the keeper is the first to join. If it lets go before that, nobody will.
    process.on("disconnect", () => members === 0 && door.listening && stop());
    const { port } = /** @type {import("node:net").AddressInfo} */ (door.address());
    process.send?.({ door: port, pid: server.pid }, () => undefined);
  });
});
