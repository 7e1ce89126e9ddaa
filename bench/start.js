// The CPU that bare workerd uses from its start to its first answer.

import { randomUUID } from "node:crypto";
import { writeFileSync } from "node:fs";
import { join, resolve } from "node:path";
import { setTimeout as sleep } from "node:timers/promises";
import { ROUNDS, ask, show, summarize } from "./lib/measure.js";
import { cpuMicros, scratchFolder } from "./lib/processes.js";
import { startEdge } from "./lib/refuge.js";

const loadOnly = join(scratchFolder(), "peers.js");
const module = JSON.stringify(resolve("pkg/wildthings_bg.wasm"));
writeFileSync(loadOnly, `import module from ${module}; export default { fetch: () => new Response(typeof module) };`);

/** @type {{ name: string, entry: string, path: string, settings?: Record<string, string> }[]} */
const WORKERS = [
  { name: "Hono with middleware", entry: "bench/peers/hono.js", path: "/wildthings", settings: { PLUGS: "true" } },
  { name: "Empty JavaScript", entry: "bench/peers/empty.js", path: "/" },
  { name: "Hello, world", entry: "examples/hello/pkg/worker.js", path: "/hello/Ann" },
  { name: "The time, with one zone", entry: "bench/zones/pkg/worker.js", path: "/now" },
  { name: "The time, with every zone", entry: "bench/zones/pkg/all/worker.js", path: "/now" },
  { name: "Hono with better-auth, Drizzle and zod", entry: "bench/peers/full-stack.js", path: "/wildthings", settings: { SECRET_KEY: randomUUID() } },
  { name: "Only importing the refuge's module", entry: loadOnly, path: "/" },
  { name: "The refuge", entry: "pkg/worker.js", path: "/wildthings" },
];

/** The kernel's count is exact only for a process at rest, and V8 may still be compiling when the answer is out. */
const SETTLE_MS = 60;

/** @type {number[][]} */
const millis = WORKERS.map(() => []);
for (let round = 0; round < 2 * ROUNDS; round++) {
  for (let turn = 0; turn < WORKERS.length; turn++) {
    const index = (round + turn) % WORKERS.length;
    const { name, entry, path, settings } = WORKERS[index];
    const server = await startEdge(name, entry, settings);
    await ask(server, { path });
    await sleep(SETTLE_MS);
    millis[index].push(cpuMicros(server) / 1000);
    await server.stop();
  }
}

console.log("| Worker | CPU, ms | Against Hono |\n|---|---|---|");
for (const [index, { name }] of WORKERS.entries()) {
  const against = summarize(millis[index].map((own, round) => own / millis[0][round]));
  console.log(`| ${name} | ${summarize(millis[index]).median.toFixed(0)} | ${show(against, 2)} |`);
}
