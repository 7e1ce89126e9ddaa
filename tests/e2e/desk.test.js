// The help desk, as its customers use it, with the reference library of Standard Webhooks as the other system.

import assert from "node:assert/strict";
import { once } from "node:events";
import { readFileSync } from "node:fs";
import { createServer } from "node:http";
import { text } from "node:stream/consumers";
import { test } from "node:test";
import { Webhook } from "standardwebhooks";
import { looksRight } from "./looks.js";
import { confirmAddress } from "./mailbox.js";
import { onBothHosts, openBrowser, run, sees, submit, until } from "./support.js";

const SETTINGS = { SERVY_DEV: "true", RATE_LIMIT: "0", ANY_WEBHOOK_URL: "true" };
const LONG = "The invoice for Zoë's café has the wrong address, and Donaudampfschifffahrtsgesellschaftskapitänsmützenfabrik is misspelt";
const PAGES = ["/", "/teams", "/teams/1", "/teams/1/preferences", "/teams/1/board", "/teams/1/tickets", "/teams/1/tickets/1", "/teams/1/tickets/1/edit"];

async function open(page, path) {
  await page.goto(path);
  await page.locator('[data-live="connected"]').waitFor();
}

async function register(page, email, team) {
  await page.goto("/auth/register");
  await submit(page, { Email: email, Password: "fresh salmon" }, "Register");
  await sees(page, "Welcome.");
  await confirmAddress(page, email);
  await page.goto("/teams");
  await submit(page, { Name: team }, "Make the team");
  await sees(page, "The team is made.");
}

/** The customer's system. It fails its first request, and keeps what it is sent. */
async function startReceiver(t) {
  const requests = [];
  const server = createServer(async (request, response) => {
    requests.push({ headers: request.headers, body: await text(request) });
    response.writeHead(requests.length === 1 ? 503 : 204).end();
  });
  await once(server.listen(0, "127.0.0.1"), "listening");
  t.after(() => server.close().closeAllConnections());
  return { requests, url: `http://127.0.0.1:${server.address().port}/` };
}

test("the desk's German is complete", () => {
  assert.match(run("examples/desk", "servy", "locales", "--check"), /lacks 0 of/);
});

onBothHosts("the desk", { app: "desk", profile: "dev", settings: SETTINGS }, async (server, t) => {
  const visit = await openBrowser(t, server);
  const [ann, bo] = [await visit({ timezoneId: "UTC" }), await visit({ timezoneId: "UTC" })];
  const card = (status, title) => bo.locator(`#${status} article`, { hasText: title });
  await register(ann, "ann@example.com", "North");
  await register(bo, "bo@example.com", "South");

  await t.test("lets in only those who are invited", async () => {
    assert.equal((await bo.goto("/teams/1/board")).status(), 404);
    await ann.goto("/teams/1");
    await submit(ann, { Email: "bo@example.com" }, "Invite");
    await sees(ann, "(invited)");
    await bo.goto("/teams");
    await bo.getByRole("button", { name: "Join" }).click();
    await bo.waitForURL(/teams\/1/);
    await open(bo, "/teams/1/board");
  });

  await t.test("shows a member's ticket on another's board, once", async () => {
    await ann.goto("/teams/1/tickets/new");
    await ann.getByLabel("Title").fill(LONG);
    await ann.getByLabel("Tags").fill("Billing, urgent");
    await ann.getByLabel("Assignee").selectOption({ label: "bo@example.com" });
    await ann.getByRole("button", { name: "Save" }).dblclick();
    await sees(ann, "The ticket is added.");
    await card("open", "Zoë").waitFor();
    await open(ann, "/teams/1/tickets/1");
    await card("open", "Zoë").getByRole("button", { name: "To Pending" }).click();
    await ann.getByRole("button", { name: "Pending", pressed: true }).waitFor();
    await card("pending", "Zoë").waitFor();
    assert.equal(await bo.locator("article").count(), 1);
  });

  await t.test("keeps a comment with its file", async () => {
    await ann.getByLabel("Attach files").setInputFiles({ name: "Rechnung März.txt", mimeType: "text/plain", buffer: Buffer.from("12.50") });
    await ann.locator('progress[value="100"]').waitFor();
    await submit(ann, { Comment: "<b>See</b> the file" }, "Add the comment");
    await ann.locator(".comment", { hasText: "<b>See</b> the file" }).waitFor();
    const link = await ann.getByRole("link", { name: "Rechnung März.txt" }).getAttribute("href");
    assert.equal(await (await bo.request.get(link)).text(), "12.50");
    assert.equal((await bo.request.get(link.replace("teams/1", "teams/2"))).status(), 404);
  });

  await t.test("takes a signed webhook once, and sends one until it arrives", async (t) => {
    const receiver = await startReceiver(t);
    const setUrl = async (url) => {
      await ann.goto("/teams/1/preferences");
      await submit(ann, { "Webhook URL": url }, "Save");
      await sees(ann, "Your choices are saved.");
    };
    await setUrl(receiver.url);
    const [incoming, outgoing] = await Promise.all(["#incoming-secret", "#outgoing-secret"].map(async (id) => new Webhook(await ann.locator(id).innerText())));
    const deliver = async (signer) => {
      const [body, now] = ['{"title":"The monitor is red"}', new Date()];
      const signed = { "webhook-id": "a", "webhook-timestamp": Math.floor(now / 1000), "webhook-signature": signer.sign("a", now, body) };
      return (await fetch(`${server.url}/api/inboxes/1`, { method: "POST", headers: { "content-type": "application/json", ...signed }, body })).status;
    };
    assert.deepEqual([await deliver(outgoing), await deliver(incoming), await deliver(incoming)], [401, 204, 204]);
    await card("open", "The monitor is red").waitFor();
    await until("the webhook is tried again", () => receiver.requests.length === 2);
    const event = { type: "ticket.created", data: { id: 2, title: "The monitor is red", status: "open" } };
    assert.deepEqual(receiver.requests.map(({ body, headers }) => outgoing.verify(body, headers)), [event, event]);
    await setUrl("");
  });

  await t.test("follows the API, and finds a ticket among many", async () => {
    await ann.goto("/auth/settings");
    await ann.getByRole("checkbox").check();
    await submit(ann, { Name: "Import" }, "Make the token");
    const headers = { authorization: `Bearer ${await ann.locator("#new-token").innerText()}`, "content-type": "application/json" };
    const add = async (team, title) => (await fetch(`${server.url}/api/teams/${team}/tickets`, { method: "POST", headers, body: JSON.stringify({ title }) })).status;
    assert.equal(await add(2, "Not her team"), 404);
    for (let number = 1; number <= 43; number++) assert.equal(await add(1, `=Printer ${number}`), 201);
    await card("open", "Printer 43").waitFor();

    await bo.getByLabel("Search").fill("ZOE cafe");
    await until("one card is left", async () => (await bo.locator("article").count()) === 1);
    await card("pending", "Zoë").waitFor();
    await ann.goto("/teams/1/tickets");
    await submit(ann, { Search: "print" }, "Filter");
    await ann.waitForURL(/q=print/);
    for (const title of ["=Printer 23", "=Printer 3"]) {
      await ann.getByRole("link", { name: "Next page" }).click();
      await ann.getByRole("link", { name: title, exact: true }).waitFor();
    }
    assert.equal(await ann.locator("tbody tr").count(), 3);
  });

  await t.test("exports text as text", async () => {
    const [download] = await Promise.all([ann.waitForEvent("download"), ann.getByRole("link", { name: "Export all as CSV" }).click()]);
    const csv = readFileSync(await download.path(), "utf8");
    assert.equal(csv.trim().split("\n").length, 46);
    assert.match(csv, /'=Printer 43/);
  });

  if (server.host === "native") {
    await t.test("looks right", async () => {
      for (const path of PAGES) {
        await ann.goto(path);
        await looksRight(ann, `desk${path}`);
      }
      await ann.setViewportSize({ width: 360, height: 800 });
      await open(ann, "/teams/1/board");
      await ann.getByRole("link", { name: "Pending", exact: true }).click();
      await until("the column is in view", async () => (await ann.locator("#pending").boundingBox()).y < 800);
    });
  }

  await t.test("speaks German, and closes the board of a member who is removed", async () => {
    await bo.getByRole("button", { name: "Deutsch" }).click();
    await bo.locator('[lang="de"] [data-live="connected"]').waitFor();
    await bo.getByRole("heading", { name: "Wartend" }).waitFor();
    await ann.goto("/teams/1");
    await ann.getByRole("button", { name: "Remove" }).click();
    await sees(bo, "Sie sind kein Mitglied dieses Teams.");
  });
});
