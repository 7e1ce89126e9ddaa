// Serves what bundle.js has left, on workerd with the bindings of wrangler.toml. It takes these of `wrangler dev`'s
// options, and stores data as that does, but it neither builds nor watches, and has no proxy before it.

import { readFileSync } from "node:fs";
import { join } from "node:path";
import { parseArgs } from "node:util";
import { Miniflare, convertV4MiniflareOptions } from "miniflare";

const { values } = parseArgs({
  options: { port: { type: "string" }, "persist-to": { type: "string" }, var: { type: "string", multiple: true, default: [] } },
});
const worker = JSON.parse(readFileSync(".wrangler/bundle/options.json", "utf8"));
const vars = Object.fromEntries(values.var.map((pair) => pair.split(/:(.*)/s, 2)));

const options = convertV4MiniflareOptions({
  host: "127.0.0.1",
  port: Number(values.port),
  resourcePersistencePath: join(values["persist-to"], "v3"),
  // The routes under /cdn-cgi that fire a Cron Trigger or deliver a mail.
  unsafeTriggerHandlers: true,
  // Made-up values, in place of a request to Cloudflare for real ones.
  cf: false,
  handleStructuredLogs: ({ message }) => console.log(message),
  workers: [{ ...worker, bindings: { ...worker.bindings, ...vars } }],
});
const { origin } = await new Miniflare(options).ready;
console.log(`Ready on ${origin}`);
