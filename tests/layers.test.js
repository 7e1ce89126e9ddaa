// The core's imports follow the layers that docs/architecture.md lists, and no crate's modules form a circle. Nor do
// the files inside its largest features.

import assert from "node:assert/strict";
import { readFileSync, readdirSync } from "node:fs";
import { test } from "node:test";

/** Each file of a crate, without its comments. */
function readCrate(name) {
  const paths = readdirSync(`crates/${name}/src`, { recursive: true }).filter((path) => path.endsWith(".rs"));
  return new Map(paths.map((path) => [path, readFileSync(`crates/${name}/src/${path}`, "utf8").replace(/^\s*\/\/.*/gm, "")]));
}

const moduleOf = (path) => path.split(/[/.]/)[0];

/** The path of the module that a file is: `a::b` for both `a/b.rs` and `a/b/mod.rs`. */
const modulePath = (file) => file.replace(/(\/mod|^lib|^main)?\.rs$/, "").replaceAll("/", "::");

/** `a::{b, c::{d}}` as `a::b` and `a::c::d`. */
function flatten(tree) {
  const innermost = /((?:\w+::)*)\{([^{}]*)\}/;
  while (innermost.test(tree)) {
    tree = tree.replace(innermost, (_, prefix, items) => items.split(",").map((item) => prefix + item.trim()).join(","));
  }
  return tree.split(",").map((path) => path.replace(/ as \w+|::self$/, "").trim()).filter((path) => !path.endsWith("::"));
}

/** `path`, as written in `file`, from the crate's root. */
function absolute(file, path) {
  const names = modulePath(file).split("::").filter(Boolean);
  for (const name of path.split("::")) {
    if (name === "crate") names.length = 0;
    else if (name === "super") names.pop();
    else if (name !== "self") names.push(name);
  }
  return names.join("::");
}

const RE_EXPORT = /^pub\S* (?:crate::\S+ )?use ([^;]*);/gm;

/** A function that gives the file in which an absolute path is defined, past any re-exports. */
function fileFinder(files) {
  const byModule = new Map([...files.keys()].map((file) => [modulePath(file), file]));
  const reExports = new Map();
  for (const [file, source] of files) {
    for (const path of [...source.matchAll(RE_EXPORT)].flatMap(([, tree]) => flatten(tree))) {
      reExports.set(absolute(file, path.split("::").at(-1)), absolute(file, path));
    }
  }
  return function find(path) {
    if (byModule.has(path) || path === "") return byModule.get(path);
    const original = reExports.get(path);
    return find(original && original !== path ? original : path.split("::").slice(0, -1).join("::"));
  };
}

/** The variables by which the types that features extend are known. */
const RECEIVERS = { Conv: "conv", Host: "host", Context: "cx", Setup: "setup", Link: "link", App: "app" };

/** The methods that each file gives those types. */
function addedMethods(files) {
  const methods = [];
  for (const [file, source] of files) {
    for (const [, type, body] of source.matchAll(/^impl (\w+)(?:<'_>)? \{$([^]*?)^\}/gm)) {
      if (!(type in RECEIVERS)) continue;
      for (const [, name] of body.matchAll(/pub\S* (?:async )?fn (\w+)/g)) {
        methods.push({ file, name, call: new RegExp(String.raw`\b${RECEIVERS[type]}(\(\))?\s*\.${name}(\(|::<)`) });
      }
    }
  }
  return methods;
}

/** `{ from, to, what }` for each use of another file: by a path, or by a method that it adds to a lower type. */
function fileUses(files) {
  const find = fileFinder(files);
  const methods = addedMethods(files);
  const found = [];
  for (const [from, whole] of files) {
    // A module that only passes its children's items on does not depend on them.
    const source = whole.replace(RE_EXPORT, (line, tree) => (/^(crate|super)::/.test(tree) ? line : ""));
    const imported = [...source.matchAll(/\buse ([^;]*);/g)].flatMap(([, tree]) => flatten(tree));
    const inline = source.replace(/\buse [^;]*;|pub\(in [^)]*\)/g, "").match(/(?<![$\w:])\w+(::\w+)+/g) ?? [];
    for (const what of [...imported, ...inline]) found.push({ from, to: find(absolute(from, what)), what });
    for (const { file, name } of methods.filter(({ call }) => call.test(source))) found.push({ from, to: file, what: `${name}()` });
  }
  const isRoot = (file) => ["lib.rs", "main.rs"].includes(file);
  return found.filter(({ from, to }) => to && to !== from && !isRoot(from) && !isRoot(to));
}

/** What is left when whatever uses nothing, or is used by nothing, is taken away again and again. */
function inCircles(uses, nodeOf) {
  let edges = uses.map(({ from, to }) => [nodeOf(from), nodeOf(to)]).filter(([from, to]) => from !== to);
  for (let before = Infinity; edges.length < before; ) {
    before = edges.length;
    const users = new Set(edges.map(([from]) => from));
    const used = new Set(edges.map(([, to]) => to));
    edges = edges.filter(([from, to]) => users.has(to) && used.has(from));
  }
  return [...new Set(edges.flat())].sort();
}

const modulesInCircles = (files) => inCircles(fileUses(files), moduleOf);

function filesInCircles(files, module) {
  const inside = fileUses(files).filter(({ from, to }) => moduleOf(from) === module && moduleOf(to) === module);
  assert.ok(inside.length > 0, `the files of ${module} use one another`);
  return inCircles(inside, (file) => file);
}

/** `layers` are lists of modules, the highest first. */
function upwardUses(files, layers) {
  const layerOf = (module) => layers.findIndex((layer) => layer.includes(module));
  const upward = fileUses(files).filter(({ from, to }) => layerOf(moduleOf(to)) < layerOf(moduleOf(from)));
  return [...new Set(upward.map(({ from, to, what }) => `${from} uses ${what} of ${to}`))];
}

test("the core's modules use no higher layer", () => {
  const [, table] = readFileSync("docs/architecture.md", "utf8").match(/^\| Layer \|.*\n.*\n((?:\|.*\n)+)/m);
  const layers = table.trim().split("\n").map((row) => row.split("|")[2].match(/\w+/g));
  const files = readCrate("servy");
  assert.deepEqual(layers.flat().sort(), [...new Set([...files.keys()].map(moduleOf))].filter((name) => name !== "lib").sort());
  assert.deepEqual(upwardUses(files, layers), []);
});

for (const name of ["servy", "servy-native", "servy-worker", "servy-cli"]) {
  test(`${name} has no circle`, () => assert.deepEqual(modulesInCircles(readCrate(name)), []));
}

for (const module of ["accounts", "backup", "jobs"]) {
  test(`the files of ${module} form no circle`, () => assert.deepEqual(filesInCircles(readCrate("servy"), module), []));
}

test("the core keeps no flag for the whole process, by which a lower layer could learn of a higher one", () => {
  const hasFlag = (source) => /\bstatic \w+: [^=]*=[^;]*Atomic/.test(source);
  assert.ok(hasFlag("pub static REPO: Mark = Mark(AtomicBool::new(false));"));
  assert.deepEqual([...readCrate("servy")].filter(([, source]) => hasFlag(source)).map(([file]) => file), []);
});

test("the checks see each way to use a module", () => {
  const high = "use crate::low::Low;\nimpl Conv {\n    pub fn user(&self) {}\n}\n";
  for (const use of ["use crate::high::X;", "use crate::{other::{a, b}, Exported};", "super::high::f()", "conv\n.user()"]) {
    const files = new Map([["lib.rs", "pub use high::{Exported};"], ["high.rs", high], ["low/mod.rs", use]]);
    assert.deepEqual([upwardUses(files, [["high"], ["low"]]).length, modulesInCircles(files)], [1, ["high", "low"]], use);
  }
});

test("the check of files sees a circle through a sibling, a re-export or the parent", () => {
  const parent = "mod a;\nmod b;\npub use b::B;\nstruct Shared;\nfn run() { b::f() }";
  for (const [use, circle] of [
    ["use super::b::{self, B};", ["m/a.rs", "m/b.rs"]],
    ["use crate::m::B;", ["m/a.rs", "m/b.rs"]],
    ["use super::Shared;", ["m/a.rs", "m/b.rs", "m/mod.rs"]],
    ["use std::fmt;", []],
  ]) {
    const files = new Map([["m/mod.rs", parent], ["m/a.rs", use], ["m/b.rs", "fn f() { super::a::g() }"]]);
    assert.deepEqual(filesInCircles(files, "m"), circle, use);
  }
});
