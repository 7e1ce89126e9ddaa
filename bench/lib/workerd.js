// Runs a Worker on bare workerd, with none of wrangler's proxies before it.

import { build } from "esbuild";
import { copyFileSync, mkdirSync, writeFileSync } from "node:fs";
import { createRequire } from "node:module";
import { basename, join, resolve } from "node:path";
import { freePort, scratchFolder, startServer } from "./processes.js";

const WORKERD = createRequire(import.meta.url)("workerd").default;

/**
 * @param {string} name
 * @param {string} entry The Worker's main module.
 * @param {{ vars?: Record<string, string>, objects?: Record<string, string>, d1?: string }} [options] `objects` maps bindings to
 *   Durable Object classes, which are stored on disk. `d1` is the address of the database to bind as DB.
 */
export async function startWorker(name, entry, { vars = {}, objects = {}, d1 } = {}) {
  const folder = scratchFolder();
  mkdirSync(join(folder, "storage"));
  const modules = await bundle(entry, folder);
  const bindings = [
    ...Object.entries(vars).map(([key, value]) => `(name = "${key}", text = "${value}")`),
    ...Object.entries(objects).map(([key, value]) => `(name = "${key}", durableObjectNamespace = "${value}")`),
    ...(d1 ? ['(name = "DB", wrapped = (moduleName = "cloudflare-internal:d1-api", innerBindings = [(name = "fetcher", service = "d1")]))'] : []),
  ];
  const classes = Object.values(objects).map((key) => `(className = "${key}", uniqueKey = "${key}", enableSql = true)`);
  const port = await freePort();
  const config = `using Workerd = import "/workerd/workerd.capnp";
    const config :Workerd.Config = (
      sockets = [(name = "http", address = "127.0.0.1:${port}", http = (), service = "main")],
      services = [
        (name = "storage", disk = (path = "${join(folder, "storage")}", writable = true)),
        ${d1 ? `(name = "d1", external = (address = "${d1}", http = ())),` : ""}
        (name = "main", worker = (
          compatibilityDate = "2026-12-01", modules = [${modules}], bindings = [${bindings}],
          durableObjectNamespaces = [${classes}], durableObjectStorage = (localDisk = "storage"),
        )),
      ],
    );`;
  writeFileSync(join(folder, "config.capnp"), config);
  return startServer(name, port, [WORKERD, "serve", join(folder, "config.capnp")]);
}

/**
 * Bundles as wrangler does, and returns the modules in workerd's notation.
 * @param {string} entry
 * @param {string} folder
 */
async function bundle(entry, folder) {
  const modules = new Set(['(name = "main.js", esModule = embed "main.js")']);
  await build({
    entryPoints: [entry],
    outfile: join(folder, "main.js"),
    bundle: true,
    format: "esm",
    conditions: ["workerd"],
    loader: { ".sql": "text" },
    external: ["cloudflare:*", "node:*"],
    plugins: [
      {
        name: "wasm",
        setup: (bundler) =>
          bundler.onResolve({ filter: /\.wasm$/ }, ({ path, resolveDir }) => {
            const name = basename(path);
            copyFileSync(resolve(resolveDir, path), join(folder, name));
            modules.add(`(name = "${name}", wasm = embed "${name}")`);
            return { path: `./${name}`, external: true };
          }),
      },
    ],
  });
  return [...modules];
}
