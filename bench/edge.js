// CPU per request at the edge: Servy beside Hono, the worker crate's Router and the floor.

import { writeFileSync } from "node:fs";
import { chart } from "./lib/chart.js";
import { ask, checkAlike, compareCpu, load, ratio, show, summarize } from "./lib/measure.js";
import { cpuMicros } from "./lib/processes.js";
import { startEdge } from "./lib/refuge.js";
import { MANY_ROUTES, REFUGE_WORK, ROWS } from "./lib/work.js";

/** @import { Work } from "./lib/measure.js" */
/** @import { Server } from "./lib/processes.js" */

const REFUGE = "pkg/worker.js";
const SERVY = "bench/servy/pkg/worker.js";
const HONO = "bench/peers/hono.js";
const WORKER_ROUTER = "bench/worker-router/pkg/worker.js";

/** @type {Record<string, Record<string, number>>} */
const charted = {};

/**
 * Prints a row for each work, and stops the servers. Servy is the first of them.
 * @param {string} group
 * @param {Server[]} servers
 * @param {Record<string, Work>} works
 */
async function measure(group, servers, works) {
  for (const [label, work] of Object.entries(works)) {
    await checkAlike(servers, work);
    const rounds = await compareCpu(servers, work);
    const cells = [];
    for (const [index, server] of servers.entries()) {
      const { p99 } = await load(server, work, 0.4);
      cells.push(`${summarize(rounds[index].map((round) => round.cpu)).median.toFixed(0)} / ${(p99 / 1000).toFixed(1)}`);
      if (index > 0) cells.push(show(ratio(rounds[0], rounds[index], "cpu"), 2));
    }
    (charted[group] ??= {})[label] = ratio(rounds[0], rounds[1], "cpu").median;
    console.log(`| ${label} | ${cells.join(" | ")} |`);
  }
  await Promise.all(servers.map((server) => server.stop()));
}

/**
 * @param {string} title
 * @param {string[]} peers
 */
function heading(title, ...peers) {
  const columns = ["Servy", ...peers.flatMap((peer) => [peer, `Against ${peer}`])];
  console.log(`\n${title}\n\n| Request | ${columns.join(" | ")} |\n|---|${"---|".repeat(columns.length)}`);
}

/** @param {Record<string, string>} settings */
const servyAndHono = async (settings) => [await startEdge("Servy", SERVY, settings), await startEdge("Hono", HONO, settings)];

/** @param {Server} refuge */
async function startFloor(refuge) {
  const response = await fetch(`${refuge.url}/wildthings`, { headers: { "accept-encoding": "identity" } });
  const headers = Object.fromEntries([...response.headers].filter(([name]) => name !== "content-length"));
  const answer = encodeURIComponent(JSON.stringify({ body: await response.text(), headers }));
  return startEdge("The floor", "bench/peers/floor.js", { ANSWER: answer });
}

/**
 * @param {string} entry
 * @param {Record<string, string>} settings
 */
async function firstRequestMillis(entry, settings) {
  const starts = [];
  const firsts = [];
  for (let round = 0; round < 7; round++) {
    const server = await startEdge(entry, entry, settings);
    const before = cpuMicros(server);
    await ask(server, REFUGE_WORK["Short text"]);
    firsts.push((cpuMicros(server) - before) / 1000);
    starts.push(cpuMicros(server) / 1000);
    await server.stop();
  }
  return `${show(summarize(firsts), 1)} | ${show(summarize(starts), 0)}`;
}

const { "Short text": text } = REFUGE_WORK;
const [ENDPOINT, NO_PLUGS] = ["The whole endpoint, against Hono with middleware", "No plugs, against bare Hono"];

heading(ENDPOINT, "Hono");
await measure(ENDPOINT, [await startEdge("Servy", REFUGE), await startEdge("Hono", HONO, { PLUGS: "true" })], REFUGE_WORK);
await measure(ENDPOINT, await servyAndHono({ PLUGS: "true", MANY_ROUTES: "true" }), { "1,000 rows": ROWS, "1,000 routes": MANY_ROUTES });

heading(NO_PLUGS, "Hono", "the Router");
await measure(NO_PLUGS, [...(await servyAndHono({})), await startEdge("Router", WORKER_ROUTER)], { ...REFUGE_WORK, "1,000 rows": ROWS });
await measure(NO_PLUGS, await servyAndHono({ MANY_ROUTES: "true" }), { "1,000 routes": MANY_ROUTES });
writeFileSync("docs/performance.svg", chart("Servy's CPU for a request at the edge, as a share of Hono's (less is better)", charted));

heading("The whole endpoint, against the floor", "the floor");
const refuge = await startEdge("Servy", REFUGE);
await measure("floor", [refuge, await startFloor(refuge)], { "Short text": text });

console.log("\n| Fresh workerd | CPU of the first request, ms | From the start of the process, ms |\n|---|---|---|");
console.log(`| The refuge | ${await firstRequestMillis(REFUGE, {})} |`);
console.log(`| Hono with middleware | ${await firstRequestMillis(HONO, { PLUGS: "true" })} |`);
