// A live query beside a broadcast and a reload that are written by hand, and what it costs to write where nobody watches.

import { once } from "node:events";
import { setTimeout as sleep } from "node:timers/promises";
import { ask, compare, ratio, show, summarize } from "./lib/measure.js";
import { binary, startNative } from "./lib/refuge.js";
import { startWorker } from "./lib/workerd.js";

/** @import { Server } from "./lib/processes.js" */

const WATCHERS = 1000;
const WRITES = 20;

/**
 * The server first, and then what it needs.
 * @param {"edge" | "native"} host
 * @param {"on" | "counted"} BOARDS
 */
async function start(host, BOARDS) {
  if (host === "native") return [await startNative("Native", [binary("bench-data")], { BOARDS })];
  const d1 = await startWorker("D1", "bench/peers/d1.js", { objects: { DATABASE: "Database" } });
  const options = { vars: { LOG_LEVEL: "off", BOARDS }, objects: { ACTORS: "Actors" }, d1: new URL(d1.url).host };
  return [await startWorker("Edge", "bench/data/pkg/worker.js", options), d1];
}

/**
 * Fills a board, and opens it in `WATCHERS` pages.
 * @param {Server} server
 * @param {string} path
 */
async function gather(server, path) {
  for (let card = 0; card < 20; card++) await ask(server, { path, body: '"A card"' });
  /** @type {{ at: number, text: string }[]} */
  const updates = [];
  const open = async () => {
    const socket = new WebSocket(server.url.replace("http", "ws") + path);
    await once(socket, "open");
    socket.send('["mount","1","","",""]');
    await once(socket, "message");
    socket.onmessage = ({ data }) => updates.push({ at: performance.now(), text: data });
    return socket;
  };
  const sockets = [];
  while (sockets.length < WATCHERS) sockets.push(...(await Promise.all(Array.from({ length: 50 }, open))));
  return { server, path, sockets, updates };
}

/**
 * The median delay until a page has the new card, and how many queries that took.
 * @param {Awaited<ReturnType<typeof gather>>} crowd
 * @param {number} number
 */
async function write({ server, path, updates }, number) {
  const title = `Card ${number}.`;
  await ask(server, { path: "/reads" });
  const sentAt = performance.now();
  await ask(server, { path, body: JSON.stringify(title) });
  for (const giveUp = Date.now() + 30_000; updates.length < WATCHERS; await sleep(1)) {
    if (Date.now() > giveUp) throw new Error(`${server.name} updated ${updates.length} pages at ${path}`);
  }
  const arrived = updates.splice(0);
  if (!arrived.every(({ text }) => text.includes(title))) throw new Error(`${server.name} sent an update without the card at ${path}`);
  return { delay: summarize(arrived.map(({ at }) => at - sentAt)).median, reads: Number(await ask(server, { path: "/reads" })) };
}

const HOSTS = /** @type {const} */ (["edge", "native"]);

console.log("| Host | Median delay, ms | By hand, ms | Ratio | Queries for a write | By hand |\n|---|---|---|---|---|---|");
for (const host of HOSTS) {
  const servers = await start(host, "counted");
  const crowds = [await gather(servers[0], "/watched"), await gather(servers[0], "/by-hand")];
  /** @type {{ delay: number, reads: number }[][]} */
  const rounds = [];
  for (let number = 0; number < WRITES; number++) rounds.push([await write(crowds[0], number), await write(crowds[1], number)]);
  const median = (/** @type {number} */ side, /** @type {"delay" | "reads"} */ measure) => summarize(rounds.map((round) => round[side][measure])).median.toFixed(0);
  const delay = show(summarize(rounds.map(([live, byHand]) => live.delay / byHand.delay)), 2);
  console.log(`| ${[servers[0].name, median(0, "delay"), median(1, "delay"), delay, median(0, "reads"), median(1, "reads")].join(" | ")} |`);
  for (const socket of crowds.flatMap(({ sockets }) => sockets)) socket.close();
  await Promise.all(servers.map((server) => server.stop()));
}

console.log("\n| Host | Writes to one scope that nobody watches, against a table that is not live | Spread over 1,000 scopes |\n|---|---|---|");
for (const host of HOSTS) {
  const servers = await start(host, "on");
  const cells = [servers[0].name];
  for (const scopes of [1, 1000]) {
    const work = (/** @type {number} */ side) => ({ path: `/${["unwatched", "plain"][side]}/${scopes}`, body: '"A card"' });
    const [live, plain] = await compare([servers[0], servers[0]], work);
    cells.push(show(ratio(live, plain, "perSecond"), 2));
  }
  console.log(`| ${cells.join(" | ")} |`);
  await Promise.all(servers.map((server) => server.stop()));
}
