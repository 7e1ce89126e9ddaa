// The help desk's board and search: what a page costs at 100,000 tickets against 10,000.

import { join } from "node:path";
import { DatabaseSync } from "node:sqlite";
import { ask, compare, ratio, show, summarize } from "./lib/measure.js";
import { scratchFolder } from "./lib/processes.js";
import { binary, startNative } from "./lib/refuge.js";
import { startWorker } from "./lib/workerd.js";

/** @import { Server } from "./lib/processes.js" */
/** @typedef {{ server: Server, cookie: string }} Desk */

const SIZES = [10_000, 100_000];
/** Each page, and how many tickets it must show. */
const PAGES = [
  { label: "The board", path: "/teams/1/board", tickets: 60 },
  { label: "The board by a tag", path: "/teams/1/board?tag=tag7", tickets: 60 },
  { label: "A search for a word that 20 tickets have", path: "/teams/1/tickets?q=urgent", tickets: 20 },
  { label: "A search for a word that a tenth have", path: "/teams/1/tickets?q=printer", tickets: 20 },
];

/**
 * One team's tickets, in equal numbers of each status, and with two of 50 tags each.
 * @param {number} size
 */
const seeds = (size) => [
  `WITH RECURSIVE n(i) AS (SELECT 1 UNION ALL SELECT i + 1 FROM n WHERE i < ${size})
    INSERT INTO tickets (team_id, title, description, status)
    SELECT 1, iif(i % 10 = 0, 'The printer', 'The scanner') || ' fails, case ' || i, iif(i % ${size / 20} = 0, 'It is urgent.', 'It can wait.'),
      CASE i % 3 WHEN 0 THEN 'open' WHEN 1 THEN 'pending' ELSE 'closed' END FROM n`,
  "INSERT INTO tags SELECT 1, id, 'tag' || (id % 50) FROM tickets UNION ALL SELECT 1, id, 'tag' || ((id + 7) % 50) FROM tickets",
];

/**
 * Registers, and makes the first team.
 * @param {Server} server
 * @returns {Promise<Desk>}
 */
async function openDesk(server) {
  const post = async (/** @type {string} */ path, /** @type {Record<string, string>} */ fields, cookie = "") => {
    const response = await fetch(server.url + path, { method: "POST", body: new URLSearchParams(fields), headers: { cookie }, redirect: "manual" });
    if (response.status !== 303) throw new Error(`${path} answers with ${response.status}: ${await response.text()}`);
    return response.headers.getSetCookie().map((it) => it.split(";")[0]).join("; ");
  };
  const cookie = await post("/auth/register", { email: "ann@example.com", password: "sweet honey" });
  const flashing = await post("/teams", { name: "North" }, cookie);
  // The next page takes the flash out of the cookie. Otherwise every request would do that.
  const page = await fetch(`${server.url}/teams`, { headers: { cookie: flashing, accept: "text/html" } });
  return { server, cookie: page.headers.getSetCookie()[0].split(";")[0] };
}

/** @param {number} size */
async function startAtTheEdge(size) {
  const database = await startWorker("D1", "bench/peers/d1.js", { objects: { DATABASE: "Database" } });
  const options = { vars: { LOG_LEVEL: "off" }, objects: { ACTORS: "Actors" }, d1: new URL(database.url).host };
  const desk = await openDesk(await startWorker("Servy", "examples/desk/pkg/worker.js", options));
  await ask(database, { path: "/", body: JSON.stringify(seeds(size).map((sql) => ({ sql }))) });
  return { ...desk, database };
}

/** @param {number} size */
async function startNatively(size) {
  const DATA_DIR = scratchFolder();
  const desk = await openDesk(await startNative("Servy", [binary("desk")], { DATA_DIR }));
  const database = new DatabaseSync(join(DATA_DIR, "repo.sqlite"));
  database.exec(["BEGIN", ...seeds(size), "COMMIT"].join(";"));
  database.close();
  return desk;
}

/**
 * The pages a second with many tickets, and the time of one against that with few.
 * @param {Desk[]} pair
 * @param {typeof PAGES[number]} page
 */
async function growth(pair, { path, tickets }) {
  const work = (/** @type {number} */ index) => ({ path, headers: { cookie: pair[index].cookie } });
  for (const [index, { server }] of pair.entries()) {
    const shown = (await ask(server, work(index))).match(/fails, case/g)?.length;
    if (shown !== tickets) throw new Error(`${path} shows ${shown} tickets`);
  }
  const [few, many] = await compare(pair.map(({ server }) => server), work, { seconds: 1 });
  return [summarize(many.map(({ perSecond }) => perSecond)).median.toFixed(0), show(ratio(few, many, "perSecond"), 2)];
}

const edge = [await startAtTheEdge(SIZES[0]), await startAtTheEdge(SIZES[1])];
const native = [await startNatively(SIZES[0]), await startNatively(SIZES[1])];
console.log("| Page | Edge: pages a second | Time against 10,000 tickets | Native: pages a second | Time against 10,000 tickets |\n|---|---|---|---|---|");
for (const page of PAGES) console.log(`| ${[page.label, ...(await growth(edge, page)), ...(await growth(native, page))].join(" | ")} |`);
await Promise.all([...edge.map(({ database }) => database), ...[...edge, ...native].map(({ server }) => server)].map((it) => it.stop()));
