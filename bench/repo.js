// The repo beside JavaScript on the same D1, beside axum and sqlx, and beside one actor.

import { ROUNDS, ask, checkAlike, compare, compareCpu, ratio, show, summarize } from "./lib/measure.js";
import { binary, startNative } from "./lib/refuge.js";
import { startWorker } from "./lib/workerd.js";

/** @import { Server } from "./lib/processes.js" */

const WORKS = {
  "A read by key": { path: "/repo/articles/777" },
  "An insert": { path: "/repo/articles", body: JSON.stringify({ title: "Honey", body: "Sweet. ".repeat(30) }) },
};

const startServy = () => startNative("Servy", [binary("bench-data")]);

const d1 = await startWorker("D1", "bench/peers/d1.js", { objects: { DATABASE: "Database" } });
const options = { vars: { LOG_LEVEL: "off" }, d1: new URL(d1.url).host };
const edge = [await startWorker("Servy", "bench/data/pkg/worker.js", options), await startWorker("JavaScript", "bench/peers/articles.js", options)];
const native = [await startServy(), await startNative("sqlx", [binary("bench-sqlx")])];
console.log("| Query | CPU at the edge, against JavaScript | Natively, thousands a second | Against axum and sqlx |\n|---|---|---|---|");
for (const [label, work] of Object.entries(WORKS)) {
  await checkAlike([...edge, ...native], work);
  const [ours, javascript] = await compareCpu(edge, work);
  const [own, sqlx] = await compare(native, work);
  const thousands = summarize(own.map((round) => round.perSecond)).median / 1000;
  console.log(`| ${label} | ${show(ratio(ours, javascript, "cpu"), 2)} | ${thousands.toFixed(0)} | ${show(ratio(own, sqlx, "perSecond"), 2)} |`);
}
await Promise.all([d1, ...edge, ...native].map((server) => server.stop()));

/**
 * The median milliseconds of a read, while 50 clients keep asking for the list.
 * @param {Server} server
 * @param {string} design
 */
async function readBehindLists(server, design) {
  let isBusy = true;
  const keepListing = async () => {
    while (isBusy) await ask(server, { path: `/${design}/articles` });
  };
  const lists = Array.from({ length: 50 }, keepListing);
  const delays = [];
  while (delays.length < 20) {
    const start = performance.now();
    await ask(server, { path: `/${design}/articles/777` });
    delays.push(performance.now() - start);
  }
  isBusy = false;
  await Promise.all(lists);
  // The first came before all the lists had.
  return summarize(delays.slice(5)).median;
}

const server = await startServy();
const rounds = [];
while (rounds.length < ROUNDS) rounds.push([await readBehindLists(server, "actor"), await readBehindLists(server, "repo")]);
const actor = summarize(rounds.map(([first]) => first));
const repo = summarize(rounds.map(([, second]) => second));
const gain = summarize(rounds.map(([first, second]) => first / second));
console.log(`\nA read behind 50 lists takes ${show(actor, 1)} ms in one actor and ${show(repo, 1)} ms in the repo: ${show(gain, 0)} times less.`);
await server.stop();
