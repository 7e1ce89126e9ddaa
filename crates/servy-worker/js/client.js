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

/** This many fetches of one request or Durable Object may wait for their response headers at once. The runtime queues any others. */
const MAX_CONNECTIONS = 6;

/**
 * Each context's connections: first the open ones, and then those that are queued.
 * @type {WeakMap<Context, Connection[]>}
 */
const connectionsByContext = new WeakMap();

/** Tracks a fetch's place in the runtime's queue, which the runtime does not expose. */
export class Connection {
  #all;
  #open = () => {};
  #generation = generation;

  /** @param {Context} context */
  constructor(context) {
    const known = connectionsByContext.get(context);
    // The connections of a wasm instance that trapped are never released, so they are discarded.
    this.#all = known?.length && known[0].#generation === generation ? known : [];
    connectionsByContext.set(context, this.#all);
    this.#all.push(this);
  }

  /** Returns a promise only if the fetch has to wait for its turn. */
  turn() {
    return this.#all.indexOf(this) < MAX_CONNECTIONS ? undefined : new Promise((resume) => (this.#open = () => resume(undefined)));
  }

  release() {
    // Local workerd queues no fetches, so the response may have arrived before this connection's turn.
    this.#open();
    this.#all.splice(this.#all.indexOf(this), 1);
    const next = this.#all[MAX_CONNECTIONS - 1];
    if (next) next.#open();
  }
}
