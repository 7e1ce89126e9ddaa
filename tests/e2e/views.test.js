// Navigation, flashes, commands, async work and forms, from the server to the screen.

import assert from "node:assert/strict";
import { onBothHosts, openBrowser, sees, until } from "./support.js";

const connected = (page) => page.locator('[data-live="connected"]').waitFor();
const isTheSameLoad = (page) => page.evaluate(() => window.isTheSameLoad === true);
const focused = (page) => page.evaluate(() => document.activeElement.name || document.activeElement.textContent);

async function openDesk(page) {
  await page.goto("/desk");
  await connected(page);
  await page.evaluate(() => (window.isTheSameLoad = true));
}

async function arrivesAt(page, heading) {
  await page.getByRole("heading", { name: heading }).waitFor();
  await connected(page);
}

async function leave(page, form, flash, to) {
  await page.locator(`${form} [name=name]`).fill(flash);
  await page.locator(`${form} [name=to]`).fill(to);
  await page.locator(form).evaluate((it) => it.requestSubmit());
}

onBothHosts("views", { app: "probe" }, async (server, t) => {
  for (const browser of server.host === "native" ? ["chromium", "firefox"] : ["chromium"]) {
    const page = await (await openBrowser(t, server, browser))();
    const flash = () => page.locator("[data-flash]").textContent();

    await t.test(`navigate with no page load, and keep title, history, scroll and focus right (${browser})`, async () => {
      // As much as a session holds.
      await page.goto(`/desk/key?name=Ann${'"'.repeat(700)}`);
      await openDesk(page);
      await page.getByLabel("Find").fill("kept");
      await page.locator("#to-gold").scrollIntoViewIfNeeded();
      const position = await page.evaluate(() => scrollY);
      await page.locator("#to-gold").click();
      await arrivesAt(page, "Vault of Ann");
      const goldIsInSight = await page.locator("#gold:target").evaluate((it) => it.getBoundingClientRect().bottom <= innerHeight);
      assert.deepEqual([await page.title(), await page.locator("#path").textContent(), goldIsInSight], ["Vault · Probe", "/desk/vault", true]);

      await page.evaluate(() => history.back());
      await arrivesAt(page, "Desk");
      assert.deepEqual([await page.title(), await page.evaluate(() => scrollY), await focused(page)], ["Desk · Probe", position, "Desk"]);
      await page.locator("#to-vault").evaluate((link) => link.click());
      await arrivesAt(page, "Vault of Ann");
      assert.deepEqual([await page.evaluate(() => scrollY), await page.getByLabel("Find").inputValue(), await isTheSameLoad(page)], [0, "kept", true]);
    });

    await t.test(`carry a flash to the next page, once (${browser})`, async () => {
      await openDesk(page);
      await leave(page, "#leave", "<Björn>; 1", "/desk/vault");
      await arrivesAt(page, "Vault");
      assert.deepEqual([await flash(), await isTheSameLoad(page)], ["<Björn>; 1", true]);
      await page.locator("#to-desk").click();
      await arrivesAt(page, "Desk");
      assert.equal(await flash(), "");
      for (const form of ["#leave", "#load"]) {
        await openDesk(page);
        await leave(page, form, `From ${form}`, "/desk/plain");
        await page.getByRole("heading", { name: "Plain" }).waitFor();
        assert.deepEqual([await flash(), await isTheSameLoad(page)], [`From ${form}`, false]);
      }
    });

    await t.test(`meet their guards again (${browser})`, async () => {
      await openDesk(page);
      await page.evaluate(() => fetch("/desk/key").then(() => {}));
      await page.locator("#to-vault").click();
      await sees(page, "The vault is locked.");
      assert.equal(await page.evaluate(() => location.pathname), "/desk/plain");
    });

    await t.test(`run commands, and show async work (${browser})`, async () => {
      await openDesk(page);
      await page.locator("#toggle").click();
      await sees(page, "opened");
      await page.locator("h1.desk.open.lit ~ #toggle[aria-expanded=true]").waitFor();
      assert.equal(await focused(page), "Open");
      await page.keyboard.press("Enter");
      await page.locator("#dialog:modal").waitFor();
      assert.equal(await focused(page), "Close");
      const fading = await page.getByText("Close").evaluate((button) => (button.click(), document.querySelector("#menu:not([hidden])").className));
      assert.equal(fading, "flex fading out");
      await page.locator('#menu[class="flex"][hidden]').waitFor({ state: "attached" });
      await page.locator("#slow").click();
      await sees(page, "found");
      assert.equal(await page.locator("#menu").isVisible(), false);
    });

    await t.test(`validate a form as it is used (${browser})`, async () => {
      const errors = (expected) => until(`the errors are ${expected}`, async () => String(await page.locator("form i").allTextContents()) === expected);
      await page.locator("[name=password]").fill("sweet honey");
      await page.locator("[name=age]").fill("9");
      await errors(",must be from 0 to 3");
      await page.getByText("Save").click();
      await errors("can't be blank,must be from 0 to 3");
      assert.deepEqual([await focused(page), await page.locator("[name=password]").inputValue()], ["name", "sweet honey"]);
      await page.keyboard.type("Bo");
      await page.locator("[name=age]").fill("2");
      await page.keyboard.press("Enter");
      await sees(page, "Bo is saved.");
      assert.deepEqual(await page.locator("[data-change] input").evaluateAll((fields) => fields.map((it) => it.value)), ["", "", ""]);
    });
  }
});
