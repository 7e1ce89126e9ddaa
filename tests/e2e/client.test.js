// The live client on the kinds of fault that patching libraries are known for, with a real view on the other end.

import assert from "node:assert/strict";
import { test } from "node:test";
import * as controls from "./client/controls.js";
import * as events from "./client/events.js";
import * as nodes from "./client/nodes.js";
import * as notices from "./client/notices.js";
import { Stage } from "./client/stage.js";
import * as urls from "./client/urls.js";
import { launch, startServer } from "./support.js";

const CASES = { ...nodes.cases, ...controls.cases, ...events.cases, ...notices.cases, ...urls.cases };

for (const [name, host] of [["chromium", "native"], ["firefox", "native"], ["chromium", "edge"]]) {
  test(`the client in ${name} (${host})`, { timeout: 900_000 }, async (t) => {
    const stage = await Stage.start(t);
    const server = await startServer(t, host, { app: "probe", settings: { DIRECTOR_URL: stage.url } });
    const browser = await launch(name);
    t.after(() => browser.close());
    // One for all, since a new page takes longer than most cases.
    const page = await browser.newPage({ viewport: { width: 800, height: 600 } });
    page.setDefaultTimeout(15_000);
    for (const [title, run] of Object.entries({ ...CASES, ...(name === "chromium" && controls.chromiumCases) })) {
      await t.test(title, async (t) => {
        t.after(() => page.unrouteAll().then(() => page.goto("about:blank")));
        await run(stage.scene(server, page), page);
        assert.deepEqual(await page.evaluate(() => window.errors), []);
      });
    }
  });
}
