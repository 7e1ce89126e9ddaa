// The development mailbox, in a browser.

import { sees, until } from "./support.js";

/** Uses the newest link in the development mailbox. */
export async function confirmAddress(page, email, whileOpen) {
  await until("the link is mailed", async () => {
    await page.goto("/_servy/mail");
    return (await page.locator("details[open] a").count()) && (await page.locator("summary").first().innerText()).endsWith(email);
  });
  await page.getByRole("link", { name: /^http:.*\/auth\/confirm\?token=/ }).click();
  await whileOpen?.();
  await page.getByRole("main").getByRole("button").first().click();
  await sees(page, "confirmed");
}
