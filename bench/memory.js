// The refuge's resident memory over a million requests, with telemetry on.

import { load } from "./lib/measure.js";
import { residentKilobytes } from "./lib/processes.js";
import { startRefuge } from "./lib/refuge.js";
import { REFUGE_WORK } from "./lib/work.js";

console.log("| Host | MB after 250,000 requests | 500,000 | 750,000 | 1,000,000 |\n|---|---|---|---|---|");
for (const host of /** @type {const} */ (["edge", "native"])) {
  const server = await startRefuge(host, { ADMIN_TOKEN: "t" });
  const megabytes = [];
  for (let requests = 0; megabytes.length < 4; ) {
    for (const work of Object.values(REFUGE_WORK)) requests += (await load(server, work, host === "edge" ? 0.5 : 0.1)).requests;
    if (requests >= 250_000 * (megabytes.length + 1)) megabytes.push((residentKilobytes(server) / 1024).toFixed(1));
  }
  console.log(`| ${host} | ${megabytes.join(" | ")} |`);
  await server.stop();
}
