// Checks how a page looks. With SCREENSHOTS set to a folder, it saves the page there.

import assert from "node:assert/strict";
import axe from "axe-core";

const SCREENS = [{ width: 360, colorScheme: "light" }, { width: 1280, colorScheme: "dark" }];

/** Runs in the page. */
function flaws() {
  const all = (selector) => [...document.querySelectorAll(selector)].filter((it) => it.checkVisibility());
  const lines = (node, start = 0, end = node.length ?? node.childNodes.length) => {
    const range = document.createRange();
    range.setStart(node, start);
    range.setEnd(node, end);
    return [...range.getClientRects()];
  };
  const isBroken = (...range) => lines(...range).some((line) => line.top >= lines(...range)[0].bottom - 1);
  const touchesTheNext = (cell) => {
    const next = cell.nextElementSibling && lines(cell.nextElementSibling)[0];
    return next && Math.abs(next.top - lines(cell)[0].top) < 4 && next.left - lines(cell)[0].right < 8;
  };
  const brokenWords = (cell) => {
    const texts = [...cell.childNodes].filter((node) => node instanceof Text);
    return texts.flatMap((text) => [...text.data.matchAll(/(?<!\S)\p{L}{2,12}(?!\S)/gu)].filter(({ 0: word, index }) => isBroken(text, index, index + word.length)));
  };
  return [
    ...all("button, .button, .badge, .figures dd, .masthead nav, .account").filter((it) => isBroken(it)).map((it) => `${it.textContent} is broken`),
    ...all("thead th").filter(touchesTheNext).map((it) => `${it.textContent} touches the next`),
    ...all("th, td").flatMap(brokenWords).map(([word]) => `${word} is broken`),
    ...all("th, td").filter((cell) => cell.scrollWidth > cell.clientWidth + 1).map((it) => `${it.textContent} is cut`),
    ...(document.documentElement.scrollWidth > innerWidth ? ["the page scrolls sideways"] : []),
  ];
}

/** Asserts that the page, as it is now, is whole and accessible on each screen. */
export async function looksRight(page, name) {
  await page.locator('[data-live=""]').waitFor({ state: "detached" });
  await page.evaluate(axe.source);
  for (const { width, colorScheme } of SCREENS) {
    await page.setViewportSize({ width, height: 800 });
    await page.emulateMedia({ colorScheme });
    if (process.env.SCREENSHOTS) await page.screenshot({ path: `${process.env.SCREENSHOTS}/${width}-${colorScheme}${name.replace(/\W/g, "-")}.png`, fullPage: true });
    const { violations } = await page.evaluate(() => window.axe.run({ resultTypes: ["violations"] }));
    const found = [...(await page.evaluate(flaws)), ...violations.map(({ id, nodes }) => `${id}: ${nodes[0].html}`)];
    assert.deepEqual(found, [], `${name} at ${width} px, ${colorScheme}: ${found}`);
  }
}
