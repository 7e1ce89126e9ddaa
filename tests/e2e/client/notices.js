// What the user is told when an action fails, or the connection does.

import assert from "node:assert/strict";

const notice = () => document.querySelector("[data-live-notice][role=alert]:popover-open")?.textContent ?? null;
const UNSENT = "There was no connection, so that was not done. Try again.";

/** Has every socket and request of the page fail, and returns a function that ends that. */
async function cutOff(page, { requests = true } = {}) {
  await page.evaluate((requests) => {
    const { WebSocket, fetch } = window;
    window.mend = () => Object.assign(window, { WebSocket, fetch });
    window.WebSocket = class {
      constructor() {
        setTimeout(() => this.onclose?.({}));
      }
      close() {}
    };
    if (requests) window.fetch = () => Promise.reject(new TypeError());
    window.socket.close();
  }, requests);
  await page.locator('[data-live="disconnected"]').waitFor({ state: "attached" });
  return () => page.evaluate(() => void window.mend());
}

export const cases = {
  async "a failed action says why until the next one, and keeps what was typed"(scene, page) {
    await scene.open('<form data-submit="save"><textarea name="note"></textarea><button>Save</button></form>');
    await page.locator("textarea").fill("Mine");
    await page.locator("button").click();
    await scene.answer("save", { error: "<b>Gone.</b>" });
    assert.deepEqual([await page.evaluate(notice), await scene.values("textarea")], ["<b>Gone.</b>", ["Mine"]]);

    await page.locator("textarea").fill("x".repeat(70_000));
    assert.equal(await page.evaluate(notice), null);
    await page.locator("button").click();
    await scene.expect(notice, "That is too much to send.");
    assert.equal((await scene.values("textarea"))[0].length, 70_000);
  },

  async "a failed poll is no notice, nor is an error that the page handles"(scene, page) {
    await scene.open('<button data-click="go" data-poll="tick" data-every="500">Go</button>');
    await scene.answer("tick", { error: "No." });
    assert.equal(await page.evaluate(notice), null);
    await scene.open('<button data-click="go">Go</button>');
    await page.evaluate(() => addEventListener("servy:error", (event) => event.preventDefault()));
    await page.locator("button").click();
    await scene.answer("go", { error: "No." });
    assert.equal(await page.evaluate(notice), null);
  },

  async "an action whose answer is lost says so, past the reconnection"(scene, page) {
    await scene.open('<button data-click="go">Go</button>');
    await page.locator("button").click();
    await scene.event("go");
    await scene.reconnect();
    assert.equal(await page.evaluate(notice), "The connection was lost. Check whether that was done.");
  },

  async "an outage is announced, and nothing leaves the page or passes for done"(scene, page) {
    const form = (attributes) => `<form ${attributes}><input name="a"><button>Save</button></form>`;
    await scene.open(`${form('data-submit="save"')}${form('action="/nowhere" data-submit="save"')}${form("")}<a data-patch href="?n=1">On</a><button data-click="go">Go</button>`);
    const mend = await cutOff(page);
    await scene.expect(notice, "The connection is lost. Reconnecting…");
    for (const control of await page.locator("button, a").all()) {
      await page.locator("input").first().fill("Mine");
      await control.click();
      await scene.expect(notice, UNSENT);
    }
    await mend();
    await page.locator('[data-live="connected"]').waitFor();
    assert.deepEqual([await scene.values("input"), new URL(page.url()).search], [["Mine"], ""]);
    await page.getByText("Save").first().click();
    assert.equal((await scene.answer("save")).a, "Mine");
    assert.equal(await page.evaluate(notice), null);
  },

  async "a link that is followed just after an outage reconnects, and keeps what was typed"(scene, page) {
    await scene.open(({ n = "0" }) => `<h1>${n}</h1><form data-submit="save"><input name="a"></form><a data-patch href="?n=1">On</a>`);
    await page.locator("input").fill("Mine");
    await cutOff(page);
    await page.evaluate(() => window.mend() && document.querySelector("a").click());
    await scene.expect(() => [document.querySelector("h1").textContent, document.querySelector("input").value], ["1", "Mine"]);
  },

  async "where only sockets are blocked, a form with an action is sent the usual way"(scene, page) {
    await scene.open('<form action="/puppet" data-submit="save"><button name="how" value="fast">Save</button></form>');
    await cutOff(page, { requests: false });
    await page.locator("button").click();
    await page.waitForURL(/\?how=fast$/);
  },
};
