// Conduit's list and feed: at 100,000 articles against 10,000, and at the edge beside Hono on the same D1.

import { sign } from "hono/jwt";
import { join } from "node:path";
import { DatabaseSync } from "node:sqlite";
import { ask, compare, compareCpu, load, ratio, show } from "./lib/measure.js";
import { scratchFolder } from "./lib/processes.js";
import { binary, startNative } from "./lib/refuge.js";
import { startWorker } from "./lib/workerd.js";

/** @import { Server } from "./lib/processes.js" */
/** @typedef {{ server: Server, token: string }} Contender */

const SIZES = [10_000, 100_000];
/** A page waits for D1, so the usual warm-up is too few requests for V8 to optimize either side. */
const WARM_UP_REQUESTS = 10_000;
const SECRET = "a secret that only this benchmark uses";
const PAGES = { "The list": "/api/articles", "The list by a tag": "/api/articles?tag=tag7", "The feed": "/api/articles/feed" };

const numbers = (/** @type {number} */ count) => `WITH RECURSIVE n(i) AS (SELECT 1 UNION ALL SELECT i + 1 FROM n WHERE i < ${count})`;
const follows = (/** @type {string} */ username) => `${numbers(20)} INSERT INTO follows SELECT id, 'id' || (5 * i) FROM n, users WHERE username = '${username}'`;

/**
 * 100 authors, of whom the reader follows 20. Each article has three tags and a favorite.
 * @param {number} size
 */
function seeds(size) {
  return [
    `${numbers(100)} INSERT INTO users (id, username, bio) SELECT 'id' || i, 'author' || i, 'Writes about bears.' FROM n`,
    follows("reader"),
    `${numbers(size)} INSERT INTO articles SELECT i, 'how-to-feed-bears-' || i, 'id' || (1 + i % 100), 1767225600000 + i, 1767225600000 + i,
      'How to feed bears, part ' || i, 'What they eat, and why.', printf('%.500c', 'x') FROM n`,
    `${numbers(3)} INSERT INTO tags SELECT id, 'tag' || ((id + 7 * i) % 50) FROM articles, n`,
    "INSERT INTO favorites SELECT id, 'id' || (1 + id % 97) FROM articles",
  ];
}

/** @param {Server} server */
async function register(server, username = "reader") {
  const user = { username, email: "reader@example.com", password: "sweet honey" };
  return { server, token: JSON.parse(await ask(server, { path: "/api/users", body: JSON.stringify({ user }), status: 201 })).user.token };
}

/** @param {number} size */
async function startAtTheEdge(size) {
  const database = await startWorker("D1", "bench/peers/d1.js", { objects: { DATABASE: "Database" } });
  const d1 = new URL(database.url).host;
  const servy = await register(await startWorker("Servy", "examples/conduit/pkg/worker.js", { vars: { LOG_LEVEL: "off" }, objects: { ACTORS: "Actors" }, d1 }));
  const statements = [...seeds(size), "SELECT id FROM users WHERE username = 'reader'"].map((sql) => ({ sql }));
  const [[viewer]] = JSON.parse(await ask(database, { path: "/", body: JSON.stringify(statements) })).at(-1).results.rows;
  return { ...servy, database, d1, viewer };
}

/**
 * Another Worker on the same D1. It has accounts of its own, so its reader is made to follow the same authors.
 * @param {Server} database
 * @param {string} d1
 */
async function startTrusting(database, d1) {
  const options = { vars: { LOG_LEVEL: "off", TRUST_LOGINS: "true" }, objects: { ACTORS: "Actors" }, d1 };
  const trusting = await register(await startWorker("Servy, trusting logins", "examples/conduit/pkg/worker.js", options), "truster");
  await ask(database, { path: "/", body: JSON.stringify([{ sql: follows("truster") }]) });
  return trusting;
}

/** @param {number} size */
async function startNatively(size) {
  const DATA_DIR = scratchFolder();
  const servy = await register(await startNative("Servy", [binary("conduit")], { DATA_DIR }));
  const database = new DatabaseSync(join(DATA_DIR, "repo.sqlite"));
  database.exec(["BEGIN", ...seeds(size), "COMMIT"].join(";"));
  database.close();
  return servy;
}

/**
 * Only the feed is asked for with a token.
 * @param {Contender} contender
 * @param {string} path
 */
const work = ({ token }, path) => ({ path, headers: Object.fromEntries(path.endsWith("feed") ? [["authorization", `Token ${token}`]] : []) });

/**
 * What a page costs with many articles against few: the time that a busy server takes for it, its database included.
 * @param {Contender[]} pair
 * @param {string} path
 */
async function growth(pair, path) {
  const [few, many] = await compare(pair.map(({ server }) => server), (index) => work(pair[index], path));
  return show(ratio(few, many, "perSecond"), 2);
}

/**
 * @param {Contender} contender
 * @param {string} path
 */
async function warmUp(contender, path) {
  for (let left = WARM_UP_REQUESTS; left > 0; ) left -= (await load(contender.server, work(contender, path), 1)).requests;
}

const edge = [await startAtTheEdge(SIZES[0]), await startAtTheEdge(SIZES[1])];
const native = [await startNatively(SIZES[0]), await startNatively(SIZES[1])];
const [, servy] = edge;
const options = { vars: { SECRET, VIEWER: servy.viewer }, d1: servy.d1 };
const peers = [
  { server: await startWorker("Hono", "bench/peers/conduit.js", options), token: await sign({ sub: servy.viewer }, SECRET, "HS256") },
  { server: await startWorker("Hono with sessions", "bench/peers/conduit.js", { ...options, objects: { SESSIONS: "Sessions" } }), token: SECRET },
];

const trusting = await startTrusting(servy.database, servy.d1);
const all = [servy, ...peers, trusting];
const cpuOf = (/** @type {string} */ path) => compareCpu(all.map(({ server }) => server), (index) => work(all[index], path));

const [oursAtFirst, honoAtFirst] = await cpuOf(PAGES["The list"]);
console.log(`The list's CPU against Hono, in a new isolate: ${show(ratio(oursAtFirst, honoAtFirst, "cpu"), 2)}\n`);
for (const path of [PAGES["The list"], PAGES["The feed"]]) await Promise.all([edge[0], ...all].map((it) => warmUp(it, path)));

console.log("| Page | 100,000 articles against 10,000: edge | Native | CPU against Hono | With revocable tokens | Trusting logins |\n|---|---|---|---|---|---|");
for (const [label, path] of Object.entries(PAGES)) {
  const bodies = await Promise.all([...all, native[1]].map((it) => ask(it.server, work(it, path))));
  if (new Set(bodies).size > 1 || JSON.parse(bodies[0]).articles.length !== 20) throw new Error(`the pages differ:\n${bodies.join("\n")}`);
  const [ours, hono, withSessions, oursTrusting] = await cpuOf(path);
  const cells = [await growth(edge, path), await growth(native, path), show(ratio(ours, hono, "cpu"), 2)];
  const ofLogins = [ratio(ours, withSessions, "cpu"), ratio(oursTrusting, hono, "cpu")].map((it) => (path.endsWith("feed") ? show(it, 2) : ""));
  console.log(`| ${label} | ${[...cells, ...ofLogins].join(" | ")} |`);
}
await Promise.all([...edge.map(({ database }) => database), ...[...edge, ...native, ...peers, trusting].map(({ server }) => server)].map((it) => it.stop()));
