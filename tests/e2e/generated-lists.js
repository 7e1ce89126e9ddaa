// The generated lists, with 45 records and long values, for new-application.test.js.

import assert from "node:assert/strict";
import { looksRight } from "./looks.js";
import { sees, submit, until } from "./support.js";

const FIELDS = "title:text notes:longtext:optional keeper:references price:money due:date quantity:integer status:enum:open:paid";

/** What `servy gen` must have written. */
export const COMMANDS = [`live Invoice ${FIELDS}`, `json Invoice ${FIELDS}`, `html Quote ${FIELDS}`, `json Quote ${FIELDS}`];

const TITLES = ["Zebra", "Émile", "apple", "Søren", "Load 5", "W".repeat(200), "A long title about the honey that was ordered for the northern valley"];
const NOTES = "The bears were fed at dawn, and again at dusk.\n".repeat(6) + "The very end.";

export async function fill(page) {
  for (const name of ["Zoe", "Åsa", "bo"]) await page.request.post("/keepers", { form: { name } });
  for (const path of ["/api/invoices", "/api/quotes"]) {
    for (let number = 1; number <= 45; number++) {
      const title = TITLES[number - 1] ?? `Load ${number}`;
      const data = { title, notes: number % 3 ? null : NOTES, keeper_id: 1, price: number * 112.5, due: "2026-01-31", quantity: number, status: "open" };
      assert.equal((await page.request.post(path, { data })).status(), 201);
    }
  }
}

async function open(page, path) {
  await page.goto(path);
  await page.locator('[data-live=""]').waitFor({ state: "detached" });
}

const follow = (page, name) => page.getByRole("link", { name, exact: true }).first().click();

async function lists(page, expected) {
  const shown = async () => (await page.locator("tbody td:first-child").allInnerTexts()).map((title) => title.slice(0, 7));
  await until(`the list starts with ${expected}`, async () => String((await shown()).slice(0, expected.length)) === String(expected), 20);
}

async function openThirdPage(page, path) {
  await open(page, `${path}?per_page=19`);
  await follow(page, "Next page");
  await lists(page, ["Load 26"]);
  await follow(page, "Next page");
  await lists(page, ["A long ", "WWWWWWW"]);
}

const isInSight = (element) => element.getBoundingClientRect().top >= 0 && element.getBoundingClientRect().bottom <= innerHeight;

export async function searchAndSort(page, path) {
  await open(page, path);
  await sees(page, `45 ${path.slice(1)}`);
  await follow(page, "Title");
  await lists(page, ["A long ", "apple", "Émile", "Load 10"]);
  await follow(page, "Title");
  await lists(page, ["Zebra", "WWWWWWW", "Søren"]);
  await follow(page, "Price");
  await page.getByRole("row", { name: /Émile .* 225\.00/ }).waitFor();
  for (const [words, titles, count] of [["EMI", ["Émile"], 1], ["soren", ["Søren"], 1], ["dusk", ["apple", "WWWWWWW"], 15]]) {
    await submit(page, { Search: words }, "Search");
    await lists(page, titles);
    assert.match(await page.locator("#count").innerText(), new RegExp(`^${count} `));
  }
  await page.locator("td summary").first().click();
  await sees(page, "The very end.");
  await submit(page, { Search: '"yeti' }, "Search");
  await follow(page, "Show all");
  await lists(page, ["Zebra"]);
}

export async function editOnALaterPage(page) {
  await page.setViewportSize({ width: 390, height: 500 });
  await openThirdPage(page, "/quotes");
  await follow(page, "Edit");
  await page.getByRole("heading", { name: /^Edit “A long title/ }).waitFor();
  const keepers = await page.getByLabel("Keeper").locator("option").allTextContents();
  assert.deepEqual([keepers.slice(-3), await page.getByLabel("Price").inputValue()], [["Åsa", "bo", "Zoe"], "787.50"]);
  await submit(page, { Price: "1.000" }, "Save");
  await until("the error is in sight", () => page.locator("#field-price:focus + * .error").evaluate(isInSight), 20);
  await submit(page, { Price: "12,5" }, "Save");
  await sees(page, "12.50");
  await follow(page, "Back to the list");
  await lists(page, ["A long "]);

  await openThirdPage(page, "/invoices");
  await follow(page, "Edit");
  await page.getByLabel("Quantity", { exact: true }).fill("77");
  await follow(page, "Previous page");
  await lists(page, ["Load 26"]);
  const dismissed = page.waitForEvent("dialog").then((dialog) => dialog.dismiss());
  await follow(page, "Edit");
  await dismissed;
  await follow(page, "Next page");
  await lists(page, ["A long "]);
  await submit(page, {}, "Save");
  await page.getByRole("row", { name: /A long title .* 77 / }).waitFor();
  assert.ok(await page.locator("[data-flash]:focus").evaluate(isInSight));

  // Someone else deletes the whole page, and the record that is open.
  await follow(page, "Edit");
  await page.getByLabel("Title", { exact: true }).fill("Mine");
  for (const id of [1, 2, 3, 4, 5, 6, 7]) await page.request.delete(`/api/invoices/${id}`);
  await sees(page, "Nothing is left on this page.");
  await submit(page, {}, "Save");
  await page.getByRole("alert").getByText("There is no such invoice.").waitFor();
  assert.equal(await page.getByLabel("Title", { exact: true }).inputValue(), "Mine");
  await follow(page, "Previous page");
  await lists(page, ["Load 26"]);

  page.once("dialog", (dialog) => dialog.accept());
  await page.getByRole("button", { name: "Delete" }).last().click();
  await sees(page, "37 invoices");
  assert.ok(await page.locator("[data-flash]:focus").evaluate(isInSight));

  assert.ok((await page.locator("header").boundingBox()).height < 60);
  await page.getByRole("button", { name: "Menu" }).click();
  const current = page.locator('[aria-current="page"]');
  assert.deepEqual([await current.innerText(), (await current.boundingBox()).height], ["Invoices", 44]);
  await page.setViewportSize({ width: 1280, height: 720 });
}

export async function allLookRight(page, paths) {
  for (const path of paths) {
    await page.goto(path);
    for (const summary of await page.locator("summary.danger").all()) await summary.click();
    await looksRight(page, path);
  }
}
