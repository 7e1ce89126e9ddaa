// The command, the browser and the reference library of Standard Webhooks, against tests/chores.

import assert from "node:assert/strict";
import { spawnSync } from "node:child_process";
import { once } from "node:events";
import { createServer } from "node:http";
import { join } from "node:path";
import { text } from "node:stream/consumers";
import { Webhook } from "standardwebhooks";
import { TARGET, onBothHosts } from "./support.js";

const CHORES = { app: "probe", settings: { CHORES: "on", ADMIN_TOKEN: "sweet-honey" } };
const reference = new Webhook("whsec_c3dlZXQgaG9uZXkgZnJvbSB0aGUgdmFsbGV5");

onBothHosts("webhooks pass both ways between Servy and the reference library", CHORES, async (server, t) => {
  const body = '{"bear":"Bö"}';
  const deliver = async ({ at = new Date(), sent = body, id = "a", others = "" }) => {
    const headers = { "webhook-id": id, "webhook-timestamp": String(Math.floor(at / 1000)), "webhook-signature": others + reference.sign("a", at, body) };
    const response = await fetch(`${server.url}/hooks/standard`, { method: "POST", headers, body: sent });
    return response.ok ? response.text() : response.status;
  };
  assert.equal(await deliver({}), body);
  assert.equal(await deliver({ others: "v1a,AAAA v1,AAAA " }), body);
  const minutes = (count) => new Date(Date.now() + count * 60_000);
  for (const wrong of [{ sent: "{}" }, { id: "b" }, { at: minutes(-6) }, { at: minutes(6) }]) assert.equal(await deliver(wrong), 401);

  const received = [];
  const receiver = createServer(async (request, response) => {
    received.push([await text(request), request.headers]);
    response.end();
  }).listen(0, "127.0.0.1");
  t.after(() => receiver.close());
  await once(receiver, "listening");
  const url = JSON.stringify(`http://127.0.0.1:${receiver.address().port}/`);
  await fetch(`${server.url}/hooks/send`, { method: "POST", headers: { "content-type": "application/json" }, body: url });
  assert.deepEqual(reference.verify(...received[0]), { bear: "Bö" });
});

onBothHosts("servy run and servy sql reach a deployed site", CHORES, (server) => {
  const servy = (args, { input = "", token = "sweet-honey" } = {}) => {
    const options = { input, encoding: "utf8", env: { ...process.env, ADMIN_TOKEN: token } };
    const { status, stdout, stderr } = spawnSync(join(TARGET, "debug/servy"), [...args, "--url", `${server.url}/console`], options);
    return `${status}: ${stdout}${stderr}`;
  };
  assert.equal(servy(["run"]), "0: add-note\nadd-user\nfail\n");
  assert.match(servy(["run"], { token: "sour" }), /^1: error: the application answers 401/);
  assert.equal(servy(["run", "add-note", "text=a=b"]), "0: Added\n");
  assert.match(servy(["run", "add-note", "honey"]), /^1: .*name=value/);
  assert.match(servy(["sql", "DELETE FROM notes"]), /^1: .*--write/);
  const input = "\ufeff-- A comment\r\nINSERT INTO notes (text)\r\n  VALUES ('x;\n' || char(27)); -- two lines\r\n\r\nSELECT * FROM notes";
  assert.equal(servy(["sql", "--write"], { input }), "0: (1 row changed)\nid  text\n--  ----------\n1   a=b\n2   x;\\n\\u{1b}\n(2 rows)\n");
  assert.match(servy(["sql"], { input: "SELECT honey;\nSELECT 1;" }), /^1: error: .*no such column: honey[^\n]*\n$/);
  assert.match(servy(["sql", "--actor", "den", "north", "SELECT 1"]), /^1: .*there is no actor of the kind den/);
});
