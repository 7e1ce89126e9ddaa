// Patches of the URL, and where they leave the reader.

import assert from "node:assert/strict";

const TALL = '<div class="tall"></div>';
const search = ({ q = "" }) => `<form role="search" data-change="find"><input name="q" value="${q}"></form><a data-patch href="?q=${q}&page=2">Next</a>`;

async function scrollToTheLinks(page) {
  await page.locator("a").first().hover();
  const position = await page.evaluate(() => Math.round(scrollY));
  assert.ok(position > 2000);
  return position;
}

export const cases = {
  async "a patch link scrolls to its fragment, and the back button to where the reader was"(scene, page) {
    const long = `<h1>One</h1>${TALL}<a data-patch href="?page=2#end">On</a>${TALL}`;
    const short = '<h1>Two</h1><div class="box"></div><p id="end">End</p><a data-patch href="?page=3#café">On</a>';
    await scene.open(({ page }) => [long, short, `<h1>Three</h1>${TALL}<p id="café">Café</p>${TALL}`][(page ?? 1) - 1]);
    const position = await scrollToTheLinks(page);
    await page.getByText("On", { exact: true }).click();
    await scene.expect(() => [document.querySelector(":target")?.id, scrollY], ["end", 0]);
    await page.getByText("On", { exact: true }).click();
    await scene.expect(() => Math.abs(document.querySelector("p").getBoundingClientRect().top) < 1, true);
    await page.mouse.wheel(0, 100);
    await scene.expect(() => Math.round(document.querySelector("p").getBoundingClientRect().top), -100);
    await page.evaluate(() => new Promise((done) => requestAnimationFrame(() => requestAnimationFrame(done))));

    await page.evaluate(() => history.go(-2));
    await scene.expect(() => [document.querySelector("h1").textContent, Math.round(scrollY)], ["One", position]);
    await page.evaluate(() => history.go(2));
    await scene.expect(() => Math.round(document.querySelector("#café")?.getBoundingClientRect().top), -100);
  },

  async "a patch link leaves the reader in place, unless it asks for the top"(scene, page) {
    await scene.open(({ n = "0" }) => `<h1>${n}</h1>${TALL}<a data-patch href="?n=1">Tab</a><a data-patch="top" href="?n=2">Next</a>${TALL}`);
    const position = await scrollToTheLinks(page);
    const state = () => [document.querySelector("h1").textContent, Math.round(scrollY), document.activeElement.localName];
    await page.getByText("Tab").click();
    await scene.expect(state, ["1", position, "a"]);
    await page.getByText("Next").click();
    await scene.expect(state, ["2", 0, "h1"]);
  },

  async "the server's patch scrolls to its fragment too"(scene, page) {
    await scene.open(`<button data-click="go">Go</button>${TALL}<p id="end"></p>${TALL}`);
    await page.locator("button").click();
    await scene.answer("go", { patch: "/puppet?a=1#end" });
    await scene.expect(() => [location.search, Math.abs(document.querySelector("#end").getBoundingClientRect().top) < 1], ["?a=1", true]);
  },

  async "a search form follows the URL, and another keeps its text"(scene, page) {
    await scene.open(({ q = "" }) => `<form role="search" data-change="find"><input name="q" value="${q}"></form><textarea></textarea>`);
    await page.locator("textarea").fill("draft");
    await page.locator("input").fill("pol");
    await scene.answer("find", { patch: "/puppet?q=pol" });
    await page.evaluate(() => history.back());
    await scene.expect(() => document.querySelector("input").value, "");
    assert.deepEqual(await scene.values("textarea"), ["draft"]);
  },

  async "the server's patch is not sent back to it"(scene, page) {
    let patches = 0;
    await scene.open((_, event) => ((patches += event === "params"), '<button data-click="go">Go</button><p id="end"></p>'));
    await page.locator("button").click();
    await scene.answer("go", { patch: "/puppet?a=1#end" });
    await scene.heardNothingMore();
    assert.equal(patches, 1);
  },

  async "a link outdoes the server's patch that was on its way"(scene, page) {
    await scene.open(({ n = "0" }) => `<h1>${n}</h1><button data-click="go">Go</button><a data-patch href="?n=2">Two</a>`);
    await page.locator("button").click();
    await page.locator("a").click();
    await scene.answer("go", { patch: "/puppet?n=1" });
    await scene.heardNothingMore();
    await scene.expect(() => [document.querySelector("h1").textContent, location.search], ["2", "?n=2"]);
  },

  async "a search that the URL has taken over is not made again after a reconnection"(scene, page) {
    await scene.open(search);
    await page.locator("input").fill("pol");
    await scene.answer("find", { patch: "/puppet?q=pol" });
    await page.locator("a").click();
    await scene.heardNothingMore();
    await scene.reconnect();
    await scene.heardNothingMore();
  },

  async "the back button holds though its message was lost"(scene, page) {
    await scene.open(search);
    await page.locator("input").fill("pol");
    await scene.answer("find", { patch: "/puppet?q=pol" });
    await page.evaluate(() => ((window.socket.send = () => window.socket.close()), history.back()));
    await scene.answer("find", { patch: "/puppet?q=pol" });
    await scene.heardNothingMore();
    await scene.expect(() => [document.querySelector("input").value, location.search], ["", ""]);
  },

  async "the back button holds while the connection is lost"(scene, page) {
    await scene.open(search);
    await page.locator("input").fill("pol");
    await scene.answer("find", { patch: "/puppet?q=pol" });
    await page.evaluate(() => (window.socket.onclose({}), history.back()));
    await scene.answer("find", { patch: "/puppet?q=pol" });
    await scene.heardNothingMore();
    await scene.expect(() => [document.querySelector("input").value, location.search], ["", ""]);
  },
};
