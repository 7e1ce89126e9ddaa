// Directs the probe's puppet view, which asks here what to do about each mount, patch and event.

import assert from "node:assert/strict";
import { once } from "node:events";
import { createServer } from "node:http";
import { json } from "node:stream/consumers";
import { isDeepStrictEqual } from "node:util";
import { until } from "../support.js";

const toCue = (cue) => (typeof cue === "string" ? { html: cue } : cue);

export class Stage {
  #scene;

  static async start(t) {
    const stage = new Stage();
    const server = createServer(async (request, response) => response.end(JSON.stringify(await stage.#scene.hear(await json(request)))));
    await once(server.listen(0, "127.0.0.1"), "listening");
    t.after(() => server.close().closeAllConnections());
    return Object.assign(stage, { url: `http://127.0.0.1:${server.address().port}/` });
  }

  scene(server, page) {
    return (this.#scene = new Scene(server, page));
  }
}

class Scene {
  #server;
  #page;
  #render;
  #heard = [];
  #marks = 0;

  constructor(server, page) {
    [this.#server, this.#page] = [server, page];
  }

  hear({ event, params }) {
    if (event === "mount" || event === "params") return toCue(this.#render(params, event)) ?? {};
    return new Promise((answer) => this.#heard.push({ event, params, answer }));
  }

  /** `cue` is what each mount gives: HTML, a cue, or a function of the query that also answers patches. */
  async open(cue, query = "") {
    this.#render = typeof cue === "function" ? cue : (_, event) => (event === "mount" ? cue : {});
    await this.#page.goto(`${this.#server.url}/puppet${query}`);
    await this.#page.locator('[data-live="connected"]').waitFor({ state: "attached" });
  }

  /** Sends an update that answers nothing, and waits until the page has it. */
  push(cue) {
    return this.#shown(cue, (marked) => this.#server.post("/broadcast/puppet", marked));
  }

  /** The next event, which must be `name`. The view waits until `reply` is called. */
  async event(name) {
    await until(`${name} is sent`, () => this.#heard.length, 15);
    const { event, params, answer } = this.#heard.shift();
    assert.equal(event, name);
    return { params, reply: (cue = {}) => this.#shown(cue, answer) };
  }

  /** Answers the next event, and gives its params. */
  async answer(name, cue) {
    const { params, reply } = await this.event(name);
    await reply(cue);
    return params;
  }

  /** Messages keep their order, so one that is sent now shows that none came before it. */
  async heardNothingMore() {
    await this.#page.evaluate(() => window.socket.send('["event","0","last","",""]'));
    await this.answer("last");
  }

  async reconnect() {
    await this.#page.evaluate(() => (window.lost = window.socket).close());
    await this.#page.waitForFunction(() => window.socket !== window.lost && document.documentElement.querySelector('[data-live="connected"]'));
  }

  /** The client's listener came first, so it has done its work when this one hears of the update. */
  async #shown(cue, send) {
    const mark = `mark ${++this.#marks}`;
    const marked = { reply: mark, ...toCue(cue) };
    await this.#page.evaluate((text) => {
      window.shown = new Promise((done) => window.socket.addEventListener("message", ({ data }) => data.includes(text) && done()));
    }, marked.error ?? marked.reply);
    await send(marked);
    await this.#page.evaluate(() => window.shown);
  }

  /** Waits until `read`, run in the page, gives `expected`. */
  async expect(read, expected) {
    let actual;
    await until("it is so", async () => isDeepStrictEqual((actual = await this.#page.evaluate(read)), expected), 5).catch(() => {});
    assert.deepEqual(actual, expected);
  }

  /** What these fields show. */
  values(...selectors) {
    const read = (all) => all.map((it) => document.querySelector(it)).map((it) => (/checkbox|radio/.test(it.type) ? it.checked : (it.open ?? it.value)));
    return this.#page.evaluate(read, selectors);
  }

  /** Marks the nodes that match, and returns a function that tells whether they are all still in the page. */
  async keep(selector) {
    assert.ok(await this.#page.evaluate((it) => (window.kept = [...document.querySelectorAll(it)]).length, selector));
    return () => this.#page.evaluate(() => window.kept.every((node) => document.documentElement.contains(node)));
  }
}
