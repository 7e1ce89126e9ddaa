// Seconds from `scripts/dev` in a fresh clone, with empty caches, to its first page. System packages stay as they are.

import { execFileSync, spawn } from "node:child_process";
import { join } from "node:path";
import { setTimeout as sleep } from "node:timers/promises";
import { freePort, scratchFolder } from "./lib/processes.js";

const scratch = scratchFolder();
const port = await freePort();
const clone = join(scratch, "servy");
execFileSync("git", ["clone", "--quiet", ".", clone]);

const PATH = process.env.PATH?.split(":").filter((folder) => !/node_modules|\/servy\//.test(folder)).join(":");
const env = { ...process.env, PATH, CARGO_TARGET_DIR: undefined, SERVY_CACHE: join(scratch, "tools"), npm_config_cache: join(scratch, "npm") };
const start = performance.now();
const child = spawn("scripts/dev", ["--ip", "127.0.0.1", "--port", String(port)], { cwd: clone, env, detached: true, stdio: "ignore" });
while (!(await fetch(`http://127.0.0.1:${port}/`).then((response) => response.ok).catch(() => false))) {
  if (child.exitCode !== null) throw new Error("scripts/dev failed");
  await sleep(250);
}
console.log(`The first page came after ${Math.round((performance.now() - start) / 1000)} s.`);
process.kill(-Number(child.pid), "SIGKILL");
