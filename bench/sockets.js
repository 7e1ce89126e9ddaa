// 100 broadcasts to many sockets: that none is lost, repeated or out of order, the delay, and the memory a socket.

import { once } from "node:events";
import { setTimeout as sleep } from "node:timers/promises";
import { residentKilobytes } from "./lib/processes.js";
import { binary, startEdge, startNative } from "./lib/refuge.js";

/** @import { Server } from "./lib/processes.js" */

const BROADCASTS = 100;

/**
 * A socket that has joined, and notes each broadcast's delay. It throws on any but the next.
 * @param {Server} server
 * @param {number[]} delays
 */
async function listen(server, delays) {
  const socket = new WebSocket(`${server.url.replace("http", "ws")}/socket/websocket`);
  await once(socket, "open");
  socket.send('["1","1","room:all","phx_join",{}]');
  await once(socket, "message");
  let expected = 0;
  socket.onmessage = ({ data }) => {
    const { number, sentAt } = JSON.parse(data)[4];
    if (number !== expected++) throw new Error(`${server.name} sent ${number} in place of ${expected - 1}`);
    delays.push(performance.now() - sentAt);
  };
  return socket;
}

/**
 * @param {Server} server
 * @param {number} count
 */
async function measure(server, count) {
  /** @type {number[]} */
  const delays = [];
  (await listen(server, [])).close();
  const before = residentKilobytes(server);
  const sockets = [];
  while (sockets.length < count) sockets.push(...(await Promise.all(Array.from({ length: 50 }, () => listen(server, delays)))));

  for (let number = 0; number < BROADCASTS; number++) {
    const body = JSON.stringify({ number, sentAt: performance.now() });
    await fetch(`${server.url}/broadcast/room:all`, { method: "POST", headers: { "content-type": "application/json" }, body });
    // One at a time, so that the delay is a broadcast's own and not a queue's.
    for (const giveUp = Date.now() + 30_000; delays.length < count * (number + 1); await sleep(1)) {
      if (Date.now() > giveUp) throw new Error(`${server.name} lost ${count * (number + 1) - delays.length} messages`);
    }
  }
  const kilobytes = (residentKilobytes(server) - before) / count;
  const sorted = Float64Array.from(delays).sort();
  const [median, p99] = [0.5, 0.99].map((share) => sorted[Math.floor(share * sorted.length)].toFixed(0));
  console.log(`| ${server.name} | ${count} | ${delays.length} | ${median} | ${p99} | ${kilobytes.toFixed(1)} |`);
  for (const socket of sockets) socket.close();
  await server.stop();
}

console.log("| Host | Sockets | Messages, all in order | Median delay, ms | p99, ms | KB a socket |\n|---|---|---|---|---|---|");
await measure(await startEdge("Edge", "tests/probe/pkg/worker.js"), 1000);
await measure(await startNative("Native", [binary("bench-native")], { CONTENDER: "probe" }), 1000);
await measure(await startNative("Native", [binary("bench-native")], { CONTENDER: "probe" }), 10_000);
