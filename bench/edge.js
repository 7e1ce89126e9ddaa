// CPU per request at the edge: Servy beside Hono, the worker crate's Router, Skyzen and the floor.

import { writeFileSync } from "node:fs";
import { chart } from "./lib/chart.js";
import { checkAlike, compareCpu, ratio, send, show, summarize } from "./lib/measure.js";
import { startEdge } from "./lib/refuge.js";
import { MANY_ROUTES, REFUGE_WORK, ROWS } from "./lib/work.js";

/** @import { Work } from "./lib/measure.js" */
/** @import { Server } from "./lib/processes.js" */

const REFUGE = "pkg/worker.js";
const SERVY = "bench/servy/pkg/worker.js";
const HONO = "bench/peers/hono.js";
const WORKER_ROUTER = "bench/worker-router/pkg/worker.js";
const SKYZEN = "bench/skyzen/pkg/worker.js";

/** @type {Record<string, Record<string, number>>} */
const charted = {};

/**
 * Prints a row for each work, and stops the servers. Servy is the first of them, and Hono the second. Each work has
 * floors of its own.
 * @param {string} group
 * @param {Server[]} contenders
 * @param {Record<string, Work>} works
 */
async function measure(group, contenders, works) {
  for (const [label, work] of Object.entries(works)) {
    const floors = [await startFloor(contenders[0], work, {})];
    if (group === ENDPOINT) floors.push(await startFloor(contenders[0], work, { LOOKS: "true" }));
    const servers = [...contenders, ...floors];
    await checkAlike(servers, work);
    const [own, ...others] = await compareCpu(servers, work);
    const cells = others.map((rounds) => show(ratio(own, rounds, "cpu"), 2));
    (charted[group] ??= {})[label] = ratio(own, others[0], "cpu").median;
    console.log(`| ${label} | ${summarize(own.map((round) => round.cpu)).median.toFixed(0)} | ${cells.join(" | ")} |`);
    await Promise.all(floors.map((floor) => floor.stop()));
  }
  await Promise.all(contenders.map((server) => server.stop()));
}

/**
 * @param {string} title
 * @param {string[]} peers
 */
function heading(title, ...peers) {
  console.log(`\n${title}\n\n| Request | Servy, µs | Against ${peers.join(" | ")} |\n|---|---|${"---|".repeat(peers.length)}`);
}

/** @param {Record<string, string>} settings */
const servyAndHono = async (settings) => [await startEdge("Servy", SERVY, settings), await startEdge("Hono", HONO, settings)];

/**
 * @param {Server} model
 * @param {Work} work
 * @param {Record<string, string>} settings
 */
async function startFloor(model, work, settings) {
  const response = await send(model, work);
  const headers = Object.fromEntries([...response.headers].filter(([name]) => !["connection", "content-length"].includes(name)));
  const answer = { body: await response.text(), init: { status: response.status, headers }, readsBody: Boolean(work.body) };
  return startEdge("The floor", "bench/peers/floor.js", { ...settings, ANSWER: encodeURIComponent(JSON.stringify(answer)) });
}

const ENDPOINT = "The whole endpoint, against Hono with middleware";
const NO_PLUGS = "No plugs, against bare Hono";

heading(ENDPOINT, "Hono", "the floor", "a floor that reads headers");
await measure(ENDPOINT, [await startEdge("Servy", REFUGE), await startEdge("Hono", HONO, { PLUGS: "true" })], REFUGE_WORK);
await measure(ENDPOINT, await servyAndHono({ PLUGS: "true", MANY_ROUTES: "true" }), { "1,000 rows": ROWS, "1,000 routes": MANY_ROUTES });

heading(NO_PLUGS, "Hono", "the Router", "Skyzen", "the floor");
const rustPeers = [await startEdge("Router", WORKER_ROUTER), await startEdge("Skyzen", SKYZEN)];
await measure(NO_PLUGS, [...(await servyAndHono({})), ...rustPeers], { ...REFUGE_WORK, "1,000 rows": ROWS });
writeFileSync("docs/performance.svg", chart("Servy's CPU for a request at the edge, as a share of Hono's (less is better)", charted));
