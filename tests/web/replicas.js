// The page on replicas. A Rust test starts their etcd, and sets REACHD_ETCD and REACHD_GRAPH_STORE.

import assert from "node:assert/strict";
import { once } from "node:events";
import { createServer, request } from "node:http";
import { connect, createServer as createSocketServer } from "node:net";
import { test } from "node:test";

import { becomes, ids, node, open, shows } from "./browser.js";
import { BACKBONE, serve } from "./harness.js";

const LAG_MS = 300;

async function listen(t, server) {
  await once(server.listen(0, "127.0.0.1"), "listening");
  t.after(() => server.close());
  return `http://127.0.0.1:${server.address().port}`;
}

test("what is written through one replica is shown by another, which says when it is stale", async (t) => {
  let isCut = false;
  const slowEtcd = await listen(t, createSocketServer((replica) => {
    const etcd = connect(new URL(process.env.REACHD_ETCD).port, "127.0.0.1");
    etcd.on("data", (bytes) => isCut || setTimeout(() => replica.write(bytes), LAG_MS));
    for (const socket of [replica, etcd]) socket.on("error", () => {});
    replica.on("close", () => etcd.destroy()).pipe(etcd);
  }));
  const ahead = await serve(t, ...BACKBONE);
  const behind = await serve(t, "--etcd", slowEtcd);
  const balancer = await listen(t, createServer((asked, answer) => {
    const { method, headers, url } = asked;
    const passed = request((method === "GET" ? behind : ahead).url + url, { method, headers });
    passed.on("response", (got) => got.pipe(answer.writeHead(got.statusCode, got.headers)));
    asked.pipe(passed.on("error", () => answer.destroy()));
  }));

  const page = await open(t, `${balancer}/#graph=backbone&session=&vantage=london`);
  await node(page, "dublin").click({ modifiers: ["Shift"] });
  await node(page, "lisbon").click({ modifiers: ["Shift"] });
  await node(page, "marseille").click();
  await becomes(ids(page, "cut_off"), ["lisbon", "madrid"]);
  await shows(page, "#trace", "The cut: marseille");
  // The second click must see the first.
  await node(page, "vienna").dblclick();
  await node(page, "madrid").click();
  await becomes(ids(page, "shadowed"), ["madrid"]);
  assert.deepEqual(await ids(page, "root_cause")(), ["marseille"]);

  isCut = true;
  await shows(page, ".is-lost #status", "Stale");
  await shows(page, "#problem", "out of date");
  assert.deepEqual(await ids(page, "cut_off")(), ["lisbon"]);
  // The stale one has never heard of the next copy, which is no reason to drop it.
  await page.getByRole("button", { name: "Discard" }).click();
  await node(page, "vienna").click();
  await shows(page, "#problem", /^this replica has lost its store/);
  isCut = false;
  await shows(page, "body:not(.is-lost) #status", "What if");
  await becomes(ids(page, "cut_off"), ["budapest"]);
});
