// The refuge's resident memory over two million requests, with telemetry on. Hono shows how workerd grows without Servy.

import { load } from "./lib/measure.js";
import { residentKilobytes } from "./lib/processes.js";
import { startEdge, startRefuge } from "./lib/refuge.js";
import { REFUGE_WORK } from "./lib/work.js";

const TELEMETRY = { ADMIN_TOKEN: "t" };
const contenders = [
  { name: "The refuge, edge", seconds: 0.5, start: () => startRefuge("edge", TELEMETRY) },
  { name: "Hono with middleware", seconds: 0.5, start: () => startEdge("Hono", "bench/peers/hono.js", { PLUGS: "true" }) },
  { name: "The refuge, native", seconds: 0.1, start: () => startRefuge("native", TELEMETRY) },
];

console.log("| Server | MB after 500,000 requests | 1,000,000 | 1,500,000 | 2,000,000 |\n|---|---|---|---|---|");
for (const { name, seconds, start } of contenders) {
  const server = await start();
  const megabytes = [];
  for (let requests = 0; megabytes.length < 4; ) {
    for (const work of Object.values(REFUGE_WORK)) requests += (await load(server, work, seconds)).requests;
    if (requests >= 500_000 * (megabytes.length + 1)) megabytes.push((residentKilobytes(server) / 1024).toFixed(1));
  }
  console.log(`| ${name} | ${megabytes.join(" | ")} |`);
  await server.stop();
}
