// Real servers and real browsers, for the tests in this folder.

import assert from "node:assert/strict";
import { execFileSync, spawn } from "node:child_process";
import { once } from "node:events";
import { readFileSync } from "node:fs";
import { join, resolve } from "node:path";
import { test } from "node:test";
import { setTimeout as sleep } from "node:timers/promises";
import { chromium, firefox } from "playwright-core";
import { freePort, scratchFolder } from "../../bench/lib/processes.js";
import { startEdge } from "../../bench/lib/refuge.js";

const FOLDERS = { wildthings: ".", probe: "tests/probe", conduit: "examples/conduit", desk: "examples/desk" };

export const TARGET = resolve(process.env.CARGO_TARGET_DIR ?? "target");

export const run = (cwd, program, ...args) => execFileSync(program, args, { cwd, encoding: "utf8", stdio: "pipe" });

/** Runs `body` once for each host. */
export function onBothHosts(name, options, body) {
  for (const host of ["native", "edge"]) {
    test(`${name} (${host})`, { timeout: 600_000 }, async (t) => body(await startServer(t, host, options), t));
  }
}

/**
 * A server that is stopped after the test. At the edge it is workerd on the bundle that a deploy would upload, unless
 * `profile` asks for `wrangler dev` with that build. `bare` is workerd without Miniflare's own Worker before it, and
 * `isDev` is under `servy dev`.
 */
export async function startServer(t, host, { app = "wildthings", folder = FOLDERS[app], settings = {}, profile, bare = false, isDev = false }) {
  const server = new Server({ host, app, folder, settings, profile, isDev, port: await freePort() });
  if (host === "edge" && !profile && !isDev) bundleOnce(folder);
  if (bare && host === "edge") {
    const { url, stop } = await startEdge(app, join(folder, "pkg/worker.js"));
    t.after(stop);
    return Object.assign(server, { url });
  }
  t.after(() => server.kill());
  await server.start();
  return server;
}

const bundled = new Set();

/** Builds and bundles the Worker, unless this process or scripts/test has. */
export function bundleOnce(folder) {
  if (!process.env.SERVY_BUNDLED && !bundled.has(folder)) run(folder, "node", resolve("tests/harness/bundle.js"));
  bundled.add(folder);
}

class Server {
  #data = scratchFolder();
  #temporary = scratchFolder();
  #child;
  log = "";

  constructor(options) {
    Object.assign(this, options, { url: `http://127.0.0.1:${options.port}` });
  }

  #command() {
    if (this.host === "native") return [...(this.isDev ? ["servy", "dev"] : [join(TARGET, "debug", this.app)]), "--data-dir", this.#data];
    const options = ["--persist-to", this.#data, ...Object.entries(this.settings).map(([name, value]) => `--var=${name}:${value}`)];
    if (!this.profile && !this.isDev) return ["node", resolve("tests/harness/serve.js"), ...options];
    return [...(this.isDev ? ["servy", "dev", "--edge"] : ["wrangler", "dev"]), "--ip", "127.0.0.1", "--inspector-port", "0", ...options];
  }

  async start() {
    const [program, ...args] = this.#command();
    const env = { ...process.env, ...this.settings, SERVY_PROFILE: this.profile ?? "dev", NO_COLOR: "1", WRANGLER_REGISTRY_PATH: this.#data };
    // Killed, Miniflare cannot remove its own temporary files.
    if (this.host === "edge") env.TMPDIR = this.#temporary;
    // wrangler's own record of each request's spans costs CPU, and no test reads it.
    if (!this.isDev) env.X_LOCAL_OBSERVABILITY = "false";
    this.#child = spawn(program, [...args, "--port", String(this.port)], { cwd: this.folder, env, detached: true });
    this.log = "";
    for (const stream of [this.#child.stdout, this.#child.stderr]) stream.on("data", (text) => (this.log += text));
    while (!this.log.includes(`on ${this.url}`)) {
      assert.equal(this.#child.exitCode, null, this.log);
      await sleep(50);
    }
  }

  async kill() {
    if (this.#child.exitCode !== null || this.#child.signalCode) return;
    process.kill(-this.#child.pid, "SIGKILL");
    await once(this.#child, "close");
  }

  /** As `kill` does in a shell: it asks the first process alone to stop. */
  askToStop() {
    this.#child.kill("SIGTERM");
  }

  post(path, json) {
    return fetch(this.url + path, { method: "POST", headers: { "content-type": "application/json" }, body: JSON.stringify(json) });
  }
}

/** A self-signed certificate for localhost. */
export function certificate() {
  const folder = scratchFolder();
  const names = ["-subj", "/CN=localhost", "-addext", "subjectAltName=DNS:localhost", "-addext", "basicConstraints=CA:FALSE"];
  execFileSync("openssl", ["req", "-x509", "-newkey", "rsa:2048", "-nodes", "-keyout", "key", "-out", "cert", ...names], { cwd: folder, stdio: "pipe" });
  return { path: join(folder, "cert"), key: readFileSync(join(folder, "key")), cert: readFileSync(join(folder, "cert")) };
}

export function launch(name) {
  const executablePath = process.env[name.toUpperCase()];
  assert.ok(executablePath, `set ${name.toUpperCase()} to the browser's path, or run scripts/test`);
  // That channel is Firefox as Mozilla ships it, driven over WebDriver BiDi. From 1.65 on, Playwright needs a command
  // that Firefox ESR 153 lacks.
  if (name === "firefox") return firefox.launch({ executablePath, channel: "moz-firefox" });
  return chromium.launch({ executablePath, args: ["--disable-gpu", "--disable-quic"] });
}

/** A function that opens a page for a new visitor. The test fails if any page breaks the policy or throws. */
export async function openBrowser(t, server, name = "chromium") {
  const browser = await launch(name);
  const complaints = [];
  t.after(async () => {
    await browser.close();
    assert.deepEqual(complaints, []);
  });
  return async (options) => {
    const context = await browser.newContext({ baseURL: server.url, ...options });
    context.on("console", (message) => /Content.Security.Policy/i.test(message.text()) && complaints.push(message.text()));
    // Firefox reports as an error a socket that was still opening when its page was left.
    const isLeftSocket = (text) => name === "firefox" && /connection to (the server at )?ws:/.test(text);
    context.on("weberror", (error) => isLeftSocket(String(error.error())) || complaints.push(String(error.error())));
    return context.newPage();
  };
}

export async function submit(page, fields, button) {
  for (const [label, value] of Object.entries(fields)) await page.getByLabel(label, { exact: true }).fill(value);
  await page.getByRole("button", { name: button, exact: true }).first().click();
}

export const sees = (page, text) => page.getByText(text).first().waitFor();

export async function until(what, isSo, seconds = 60) {
  for (let tries = 0; !(await isSo()); tries++) {
    assert.ok(tries < seconds * 20, `waited ${seconds} s in vain until ${what}`);
    await sleep(50);
  }
}
