import assert from "node:assert/strict";
import { once } from "node:events";
import { createServer } from "node:http";
import { onBothHosts, openBrowser, sees, submit } from "./support.js";

onBothHosts("a visitor with JavaScript off adds a bear and pledges", {}, async (server, t) => {
  const page = await (await openBrowser(t, server))({ javaScriptEnabled: false });
  await page.goto("/");
  await page.getByRole("link", { name: "Add a bear" }).click();
  await submit(page, { Name: "Björn <3", Type: "  " }, "Add the bear");
  await sees(page, "Type can't be blank");
  assert.equal(await page.getByLabel("Name").inputValue(), "Björn <3");
  await submit(page, { Type: "Sun" }, "Add the bear");
  await sees(page, "Created a Sun bear named Björn <3!");
  await page.reload();
  assert.equal(await page.getByText("Created a Sun bear").count(), 0);

  await page.goto("/pledges/new");
  await submit(page, { Name: "Ann", Amount: "1.000" }, "Pledge");
  await sees(page, "Amount is ambiguous");
  await submit(page, { Amount: "1.000,50" }, "Pledge");
  await sees(page, "Ann pledged $1,000.50!");
  assert.equal(await page.locator("#total").textContent(), "$1,000.50");

  for (const path of ["/bears", "/sensors", "/404s", "/pages/faq", "/bigfoot"]) await page.goto(path);

  const form = `<form method="post" action="${server.url}/pledges"><input name="name" value="Eve"><input name="amount" value="5"><button>Win</button></form>`;
  const elsewhere = createServer((_, response) => response.setHeader("content-type", "text/html").end(form));
  await once(elsewhere.listen(0, "127.0.0.1"), "listening");
  t.after(() => elsewhere.close());
  await page.goto(`http://127.0.0.1:${elsewhere.address().port}`);
  await submit(page, {}, "Win");
  await sees(page, "This request came from another site, and is refused.");
  assert.equal((await (await fetch(`${server.url}/api/pledges`)).json()).count, 1);
});
