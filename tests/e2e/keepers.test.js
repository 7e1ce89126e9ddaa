import assert from "node:assert/strict";
import { text } from "node:stream/consumers";
import { onBothHosts, openBrowser, sees, submit } from "./support.js";

onBothHosts("keepers own their bears, and an admin looks after the site", { settings: { ADMIN_TOKEN: "open-sesame" } }, async (server, t) => {
  const visit = await openBrowser(t, server);
  const ann = await visit();
  const admin = await visit();
  const follow = (page, name) => page.getByRole("link", { name, exact: true }).first().click();

  await ann.goto("/keepers/register");
  await submit(ann, { Email: "Ann@Example.com", Password: "sweet honey" }, "Register");
  await follow(ann, "Add a bear");
  await submit(ann, { Name: "Baloo", Type: "Brown" }, "Add the bear");
  await follow(ann, "Edit");
  await submit(ann, { Type: "Sloth" }, "Save");
  await sees(ann, "Baloo is saved.");
  await submit(ann, {}, "Log out");
  await ann.goto("/bears/1000001/edit");
  await submit(ann, { Email: "ann@example.com", Password: "sour honey" }, "Log in");
  await sees(ann, "Password is wrong, or the email has no account");
  await submit(ann, { Password: "sweet honey" }, "Log in");
  await sees(ann, "Edit a bear");
  await follow(ann, "Settings");
  await submit(ann, { "Current password": "sweet honey", "New password": "wild salmon" }, "Change password");
  await sees(ann, "Your password is changed");
  await submit(ann, { Name: "Reports" }, "Make the token");
  await sees(ann, "Copy your token now");
  await ann.reload();
  await sees(ann, "You had already sent this form");
  assert.equal(await ann.getByRole("listitem").filter({ hasText: "Reports" }).count(), 1);

  await server.post("/api/pledges", { name: "=Spam", amount: 5 });
  await admin.goto("/admin");
  await follow(admin, "Register");
  await submit(admin, { Email: "admin@example.com", Password: "sweet honey" }, "Register");
  await sees(admin, "This is for admins.");
  await follow(admin, "Settings");
  await submit(admin, { "Admin token": "open-sesame" }, "Become an admin");
  await sees(admin, "servy-account");

  await follow(admin, "System");
  await follow(admin, "Jobs");
  await follow(admin, "Admin");
  await follow(admin, "All pledges");
  await follow(admin, "Hide…");
  await submit(admin, {}, "Yes, hide it");
  await sees(admin, "$5 from =Spam is hidden.");
  await submit(admin, {}, "Restore");
  await sees(admin, "is restored.");
  const [download] = await Promise.all([admin.waitForEvent("download"), follow(admin, "Download pledges")]);
  assert.match(await text(await download.createReadStream()), /\r\n1,"'=Spam",5,/);

  await follow(admin, "Reset a password");
  await submit(admin, { Email: "ann@example.com" }, "Issue a link");
  await ann.goto(await admin.locator("#reset-link").textContent());
  await submit(ann, { "New password": "ripe berries" }, "Set password");
  await submit(ann, { Email: "ann@example.com", Password: "ripe berries" }, "Log in");
  await sees(ann, "Welcome back.");
});
