import assert from "node:assert/strict";
import { setTimeout as sleep } from "node:timers/promises";
import { onBothHosts, openBrowser, sees, submit, until } from "./support.js";

const connected = (page) => page.locator('[data-live="connected"]').waitFor();
const click = (page, name) => page.getByText(name, { exact: true }).first().click();

async function open(page, path) {
  await page.goto(path);
  await connected(page);
  return page;
}

onBothHosts("a live view in Chromium", { app: "probe", settings: { LOG_LEVEL: "debug" } }, async (server, t) => {
  const page = await open(await (await openBrowser(t, server))(), "/board/north");
  const email = page.getByLabel("Email");
  const note = page.getByLabel("Note");

  await t.test("takes clicks and keys, in components too, and runs hooks", async () => {
    await click(page, "Count 0");
    await page.getByLabel("Keys").press("a");
    await page.getByLabel("Keys").press("Enter");
    await sees(page, "Count 3");
    await page.locator("#right button").click();
    await page.locator("#right").getByText("Tally 1").waitFor();
    assert.deepEqual([await page.locator("#left").textContent(), await page.locator("#hook").textContent()], ["Tally 0", "hooked"]);
  });

  await t.test("streams items by id", async () => {
    for (const name of ["Change", "Insert", "Delete"]) await click(page, name);
    await page.locator("#item-0").waitFor({ state: "detached" });
    const items = await page.locator("#items li").allTextContents();
    assert.deepEqual([items.length, items[0], items[500]], [1000, "first", "changed"]);
  });

  await t.test("patches the URL, and goes back", async () => {
    await click(page, "Second tab");
    await sees(page, "north two");
    assert.deepEqual([new URL(page.url()).search, await page.title()], ["?tab=two", "unhooked"]);
    await page.goBack();
    await page.getByRole("heading", { name: "north", exact: true }).waitFor();
    await sees(page, "Count 3");
  });

  await t.test("keeps a half-typed form through an update and a restart", async () => {
    await note.fill("half a thought");
    await email.pressSequentially("ann@");
    await sees(page, "must be an address");
    await email.evaluate((field) => field.setSelectionRange(1, 3));
    const form = async () => [await note.inputValue(), ...(await email.evaluate((it) => [it.value, it.selectionStart, it.selectionEnd, it.matches(":focus")]))];
    await server.post("/broadcast/board", "breaking news");
    await sees(page, "breaking news");
    assert.deepEqual(await form(), ["half a thought", "ann@", 1, 3, true]);

    await server.kill();
    await page.locator('[data-live="disconnected"]').waitFor();
    await server.start();
    await connected(page);
    await sees(page, "Count 0");
    await sees(page, "must be an address");
    assert.deepEqual(await form(), ["half a thought", "ann@", 1, 3, true]);
    assert.equal(await page.locator("#items li").count(), 1000);

    await email.fill("ann@example.com");
    await email.press("Enter");
    await sees(page, "saved ann@example.com");
    assert.deepEqual([await email.inputValue(), await note.inputValue()], ["", ""]);
  });

  await t.test("goes on after its object has hibernated, and after a panic", async () => {
    await click(page, "Count 0");
    await sees(page, "Count 2");
    if (server.host === "edge") {
      await sleep(13_000);
      await server.post("/broadcast/board", "wake up");
      await sees(page, "wake up");
      await until("the log shows that it slept", () => server.log.includes("wakes with 1 sockets"));
    }
    await click(page, "Count 2");
    await sees(page, "Count 4");
    await click(page, "Explode");
    await sees(page, "Count 0");
  });
});

onBothHosts("the refuge's live pages", { settings: { ADMIN_TOKEN: "sesame" } }, async (server, t) => {
  const visit = await openBrowser(t, server);
  const ann = await open(await visit(), "/pledges");
  const bo = await open(await visit(), "/pledges");
  const secondTab = await open(await ann.context().newPage(), "/pledges");
  await secondTab.goto("/pledges/new");
  await submit(secondTab, { Name: "Ann", Amount: "10" }, "Pledge");
  await connected(secondTab);
  await bo.locator("#recent").getByText("Ann").waitFor();
  await bo.getByRole("link", { name: "Make a pledge" }).click();
  await submit(bo, { Name: "Bo", Amount: "5" }, "Pledge");
  await connected(bo);
  await ann.locator("#total").getByText("$15").waitFor();
  await ann.locator("#watching").getByText("2").waitFor();

  await open(ann, "/bears");
  await ann.getByLabel("Name or type").pressSequentially("pol", { delay: 400 });
  await until("the list is filtered", async () => (await ann.locator(".tiles li").count()) === 2);
  assert.equal(new URL(ann.url()).search, "?q=pol");
  await ann.goBack();
  await until("the filter is undone", async () => (await ann.locator(".tiles li").count()) === 10);
  assert.equal(await ann.getByLabel("Name or type").inputValue(), "");
  await ann.getByLabel("Name or type").fill("yeti");
  await ann.getByRole("link", { name: "Show them all" }).press("Enter");
  await ann.locator("h1:focus").waitFor();
  await ann.getByLabel("Type", { exact: true }).selectOption("Polar");
  await ann.locator("#bear-1").waitFor({ state: "detached" });
  await ann.locator("#bear-5").click({ position: { x: 5, y: 5 } });
  await click(ann, "Back to all the bears");
  await ann.waitForURL(/bears\?type=Polar$/);

  await bo.goto("/keepers/register");
  await submit(bo, { Email: "bo@example.com", Password: "sweet honey" }, "Register");
  await bo.goto("/keepers/settings");
  await submit(bo, { "Admin token": "sesame" }, "Become an admin");
  await connected(bo);
  await open(ann, "/sensors");
  const picture = await ann.locator("figure img").first().getAttribute("src");
  await fetch(`${server.url}/sasquatch`);
  await sees(bo, "/sasquatch");
  await until("the picture is new", async () => (await ann.locator("figure img").first().getAttribute("src")) !== picture);

  const otherTab = await bo.context().newPage();
  await otherTab.goto("/");
  await submit(otherTab, {}, "Log out");
  await bo.getByRole("heading", { name: "Log in" }).waitFor();

  await server.kill();
  await ann.getByRole("alert").getByText("The connection is lost.").waitFor();
  assert.match(await ann.locator("figcaption").first().innerText(), /\d\d:\d\d UTC$/);
});
