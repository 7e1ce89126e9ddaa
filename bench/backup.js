// `servy backup` and `servy restore`, from native to the edge and back, at a quarter of the size and at all of it.

import { execFile } from "node:child_process";
import { createHash } from "node:crypto";
import { createReadStream, rmSync } from "node:fs";
import { join } from "node:path";
import { createInterface } from "node:readline";
import { setTimeout as sleep } from "node:timers/promises";
import { promisify } from "node:util";
import { ask } from "./lib/measure.js";
import { residentKilobytes, scratchFolder } from "./lib/processes.js";
import { binary, startEdge, startNative } from "./lib/refuge.js";

/** @import { Server } from "./lib/processes.js" */

const folder = scratchFolder();

/** So that both sizes start alike. Otherwise a short restore would leave a larger share of the objects awake. */
const EVICTED_AFTER_MS = 15_000;

/** @type {[string, number, (server: Server, count: number) => Promise<unknown>][]} */
const SHAPES = [
  ["actors", 5000, async (server, count) => {
    for (let key = 0; key < count; key++) await ask(server, { path: `/lab/${key}/run`, body: JSON.stringify([{ note: `note ${key}` }]) });
  }],
  ["MB in one actor", 300, async (server, count) => {
    const thousand = "WITH RECURSIVE n(i) AS (SELECT 1 UNION ALL SELECT i + 1 FROM n LIMIT 1000)";
    const megabyte = `${thousand} INSERT INTO heap (number, text, bytes) SELECT random(), hex(randomblob(250)), randomblob(500) FROM n`;
    const statements = ["CREATE TABLE heap (id INTEGER PRIMARY KEY, number, text, bytes)", ...Array(count).fill(megabyte)];
    await ask(server, { path: "/lab/large/sql", body: JSON.stringify(statements) });
  }],
];

/**
 * The seconds that it takes, and the peak resident MB of the server and of the command.
 * @param {string} command
 * @param {Server} server
 * @param {string} file
 */
async function measure(command, server, file) {
  const start = performance.now();
  const running = promisify(execFile)(binary("servy"), [command, `${server.url}/backup`, file]);
  const peaks = [0, 0];
  const watch = setInterval(() => {
    [server.pid, running.child.pid ?? 0].forEach((pid, index) => {
      try {
        peaks[index] = Math.max(peaks[index], residentKilobytes({ ...server, pid }) / 1000);
      } catch {
        // The command has just ended.
      }
    });
  }, 100);
  await running.finally(() => clearInterval(watch));
  return { seconds: (performance.now() - start) / 1000, peaks };
}

/**
 * A hash of all but what says where the data is from.
 * @param {string} file
 */
async function contents(file) {
  const hash = createHash("sha256");
  for await (const line of createInterface(createReadStream(file))) if (!/^\{"(servy_backup|row":\[1,"lab")/.test(line)) hash.update(line);
  return hash.digest("hex");
}

/**
 * @param {(server: Server) => Promise<unknown>} fill
 */
async function roundTrip(fill) {
  const native = () => startNative("native", [binary("probe")]);
  const [first, second, third] = ["first", "second", "third"].map((name) => join(folder, name));
  const servers = [await native(), await startEdge("edge", "tests/probe/pkg/worker.js"), await native()];
  await fill(servers[0]);
  const legs = {
    "Backup, native": await measure("backup", servers[0], first),
    "Restore, edge": await measure("restore", servers[1], first),
    "Backup, edge": await sleep(EVICTED_AFTER_MS).then(() => measure("backup", servers[1], second)),
    "Restore, native": await measure("restore", servers[2], second),
  };
  const wasm = Number(await ask(servers[1], { path: "/memory" })) / 1e6;
  await measure("backup", servers[2], third);
  if ((await contents(first)) !== (await contents(third))) throw new Error("the data came back changed");
  await Promise.all(servers.map((server) => server.stop()));
  [first, second, third].forEach((file) => rmSync(file));
  return { legs, wasm };
}

console.log("| Data | Leg | Seconds | Against a quarter of the data | Server's peak MB: a quarter, all | Command's |\n|---|---|---|---|---|---|");
for (const [unit, count, fill] of SHAPES) {
  const small = await roundTrip((server) => fill(server, count / 4));
  const large = await roundTrip((server) => fill(server, count));
  Object.entries(large.legs).forEach(([name, { seconds, peaks }], index) => {
    const quarter = Object.values(small.legs)[index];
    const memory = peaks.map((peak, which) => `${quarter.peaks[which].toFixed(0)}, ${peak.toFixed(0)}`);
    console.log(`| ${count} ${unit} | ${name} | ${seconds.toFixed(1)} | ${(seconds / quarter.seconds).toFixed(1)} | ${memory.join(" | ")} |`);
  });
  console.log(`| ${count} ${unit} | Wasm's memory | | | ${small.wasm.toFixed(0)}, ${large.wasm.toFixed(0)} | |`);
}
