// Uploads and large mails at the edge: their CPU against JavaScript's, and the memory of their isolate.

import assert from "node:assert/strict";
import { execFileSync } from "node:child_process";
import { randomBytes } from "node:crypto";
import { once } from "node:events";
import { readFileSync } from "node:fs";
import { request } from "node:http";
import { resolve } from "node:path";
import { setTimeout as sleep } from "node:timers/promises";
import { Miniflare, convertV4MiniflareOptions } from "miniflare";
import WebSocket from "ws";
import { ROUNDS, show, summarize } from "./lib/measure.js";
import { cpuMicros, freePort } from "./lib/processes.js";

const MEGABYTES = 9;

const probe = JSON.parse(readFileSync("tests/probe/.wrangler/bundle/options.json", "utf8"));
const servy = { ...probe, name: "main", bindings: { DATA: "baked", WORK: "new", LOG_LEVEL: "error" } };
const peer = {
  name: "main",
  modules: [{ type: "ESModule", path: resolve("bench/peers/uploads.js") }],
  compatibilityDate: probe.compatibilityDate,
  r2Buckets: ["FILES"],
};

/**
 * Miniflare has R2 and mail, which bare workerd lacks. They run in the same process, but in isolates of their own.
 * @param {object} worker
 */
async function start(worker) {
  const inspectorPort = await freePort();
  const options = { host: "127.0.0.1", cf: false, inspectorPort, handleStructuredLogs: () => {}, workers: [worker] };
  const miniflare = new Miniflare(convertV4MiniflareOptions(/** @type {any} */ (options)));
  const { origin } = await miniflare.ready;
  const pid = Number(execFileSync("pgrep", ["-n", "-P", String(process.pid), "workerd"], { encoding: "utf8" }));
  return { name: "workerd", url: origin, pid, inspectorPort, stop: () => miniflare.dispose() };
}

/** @typedef {Awaited<ReturnType<typeof start>>} Started */

/**
 * The most megabytes that the isolate has had while `work` ran: wasm's memory, the JavaScript heap and its buffers.
 * @param {Started} server
 * @param {() => Promise<unknown>} work
 */
async function peakMemory({ url, inspectorPort }, work) {
  const inspector = new WebSocket(`ws://127.0.0.1:${inspectorPort}/core:user:main`, { origin: "http://localhost" });
  await once(inspector, "open");
  let peak = 0;
  inspector.on("message", (/** @type {Buffer} */ message) => {
    const { usedSize = 0, backingStorageSize = 0 } = JSON.parse(String(message)).result ?? {};
    peak = Math.max(peak, usedSize + backingStorageSize);
  });
  let id = 0;
  const sampling = setInterval(() => inspector.send(JSON.stringify({ id: ++id, method: "Runtime.getHeapUsage" })), 10);
  await work();
  clearInterval(sampling);
  inspector.close();
  assert.ok(peak > 0);
  const wasm = Number(await (await fetch(`${url}/memory`)).text());
  return `${((peak + wasm) / 1e6).toFixed(0)} MB, of which wasm has ${(wasm / 1e6).toFixed(0)}`;
}

const bytes = randomBytes(MEGABYTES * 1e6);
const FORM_HEAD = '--edge\r\nContent-Disposition: form-data; name="file"; filename="a.bin"\r\n\r\n';
const form = Buffer.concat([Buffer.from(FORM_HEAD), bytes, Buffer.from("\r\n--edge--\r\n")]);
const KINDS = [
  { name: "A whole body", method: "PUT", path: "/file/whole?key=file", body: bytes, type: "application/octet-stream" },
  { name: "A form", method: "POST", path: "/files/large?key=file", body: form, type: "multipart/form-data; boundary=edge" },
];

const servers = [await start(servy), await start(peer)];
console.log("| Upload | ms of CPU a megabyte | JavaScript's | Against JavaScript | 30 that are unfinished |\n|---|---|---|---|---|");
for (const { name, method, path, body, type } of KINDS) {
  /** @param {Started} server */
  const cost = async (server) => {
    const before = cpuMicros(server);
    for (let count = 0; count < 3; count++) {
      const response = await fetch(server.url + path, { method, body, headers: { "content-type": type } });
      assert.match(await response.text(), new RegExp(String(bytes.length)));
    }
    return (cpuMicros(server) - before) / 1000 / (3 * MEGABYTES);
  };
  /** @type {number[][]} */
  const rounds = [];
  for (let round = 0; round <= ROUNDS; round++) rounds.push([await cost(servers[0]), await cost(servers[1])]);
  const figure = (/** @type {(round: number[]) => number} */ of) => show(summarize(rounds.slice(1).map(of)), 2);

  const fresh = await start(servy);
  const memory = await peakMemory(fresh, async () => {
    const uploads = Array.from({ length: 30 }, () => request(fresh.url + path, { method, headers: { "content-type": type, "content-length": body.length } }));
    await Promise.all(uploads.map((upload) => new Promise((sent) => upload.on("error", () => {}).write(body.subarray(0, 5e6), sent))));
    await sleep(3000);
    uploads.forEach((upload) => upload.destroy());
  });
  await fresh.stop();
  console.log(`| ${name} | ${figure(([ours]) => ours)} | ${figure(([, theirs]) => theirs)} | ${figure(([ours, theirs]) => ours / theirs)} | ${memory} |`);
}
await Promise.all(servers.map((server) => server.stop()));

const sender = await start(servy);
await fetch(`${sender.url}/file?key=map`, { method: "PUT", body: bytes.subarray(0, 3e6) });
const memory = await peakMemory(sender, async () => {
  const mail = JSON.stringify({ to: ["", "bjorn@example.com"], subject: "A map", text: "Here it is.", stored: [["map.bin", "map"]] });
  await Promise.all(Array.from({ length: 10 }, () => fetch(`${sender.url}/mail`, { method: "POST", body: mail, headers: { "content-type": "application/json" } })));
  for (let tries = 0; (await (await fetch(`${sender.url}/work/counts/mail`)).text()) !== "[0,0,0,10]"; tries++) {
    assert.ok(tries < 600, "the mails were not sent");
    await sleep(100);
  }
});
console.log(`\nTen mails with a file of 3 MB each take the isolate to ${memory}.`);
await sender.stop();
