// Runs the binary that REACHD_BINARY names, on a free port of the loopback interface.

import { spawn } from "node:child_process";
import { once } from "node:events";
import { mkdtempSync, rmSync, writeFileSync } from "node:fs";
import { tmpdir } from "node:os";
import { join } from "node:path";
import { createInterface } from "node:readline";
import { fileURLToPath } from "node:url";

export const ROOT = fileURLToPath(new URL("../..", import.meta.url));
export const BACKBONE = ["--graph", `backbone=${join(ROOT, "examples/backbone.txt")}`];

/** The server lasts as long as the test. */
export async function serve(test, ...args) {
  const binary = process.env.REACHD_BINARY ?? join(ROOT, "target/debug/reachd");
  const child = spawn(binary, ["serve", "--listen", "127.0.0.1:0", ...args]);
  test.after(() => child.kill());
  let log = "";
  child.stderr.on("data", (text) => (log += text));
  const ended = once(child, "close").then(() => [undefined]);
  const [line] = await Promise.race([once(createInterface(child.stdout), "line"), ended]);
  if (!line) throw new Error(log);
  const url = line.replace("listening on ", "http://");
  const call = async (method, path, body) => {
    const headers = { "content-type": "application/json" };
    return (await fetch(url + path, { method, headers, body: JSON.stringify(body) })).json();
  };
  return { url, call, stop: () => child.kill() };
}

export function scratchFile(test, name, text) {
  const directory = mkdtempSync(join(tmpdir(), "reachd-"));
  test.after(() => rmSync(directory, { recursive: true }));
  writeFileSync(join(directory, name), text);
  return join(directory, name);
}
