// The core's imports follow the layers that docs/architecture.md lists, and no crate's modules form a circle.

import assert from "node:assert/strict";
import { readFileSync, readdirSync } from "node:fs";
import { test } from "node:test";

/** Each file of a crate, without its comments. */
function readCrate(name) {
  const paths = readdirSync(`crates/${name}/src`, { recursive: true }).filter((path) => path.endsWith(".rs"));
  return new Map(paths.map((path) => [path, readFileSync(`crates/${name}/src/${path}`, "utf8").replace(/^\s*\/\/.*/gm, "")]));
}

const moduleOf = (path) => path.split(/[/.]/)[0];

/** The first name of each path that starts at the crate's root: `a` and `c` of `crate::{a::{b}, c}`. */
function rootsNamedIn(source, prefix) {
  return [...source.matchAll(new RegExp(String.raw`(?<![$\w:])${prefix}(?:(\w+)|\{([^;]*)\};)`, "g"))].flatMap(([, one, group = ""]) => {
    while (group.includes("{")) group = group.replace(/\{[^{}]*\}/g, "");
    return one ?? group.split(",").flatMap((path) => path.match(/\w+/) ?? []);
  });
}

/** `[path, module, what]` for each use of another module: by a path, or by a method that it adds to a lower type. */
function uses(files) {
  const modules = new Set([...files.keys()].map(moduleOf));
  const homes = new Map([...modules].map((module) => [module, module]));
  for (const [, module, names] of (files.get("lib.rs") ?? "").matchAll(/^pub use (\w+)::(.*);/gm)) {
    if (modules.has(module)) for (const name of names.match(/\w+/g)) homes.set(name, module);
  }
  const RECEIVERS = { Conv: "conv", Host: "host", Context: "cx", Setup: "setup", Link: "link", App: "app" };
  const methods = [...files].flatMap(([path, source]) =>
    [...source.matchAll(/^impl (\w+)(?:<'_>)? \{$([^]*?)^\}/gm)].flatMap(([, type, body]) =>
      type in RECEIVERS ? [...body.matchAll(/pub\S* (?:async )?fn (\w+)/g)].map(([, name]) => [RECEIVERS[type], name, moduleOf(path)]) : [],
    ),
  );
  return [...files]
    .filter(([path]) => !["lib.rs", "main.rs"].includes(path))
    .flatMap(([path, source]) => {
      const depth = path.split("/").length - Number(path.endsWith("/mod.rs"));
      const named = ["crate::", "super::".repeat(depth)].flatMap((prefix) => rootsNamedIn(source, prefix));
      const called = methods.filter(([receiver, name]) => new RegExp(String.raw`\b${receiver}(\(\))?\s*\.${name}(\(|::<)`).test(source));
      return [...named.map((name) => [path, homes.get(name), name]), ...called.map(([, name, module]) => [path, module, `${name}()`])];
    })
    .filter(([path, module]) => module && module !== moduleOf(path));
}

/** The modules that are left when those that use nothing, or that nothing uses, are taken away again and again. */
function inCircles(files) {
  let edges = uses(files).map(([path, module]) => [moduleOf(path), module]);
  for (let before = Infinity; edges.length < before; ) {
    before = edges.length;
    edges = edges.filter(([from, to], _, all) => all.some(([other]) => other === to) && all.some(([, other]) => other === from));
  }
  return [...new Set(edges.flat())].sort();
}

/** `layers` are lists of modules, the highest first. */
function upwardUses(files, layers) {
  const layerOf = (module) => layers.findIndex((layer) => layer.includes(module));
  const upward = uses(files).filter(([path, module]) => layerOf(module) < layerOf(moduleOf(path)));
  return [...new Set(upward.map(([path, module, what]) => `${path} uses ${what} of ${module}`))];
}

test("the core's modules use no higher layer", () => {
  const [, table] = readFileSync("docs/architecture.md", "utf8").match(/^\| Layer \|.*\n.*\n((?:\|.*\n)+)/m);
  const layers = table.trim().split("\n").map((row) => row.split("|")[2].match(/\w+/g));
  const files = readCrate("servy");
  assert.deepEqual(layers.flat().sort(), [...new Set([...files.keys()].map(moduleOf))].filter((name) => name !== "lib").sort());
  assert.deepEqual(upwardUses(files, layers), []);
});

for (const name of ["servy", "servy-native", "servy-worker", "servy-cli"]) {
  test(`${name} has no circle`, () => assert.deepEqual(inCircles(readCrate(name)), []));
}

test("the checks see each way to use a module", () => {
  const high = "use crate::low::Low;\nimpl Conv {\n    pub fn user(&self) {}\n}\n";
  for (const use of ["use crate::high::X;", "use crate::{other::{a, b}, Exported};", "super::high::f()", "conv\n.user()"]) {
    const files = new Map([["lib.rs", "pub use high::{Exported};"], ["high.rs", high], ["low/mod.rs", use]]);
    assert.deepEqual([upwardUses(files, [["high"], ["low"]]).length, inCircles(files)], [1, ["high", "low"]], use);
  }
});
