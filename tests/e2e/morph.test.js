// The client's patching, on seeded random pairs of pages, against a fresh parse and against idiomorph.

import assert from "node:assert/strict";
import { execFileSync } from "node:child_process";
import { readFileSync } from "node:fs";
import { test } from "node:test";
import { gzipSync } from "node:zlib";
import { buildSync } from "esbuild";
import { scratchFolder } from "../../bench/lib/processes.js";
import { openBrowser } from "./support.js";

const PAIRS = 2000;

test("the served client is what its modules make, and within 10 KiB gzipped", () => {
  const folder = scratchFolder();
  execFileSync("node", ["scripts/client.js", folder]);
  for (const name of ["live.js", "uploads.js"]) {
    const served = readFileSync(`crates/servy/js/${name}`);
    assert.ok(served.equals(readFileSync(`${folder}/${name}`)), "run `npm run client`");
    assert.ok(gzipSync(served).length <= 10 * 1024);
  }
});

for (const [browser, hasMoveBefore] of [["chromium", true], ["firefox", false]]) {
  test(`random pages are patched right in ${browser}${hasMoveBefore ? "" : " without moveBefore"}`, { timeout: 600_000 }, async (t) => {
    const page = await (await openBrowser(t, { url: "about:blank" }, browser))();
    const { outputFiles } = buildSync({ entryPoints: ["tests/e2e/morph/trial.js"], bundle: true, write: false });
    await page.addScriptTag({ content: outputFiles[0].text });
    if (!hasMoveBefore) await page.evaluate(() => delete Element.prototype.moveBefore);
    const { faults, ours, theirs } = await page.evaluate((pairs) => window.runTrials(pairs), PAIRS);
    t.diagnostic(`elements kept: ${ours}, and by idiomorph ${theirs}`);
    assert.deepEqual(faults.slice(0, 3), []);
    assert.ok(theirs > PAIRS);
  });
}
