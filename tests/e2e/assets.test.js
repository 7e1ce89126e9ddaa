// The refuge's pinned assets, which at the edge are not in the Worker.

import assert from "node:assert/strict";
import { readFileSync, readdirSync } from "node:fs";
import { onBothHosts } from "./support.js";

const HEADERS = ["cache-control", "content-type", "content-security-policy", "x-content-type-options", "referrer-policy"];

onBothHosts("a pinned asset has its bytes and the headers that the application would give it", {}, async (server, t) => {
  const page = await (await fetch(server.url, { headers: { accept: "text/html" } })).text();
  const links = new Set(page.match(/\/assets\/[^"]+/g));
  assert.equal(links.size, readdirSync("assets").length);
  const isEdge = t.name.endsWith("(edge)");
  for (const link of links) {
    const [, stem, fingerprint, extension] = link.match(/^\/(.*)\.v-(\w+)(\.\w+)$/);
    const file = readFileSync(stem + extension, "utf8");
    const pinned = await fetch(server.url + link);
    const byQuery = await fetch(`${server.url}/${stem}${extension}?v=${fingerprint}`);
    assert.deepEqual([await pinned.text(), await byQuery.text()], [file, file]);
    assert.deepEqual(...[pinned, byQuery].map(({ headers }) => HEADERS.map((name) => headers.get(name))));
    assert.equal(pinned.headers.get("cache-control"), "public, max-age=31536000, immutable");
    // Every answer of the application has an id.
    assert.deepEqual([pinned, byQuery].map(({ headers }) => headers.has("x-request-id")), [!isEdge, true]);
    if (isEdge) assert.ok(!readFileSync("pkg/wildthings_bg.wasm").includes(file.slice(-200)));
  }
  assert.equal((await fetch(`${server.url}/_headers`)).status, 404);
});
