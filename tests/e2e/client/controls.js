// Whose value a control shows: the user's or the server's.

import assert from "node:assert/strict";

const radios = (checked) => [..."abc"].map((it) => `<input type="radio" name="pick" value="${it}"${it === checked ? " checked" : ""}>`).join("");
const options = (values, ...selected) => [...values].map((it) => `<option${selected.includes(it) ? " selected" : ""}>${it}</option>`).join("");
const form = (fields, more = "") => `<form data-submit="save" ${more}>${fields}<button>Save</button></form>`;
const validated = (fields) => form(fields, 'data-change="change"');
const text = (value, more = "") => `<input name="text" value="${value}" ${more}>`;
const box = (checked, more = "") => `<input type="checkbox" name="box" ${checked ? "checked" : ""} ${more}>`;
const CLEAR = '<button data-click="clear">Clear</button>';

export const cases = {
  async "choices outlast an unrelated update, and are submitted"(scene, page) {
    const fields = `${radios("a")}${box(true)}<select name="one">${options("xyz", "x")}</select><select name="many" multiple>${options("xyz", "x")}</select>`;
    await scene.open(`<p>1</p>${form(fields)}`);
    await page.locator("[value=c]").click();
    await page.locator("[name=box]").click();
    await page.locator("[name=one]").selectOption("z");
    await page.locator("[name=many]").selectOption(["y", "z"]);
    await scene.push(`<p>2</p>${form(fields)}`);
    await page.locator("button").click();
    assert.deepEqual(await scene.answer("save"), { pick: "c", one: "z", many: "y,z" });
    assert.deepEqual(await scene.values("[value=a]", "[name=box]", "[name=one]", "[name=many]"), [true, true, "x", "x"]);
  },

  async "a group of radio buttons is one value"(scene, page) {
    await scene.open(radios("a"));
    await page.locator("[value=c]").click();
    await scene.push(radios("b"));
    assert.deepEqual(await scene.values("[value=b]"), [true]);
    await page.locator("[value=c]").click();
    await scene.push(radios());
    assert.deepEqual(await scene.values("[value=a]", "[value=b]", "[value=c]"), [false, false, false]);
  },

  async "what the server has echoed, it can clear"(scene, page) {
    const fields = (value, checked) => CLEAR + validated(`${text(value)}${box(checked)}<textarea>${value}</textarea>`);
    await scene.open(fields("", false));
    await page.locator("textarea").fill("x");
    await scene.answer("change");
    await page.locator("[name=text]").fill("x");
    await scene.answer("change", fields("x", false));
    await page.locator("[name=box]").click();
    await scene.answer("change", fields("x", true));
    await page.getByText("Clear").click();
    await scene.answer("clear", fields("", false));
    assert.deepEqual(await scene.values("[name=text]", "[name=box]", "textarea"), ["", false, ""]);
  },

  async "a select follows other options"(scene, page) {
    const select = (...rest) => `<select>${options(...rest)}</select>`;
    await scene.open(select("abc"));
    for (const [chosen, html, shown] of [["b", select("xyz", "y"), "y"], ["z", select("wzxy", "y"), "z"], ["w", select("xy", "y"), "y"], ["x", select("pq"), "p"]]) {
      await page.locator("select").selectOption(chosen);
      await scene.push(html);
      assert.deepEqual(await scene.values("select"), [shown], html);
    }
  },

  async "the field being typed in takes the server's value on blur, unless it is typed in again"(scene, page) {
    await scene.open(text(""));
    const field = page.locator("input");
    await field.pressSequentially("mine");
    await scene.push(text("theirs"));
    await scene.push(`${text("theirs")}<p>More</p>`);
    assert.deepEqual(await scene.values("input"), ["mine"]);
    await page.getByText("More").click();
    assert.deepEqual(await scene.values("input"), ["theirs"]);

    await field.fill("mine");
    await scene.push(`${text("again")}<p>More</p>`);
    await page.keyboard.type("!");
    await page.getByText("More").click();
    assert.deepEqual(await scene.values("input"), ["mine!"]);
  },

  async "an old reply does not undo newer input"(scene, page) {
    const fields = (value, checked, pick) => validated(text(value) + box(checked) + radios(pick));
    await scene.open(fields("", false));
    await page.locator("[name=text]").pressSequentially("ab");
    for (const selector of ["[name=box]", "[name=box]", "[value=b]", "[value=c]"]) await page.locator(selector).click();
    for (const echo of [["a", false], ["ab", false], ["ab", true], ["ab", false], ["ab", false, "b"], ["ab", false, "c"]]) {
      await scene.answer("change", fields(...echo));
      assert.deepEqual(await scene.values("[name=text]", "[name=box]", "[value=c]"), ["ab", false, true], String(echo));
    }
  },

  async "nor does an update that comes while the input is debounced"(scene, page) {
    await scene.open(form(box(false) + radios("a"), 'data-change="change" data-debounce="60000"'));
    await page.locator("[value=c]").click();
    await scene.push(form(box(false) + radios("b"), 'data-change="change" data-debounce="60000"'));
    assert.deepEqual(await scene.values("[value=c]"), [true]);
    await page.locator("[name=box]").focus();
    assert.equal((await scene.answer("change")).pick, "c");
  },

  async "the reply to a box's own click is not older than the click"(scene, page) {
    const choices = (pick) => `<div data-click="pick">${radios(pick)}</div>`;
    await scene.open(choices("a"));
    await page.locator("[value=c]").click();
    await scene.answer("pick", choices("b"));
    assert.deepEqual(await scene.values("[value=b]"), [true]);
  },

  async "open stands until the server renders another value"(scene, page) {
    const both = (open, more = "") => `<details ${open}><summary>More</summary></details><dialog ${open}></dialog>${more}`;
    await scene.open(both("open"));
    await page.locator("summary").click();
    await scene.push(both("open", "1"));
    assert.deepEqual(await scene.values("details", "dialog"), [false, true]);
    await scene.push(both(""));
    assert.deepEqual(await scene.values("details", "dialog"), [false, false]);
    await page.locator("summary").click();
    await page.evaluate(() => document.querySelector("dialog").showModal());
    await scene.push(both("", "2"));
    await scene.push(both("open"));
    assert.deepEqual(await scene.values("details", "dialog"), [true, true]);
    await scene.push(both(""));
    await scene.expect(() => [document.querySelector("details").open, document.querySelector(":modal")], [false, null]);
  },

  async "a form is submitted once, whatever arrives meanwhile"(scene, page) {
    await scene.open(form(text("")));
    await page.locator("input").fill("once");
    await page.keyboard.press("Enter");
    const { reply } = await scene.event("save");
    // The view is busy, so this stands in for an update that was already on its way.
    await page.evaluate(() => window.socket.onmessage({ data: '{"title":"News"}' }));
    await page.keyboard.press("Enter");
    await reply();
    await scene.heardNothingMore();
    assert.deepEqual(await scene.values("input"), [""]);
  },

  async "what is typed after a submit stays"(scene, page) {
    await scene.open(form(`${text("")}<textarea></textarea>`));
    await page.locator("input").fill("sent");
    await page.keyboard.press("Enter");
    await page.locator("textarea").fill("next");
    await scene.answer("save");
    assert.deepEqual(await scene.values("input", "textarea"), ["", "next"]);
  },

  async "a failed submit keeps its text through a reconnection"(scene, page) {
    const failures = [{ error: "No." }, form(text("draft")), form(text("Draft")), form(text("", 'aria-invalid="true"'))];
    for (const [index, failure] of failures.entries()) {
      await scene.open(form(text("")));
      await page.locator("input").fill("draft");
      await page.locator("button").click();
      await scene.answer("save", failure);
      await scene.reconnect();
      assert.deepEqual(await scene.values("input"), [index === 2 ? "Draft" : "draft"], JSON.stringify(failure));
    }
  },

  async "a failed form's first error gets the focus"(scene, page) {
    const fields = (more) => form(`<input id="a"><input id="b" ${more}><input id="c" ${more}>`);
    await scene.open(fields(""));
    await page.locator("button").click();
    await scene.answer("save", fields('aria-invalid="true"'));
    await scene.expect(() => document.activeElement.id, "b");
  },

  async "a new mount undoes no input, and is told of it; a saved form is not sent again"(scene, page) {
    await scene.open(validated(text("") + box(false) + radios("a")));
    await page.locator("[name=text]").fill("x");
    await scene.answer("change", validated(text("x") + box(false) + radios("a")));
    await page.locator("[name=box]").click();
    await scene.answer("change", validated(text("x") + box(true) + radios("a")));
    await scene.reconnect();
    assert.deepEqual(await scene.answer("change"), { text: "x", box: "on", pick: "a", _target: "text,box" });
    await page.locator("button").click();
    await scene.answer("save");
    await scene.reconnect();
    await scene.heardNothingMore();
  },

  async "what was done before the script ran stands"(scene, page) {
    let release;
    await page.route("**/live.js", async (route) => (await new Promise((done) => (release = done)), route.continue()));
    const opened = scene.open(validated(`${text("")}${radios("a")}<select name="one">${options("xyz")}</select><input type="range" name="far">`));
    await page.locator("[name=text]").fill("early");
    await page.locator("[value=b]").click();
    await page.locator("select").selectOption("y");
    release();
    await opened;
    assert.deepEqual(await scene.answer("change"), { text: "early", pick: "b", one: "y", far: "50", _target: "text,pick,one" });
  },

  async "a file is an error, and the rest of the form is kept"(scene, page) {
    await scene.open(form(`${text("")}<input type="file" name="photo">`));
    await page.locator("[name=text]").fill("kept");
    const choose = (count) =>
      page.evaluate((count) => {
        const field = document.querySelector("[type=file]");
        const files = new DataTransfer();
        if (count) files.items.add(new File(["x"], "bear.png"));
        field.files = files.files;
        field.dispatchEvent(new Event("input", { bubbles: true }));
      }, count);
    await choose(1);
    await page.evaluate(() => document.querySelector("form").requestSubmit());
    const message = "A live form cannot send a file. Post it with an ordinary form.";
    await scene.expect(() => [window.complaint, document.querySelector("[type=file]").validationMessage], [message, message]);
    await scene.heardNothingMore();
    await choose(0);
    await page.evaluate(() => document.querySelector("form").requestSubmit());
    assert.deepEqual(await scene.answer("save"), { text: "kept" });
  },

  async "an echo disturbs no half-typed number or address"(scene, page) {
    for (const [type, keys, value] of [["number", "1.05", "1.05"], ["number", "2e-3", "2e-3"], ["email", "a b", "a b"]]) {
      await scene.open(validated(text("", `type="${type}"`)));
      await page.locator("input").focus();
      for (const key of keys) {
        await page.keyboard.type(key);
        const { params, reply } = await scene.event("change");
        await reply(validated(text(params.text, `type="${type}"`)));
      }
      assert.deepEqual(await scene.values("input"), [value]);
      await page.locator("button").focus();
      assert.equal(await page.locator("input").getAttribute("value"), value);
    }
  },

  async "nor a date that lacks a part"(scene, page) {
    await scene.open(validated(text("2020-03-04", 'type="date"')));
    await page.locator("input").focus();
    await page.keyboard.press("Backspace");
    await scene.answer("change", validated(text("", 'type="date"')));
    await page.keyboard.press("ArrowUp");
    assert.match((await scene.values("input"))[0], /^2020-/);
  },

  async "a submit also clears what is no number"(scene, page) {
    await scene.open(form(text("", 'type="number"'), "novalidate"));
    await page.locator("input").pressSequentially("1e");
    await page.keyboard.press("Enter");
    await scene.answer("save");
    await scene.expect(() => document.querySelector("input").validity.badInput, false);
  },

  async "a field that nobody has touched is not sent"(scene) {
    await scene.open(validated('<textarea name="poem">\n\nRoses</textarea>'));
    await scene.heardNothingMore();
  },

  async "a reset is a change, and takes back a chosen file"(scene, page) {
    await scene.open(validated(`${text("")}<input type="file" name="photo"><input type="reset">`));
    await page.locator("[name=text]").fill("x");
    await scene.answer("change");
    await page.evaluate(() => {
      const field = document.querySelector("[type=file]");
      const files = new DataTransfer();
      files.items.add(new File(["x"], "bear.png"));
      Object.assign(field, { files: files.files }).dispatchEvent(new Event("input", { bubbles: true }));
    });
    await scene.answer("change");
    await page.evaluate(() => document.querySelector("[type=reset]").click());
    assert.equal((await scene.answer("change")).text, "");
    await page.evaluate(() => document.querySelector("button").click());
    await scene.answer("save");
  },

  async "choices stand in option groups, in radios with no form, and in fields outside their form"(scene, page) {
    const select = (...groups) => `<select name="many" multiple form="f">${groups.map((it) => `<optgroup label="${it}">${options(it)}</optgroup>`).join("")}</select>`;
    const html = (...groups) => `<p>${radios("a")}</p>${form(radios("a"), 'id="f"')}${select(...groups)}`;
    await scene.open(html("wx", "yz"));
    await page.locator("p [value=b]").click();
    await page.locator("form [value=c]").click();
    await page.locator("select").selectOption(["x", "y"]);
    await scene.push(html("vy", "z", "xw"));
    await page.locator("button").click();
    assert.deepEqual(await scene.answer("save"), { pick: "c", many: "y,x" });
    assert.deepEqual(await scene.values("p [value=b]", "form [value=a]", "select"), [true, true, ""]);
  },

  async "radio buttons with no values go by their ids"(scene, page) {
    const tabs = (checked) => [..."abc"].map((it) => `<input type="radio" name="tab" id="${it}"${it === checked ? " checked" : ""}>`).join("");
    await scene.open(tabs("a"));
    for (const selector of ["#b", "#c"]) await page.locator(selector).click();
    await scene.push(tabs("b"));
    assert.deepEqual(await scene.values("#b"), [true]);
  },
};

/** Firefox cannot be made to compose. */
export const chromiumCases = {
  async "an echo disturbs no composition, nor what can be undone"(scene, page) {
    const keyboard = await page.context().newCDPSession(page);
    for (const field of [text, (value) => `<textarea name="text">${value}</textarea>`]) {
      await scene.open(validated(field("")));
      await page.locator("[name=text]").focus();
      for (const text of ["k", "か", "かn"]) {
        await keyboard.send("Input.imeSetComposition", { text, selectionStart: text.length, selectionEnd: text.length });
        await scene.answer("change", validated(field(text)));
      }
      await keyboard.send("Input.insertText", { text: "仮名" });
      await scene.answer("change", validated(field("仮名")));
      assert.deepEqual(await scene.values("[name=text]"), ["仮名"]);
      await page.keyboard.press("Control+z");
      assert.deepEqual(await scene.values("[name=text]"), [""]);
      await scene.answer("change");
    }
  },
};
