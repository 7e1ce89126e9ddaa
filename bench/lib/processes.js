// Servers under measurement: started on a core of their own, with their CPU time read from the system.

import { execFileSync, spawn } from "node:child_process";
import { once } from "node:events";
import { mkdtempSync, readdirSync, readFileSync, rmSync } from "node:fs";
import { connect, createServer } from "node:net";
import { availableParallelism, tmpdir } from "node:os";
import { join } from "node:path";
import { setTimeout as sleep } from "node:timers/promises";

/** @import { AddressInfo } from "node:net" */

/**
 * @typedef {object} Server
 * @property {string} name
 * @property {string} url
 * @property {number} pid
 * @property {() => Promise<void>} stop
 */

process.setMaxListeners(0);

const isLinux = process.platform === "linux";

/**
 * The command line that runs `command` on one core. Only Linux can do that.
 * @param {"server" | "load"} role
 * @param {string[]} command
 */
export function pinned(role, command) {
  const core = role === "server" ? 0 : availableParallelism() - 1;
  return isLinux ? ["taskset", "-c", String(core), ...command] : command;
}

/** A folder that is removed when this process ends. */
export function scratchFolder() {
  const folder = mkdtempSync(join(tmpdir(), "servy-bench-"));
  process.on("exit", () => rmSync(folder, { recursive: true, force: true }));
  return folder;
}

export async function freePort() {
  const listener = createServer().listen(0, "127.0.0.1");
  await once(listener, "listening");
  const { port } = /** @type {AddressInfo} */ (listener.address());
  await once(listener.close(), "close");
  return port;
}

/**
 * Starts a server, and waits until it accepts connections. It has then served no request.
 * @param {string} name
 * @param {number} port
 * @param {string[]} command
 * @param {Record<string, string>} [env]
 * @returns {Promise<Server>}
 */
export async function startServer(name, port, command, env = {}) {
  const [program, ...args] = pinned("server", command);
  const child = spawn(program, args, { env: { ...process.env, ...env }, stdio: ["ignore", "ignore", "pipe"] });
  let complaints = "";
  child.stderr.on("data", (text) => (complaints = (complaints + text).slice(-4000)));
  const exited = once(child, "exit");
  const kill = () => void child.kill("SIGKILL");
  process.on("exit", kill);
  for (let tries = 0; tries < 400 && child.exitCode === null; tries++) {
    const socket = connect(port, "127.0.0.1");
    const isUp = await once(socket, "connect").then(Boolean, () => false);
    socket.destroy();
    if (isUp && child.pid) {
      const stop = async () => {
        process.off("exit", kill);
        kill();
        await exited;
      };
      return { name, url: `http://127.0.0.1:${port}`, pid: child.pid, stop };
    }
    await sleep(25);
  }
  throw new Error(`${name} did not start:\n${complaints}`);
}

/**
 * The CPU time of all of the process's threads, in microseconds.
 * @param {Server} server
 */
export function cpuMicros({ pid }) {
  if (isLinux) {
    const threads = readdirSync(`/proc/${pid}/task`).map((id) => readFileSync(`/proc/${pid}/task/${id}/schedstat`, "utf8"));
    return threads.reduce((sum, line) => sum + parseInt(line), 0) / 1000;
  }
  const clock = execFileSync("ps", ["-o", "cputime=", "-p", String(pid)], { encoding: "utf8" });
  return clock.split(":").reduce((sum, part) => sum * 60 + Number(part), 0) * 1e6;
}

/** @param {Server} server */
export function residentKilobytes({ pid }) {
  return Number(execFileSync("ps", ["-o", "rss=", "-p", String(pid)], { encoding: "utf8" }));
}
