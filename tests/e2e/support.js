// Real servers and a real Chromium, for the tests in this folder.

import assert from "node:assert/strict";
import { spawn } from "node:child_process";
import { once } from "node:events";
import { join, resolve } from "node:path";
import { test } from "node:test";
import { setTimeout as sleep } from "node:timers/promises";
import { chromium } from "playwright-core";
import { freePort, scratchFolder } from "../../bench/lib/processes.js";
import { startEdge } from "../../bench/lib/refuge.js";

const FOLDERS = { wildthings: ".", probe: "tests/probe" };

/** Runs `body` once for each host, with a server that is stopped afterwards. `bare` is workerd without wrangler. */
export function onBothHosts(name, { app = "wildthings", settings = {}, bare = false }, body) {
  for (const host of ["native", "edge"]) {
    test(`${name} (${host})`, { timeout: 300_000 }, async (t) => {
      const server = new Server(host, app, settings, await freePort());
      if (bare && host === "edge") {
        const { url, stop } = await startEdge(app, join(FOLDERS[app], "pkg/worker.js"));
        t.after(stop);
        return body(Object.assign(server, { url }), t);
      }
      t.after(() => server.kill());
      await server.start();
      await body(server, t);
    });
  }
}

class Server {
  #data = scratchFolder();
  #child;
  log = "";

  constructor(host, app, settings, port) {
    Object.assign(this, { host, app, settings, port, url: `http://127.0.0.1:${port}` });
  }

  async start() {
    const vars = Object.entries(this.settings).flatMap(([name, value]) => ["--var", `${name}:${value}`]);
    const [program, ...args] =
      this.host === "native"
        ? [resolve(join(process.env.CARGO_TARGET_DIR ?? "target", "debug", this.app)), "--data-dir", this.#data]
        : ["wrangler", "dev", "--ip", "127.0.0.1", "--inspector-port", "0", "--persist-to", this.#data, ...vars];
    const env = { ...process.env, ...this.settings, NO_COLOR: "1", WRANGLER_REGISTRY_PATH: this.#data };
    this.#child = spawn(program, [...args, "--port", String(this.port)], { cwd: FOLDERS[this.app], env, detached: true });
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

  post(path, json) {
    return fetch(this.url + path, { method: "POST", headers: { "content-type": "application/json" }, body: JSON.stringify(json) });
  }
}

/** A function that opens a page for a new visitor. The test fails if any page breaks the policy or throws. */
export async function openBrowser(t, server) {
  assert.ok(process.env.CHROMIUM, "set CHROMIUM to the browser's path, or run scripts/test");
  const browser = await chromium.launch({ executablePath: process.env.CHROMIUM, args: ["--disable-gpu", "--disable-quic"] });
  const complaints = [];
  t.after(async () => {
    await browser.close();
    assert.deepEqual(complaints, []);
  });
  return async (options) => {
    const context = await browser.newContext({ baseURL: server.url, ...options });
    context.on("console", (message) => /Content.Security.Policy/i.test(message.text()) && complaints.push(message.text()));
    context.on("weberror", (error) => complaints.push(String(error.error())));
    return context.newPage();
  };
}

export async function submit(page, fields, button) {
  for (const [label, value] of Object.entries(fields)) await page.getByLabel(label, { exact: true }).fill(value);
  await page.getByRole("button", { name: button, exact: true }).first().click();
}

export const sees = (page, text) => page.getByText(text).first().waitFor();

export async function until(what, isSo) {
  for (let tries = 0; !(await isSo()); tries++) {
    assert.ok(tries < 1200, `waited a minute in vain until ${what}`);
    await sleep(50);
  }
}
