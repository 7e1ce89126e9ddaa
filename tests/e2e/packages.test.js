// What leaves this repository, used as a stranger would use it.

import assert from "node:assert/strict";
import { once } from "node:events";
import { readFileSync, writeFileSync } from "node:fs";
import { createServer } from "node:http";
import { join, resolve } from "node:path";
import { test } from "node:test";
import { scratchFolder } from "../../bench/lib/processes.js";
import { openBrowser, run, startServer } from "./support.js";

const REQUEST = JSON.stringify("GET /wildthings HTTP/1.1\r\n\r\n");
const RESPONSE = "HTTP/1.1 200 OK\r\nContent-Type: text/html\r\nContent-Length: 20\r\n\r\nBears, Lions, Tigers";

test("the npm package installs with its types, and answers in Node and in a browser", async (t) => {
  const folder = scratchFolder();
  writeFileSync(join(folder, "package.json"), '{"type": "module"}');
  run(folder, "npm", "install", run(folder, "npm", "pack", "--silent", resolve("pkg")).trim());
  const program = `import init, { handle } from "wildthings"; await init(); export const answer = handle(${REQUEST});`;
  writeFileSync(join(folder, "main.ts"), `${program} answer satisfies string;`);
  run(folder, "tsc", "--strict", "--module", "nodenext", "--target", "esnext", "main.ts");
  assert.equal((await import(join(folder, "main.js"))).answer, RESPONSE);
  const { handle } = await import(join(folder, "node_modules/wildthings/node.js"));
  assert.match(handle("GET /kaboom HTTP/1.1"), /^HTTP\/1.1 500 /);
  assert.match(handle("GET /api/pledges HTTP/1.1"), /^HTTP\/1.1 503 .*There is no store here/s);

  const files = createServer(({ url }, response) => {
    if (!/\.(js|wasm)$/.test(url)) return response.end('<!doctype html><script type="importmap">{"imports": {"wildthings": "/node_modules/wildthings/wildthings.js"}}</script>');
    response.setHeader("content-type", url.endsWith(".js") ? "text/javascript" : "application/wasm").end(readFileSync(join(folder, url)));
  });
  await once(files.listen(0, "127.0.0.1"), "listening");
  t.after(() => files.close());
  const page = await (await openBrowser(t, { url: `http://127.0.0.1:${files.address().port}` }))();
  await page.goto("/");
  assert.equal(await page.evaluate(async () => (await import("/main.js")).answer), RESPONSE);
});

test("the examples run at the edge", async (t) => {
  const hello = await startServer(t, "edge", { folder: "examples/hello", profile: "release" });
  assert.equal(await (await fetch(`${hello.url}/hello/Ann`)).text(), "Hello, Ann!");
  const kv = await startServer(t, "edge", { folder: "examples/kv", profile: "dev" });
  await fetch(`${kv.url}/notes/lunch`, { method: "PUT", body: "honey" });
  assert.equal(await (await fetch(`${kv.url}/notes/lunch`)).text(), "honey");
});
