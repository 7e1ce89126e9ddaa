// CPU per request at the edge: the refuge beside Hono.

import { checkAlike, compare, ratio, show, summarize } from "./lib/measure.js";
import { startWorker } from "./lib/workerd.js";

const servers = [
  await startWorker("Servy", "pkg/worker.js", { vars: { LOG_LEVEL: "off" } }),
  await startWorker("Hono", "bench/peers/hono.js"),
];

console.log("| Request | Worker | CPU µs | Against Hono |\n|---|---|---|---|");
for (const work of [{ path: "/wildthings" }, { path: "/bears" }]) {
  await checkAlike(servers, work);
  const rounds = await compare(servers, work);
  for (const [index, own] of rounds.entries()) {
    const cpu = show(summarize(own.map((round) => round.cpu)), 1);
    console.log(`| ${work.path} | ${servers[index].name} | ${cpu} | ${show(ratio(own, rounds[1], "cpu"), 2)} |`);
  }
}
await Promise.all(servers.map((server) => server.stop()));
