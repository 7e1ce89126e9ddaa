// The native refuge's memory after logins, and its pledges during a flood of registrations.

import assert from "node:assert/strict";
import { once } from "node:events";
import { request } from "node:http";
import { setTimeout as sleep } from "node:timers/promises";
import { residentKilobytes } from "./lib/processes.js";
import { binary, startNative } from "./lib/refuge.js";

const FLOOD = 400;

const server = await startNative("Servy", [binary("wildthings")]);
const megabytes = () => residentKilobytes(server) / 1000;

/**
 * The status, and how many milliseconds it took.
 * @param {string} path
 * @param {Record<string, string>} fields
 */
async function post(path, fields) {
  const start = performance.now();
  // With fetch, starting the flood would keep this process busy for a second, and count against the server.
  const sent = request(server.url + path, { method: "POST", headers: { "content-type": "application/x-www-form-urlencoded" } });
  const [response] = await once(sent.end(String(new URLSearchParams(fields))), "response");
  await once(response.resume(), "end");
  return { status: response.statusCode, millis: performance.now() - start };
}

/** @param {number} number */
const keeper = (number) => ({ email: `keeper-${number}@example.com`, password: "sweet honey" });

const atStart = megabytes();
assert.equal((await post("/keepers/register", keeper(0))).status, 303);
for (let count = 0; count < 100; count++) assert.equal((await post("/keepers/log-in", keeper(0))).status, 303);
const afterLogins = megabytes();

let peak = 0;
let isFlooded = true;
const flood = Promise.all(Array.from({ length: FLOOD }, (_, index) => post("/keepers/register", keeper(index + 1)))).finally(() => (isFlooded = false));
const pledges = [];
while (isFlooded) {
  pledges.push(await post("/pledges", { name: "Ann", amount: "1" }));
  peak = Math.max(peak, megabytes());
  await sleep(20);
}
const registrations = await flood;
const answered = (/** @type {number} */ status) => registrations.filter((it) => it.status === status);
const slowest = (/** @type {{ millis: number }[]} */ all) => Math.max(0, ...all.map(({ millis }) => millis)).toFixed(0);
assert.equal(answered(303).length + answered(503).length, FLOOD);
assert.ok(pledges.every(({ status }) => status === 201));

console.log(`Resident MB: ${atStart.toFixed(0)} at the start, ${afterLogins.toFixed(0)} after 100 logins, ${peak.toFixed(0)} at the flood's peak, ${megabytes().toFixed(0)} after it.`);
console.log(`Of ${FLOOD} registrations at once, ${answered(303).length} were made, and ${answered(503).length} were refused within ${slowest(answered(503))} ms.`);
console.log(`The slowest of ${pledges.length} pledges meanwhile took ${slowest(pledges)} ms.`);
await server.stop();
