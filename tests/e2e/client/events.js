// What sends an event, and what shows while it is unanswered.

import assert from "node:assert/strict";

export const cases = {
  async "a form and its buttons show that they are loading, through a patch and a lost connection"(scene, page) {
    await scene.open('<form data-submit="save"><button name="how" value="fast" data-disable-with="<Saving>"><b>Save</b></button><input type="submit" value="Too" data-disable-with></form>');
    const state = () => {
      const [form, button, other] = document.querySelectorAll("form, button, input");
      return [form.dataset.loading ?? null, button.innerHTML, button.disabled, other.disabled];
    };
    await page.locator("button").press("Enter");
    const { params, reply } = await scene.event("save");
    await page.evaluate(() => window.socket.onmessage({ data: '{"title":"News"}' }));
    assert.deepEqual([params, await page.evaluate(state)], [{ how: "fast" }, ["submit", "&lt;Saving&gt;", true, true]]);
    await reply();
    assert.deepEqual(await page.evaluate(state), [null, "<b>Save</b>", false, false]);
    await scene.expect(() => document.activeElement.name, "how");

    await page.locator("button").click();
    await scene.event("save");
    await scene.reconnect();
    assert.deepEqual(await page.evaluate(state), [null, "<b>Save</b>", false, false]);
  },

  async "a click is loading until its last answer"(scene, page) {
    await scene.open('<button id="a" data-click="go">A</button><a id="b" href="#" data-click="once" data-disable-with>B</a>');
    const loading = () => page.locator("[data-loading=click]").count();
    await page.locator("#a").dblclick();
    await scene.answer("go");
    assert.equal(await loading(), 1);
    await scene.answer("go");
    assert.equal(await loading(), 0);
    await page.evaluate(() => [1, 2].map(() => document.querySelector("#b").click()));
    await scene.answer("once");
    await scene.heardNothingMore();
  },

  async "a throttle drops further clicks, and sends the last change"(scene, page) {
    await scene.open('<button data-click="go" data-throttle="60000">Go</button><form data-change="slide" data-throttle="300"><input name="at"></form>');
    await page.locator("button").dblclick();
    await scene.answer("go");
    await page.evaluate(() => [..."123"].map((value) => Object.assign(document.querySelector("input"), { value }).dispatchEvent(new Event("input", { bubbles: true }))));
    assert.deepEqual([(await scene.answer("slide")).at, (await scene.answer("slide")).at], ["1", "3"]);
    await scene.heardNothingMore();
  },

  async "focus, blur and a click away are events, but not when a patch causes them"(scene, page) {
    const field = '<input id="a" value="x" data-focus="in" data-blur="out" data-value-n="1">';
    await scene.open(`<div data-click-away="away">${field}</div><div data-click-away="never" hidden></div><p>Outside</p>`);
    await page.locator("#a").click();
    assert.deepEqual(await scene.answer("in"), { value: "x", n: "1" });
    await page.evaluate(() => void delete Element.prototype.moveBefore);
    await scene.push(`<div data-click-away="away"><b>${field}</b></div><p>Outside</p>`);
    await page.getByText("Outside").click();
    await scene.answer("out");
    await scene.answer("away");
    await scene.heardNothingMore();
  },

  async "a hook's push resolves to the reply, or fails"(scene, page) {
    await scene.open('<i id="hook" data-hook="Spy"></i>');
    await page.evaluate(() => void (window.answers = Promise.allSettled(["a", "b"].map((event) => window.hook.push(event, { n: "1" })))));
    assert.deepEqual(await scene.answer("a", { reply: "sure" }), { n: "1" });
    await scene.answer("b", { error: "No." });
    await scene.expect(async () => (await window.answers).map((it) => it.value ?? it.reason.message), ["sure", "No."]);
  },

  async "a command's change stands until the server renders that very thing otherwise"(scene, page) {
    const html = (attributes) => `<button data-click="do:set|p|.lit|;set|p|title|mine;hide|div;">Go</button><p ${attributes}></p><div class="flex">Box</div>`;
    const state = () => [document.querySelector("p").className, document.querySelector("p").title, document.querySelector(".flex").checkVisibility()];
    await scene.open(html('class="a" title="one"'));
    await page.locator("button").click();
    await scene.push(html('class="b" title="one"'));
    await scene.expect(state, ["b lit", "mine", false]);
    await scene.push(html('class="b" title="two"'));
    await scene.expect(state, ["b lit", "two", false]);
    await scene.heardNothingMore();
  },

  async "once the server has rendered what a command did, it can undo it"(scene, page) {
    const html = (classes) => `<button data-click="do:set|p|.lit|;">Go</button><div><p class="${classes}"></p></div>`;
    await scene.open(html(""));
    await page.locator("button").click();
    await scene.push(html("lit"));
    await scene.push(html(""));
    await scene.expect(() => document.querySelector("p").className, "");
  },

  async "polling stops with its attribute"(scene) {
    await scene.open('<p data-poll="tick" data-every="1000"></p>');
    await scene.answer("tick", "<p></p>");
    await new Promise((done) => setTimeout(done, 1200));
    await scene.heardNothingMore();
  },

  async "a key does not take the place of a change that is waiting"(scene, page) {
    await scene.open('<form data-change="find" data-debounce="60000"><input name="q" data-keydown="down" data-key="ArrowDown"></form>');
    await page.locator("input").fill("pol");
    await page.keyboard.press("ArrowDown");
    await page.locator("input").blur();
    assert.equal((await scene.answer("find")).q, "pol");
    await scene.answer("down");
  },

  async "the Enter that ends a composition is no key"(scene, page) {
    await scene.open('<input data-keydown="send" data-key="Enter">');
    await page.evaluate(() => document.querySelector("input").dispatchEvent(new KeyboardEvent("keydown", { key: "Enter", isComposing: true, bubbles: true })));
    await scene.heardNothingMore();
  },

  async "a submit shows as loading until its answer, whatever is typed meanwhile"(scene, page) {
    await scene.open('<form data-change="change" data-submit="save"><input name="q"></form>');
    const loading = () => page.locator("form").getAttribute("data-loading");
    await page.locator("input").press("Enter");
    await page.keyboard.type("x");
    assert.equal(await loading(), "submit");
    await scene.answer("save");
    await scene.answer("change");
    assert.equal(await loading(), null);
  },
};
