// Drives the page in Chromium. CHROMIUM names the browser if it is not Debian's.

import assert from "node:assert/strict";
import { after } from "node:test";
import { setTimeout as sleep } from "node:timers/promises";
import { isDeepStrictEqual } from "node:util";

import { chromium } from "playwright-core";

export const browser = await chromium.launch({
  executablePath: process.env.CHROMIUM ?? "/usr/bin/chromium",
  // One name leads to the loopback interface, and no other leads anywhere.
  args: ["--host-resolver-rules=MAP other.test 127.0.0.1, MAP * ~NOTFOUND, EXCLUDE 127.0.0.1"],
});
after(() => browser.close());

/** The test fails if the page throws, opens a dialog, breaks its policy or calls another host. */
export async function open(t, url) {
  const page = await browser.newPage({ viewport: { width: 1400, height: 800 } });
  const faults = [];
  page.on("pageerror", (error) => faults.push(error));
  page.on("dialog", (dialog) => faults.push(dialog.message()));
  page.on("console", (line) => line.text().includes("Content Security Policy") && faults.push(line.text()));
  page.on("request", (sent) => sent.url().startsWith(new URL(url).origin) || faults.push(sent.url()));
  t.after(async () => {
    await page.close();
    assert.deepEqual(faults, []);
  });
  await page.goto(url);
  return page;
}

export async function becomes(read, expected) {
  for (let tries = 0; tries < 600 && !isDeepStrictEqual(await read(), expected); tries++) await sleep(50);
  assert.deepEqual(await read(), expected);
}

export const node = (page, id) => page.locator(`.node[data-id="${id}"]`);
export const ids = (page, kind) => () =>
  page.locator(`.node.${kind}`).evaluateAll((all) => all.map((one) => one.dataset.id).sort());
export const shows = (page, selector, text) => page.locator(selector).filter({ hasText: text }).first().waitFor();
