// The native server's memory while 1 GB goes up and down. The edge's is in the probe's tests.

import assert from "node:assert/strict";
import { createHash, randomBytes } from "node:crypto";
import { once } from "node:events";
import { request } from "node:http";
import { pipeline } from "node:stream/promises";
import { residentKilobytes } from "./lib/processes.js";
import { binary, startNative } from "./lib/refuge.js";

const server = await startNative("Servy", [binary("bench-data")]);
const sent = createHash("sha1");
const received = createHash("sha1");
const before = residentKilobytes(server);
let peak = before;
const watching = setInterval(() => (peak = Math.max(peak, residentKilobytes(server))), 50);

function* gigabyte() {
  for (let count = 0; count < 1000; count++) {
    const chunk = randomBytes(1_000_000);
    sent.update(chunk);
    yield chunk;
  }
}

const upload = request(`${server.url}/file`, { method: "PUT" });
const [[stored]] = await Promise.all([once(upload, "response"), pipeline(gigabyte, upload)]);
assert.equal(stored.resume().statusCode, 200);
const [download] = await once(request(`${server.url}/file`).end(), "response");
for await (const chunk of download) received.update(chunk);
clearInterval(watching);
assert.equal(received.digest("hex"), sent.digest("hex"));
console.log(`1 GB up and down grows the native server by ${((peak - before) / 1000).toFixed(1)} MB.`);
await server.stop();
