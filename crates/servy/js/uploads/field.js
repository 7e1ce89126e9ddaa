// One file input, and its files on their way.

import { attribute } from "../live/dom.js";
import { paintPreviews } from "./previews.js";

/**
 * What live.js lends.
 * @typedef {object} Client
 * @property {typeof import("../live/socket.js").view} view
 * @property {typeof import("../live/socket.js").send} send
 * @property {typeof import("../live/overrides.js").override} override
 */

/**
 * @typedef {object} Entry
 * @property {File} file
 * @property {string} [id] Once the view has been told.
 * @property {string} [url] Until it is sent.
 * @property {XMLHttpRequest} [request] While it is sent, and until the view knows how that ended.
 */

const AT_ONCE = 3;

/** These two keep a socket within its rate of messages. */
const PROGRESS_MS = 250;
const PAUSE_MS = 50;

export class Field {
  /** @type {Entry[]} */
  #entries = [];
  #isAsking = false;
  /**
   * Called once, when no file is on its way.
   * @type {((isStillWanted: boolean) => void) | undefined}
   */
  onRest;

  /**
   * @param {HTMLInputElement} input
   * @param {Client} client
   */
  constructor(input, client) {
    this.input = input;
    this.client = client;
    input.addEventListener("change", () => this.#takeFromInput());
  }

  get isBusy() {
    return this.client.view.isMounted && this.#entries.some(({ id, url, request }) => !id || url || request);
  }

  /** @param {boolean} [hasMounted] A view that has just mounted knows none of the files, so all are sent again. */
  sync(hasMounted) {
    const wanted = this.#wanted();
    for (const entry of this.#entries.filter(({ id }) => id && !wanted.includes(id))) {
      this.#drop(entry);
      if (hasMounted) this.#entries.push({ file: entry.file });
    }
    paintPreviews(this.#entries);
    this.#takeFromInput();
  }

  /** @param {File[]} files */
  choose(files) {
    this.#entries.push(...files.slice(0, this.input.multiple ? 100 : 1).map((file) => ({ file })));
    this.#goOn();
  }

  /** @param {string} id */
  cancel(id) {
    if (!this.#wanted().includes(id) || !this.client.view.isMounted) return;
    this.#rest(false);
    for (const entry of this.#entries.filter((entry) => entry.id === id)) this.#drop(entry);
    this.#tell("cancel", { entry: id });
  }

  /** Puts the files back in the input, for the form to be posted the usual way. The next mount takes them again. */
  giveBack() {
    const files = [...this.#entries.map(({ file }) => file), ...(this.input.files ?? [])];
    const transfer = new DataTransfer();
    for (const file of this.input.multiple ? files : files.slice(-1)) transfer.items.add(file);
    this.input.files = transfer.files;
    this.stop();
  }

  stop() {
    for (const entry of this.#entries) this.#drop(entry);
    this.#rest(false);
  }

  #wanted() {
    return attribute(this.input, "data-entries")?.split(" ") ?? [];
  }

  /** With no socket they stay in the input, for the form to be posted the usual way. */
  #takeFromInput() {
    if (!this.client.view.isMounted) return;
    const files = [...(this.input.files ?? [])];
    if (files.length) this.input.value = "";
    this.choose(files);
  }

  /** @param {Entry} entry */
  #drop(entry) {
    this.#entries = this.#entries.filter((other) => other !== entry);
    entry.request?.abort();
  }

  /** @param {boolean} isStillWanted */
  #rest(isStillWanted) {
    const { onRest } = this;
    this.onRest = undefined;
    onRest?.(isStillWanted);
  }

  #goOn() {
    if (!this.client.view.isMounted) return;
    const untold = this.#entries.find(({ id }) => !id);
    if (untold && !this.#isAsking) this.#announce(untold);
    for (const entry of this.#entries) {
      if (entry.url && this.#entries.filter(({ request }) => request).length < AT_ONCE) this.#send(entry, entry.url);
    }
    if (!this.isBusy) this.#rest(true);
  }

  /** @param {Entry} entry */
  #announce(entry) {
    this.#isAsking = true;
    this.#tell("add", { name: entry.file.name, size: String(entry.file.size) }, ({ reply }) => {
      if (reply) [entry.id, entry.url] = JSON.parse(reply);
      else if (this.client.view.isMounted) this.#drop(entry);
      setTimeout(() => {
        this.#isAsking = false;
        this.#goOn();
      }, PAUSE_MS);
    });
  }

  /**
   * Not with `fetch`, which tells nothing of its progress.
   * @param {Entry} entry
   * @param {string} url
   */
  #send(entry, url) {
    const request = new XMLHttpRequest();
    const id = entry.id ?? "";
    Object.assign(entry, { request, url: undefined });
    let toldAt = 0;
    request.upload.onprogress = ({ loaded, total, timeStamp }) => {
      if (timeStamp - toldAt < PROGRESS_MS) return;
      toldAt = timeStamp;
      this.#tell("progress", { entry: id, percent: String(Math.floor((100 * loaded) / total)) });
    };
    request.onload = request.onerror = () => {
      const refusal = request.getResponseHeader("servy-refusal") ?? "";
      this.#tell("end", { entry: id, refusal }, () => (entry.request = undefined));
    };
    request.open("POST", url);
    request.setRequestHeader("content-type", "application/octet-stream");
    request.send(entry.file);
  }

  /**
   * @param {string} event
   * @param {Record<string, string>} params
   * @param {(update: import("../live/socket.js").Update) => void} [after] The next `sync` follows it.
   */
  #tell(event, params, after) {
    if (this.client.view.isMounted) this.client.send("event", event, { after }, new URLSearchParams(params), this.input);
  }
}
