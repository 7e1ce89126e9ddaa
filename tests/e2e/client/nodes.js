// Which nodes a patch keeps, and which it leaves in peace.

import assert from "node:assert/strict";

const FRAGILE = '<iframe srcdoc="inner"></iframe><div class="box"><div class="tall"></div></div><dialog><input></dialog>';

async function disturbed(scene, page, before, after, prepare = () => {}) {
  await scene.open(before);
  await page.evaluate(prepare);
  await page.waitForFunction(() => document.querySelector("iframe").contentDocument?.body?.textContent === "inner");
  await page.evaluate(() => {
    document.querySelector("iframe").contentWindow.isTheSame = true;
    document.querySelector(".box").scrollTop = 500;
    document.querySelector("dialog").showModal();
  });
  await scene.push(after);
  const state = () => [document.querySelector("iframe").contentWindow.isTheSame, document.querySelector(".box").scrollTop, document.querySelector("dialog").matches(":modal")];
  assert.deepEqual(await page.evaluate(state), [true, 500, true]);
}

const withoutMoveBefore = () => void delete Element.prototype.moveBefore;
const row = (id, text = id) => `<p id="${id}" class="row">${text}</p>`;
const ids = () => [...document.querySelector("[data-stream]").children].map((item) => item.id).join(" ");
const focus = () => [document.activeElement.id, document.activeElement.value, document.activeElement.selectionStart];

export const cases = {
  async "a draft and its focus outlast the wrapper above theirs"(scene, page) {
    const form = '<div><form id="f"><textarea id="a"></textarea></form></div>';
    await scene.open(`<div>Saved</div>${form}`);
    const isKept = await scene.keep("div:has(> #f), #f, #a");
    await page.locator("#a").pressSequentially("draft");
    await scene.push(form);
    assert.deepEqual([await page.evaluate(focus), await isKept()], [["a", "draft", 5], true]);
  },

  async "an id keeps its node in another parent, with or without moveBefore"(scene, page) {
    await scene.open('<div id="outer"><div id="inner"><input id="a"></div></div>');
    const isKept = await scene.keep("[id]");
    await page.locator("#a").pressSequentially("draft");
    await page.keyboard.press("ArrowLeft");
    await scene.push('<section><div id="inner"><div id="outer"></div></div><b><input id="a"></b></section>');
    assert.deepEqual([await page.evaluate(focus), await isKept()], [["a", "draft", 4], true]);
    await page.evaluate(withoutMoveBefore);
    await scene.push('<div id="outer"><input id="a"></div><div id="inner"></div>');
    assert.deepEqual([await page.evaluate(focus), await isKept()], [["a", "draft", 4], true]);
  },

  async "text stays in its own row when rows with no ids come and go"(scene, page) {
    const rows = (...names) => `<ul>${names.map((name) => `<li><b>${name}</b><input name="note"></li>`).join("\n")}</ul>`;
    await scene.open(rows("Ann", "Bo", "Cy"));
    await page.locator("input").nth(1).fill("for Bo");
    for (const names of [["Bo", "Cy"], ["Al", "Bo", "Cy"], ["Bo", "Cy", "Di"], ["Di", "Cy", "Bo"], ["Di", "Cy"]]) {
      await scene.push(rows(...names));
      const notes = await page.locator("input").evaluateAll((fields) => fields.map((field) => field.value));
      assert.deepEqual(notes, names.map((name) => (name === "Bo" ? "for Bo" : "")));
    }
  },

  "what is fragile is undisturbed when a paragraph above goes": (scene, page) => disturbed(scene, page, `<p>News</p>\n${FRAGILE}`, FRAGILE, withoutMoveBefore),
  "or a box of the same tag": (scene, page) => disturbed(scene, page, `<div>Saved</div><div>${FRAGILE}</div>`, `<div>${FRAGILE}</div>`, withoutMoveBefore),
  "or a sibling changes sides": (scene, page) => disturbed(scene, page, `${row("a")}${row("b")}<div>${FRAGILE}</div>`, `<div>${FRAGILE}</div>${row("a")}${row("b")}`, withoutMoveBefore),
  "or it moves to another parent": (scene, page) => disturbed(scene, page, `<div id="x">${FRAGILE}</div>`, `<section><div id="x">${FRAGILE}</div></section>`),
  "or its wrapper does": (scene, page) => disturbed(scene, page, `<div>${row("a")}${FRAGILE}</div>`, `<section><div>${row("a")}${FRAGILE}</div></section>`),

  async "one row that changes its place is the only one to move"(scene, page) {
    const list = (order) => `<div id="list">${[...order].map((id) => `${row(id)}<hr>`).join("\n")}</div>`;
    await scene.open(list("abcdef"));
    await page.evaluate(() => {
      window.moved = [];
      new MutationObserver((records) => window.moved.push(...records.flatMap((it) => [...it.addedNodes].map((node) => node.id)).filter(Boolean))).observe(document.querySelector("#list"), { childList: true });
    });
    await scene.push(list("bcdefa"));
    await scene.push(list("bdefa"));
    assert.deepEqual(await page.evaluate(() => window.moved), ["a"]);
  },

  async "no field's name, and no form's, hides a property"(scene, page) {
    await page.goto("about:blank");
    const [ofForm, ofDocument] = await page.evaluate(() =>
      [document.createElement("form"), document].map((node) => {
        const names = [];
        for (const name in node) if (!/^on|^location$/.test(name)) names.push(name);
        return names;
      }),
    );
    const fields = [...ofForm, "constructor", "form", "value"].map((name) => `<input name="${name}">`).join("");
    // Playwright needs these two.
    const images = ofDocument.filter((name) => !/^(documentElement|querySelector)$/.test(name)).map((name) => `<img name="${name}">`).join("");
    const form = (extra) => `<form id="f" data-change="change" data-submit="save" data-hook="Spy" ${extra}>${fields}<button>Go</button></form>`;
    await scene.open(`<p>Above</p>${form("")}`);
    await scene.push(`${images}<div>${form('class="moved"')}</div>`);
    await page.evaluate(() => {
      const field = document.querySelector("[name=elements]");
      field.value = "typed";
      field.dispatchEvent(new Event("input", { bubbles: true }));
    });
    assert.equal((await scene.answer("change")).elements, "typed");
    await scene.reconnect();
    await scene.answer("change", images + form(""));
    await page.evaluate(() => document.querySelector("#f > button").click());
    assert.equal((await scene.answer("save", "<p>Gone</p>")).elements, "typed");
    assert.equal(await page.locator("form").count(), 0);
  },

  async "a stream of forms with a field named id has each row once"(scene, page) {
    const form = (id, text) => ["rows", "end", `<form id="row-${id}" data-submit="save"><input name="id" value="${id}"><input name="remove">${text}</form>`];
    await scene.open({ html: '<div id="rows" data-stream></div>', streams: [form(1, "one"), form(2, "two")] });
    await page.locator("[name=remove]").first().fill("draft");
    await scene.push({ streams: [form(1, "changed"), ["rows", "delete", "row-2"]] });
    await scene.expect(() => document.querySelector("#rows").textContent, "changed");
    await scene.reconnect();
    assert.deepEqual([await page.locator("form").count(), await scene.values("[name=remove]")], [2, ["draft"]]);
  },

  async "streamed items are of their parent's language"(scene) {
    await scene.open('<svg id="plot" data-stream></svg><math id="sum" data-stream></math><table><tbody id="rows" data-stream></tbody></table>');
    await scene.push({ streams: [["plot", "end", '<circle id="c" r="5"/>'], ["sum", "end", '<mi id="m">x</mi>'], ["rows", "end", '<tr id="r"><td>1</td></tr>']] });
    const drawn = () => [document.querySelector("#c").getBBox().width, document.querySelector("#m") instanceof MathMLElement, document.querySelector("#r").cells.length];
    await scene.expect(drawn, [10, true, 1]);
  },

  async "an item keeps its node in another stream, and a stream may be inside an item"(scene) {
    await scene.open({ html: '<div id="todo" data-stream></div><div id="done" data-stream></div>', streams: [["todo", "end", row("a")], ["todo", "end", row("b")]] });
    const isKept = await scene.keep("#a, #b");
    const nest = [["done", "end", '<div id="c"><div id="replies" data-stream></div></div>'], ["replies", "end", row("d")]];
    await scene.push({ streams: [["done", "end", row("a", "finished")], ["todo", "delete", "a"], ...nest] });
    await scene.expect(() => ["#todo", "#done"].map((it) => document.querySelector(it).textContent), ["b", "finishedd"]);
    assert.ok(await isKept());
  },

  async "a stream loads at either end, within its limit, and the reader stays in place"(scene, page) {
    const rows = (verb, numbers) => numbers.map((number) => ["feed", verb, row(`r${number}`)]);
    const range = (first) => Array.from({ length: 10 }, (_, index) => first + index);
    const top = (id) => page.evaluate((it) => Math.round(document.getElementById(it).getBoundingClientRect().top), id);
    await scene.open({ html: '<div id="feed" class="box" data-stream data-reach-start="newer" data-reach-end="older"></div>', streams: rows("end", range(20)) });
    const start = await scene.event("newer");
    const before = await top("r20");
    await start.reply({ streams: [...rows("start", range(10).reverse()), ["feed", "keep-start", "15"]] });
    assert.deepEqual([start.params, await top("r20"), (await page.evaluate(ids)).split(" ").at(-1)], [{ id: "r20" }, before, "r24"]);

    await page.evaluate(() => document.querySelector("#feed").scrollBy(0, 9999));
    const end = await scene.event("older");
    const last = await top("r24");
    await end.reply({ streams: [...rows("end", range(25)), ["feed", "keep-end", "15"]] });
    assert.deepEqual([end.params, await top("r24"), (await page.evaluate(ids)).split(" ")[0]], [{ id: "r24" }, last, "r20"]);
    await scene.heardNothingMore();
  },

  async "the children of data-ignore are left alone, and a faulty hook stops nothing"(scene, page) {
    await scene.open('<div id="map" data-ignore class="a"></div>');
    await page.evaluate(() => document.querySelector("#map").append("drawn"));
    await scene.push('<i id="bad" data-hook="Faulty"></i><div id="map" data-ignore class="b" data-hook="Spy"></div>');
    await scene.expect(() => [window.hook.el.textContent, window.hook.el.className, window.errors.splice(0).length], ["drawn", "b", 1]);
  },

  async "the whole view may get a wrapper, and so may a stream's item"(scene, page) {
    await scene.open('<input id="a">');
    await page.locator("#a").pressSequentially("draft");
    await scene.push('<div><input id="a"></div>');
    assert.deepEqual([await page.evaluate(focus), await page.locator("[data-live] > div > #a").count()], [["a", "draft", 5], 1]);
    await scene.push({ html: '<div id="rows" data-stream></div>', streams: [["rows", "end", '<div id="r"><b id="b"></b></div>']] });
    await scene.push({ streams: [["rows", "end", '<div id="r"><div><b id="b"></b></div></div>']] });
    assert.equal(await page.locator("#rows > #r > div > #b").count(), 1);
  },

  async "a stream's item may change its tag"(scene) {
    await scene.open({ html: '<div id="rows" data-stream></div>', streams: [["rows", "end", '<h2 id="a">A</h2>']] });
    await scene.push({ streams: [["rows", "end", '<h3 id="a">A</h3>']] });
    await scene.expect(() => document.querySelector("#rows").innerHTML, '<h3 id="a">A</h3>');
  },

  async "a video that comes muted is muted"(scene) {
    await scene.open("<p></p>");
    await scene.push("<video muted></video>");
    await scene.expect(() => document.querySelector("video").muted, true);
  },

  async "a draft does not pass to a form with another id or name"(scene, page) {
    for (const [before, after] of [["", 'id="edit-5"'], ['name="add"', 'name="edit"']]) {
      await scene.open(`<form ${before}><input name="title"></form>`);
      await page.locator("input").fill("draft");
      await scene.push(`<form ${after}><input name="title"></form>`);
      assert.deepEqual(await scene.values("input"), [""], after);
    }
  },
};
