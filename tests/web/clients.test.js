// The JSON routes against their description, and gRPC-Web from a real client.

import assert from "node:assert/strict";
import { execFileSync } from "node:child_process";
import { once } from "node:events";
import { writeFileSync } from "node:fs";
import { createServer } from "node:http";
import { join } from "node:path";
import { test } from "node:test";
import { setTimeout as sleep } from "node:timers/promises";

import { createFileRegistry, fromBinary } from "@bufbuild/protobuf";
import { FileDescriptorSetSchema } from "@bufbuild/protobuf/wkt";
import { Code, createClient } from "@connectrpc/connect";
import { createGrpcWebTransport } from "@connectrpc/connect-web";
import { Validator } from "@seriousme/openapi-schema-validator";
import Ajv from "ajv/dist/2020.js";

import { BACKBONE, ROOT, scratchFile, serve } from "./harness.js";

async function firstEvent(url) {
  let text = "";
  for await (const chunk of (await fetch(url)).body.pipeThrough(new TextDecoderStream())) {
    text += chunk;
    if (text.includes("\n\n")) break;
  }
  return JSON.parse(text.replace("data: ", ""));
}

/** A config file for a monitor of the session "watched", whose Prometheus says that madrid is down. */
async function monitorConfig(t, graphs) {
  const probes = Object.entries({ london: "1", madrid: "0", lisbon: "0", atlantis: "0" });
  const prometheus = createServer((_, response) => {
    const result = probes.map(([instance, up]) => ({ metric: { instance }, value: [Date.now() / 1000, up] }));
    response.end(JSON.stringify({ status: "success", data: { resultType: "vector", result } }));
  });
  await once(prometheus.listen(0, "127.0.0.1"), "listening");
  t.after(() => prometheus.close());
  const source = { prometheus: `http://127.0.0.1:${prometheus.address().port}`, nodes_up: "up" };
  const monitor = { graph: "backbone", session: "watched", vantages: ["london"], interval: "100ms", for: "200ms" };
  return scratchFile(t, "reachd.json", JSON.stringify({ graphs, monitors: [{ ...monitor, ...source }] }));
}

test("every operation answers as the OpenAPI file says, and with no other field", async (t) => {
  const file = scratchFile(t, "links.txt", "a b\nb c\n");
  const config = await monitorConfig(t, { followed: { file, refresh: "100ms" } });
  const server = await serve(t, ...BACKBONE, "--config", config);
  writeFileSync(file, "a b\n");
  const heldBack = async () => (await server.call("GET", "/v1/graphs/followed")).refresh.held_back_id;
  for (let tries = 0; !(await heldBack()); tries++) {
    assert.ok(tries < 600, "no refresh was held back");
    await sleep(50);
  }
  const health = () => server.call("GET", "/v1/graphs/backbone/sessions/watched/monitor");
  for (let tries = 0; (await health()).open_incidents === 0; tries++) {
    assert.ok(tries < 600, "no incident began");
    await sleep(50);
  }
  const validator = new Validator();
  assert.deepEqual(await validator.validate(await server.call("GET", "/v1/openapi.json")), { valid: true });
  const operations = Object.entries(validator.resolveRefs().paths).flatMap(([path, item]) =>
    Object.entries(item).flatMap(([method, one]) => (one.operationId ? [{ path, method, ...one }] : [])));
  const ajv = new Ajv({ strict: false, formats: { "date-time": (text) => !Number.isNaN(Date.parse(text)) } });
  const conforms = (value, { content }) => {
    const { schema } = content["application/json"] ?? content["text/event-stream"] ?? content["text/csv"];
    assert.ok(ajv.validate({ ...schema, additionalProperties: false }, value), ajv.errorsText());
  };

  const calls = {
    replaceFailures: ["", { nodes: ["frankfurt", "paris"], ttl: "1h", expected_revision: 0, request_id: "1" }],
    fail: ["", { links: [["london", "dublin"], { a: "london", b: "amsterdam", ordinal: 2 }] }],
    restore: ["", { nodes: ["rome"] }],
    deliverAlerts: ["?expire_after=1m", { alerts: [{ status: "firing", labels: { node: "milan" } }] }],
    listGraphs: ["?page_size=1"],
    getGraph: [""],
    acceptRefresh: ["", { id: await heldBack() }, undefined, "followed"],
    listNodes: ["?search=on&page_size=2"],
    listLinks: ["?node=london"],
    diffGraph: ["", { links: [{ a: "london", b: "rome", id: "new" }], vantages: ["london"] }],
    diffEdit: ["", { edit: { remove_nodes: ["paris"], set_nodes: [{ node: "rome", label: "Roma" }] } }],
    exportGraph: [""],
    listSessions: [""],
    getSession: [""],
    checkPair: ["?a=london&b=vienna&min_revision=0"],
    checkPairs: ["", { pairs: [["london", "hamburg"], ["london", "atlantis"]] }],
    impact: ["?vantage=london&vantage=hamburg"],
    explain: ["?a=london&b=dublin"],
    sweep: ["", { session: "s", scenarios: [{ nodes: ["rome"], pairs: [["london", "milan"]] }, { nodes: ["?"] }] }],
    watch: ["?vantage=london"],
    listIncidents: ["?since=2020-01-01T00:00:00Z", undefined, "watched"],
    getDowntime: ["?page_size=1", undefined, "watched"],
    getDowntimeCsv: ["", undefined, "watched"],
    getMonitor: ["", undefined, "watched"],
    editGraph: ["", { add_nodes: [{ id: "oslo" }], add_links: [{ a: "oslo", b: "hamburg" }], remove_links: [["london", "paris"]] }],
    deleteSession: [""],
    deleteGraph: [""],
    loadGraph: ["", { links: [{ a: "a", b: "b" }], options: { engine: "link-sketch" } }],
  };
  assert.deepEqual(operations.map((one) => one.operationId).sort(), Object.keys(calls).sort());
  for (const [id, [query, body, session = "s", name = "backbone"]] of Object.entries(calls)) {
    const { path, method, requestBody, responses } = operations.find((one) => one.operationId === id);
    if (requestBody) conforms(body, requestBody);
    const url = (graph) => path.replace("{graph}", graph).replace("{session}", session) + query;
    const read = { watch: firstEvent, getDowntimeCsv: async (address) => (await fetch(address)).text() }[id];
    const answer = read ? read(server.url + url(name)) : server.call(method, url(name), body);
    conforms(await answer, responses[200]);
    if (path.includes("{graph}")) conforms(await server.call(method, url("x".repeat(300)), body), responses.default);
  }
});

test("gRPC-Web has calls, streams, errors and tokens", async (t) => {
  const tokens = scratchFile(t, "tokens", "write the-writers-token-0123\nread the-readers-token-0123\n");
  const server = await serve(t, ...BACKBONE, "--token-file", tokens);
  const image = execFileSync(join(ROOT, ".ci/node_modules/.bin/buf"), ["build", "-o", "-"], { cwd: ROOT });
  const registry = createFileRegistry(fromBinary(FileDescriptorSetSchema, image));
  const transport = createGrpcWebTransport({ baseUrl: server.url });
  const client = createClient(registry.getService("reachd.v1.OracleService"), transport);
  const as = (who) => ({ headers: { authorization: `Bearer the-${who}s-token-0123` } });
  const verdicts = registry.getEnum("reachd.v1.Verdict").value;
  const session = { graph: "backbone", session: "web" };
  const question = { ...session, pairs: [{ a: "london", b: "rome" }] };

  await assert.rejects(client.check(question), { code: Code.Unauthenticated });
  await assert.rejects(client.failBatch(session, as("reader")), { code: Code.PermissionDenied });
  await assert.rejects(client.check(question, as("reader")), { code: Code.NotFound });
  await client.failBatch(session, as("writer"));
  const watch = client.watch(question, as("reader"))[Symbol.asyncIterator]();
  const next = async () => verdicts[(await watch.next()).value.pairs[0].verdict].name;
  assert.equal(await next(), "VERDICT_CONNECTED");
  await client.failBatch({ ...session, nodes: ["milan"] }, as("writer"));
  assert.equal(await next(), "VERDICT_CUT_OFF");
  await client.deleteSession(session, as("writer"));
  await assert.rejects(watch.next(), { code: Code.NotFound });
});
