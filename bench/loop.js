// The edit loop: seconds from saving a file until a request shows the change.

import { execFileSync, spawn } from "node:child_process";
import { copyFileSync, readFileSync, symlinkSync, writeFileSync } from "node:fs";
import { join, resolve } from "node:path";
import { setTimeout as sleep } from "node:timers/promises";
import { freePort, scratchFolder } from "./lib/processes.js";

const EDITS = 5;
const TARGET = resolve(process.env.CARGO_TARGET_DIR ?? "target");
const env = { ...process.env, CARGO_TARGET_DIR: TARGET, PATH: `${join(TARGET, "debug")}:${process.env.PATH}` };

/** @typedef {[file: string, text: string, path: string]} Edit The text to change, and where that shows. */

function newApplication() {
  const folder = join(scratchFolder(), "my-den");
  execFileSync("servy", ["new", folder, "--path", "."], { env });
  symlinkSync(resolve("node_modules"), join(folder, "node_modules"));
  copyFileSync("Cargo.lock", join(folder, "Cargo.lock"));
  // Its texts are all in templates, so a handler is given one to edit.
  const counter = join(folder, "src/counter.rs");
  writeFileSync(counter, readFileSync(counter, "utf8").replace("self.to_html()", 'Ok(self.to_html()? + "From a handler")'));
  return folder;
}

/**
 * @param {string} url
 * @param {string} text
 */
async function shown(url, text) {
  const deadline = Date.now() + 900_000;
  while (!(await fetch(url, { signal: AbortSignal.timeout(20_000) }).then((it) => it.text()).catch(String)).includes(text)) {
    if (Date.now() > deadline) throw new Error(`${url} never showed ${text}`);
    await sleep(50);
  }
}

/**
 * The median, after one edit that is not counted.
 * @param {string} folder
 * @param {string} origin
 * @param {Edit} edit
 */
async function measure(folder, origin, [name, text, path]) {
  const file = join(folder, name);
  const original = readFileSync(file, "utf8");
  if (!original.includes(text)) throw new Error(`${file} does not have the text to edit: ${text}`);
  const restore = () => writeFileSync(file, original);
  process.on("exit", restore);
  await shown(origin + path, text);
  const seconds = [];
  for (let count = 0; count <= EDITS; count++) {
    await sleep(1000);
    const start = performance.now();
    const changed = `Edit ${Date.now()}`;
    writeFileSync(file, original.replace(text, changed));
    await shown(origin + path, changed);
    seconds.push((performance.now() - start) / 1000);
  }
  process.off("exit", restore);
  restore();
  await shown(origin + path, text);
  return seconds.slice(1).sort((a, b) => a - b)[EDITS >> 1];
}

/** @type {[string, string, Edit, Edit][]} */
const APPLICATIONS = [
  ["A new application", newApplication(), ["src/counter.rs", "From a handler", "/counter"], ["templates/home.html", "Guestbook", "/"]],
  ["The refuge", ".", ["src/site/pages.rs", "Bears, Lions, Tigers", "/wildthings"], ["templates/site/home.html", "A quiet valley", "/"]],
];

process.on("SIGINT", () => process.exit(1));
console.log("| Seconds to show | Host | A handler | A template |\n|---|---|---|---|");
for (const [name, folder, ...edits] of APPLICATIONS) {
  for (const isEdge of [false, true]) {
    const port = await freePort();
    const data = scratchFolder();
    const options = isEdge ? ["--edge", "--ip", "127.0.0.1", "--persist-to", data] : ["--data-dir", data];
    const { pid } = spawn("servy", ["dev", ...options, "--port", String(port)], { cwd: folder, env, detached: true, stdio: "ignore" });
    const stop = () => void process.kill(-Number(pid), "SIGKILL");
    process.on("exit", stop);
    const cells = [];
    for (const edit of edits) cells.push((await measure(folder, `http://127.0.0.1:${port}`, edit)).toFixed(1));
    process.off("exit", stop);
    stop();
    console.log(`| ${name} | ${isEdge ? "`wrangler dev`" : "Native"} | ${cells.join(" | ")} |`);
  }
}
