// Requests a second natively: Servy beside axum with equal middleware, and bare hyper.

import { execFileSync } from "node:child_process";
import { checkAlike, compare, ratio, show, summarize } from "./lib/measure.js";
import { binary, startNative } from "./lib/refuge.js";
import { MANY_ROUTES, REFUGE_WORK, ROWS } from "./lib/work.js";

const BINARY = binary("bench-native");

/**
 * @param {string} contender
 * @param {Record<string, string>} [settings]
 */
const start = (contender, settings) => startNative(contender, [BINARY], { CONTENDER: contender, ...settings });

const [refuge, axum, hyper] = [await start("refuge"), await start("axum"), await start("hyper")];
const servy = await start("servy", { PLUGS: "true", MANY_ROUTES: "true" });

console.log("| Request | Servy | axum | Against axum | hyper | Against hyper |\n|---|---|---|---|---|---|");
for (const [label, work] of Object.entries({ ...REFUGE_WORK, "1,000 rows": ROWS, "1,000 routes": MANY_ROUTES })) {
  const servers = [label in REFUGE_WORK ? refuge : servy, axum, hyper];
  await checkAlike(servers, work);
  const rounds = await compare(servers, work);
  const cells = rounds.flatMap((own, index) => {
    const [perSecond, cpu, p99] = /** @type {const} */ (["perSecond", "cpu", "p99"]).map((of) => summarize(own.map((round) => round[of])).median);
    const figures = `${(perSecond / 1000).toFixed(0)} / ${cpu.toFixed(1)} / ${(p99 / 1000).toFixed(1)}`;
    return index === 0 ? [figures] : [figures, show(ratio(rounds[0], own, "perSecond"), 2)];
  });
  console.log(`| ${label} | ${cells.join(" | ")} |`);
}

await Promise.all([refuge, axum, hyper, servy].map((server) => server.stop()));

const rounds = execFileSync(BINARY, { env: { CONTENDER: "handle", LOG_LEVEL: "off" }, encoding: "utf8" });
console.log(`\nhandle, for /wildthings: ${show(summarize(rounds.trim().split("\n").map(Number)), 2)} µs`);
