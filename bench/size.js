// The size of the wasm modules, which counts only through the CPU of a cold start.

import { statSync } from "node:fs";

const MODULES = { "The refuge": "pkg/wildthings_bg.wasm", "Hello, world": "examples/hello/pkg/hello_bg.wasm" };

console.log("| Application | Wasm, KB |\n|---|---|");
for (const [name, file] of Object.entries(MODULES)) console.log(`| ${name} | ${(statSync(file).size / 1000).toFixed(0)} |`);
