// Makes the two scripts that Servy serves to browsers from their modules. An argument names another folder to write them in.

import { writeFileSync } from "node:fs";
import { join } from "node:path";
import { minifySync } from "@swc/core";
import { buildSync } from "esbuild";

const SOURCES = "crates/servy/js";

for (const name of ["live", "uploads"]) {
  const { outputFiles } = buildSync({ entryPoints: [join(SOURCES, name, "main.js")], bundle: true, format: "esm", write: false });
  // Gzipped, its result is 5% smaller than that of esbuild's own minifier.
  const { code } = minifySync(outputFiles[0].text, { module: true, ecma: 2022, compress: { passes: 3 }, mangle: true });
  writeFileSync(join(process.argv[2] ?? SOURCES, `${name}.js`), `${code}\n`);
}
