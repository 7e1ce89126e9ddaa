// Outgoing HTTP. The other half is src/http/client.rs.

import { generation } from "./instance.js";
import { fieldsOf } from "./responses.js";

/** @import { Context } from "./instance.js" */

export class Exchange {
  #controller = new AbortController();
  status = 0;
  headerLines = "";

  /**
   * @param {string} method
   * @param {string} url
   * @param {string} headers Names and values, each followed by a newline.
   * @param {Uint8Array} body A view of wasm's memory.
   */
  async send(method, url, headers, body) {
    const response = await fetch(url, {
      method,
      headers: fieldsOf(headers),
      body: body.length === 0 ? null : body.slice(),
      redirect: "manual",
      signal: this.#controller.signal,
    });
    this.status = response.status;
    for (const [name, value] of response.headers) this.headerLines += `${name}:${value}\n`;
    return response;
  }

  abort() {
    this.#controller.abort();
  }
}

/** So many fetches of one request or object may wait for their heads at once. The runtime holds back any others. */
const MAX_CONNECTIONS = 6;

/**
 * Those that are open come first, and then those that wait.
 * @type {WeakMap<Context, Connection[]>}
 */
const connectionsByContext = new WeakMap();

/** Follows a fetch's place in the runtime's line, which the runtime does not tell. */
export class Connection {
  #all;
  #open = () => {};
  #generation = generation;

  /** @param {Context} context */
  constructor(context) {
    const known = connectionsByContext.get(context);
    // Those of an instance that trapped are never released.
    this.#all = known?.length && known[0].#generation === generation ? known : [];
    connectionsByContext.set(context, this.#all);
    this.#all.push(this);
  }

  /** Gives a promise only if it has to wait. */
  turn() {
    return this.#all.indexOf(this) < MAX_CONNECTIONS ? undefined : new Promise((resume) => (this.#open = () => resume(undefined)));
  }

  release() {
    // Local workerd holds nothing back, so its head may have come before its turn.
    this.#open();
    this.#all.splice(this.#all.indexOf(this), 1);
    const next = this.#all[MAX_CONNECTIONS - 1];
    if (next) next.#open();
  }
}
