// Leaves in .wrangler/bundle what a deploy of the Worker in the current folder would upload, for serve.js.

import { execFileSync } from "node:child_process";
import { readdirSync, rmSync, writeFileSync } from "node:fs";
import { basename, join, resolve } from "node:path";
import { unstable_getMiniflareWorkerOptions, unstable_readConfig } from "wrangler";

const folder = resolve(".wrangler/bundle");
rmSync(folder, { recursive: true, force: true });
execFileSync("wrangler", ["deploy", "--dry-run", "--outdir", folder], { stdio: "inherit" });

const config = unstable_readConfig({ config: "wrangler.toml" });
const { workerOptions } = unstable_getMiniflareWorkerOptions(config);
const wasm = readdirSync(folder).filter((name) => name.endsWith(".wasm"));
const modules = [
  { type: "ESModule", path: join(folder, basename(config.main)) },
  ...wasm.map((name) => ({ type: "CompiledWasm", path: join(folder, name) })),
];
writeFileSync(join(folder, "options.json"), JSON.stringify({ ...workerOptions, name: config.name, modules, modulesRoot: folder }));
