import { execFileSync, spawnSync } from "node:child_process";
import { once } from "node:events";
import { readFileSync } from "node:fs";
import { connect, constants, createSecureServer } from "node:http2";
import { join } from "node:path";
import { afterEach, beforeEach, expect, onTestFinished, test } from "vitest";
import { newSite, type Site, until } from "../support/site.ts";

let site: Site;
beforeEach(async () => {
  site = await newSite();
});
afterEach(() => site.close());

/** Ends TLS in front of the tests' Temporal, and notes each call's method and key. */
async function startTlsProxy() {
  const [key, cert] = ["key.pem", "cert.pem"].map((name) => join(site.root, name));
  const request = "req -x509 -newkey ec -pkeyopt ec_paramgen_curve:P-256 -nodes -subj /CN=temporal.test";
  const extensions = "-addext subjectAltName=DNS:temporal.test -addext basicConstraints=critical,CA:FALSE";
  execFileSync("openssl", [...`${request} ${extensions}`.split(" "), "-keyout", key, "-out", cert], { stdio: "pipe" });

  const calls = new Map();
  const temporal = connect(`http://${site.env.TEMPORAL_ADDRESS}`);
  const server = createSecureServer({ key: readFileSync(key), cert: readFileSync(cert) });
  server.on("stream", (stream, { authorization, ...headers }) => {
    calls.set(headers[":path"].split("/").at(-1), authorization);
    const onward = temporal.request({ ...headers, ":scheme": "http" });
    let trailers = {};
    onward.on("error", () => stream.close()).on("trailers", (sent) => (trailers = sent));
    onward.on("response", (answer) => {
      if (stream.closed) return;
      const endStream = "grpc-status" in answer;
      stream.respond(answer, { endStream, waitForTrailers: !endStream });
      if (!endStream) onward.pipe(stream);
    });
    stream.on("error", () => undefined).on("wantTrailers", () => stream.sendTrailers(trailers));
    stream.on("close", () => onward.close(constants.NGHTTP2_CANCEL)).pipe(onward);
  });
  await once(server.listen(0, "127.0.0.1"), "listening");
  onTestFinished(() => {
    server.close();
    temporal.destroy();
  });
  return { address: `127.0.0.1:${server.address().port}`, cert, calls };
}

test("the namespace, TLS and the API key reach both the client and the worker", async ({ skip }) => {
  skip(spawnSync("openssl", ["version"]).status !== 0, "needs openssl to make a certificate");
  const { address, cert, calls } = await startTlsProxy();
  const namespace = site.taskQueue;
  const { workflowService } = site.temporal;
  await workflowService.registerNamespace({ namespace, workflowExecutionRetentionPeriod: { seconds: 86_400 } });
  await until(() => workflowService.describeTaskQueue({ namespace, taskQueue: { name: "any" } }));
  Object.assign(site.env, {
    TEMPORAL_ADDRESS: address,
    TEMPORAL_NAMESPACE: namespace,
    TEMPORAL_API_KEY: "sesame",
    TEMPORAL_TLS_SERVER_CA_CERT_PATH: cert,
    TEMPORAL_TLS_SERVER_NAME: "temporal.test",
  });
  site.job("t");
  site.night("t", "2024-01-01", ["1,A"]);
  await site.serve();
  const run = await (await site.connect()).start({ job: "t", date: "2024-01-01" });

  expect((await run.result()).status).toBe("applied");
  await workflowService.describeWorkflowExecution({ namespace, execution: { workflowId: run.id } });
  expect([...calls.keys()]).toEqual(expect.arrayContaining(["StartWorkflowExecution", "PollActivityTaskQueue"]));
  expect(new Set(calls.values())).toEqual(new Set(["Bearer sesame"]));
  expect(JSON.stringify(site.logged)).not.toContain("sesame");
});

test("a namespace that does not exist is named, by the client and by the worker", async () => {
  Object.assign(site.env, { TEMPORAL_NAMESPACE: "nowhere" });
  await expect((await site.connect()).start({ job: "t" })).rejects.toThrow("has no namespace nowhere");
  await expect(site.serve()).rejects.toThrow("has no namespace nowhere");
});
