// Where a request's CPU goes, by Linux's perf: to the application with Servy, or to the runtime and the kernel.

import { execFileSync, spawn } from "node:child_process";
import { once } from "node:events";
import { join } from "node:path";
import { load } from "./lib/measure.js";
import { scratchFolder } from "./lib/processes.js";
import { startEdge, startRefuge } from "./lib/refuge.js";
import { REFUGE_WORK } from "./lib/work.js";

/** @import { Work } from "./lib/measure.js" */
/** @import { Server } from "./lib/processes.js" */

const SECONDS = 3;
const samples = join(scratchFolder(), "perf.data");

/**
 * The percentage of the samples that fall in a file that `files` matches.
 * @param {Server} server
 * @param {Work} work
 * @param {RegExp} files
 */
async function share(server, work, files) {
  await load(server, work, SECONDS);
  const record = ["record", "-q", "-e", "cpu-clock", "-o", samples, "-p", String(server.pid), "--", "sleep", String(SECONDS)];
  const [[status]] = await Promise.all([once(spawn("perf", record, { stdio: "inherit" }), "exit"), load(server, work, SECONDS)]);
  if (status !== 0) throw new Error("perf could not record. It may need root, or kernel.perf_event_paranoid=1.");
  const report = execFileSync("perf", ["report", "-i", samples, "--sort", "dso", "--stdio", "-q"], { encoding: "utf8", stdio: "pipe" });
  const lines = report.split("\n").filter((line) => files.test(line));
  if (lines.length === 0) throw new Error(`No sample is in ${files}:\n${report}`);
  return lines.reduce((sum, line) => sum + parseFloat(line), 0);
}

// In workerd, code that belongs to no file is what V8 has compiled: all of the Worker's JavaScript and wasm.
const COMPILED = /\[JIT\]|perf-\d+\.map/;

/** @type {[string, Server, RegExp][]} */
const columns = [
  ["The refuge's JavaScript and wasm", await startRefuge("edge"), COMPILED],
  ["The same, with no plugs", await startEdge("Servy", "bench/servy/pkg/worker.js"), COMPILED],
  ["Natively, the binary with hyper and tokio", await startRefuge("native"), /bench-native/],
];
console.log(`| Request | ${columns.map(([title]) => title).join(" | ")} |\n|---|---|---|---|`);
for (const [label, work] of Object.entries(REFUGE_WORK)) {
  const cells = [];
  for (const [, server, files] of columns) cells.push(`${(await share(server, work, files)).toFixed(0)}%`);
  console.log(`| ${label} | ${cells.join(" | ")} |`);
}
await Promise.all(columns.map(([, server]) => server.stop()));
