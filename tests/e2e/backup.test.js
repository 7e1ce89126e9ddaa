// `servy backup` and `servy restore`, through a proxy that breaks as networks and platforms do.

import assert from "node:assert/strict";
import { execFile } from "node:child_process";
import { once } from "node:events";
import { existsSync, readFileSync, readdirSync, statSync, writeFileSync } from "node:fs";
import { createServer } from "node:http";
import { connect } from "node:net";
import { join } from "node:path";
import { buffer } from "node:stream/consumers";
import { test } from "node:test";
import { createServer as createTlsServer } from "node:tls";
import { scratchFolder } from "../../bench/lib/processes.js";
import { TARGET, certificate, startServer } from "./support.js";

/** Resolves with the exit code and what was printed. `child` is on the promise. */
function servy(args, env = {}) {
  let child;
  const ended = new Promise((resolve) => {
    child = execFile(join(TARGET, "debug/servy"), args, { env }, (error, _, printed) => resolve({ code: error ? error.code : 0, printed }));
  });
  return Object.assign(ended, { child });
}

/** `meddle` gets each request's number and size, after the server has answered it, and may answer in its place. */
async function proxy(t, target, meddle) {
  let count = 0;
  const server = createServer(async (request, response) => {
    const body = request.method === "POST" ? await buffer(request) : undefined;
    const answer = await fetch(target() + request.url, { method: request.method, body });
    const bytes = Buffer.from(await answer.arrayBuffer());
    if (meddle(++count, Math.max(bytes.length, body?.length ?? 0), response)) return;
    response.writeHead(answer.status, Object.fromEntries([...answer.headers].filter(([name]) => name.startsWith("servy-")))).end(bytes);
  });
  await once(server.listen(0, "127.0.0.1"), "listening");
  t.after(() => server.close());
  return `http://127.0.0.1:${server.address().port}/backup`;
}

/** Runs the command through faults, kills it half-way, and runs it again. */
async function brokenOff(t, server, command, file) {
  const url = await proxy(t, () => server.url, (count, size, response) => {
    if (count === 3) return response.destroy();
    if (count === 5) return response.writeHead(429, { "retry-after": "1" }).end();
    if (size > 3_000_000) return response.writeHead(503).end("Worker exceeded resource limits");
    if (count === 14) return running.child.kill("SIGKILL"), response.destroy();
  });
  const running = servy([command, url, file]);
  assert.match((await running).printed, /Trying again.*a pause of 1 s/s);
  const { code, printed } = await servy([command, url, file]);
  assert.equal(code, 0, printed);
  assert.match(printed, /^Going on after.*\d+ actors, [\d.]+ MB.*(Saved|Restored) 451 actors/s);
  assert.doesNotMatch(printed, /Starting over/);
}

const ROWS = "SELECT count(*), sum(length(filler)), sum(unicode(hex(filler)) * id) FROM heap";
const ask = async (server, key, ...statements) => (await server.post(`/lab/${key}/sql`, statements)).json();

test("data past one request's limits goes to the edge and back, through breaks", { timeout: 900_000 }, async (t) => {
  const folder = scratchFolder();
  const source = await startServer(t, "native", { app: "probe" });
  const numbers = "WITH RECURSIVE n(i) AS (SELECT 1 UNION ALL SELECT i + 1 FROM n LIMIT 4000)";
  await ask(source, "large", `CREATE TABLE heap (id INTEGER PRIMARY KEY, filler); ${numbers} INSERT INTO heap SELECT i, randomblob(10000) FROM n`);
  for (let key = 0; key < 450; key++) await source.post(`/lab/${key}/run`, [{ note: `note ${key}` }]);
  const expected = await ask(source, "large", ROWS);
  assert.equal(expected[0][0]["sum(length(filler))"], "40000000");

  let from = source;
  for (const host of ["edge", "native"]) {
    const file = join(folder, `to-${host}.jsonl`);
    const to = await startServer(t, host, { app: "probe" });
    await brokenOff(t, from, "backup", file);
    assert.equal(statSync(file).mode & 0o777, 0o600);
    await brokenOff(t, to, "restore", file);
    assert.deepEqual(await ask(to, "large", ROWS), expected);
    for (const key of [0, 222, 449]) assert.deepEqual((await (await to.post(`/lab/${key}/run`, [])).json()).notes, [`note ${key}`]);
    from = to;
  }
  assert.deepEqual(readdirSync(folder).sort(), ["to-edge.jsonl", "to-native.jsonl"]);

  // A restore that goes on in an application that has lost what was loaded starts over.
  let target = await startServer(t, "native", { app: "probe" });
  let running;
  const url = await proxy(t, () => target.url, (count, _, response) => count === 4 && (running.child.kill("SIGKILL"), response.destroy()));
  await (running = servy(["restore", url, join(folder, "to-edge.jsonl")]));
  target = await startServer(t, "native", { app: "probe" });
  assert.match((await servy(["restore", url, join(folder, "to-edge.jsonl")])).printed, /Starting over.*Restored 451 actors/s);
  assert.deepEqual((await (await target.post("/lab/0/run", [])).json()).notes, ["note 0"]);
});

test("the commands say what is wrong, and leave nothing behind", async (t) => {
  const folder = scratchFolder();
  const server = await startServer(t, "native", { settings: { ADMIN_TOKEN: "honey" } });
  const file = join(folder, "backup.jsonl");
  const url = `${server.url}/backup`;
  const token = { ADMIN_TOKEN: "honey" };
  const fails = async (args, env, message) => {
    const { code, printed } = await servy(args, env);
    assert.deepEqual([code, message.test(printed)], [1, true], printed);
  };
  await fails(["backup", url, file], {}, /401.*Give its token/s);
  await fails(["backup", server.url, file], token, /gives no backup/);
  await fails(["backup", file, url], token, /is not a URL/);
  assert.deepEqual(readdirSync(folder), []);

  const old = readFileSync("tests/fixtures/format-1/backup.jsonl", "utf8");
  for (const [text, message] of [[old.slice(0, -12), /cut short/], [Buffer.from(`\ufeff${old}`, "utf16le"), /not UTF-8/], ["{}", /not a backup/]]) {
    writeFileSync(file, text);
    await fails(["restore", url, file], token, message);
  }
  writeFileSync(file, `\ufeff${old.replaceAll("\n", "\r\n")}\r\n`);
  assert.match((await servy(["restore", url, file], token)).printed, /Restored 7 actors/);
  await server.post("/api/pledges", { name: "Cy", amount: 1 });
  await fails(["restore", url, file], token, /409: This application has data already/);
  assert.ok(!existsSync(`${file}.restore-progress`));
});

test("a backup comes over HTTPS, from a server that is trusted", async (t) => {
  const file = join(scratchFolder(), "backup.jsonl");
  const server = await startServer(t, "native", { app: "probe" });
  const tls = certificate();
  await server.post("/lab/den/run", [{ note: "honey" }]);
  const front = createTlsServer(tls, (socket) => socket.on("error", () => {}).pipe(connect(server.port, "127.0.0.1")).pipe(socket));
  await once(front.listen(0, "127.0.0.1"), "listening");
  t.after(() => front.close());
  const command = ["backup", `https://localhost:${front.address().port}/backup`, file];
  const refused = await servy(command, { SSL_CERT_FILE: certificate().path });
  assert.deepEqual([refused.code, /^error: cannot trust.*certificate/.test(refused.printed), existsSync(file)], [1, true, false], refused.printed);
  assert.match((await servy(command, { SSL_CERT_FILE: tls.path })).printed, /Saved 1 actor/);
});
