// What a deploy uploads.

import assert from "node:assert/strict";
import { execFileSync } from "node:child_process";
import { readFileSync, readdirSync, rmSync, statSync } from "node:fs";
import { test } from "node:test";
import { bundleOnce, run } from "./e2e/support.js";

/** Loose, so that no compiler's version decides it. It is there to notice a part that every application has begun to carry. */
const MAX_HELLO_BYTES = 400_000;

function uploaded(ending) {
  bundleOnce(".");
  const name = readdirSync(".wrangler/bundle").find((name) => name.endsWith(ending));
  return readFileSync(`.wrangler/bundle/${name}`);
}

test("the refuge's Worker is built on its five packages", () => {
  const tree = run(".", "cargo", "tree", "--locked", "--target", "wasm32-unknown-unknown", "--edges", "normal,no-proc-macro", "--prefix", "none");
  const shipped = Buffer.concat([uploaded(".wasm"), uploaded("worker.js")]);
  // Each mark is text that is there only if that package's code is in use, and not merely depended on.
  const marks = {
    "wasm-bindgen": "__wbindgen_malloc",
    worker: "__wbg_colo_",
    regex: "Compiled regex exceeds size limit",
    serde: "missing field `",
    serde_json: "EOF while parsing a list",
  };
  for (const [name, mark] of Object.entries(marks)) {
    assert.match(tree, new RegExp(`^${name} v`, "m"));
    assert.ok(shipped.includes(mark), `${name} has left no mark in the Worker`);
  }
});

test("the refuge's Worker does not carry the code that makes an OpenAPI document, as Conduit's does", () => {
  run("examples/conduit", "servy", "build", "--profile", "dev");
  const mark = "json-schema.org/draft";
  assert.ok(readFileSync("examples/conduit/pkg/conduit_bg.wasm").includes(mark));
  assert.ok(!uploaded(".wasm").includes(mark));
});

test("hello is small, its report names its crates, and SERVY_PROFILE=release serves what a deploy ships", () => {
  const module = "examples/hello/pkg/hello_bg.wasm";
  const build = (env, ...options) => {
    rmSync("examples/hello/pkg", { recursive: true, force: true });
    return execFileSync("servy", ["build", ...options], { cwd: "examples/hello", env: { ...process.env, ...env }, encoding: "utf8" });
  };
  assert.match(build({ WRANGLER_COMMAND: "deploy" }, "--report"), /^ +[\d.]+ +[\d.]+% {2}servy_worker$/m);
  assert.ok(statSync(module).size < MAX_HELLO_BYTES, `hello has ${statSync(module).size} bytes of wasm`);

  const deployed = readFileSync(module);
  build({ WRANGLER_COMMAND: "dev", SERVY_PROFILE: "release" });
  assert.ok(readFileSync(module).equals(deployed));
});
