// Every page of the refuge, on a phone and on a desktop.

import assert from "node:assert/strict";
import { test } from "node:test";
import { looksRight } from "./looks.js";
import { openBrowser, sees, startServer, submit, until } from "./support.js";

const PUBLIC = ["/", "/bears", "/bears/1", "/bears/8", "/bears/new", "/pledges", "/pledges/new", "/sensors", "/about", "/404s", "/bigfoot", "/keepers/log-in", "/keepers/register", "/keepers/forgot-password", "/keepers/confirm?token=used", "/keepers/reset-password", "/pages/contact", "/pages/faq"];
const ADMINS = ["/admin", "/admin/system", "/admin/system?view=jobs", "/admin/system?view=actors", "/admin/bears", "/admin/pledges", "/admin/pledges/1/hide", "/admin/reset-links", "/keepers/settings", "/bears/1000001/edit", "/bears/1000001/photo/edit"];

test("the refuge's pages", { timeout: 600_000 }, async (t) => {
  const server = await startServer(t, "native", { settings: { ADMIN_TOKEN: "sesame", RATE_LIMIT: "0", OIDC_ISSUER: "https://id.example", OIDC_CLIENT_ID: "a", OIDC_CLIENT_SECRET: "b" } });
  const visit = await openBrowser(t, server);
  const visitor = await visit();
  const admin = await visit();
  const focused = (page) => page.evaluate(() => document.activeElement.id || document.activeElement.textContent);
  const failsWith = async (page, errors, first) => {
    await sees(page, errors[0]);
    assert.deepEqual(await page.locator(".error").allTextContents(), errors);
    await until(`${first} has the focus`, async () => (await focused(page)) === first);
  };

  await t.test("show all errors of a form, and start at the first", async () => {
    await admin.goto("/keepers/register");
    await submit(admin, { Email: "bo", Password: "short" }, "Register");
    await failsWith(admin, ["Email must be an address such as ann@example.com", "Password must have at least 8 characters"], "email");
    await submit(admin, { Email: "bo@example.com", Password: "sweet honey" }, "Register");
    await admin.goto("/keepers/settings");
    await submit(admin, { "New password": "short" }, "Change password");
    await failsWith(admin, ["Current password can't be blank", "New password must have at least 8 characters"], "current_password");
    await submit(admin, { "Admin token": "sesame" }, "Become an admin");

    await visitor.goto("/pledges/new");
    await submit(visitor, { Name: "Ann" }, "Pledge");
    await failsWith(visitor, ["Amount can't be blank"], "amount");
    await submit(visitor, { Amount: "1000000" }, "Pledge");
    await sees(visitor, "Ann pledged $1,000,000!");
  });

  for (let number = 0; number < 120; number++) await server.post("/api/pledges", { name: "Bartholomew Featherstonehaugh", amount: 999_999.99 });
  for (let number = 0; number < 200; number++) await server.post("/api/bears", { name: `Björn ${number}`, type: number % 2 ? "Sun" : "Spectacled" });

  await t.test("filter by type, page from the top, and move between live pages with no load", async () => {
    await visitor.goto("/bears");
    await visitor.locator('[data-live="connected"]').waitFor();
    await visitor.evaluate(() => (window.isTheSameLoad = true));
    await visitor.getByText("Next page").click();
    await sees(visitor, "Previous page");
    assert.deepEqual([await visitor.evaluate(() => scrollY), await focused(visitor)], [0, "All The Bears!"]);
    await visitor.getByLabel("Type", { exact: true }).selectOption("Polar");
    await until("the list is filtered", async () => (await visitor.locator(".tiles li").count()) === 2);
    await visitor.getByRole("link", { name: "Pledges" }).click();
    await visitor.locator("#watching").waitFor();
    const current = await visitor.locator("[aria-current]").textContent();
    assert.deepEqual([current, await visitor.title(), await visitor.evaluate(() => window.isTheSameLoad)], ["Pledges", "Pledges · Wildthings Refuge", true]);
  });

  for (const [page, path] of [...PUBLIC.map((path) => [visitor, path]), ...ADMINS.map((path) => [admin, path])]) {
    await t.test(`${path} is whole and accessible`, async () => {
      await page.goto(path);
      await looksRight(page, path);
    });
  }
});
