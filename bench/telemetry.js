// What counting every request costs: the refuge with ADMIN_TOKEN set, beside the refuge without.

import { compareCpu, ratio, show } from "./lib/measure.js";
import { startRefuge } from "./lib/refuge.js";
import { REFUGE_WORK } from "./lib/work.js";

/** Two processes of one program differ by as much as is looked for here, so several pairs are measured. */
const PAIRS = 3;

console.log("| Host | CPU for the bear list with telemetry, against without |\n|---|---|");
for (const host of /** @type {const} */ (["edge", "native"])) {
  const [withIt, without] = [[], []].map((rounds) => /** @type {import("./lib/measure.js").Round[]} */ (rounds));
  for (let pair = 0; pair < PAIRS; pair++) {
    const servers = [await startRefuge(host, { ADMIN_TOKEN: "t" }), await startRefuge(host)];
    const rounds = await compareCpu(servers, REFUGE_WORK["Bear list"]);
    withIt.push(...rounds[0]);
    without.push(...rounds[1]);
    await Promise.all(servers.map((server) => server.stop()));
  }
  console.log(`| ${host} | ${show(ratio(withIt, without, "cpu"), 3)} |`);
}
