// Live uploads, in a real browser.

import assert from "node:assert/strict";
import { readFileSync } from "node:fs";
import { onBothHosts, openBrowser, sees, submit, until } from "./support.js";

const PNG = readFileSync("docs/refuge.png");

const file = (name, buffer = PNG) => ({ name, mimeType: "image/png", buffer });

async function open(page, path) {
  await page.goto(path);
  await page.locator('[data-live="connected"]').waitFor();
}

const isPainted = (canvas) => canvas.getContext("2d").getImageData(0, 0, canvas.width, canvas.height).data.some(Boolean);

onBothHosts("files are dropped, shown, refused, cancelled and saved", { app: "probe", settings: { DATA: "baked" } }, async (server, t) => {
  const page = await (await openBrowser(t, server))();
  const keys = async () => (await fetch(`${server.url}/files`)).json();
  const entry = (name) => page.locator("li", { hasText: name });
  let socketBytes = 0;
  let ticket = "";
  page.on("websocket", (socket) => socket.on("framesent", ({ payload }) => (socketBytes += payload.length)));
  page.on("request", (request) => request.method() === "POST" && (ticket = request.url()));
  await open(page, "/album");

  await page.locator("#pictures").setInputFiles([file("page.png", Buffer.from("<html>")), file("huge.png", Buffer.alloc(2_000_001))]);
  await sees(page, "page.png must be a JPEG, PNG, GIF or WebP file");
  await sees(page, "huge.png must be at most 2 MB");
  const post = async (url, body) => (await fetch(url, { method: "POST", body })).status;
  assert.equal(await post(ticket.replace("ticket=", "ticket=1"), PNG), 403);
  assert.equal(await post(ticket, Buffer.concat([PNG], 2_000_001)), 413);
  for (const name of ["page.png", "huge.png"]) {
    await entry(name).getByRole("button").click();
    await entry(name).waitFor({ state: "detached" });
  }

  const dataTransfer = await page.evaluateHandle((bytes) => {
    const transfer = new DataTransfer();
    transfer.items.add(new File([Uint8Array.from(bytes)], "dropped.png"));
    return transfer;
  }, [...PNG]);
  await page.dispatchEvent("form", "dragover", { dataTransfer });
  await page.locator("form[data-dragging]").waitFor();
  await page.dispatchEvent("form", "drop", { dataTransfer });
  await sees(page, "dropped.png 100%");
  assert.equal(await page.locator("form[data-dragging]").count(), 0);
  await until("it has a preview", () => page.locator("canvas").evaluate(isPainted));
  assert.equal(await post(ticket, PNG), 409);

  const devtools = await page.context().newCDPSession(page);
  await devtools.send("Network.emulateNetworkConditions", { offline: false, latency: 0, downloadThroughput: -1, uploadThroughput: 500_000 });
  const slow = Buffer.concat([PNG], 1_900_000);
  await page.locator("#pictures").setInputFiles(file("stopped.png", slow));
  await sees(page, /stopped.png [1-9]\d?%/);
  await entry("stopped.png").getByRole("button").click();
  await entry("stopped.png").waitFor({ state: "detached" });

  await page.locator("#pictures").setInputFiles(file("slow.png", slow));
  await sees(page, /slow.png [1-9]\d?%/);
  await page.locator("#save").click();
  assert.deepEqual(await keys(), []);
  await sees(page, "Saved 2");
  assert.deepEqual(await keys(), ["dropped.png", "slow.png"]);
  assert.ok(slow.equals(Buffer.from(await (await fetch(`${server.url}/file?key=slow.png`)).arrayBuffer())));
  assert.ok(socketBytes < 20_000, `${socketBytes} bytes went over the socket`);

  await page.locator("#pictures").setInputFiles(file("again.png"));
  await sees(page, "again.png 100%");
  await server.kill();
  await page.locator('[data-live="connected"]').waitFor({ state: "detached" });
  await server.start();
  await until("a new view is mounted", async () => (await page.locator('[data-live="connected"]').count()) > 0);
  await sees(page, "again.png 100%");
  await page.locator("#save").click();
  await sees(page, "Saved 1");
});

onBothHosts("a keeper gives their bear a photo, with and without JavaScript", {}, async (server, t) => {
  const visit = await openBrowser(t, server);
  for (const javaScriptEnabled of [true, false]) {
    const page = await visit({ javaScriptEnabled });
    await page.goto("/keepers/register");
    await submit(page, { Email: `${javaScriptEnabled}@example.com`, Password: "sweet honey" }, "Register");
    await page.getByRole("link", { name: "Add a bear" }).first().click();
    await submit(page, { Name: "Baloo", Type: "Brown" }, "Add the bear");
    await page.getByRole("link", { name: "Add a photo" }).click();
    if (javaScriptEnabled) {
      await page.locator('[data-live="connected"]').waitFor();
      await submit(page, {}, "Save");
      await sees(page, "Choose a photo first");
    }
    await page.getByLabel("Photo", { exact: true }).setInputFiles(file("baloo.png"));
    if (javaScriptEnabled) await until("it has a preview", () => page.locator("canvas").evaluate(isPainted));
    const shoot = (name) => process.env.SCREENSHOTS && javaScriptEnabled && page.screenshot({ path: `${process.env.SCREENSHOTS}/${name}.png` });
    await shoot("photo-chosen");
    await submit(page, {}, "Save");
    await sees(page, "Baloo has a new photo.");
    await until("the photo shows", () => page.getByAltText("A photo of Baloo").evaluate((image) => image.naturalWidth > 0));
    await shoot("photo-saved");
  }
});

onBothHosts("a photo outlasts an outage, stands upright, and is removed", {}, async (server, t) => {
  const page = await (await openBrowser(t, server))();
  await page.goto("/keepers/register");
  await submit(page, { Email: "ann@example.com", Password: "sweet honey" }, "Register");
  await page.goto("/bears/new");
  await submit(page, { Name: "Baloo", Type: "Brown" }, "Add the bear");
  await sees(page, "Created a Brown bear");
  const choose = async (buffer) => {
    await open(page, "/bears/1000001/photo/edit");
    await page.getByLabel("Photo", { exact: true }).setInputFiles(file("at home.jpg", buffer));
    await page.locator('progress[value="100"]').waitFor();
  };
  const shownSize = async () => {
    await sees(page, "Baloo has a new photo.");
    return page.getByAltText("A photo of Baloo").evaluate((image) => image.decode().then(() => [image.width, image.height]));
  };

  await choose(PNG.subarray(0, -100));
  await submit(page, {}, "Save");
  await sees(page, "The picture is cut short or damaged.");

  for (const [format, size] of [["png", [24, 48]], ["gif", [48, 24]]]) {
    await choose(readFileSync(`tests/pictures/located.${format}`));
    await submit(page, {}, "Save");
    assert.deepEqual(await shownSize(), size);
  }

  await choose(readFileSync("tests/pictures/located.jpeg"));
  // The socket stays away, as it does for some seconds after a restart.
  await page.evaluate(() => (window.WebSocket = class { close() {} }));
  await server.kill();
  await page.locator('[data-live="disconnected"]').waitFor();
  await submit(page, {}, "Save");
  await sees(page, "There was no connection, so that was not done.");
  await server.start();
  await submit(page, {}, "Save");
  assert.deepEqual(await shownSize(), [24, 48]);
  const published = await fetch(`${server.url}/bears/1000001/photo`);
  assert.doesNotMatch(published.headers.get("content-disposition") + (await published.text()), /home|Secret/);

  await page.getByText("Remove the photo").click();
  await submit(page, {}, "Yes, remove it");
  await sees(page, "The photo is removed.");
  assert.equal(await page.getByAltText("A photo of Baloo").count(), 0);
});
