// Load from wrk, in rounds that take the servers in turn, so that the machine's drift hits them alike.

import { execFile } from "node:child_process";
import { promisify } from "node:util";
import { cpuMicros, pinned } from "./processes.js";

/** @import { Server } from "./processes.js" */

/**
 * @typedef {object} Work
 * @property {string} path
 * @property {number} [status] The status to expect; 200 if left out.
 * @property {string} [body] Makes it a POST of JSON.
 * @property {Record<string, string>} [headers]
 */

/** @typedef {{ requests: number, perSecond: number, cpu: number, p99: number }} Round `cpu` and `p99` are in µs. */

/** @typedef {Work | ((server: number) => Work)} Works The same for all servers, or by a server's place. */

/**
 * @param {Works} works
 * @param {number} index
 */
const workFor = (works, index) => (typeof works === "function" ? works(index) : works);

export const ROUNDS = Number(process.env.BENCH_ROUNDS ?? 9);
// Short rounds, since a shared machine changes its pace from one second to the next.
const SECONDS = 0.25;
const WARM_UP_SECONDS = 1;

/** @param {Work} work */
function headersOf(work) {
  return { accept: "*/*", ...(work.body ? { "content-type": "application/json" } : {}), ...work.headers };
}

/**
 * @param {Server} server
 * @param {Work} work
 */
export function send(server, work) {
  const headers = { ...headersOf(work), "accept-encoding": "identity", connection: "close" };
  return fetch(server.url + work.path, { method: work.body ? "POST" : "GET", body: work.body, headers });
}

/**
 * The response's body. Throws unless its status is the expected one.
 * @param {Server} server
 * @param {Work} work
 */
export async function ask(server, work) {
  const response = await send(server, work);
  const text = await response.text();
  if (response.status !== (work.status ?? 200)) {
    throw new Error(`${server.name} answers ${work.path} with ${response.status}: ${text}`);
  }
  return text;
}

/**
 * Throws unless all servers give the same body.
 * @param {Server[]} servers
 * @param {Work} work
 */
export async function checkAlike(servers, work) {
  const expected = await ask(servers[0], work);
  for (const server of servers.slice(1)) {
    const body = await ask(server, work);
    if (body !== expected) throw new Error(`${server.name} differs on ${work.path}:\n${body}\n---\n${expected}`);
  }
}

/**
 * @param {Server} server
 * @param {Work} work
 * @param {number} seconds
 * @returns {Promise<Round>}
 */
export async function load(server, work, seconds) {
  const headers = Object.entries(headersOf(work)).flatMap(([name, value]) => ["-H", `${name}: ${value}`]);
  const script = new URL("report.lua", import.meta.url).pathname;
  const wrk = ["wrk", "-t1", "-c32", "-d60s", "--timeout", "10s", "-s", script, ...headers, server.url + work.path];
  const [program, ...args] = pinned("load", work.body ? [...wrk, "--", work.body] : wrk);
  const before = cpuMicros(server);
  const running = promisify(execFile)(program, args);
  // wrk's own duration is in whole seconds, but it reports when it is interrupted.
  setTimeout(() => running.child.kill("SIGINT"), seconds * 1000);
  const output = (await running).stdout;
  const cpu = cpuMicros(server) - before;
  const { requests, micros, p99, broken, refused } = JSON.parse(output.slice(output.lastIndexOf("{")));
  if (broken > 0 || refused !== ((work.status ?? 200) >= 400 ? requests : 0)) {
    throw new Error(`${server.name} failed under load:\n${output}`);
  }
  return { requests, perSecond: (requests / micros) * 1e6, cpu: cpu / requests, p99 };
}

/**
 * Each server's rounds, after a warm-up.
 * @param {Server[]} servers
 * @param {Works} work
 * @param {{ seconds?: number }} [options] A slow request needs longer rounds.
 */
export async function compare(servers, work, { seconds = SECONDS } = {}) {
  for (const [index, server] of servers.entries()) await load(server, workFor(work, index), WARM_UP_SECONDS);
  /** @type {Round[][]} */
  const rounds = servers.map(() => []);
  for (let round = 0; round < ROUNDS; round++) {
    for (let turn = 0; turn < servers.length; turn++) {
      const index = (round + turn) % servers.length;
      rounds[index].push(await load(servers[index], workFor(work, index), seconds));
    }
  }
  return rounds;
}

/**
 * Like `compare`, for CPU time alone. The servers are loaded at once and share their core, so the system interleaves
 * them every few milliseconds, and the ratios hold steady on a machine whose speed does not.
 * @param {Server[]} servers
 * @param {Works} work
 */
export async function compareCpu(servers, work) {
  const together = (/** @type {number} */ seconds) => Promise.all(servers.map((server, index) => load(server, workFor(work, index), seconds)));
  // Longer, since V8 optimizes code only once it has run for a while.
  await together(2 * WARM_UP_SECONDS * servers.length);
  /** @type {Round[][]} */
  const rounds = [];
  while (rounds.length < ROUNDS) rounds.push(await together(2 * SECONDS));
  return servers.map((_, index) => rounds.map((round) => round[index]));
}

/**
 * The median, and the quartiles around it.
 * @param {number[]} values
 */
export function summarize(values) {
  const sorted = values.toSorted((a, b) => a - b);
  const at = (/** @type {number} */ share) => sorted[Math.round(share * (sorted.length - 1))];
  return { low: at(0.25), median: at(0.5), high: at(0.75) };
}

/**
 * Ratios are taken round by round, between neighbours in time.
 * @param {Round[]} ours
 * @param {Round[]} theirs
 * @param {keyof Round} measure
 */
export function ratio(ours, theirs, measure) {
  return summarize(ours.map((round, index) => round[measure] / theirs[index][measure]));
}

/**
 * @param {{ low: number, median: number, high: number }} summary
 * @param {number} digits
 */
export function show({ low, median, high }, digits) {
  return `${median.toFixed(digits)} (${low.toFixed(digits)}–${high.toFixed(digits)})`;
}
